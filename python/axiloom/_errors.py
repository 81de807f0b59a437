"""The exceptions and warnings."""

import inspect
import re
import warnings


class Error(Exception):
    """Axiloom could not do the work. The text names the cause and the fix."""

    __module__ = "axiloom"


class InputError(Error, ValueError):
    """The input cannot be used, or the work does not fit this machine."""

    __module__ = "axiloom"


class StoppedError(Error):
    """The run reached its `walltime`. The same call resumes from its checkpoint."""

    __module__ = "axiloom"


class DamagedStoreError(Error):
    """Something in the store is missing or does not match its hash."""

    __module__ = "axiloom"


class AxiloomWarning(UserWarning):
    """Something about the input or the store may not be as its owner expects."""

    __module__ = "axiloom"


class CaveatWarning(AxiloomWarning):
    """A result cannot be trusted. Its `caveats` hold the code in the brackets."""

    __module__ = "axiloom"


def warn(text: str) -> None:
    """Gives a warning of the library, at the line that called this package."""
    level, frame = 1, inspect.currentframe()
    while frame is not None and frame.f_globals.get("__package__") == __package__:
        level, frame = level + 1, frame.f_back
    is_caveat = re.search(r" \[[a-z_]+\]$", text.partition("\n")[0])
    warnings.warn(
        text, CaveatWarning if is_caveat else AxiloomWarning, stacklevel=level
    )
