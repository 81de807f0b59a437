"""How work is done: on a thread of its own, so that the caller's still takes Ctrl-C."""

import os
import sys
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from pathlib import Path
from typing import TypeVar

from ._errors import warn
from ._native import Session
from ._progress import ProgressLine

T = TypeVar("T")
StrPath = str | os.PathLike[str]


def store_folder(store: StrPath | None) -> Path:
    """Absolute, so that a study outlasts a change of the working directory."""
    if store is None:
        store = os.environ.get("AXILOOM_STORE") or ".axiloom"
    return Path(store).absolute()


def call(
    work: Callable[[Session], T],
    store: StrPath | None,
    threads: int | None,
    progress: bool | None = False,
) -> T:
    """Any exception in this thread stops the work, which first writes a checkpoint."""
    session = Session(store_folder(store), threads)
    line = ProgressLine(progress)
    with ThreadPoolExecutor(1, thread_name_prefix="axiloom") as executor:
        try:
            outcome = executor.submit(work, session)
            while True:
                is_done = bool(wait([outcome], timeout=0.1).done)
                for message in session.take_messages():
                    line.clear()
                    _tell(message)
                if is_done:
                    return outcome.result()
                line.show(session.progress())
        except BaseException:
            session.cancel()
            raise
        finally:
            line.clear()


def _tell(message: str) -> None:
    if message.startswith("warning: "):
        warn(message.removeprefix("warning: "))
    else:
        print(message, file=sys.stderr)
