"""A line that shows how far a run has come, in a notebook, a terminal or a log."""

import shutil
import sys
import time
from typing import Any


class ProgressLine:
    """Shows nothing during the first second, and leaves nothing on a screen."""

    def __init__(self, wanted: bool | None) -> None:
        self._notebook = _notebook_display()
        self._on_terminal = sys.stderr is not None and sys.stderr.isatty()
        on_screen = self._notebook is not None or self._on_terminal
        self._is_wanted = on_screen if wanted is None else wanted
        self._began = time.monotonic()
        self._due = 1.0
        self._handle: Any = None
        self._is_drawn = False

    def show(self, text: str | None) -> None:
        elapsed = time.monotonic() - self._began
        if text is None or not self._is_wanted or elapsed < self._due:
            return
        self._due = elapsed + 0.5
        if self._notebook is not None:
            content = {"text/plain": text}
            if self._handle is None:
                self._handle = self._notebook(content, raw=True, display_id=True)
            else:
                self._handle.update(content, raw=True)
        elif self._on_terminal:
            width = shutil.get_terminal_size().columns - 1
            print(f"\r{text[:width]}\x1b[K", end="", file=sys.stderr, flush=True)
        else:
            # Ever rarer, so that a long run does not fill its log.
            self._due = elapsed + min(elapsed, 600.0)
            print(f"progress: {text}", file=sys.stderr, flush=True)
        self._is_drawn = True

    def clear(self) -> None:
        if self._is_drawn and self._handle is not None:
            self._handle.update({"text/plain": ""}, raw=True)
        elif self._is_drawn and self._on_terminal:
            print("\r\x1b[K", end="", file=sys.stderr, flush=True)
        self._is_drawn = False


def _notebook_display() -> Any:
    """IPython's `display`, if this process is a Jupyter kernel."""
    ipython = sys.modules.get("IPython")
    if ipython is None or not hasattr(ipython.get_ipython(), "kernel"):
        return None
    return sys.modules["IPython.display"].display
