"""The errors and the warnings that quasiframe raises."""

import inspect
import warnings


class QuasiframeError(Exception):
    """The base of every error that quasiframe raises on purpose."""


class InvalidInputError(QuasiframeError, ValueError):
    """A circuit, query, frame, file or option is malformed."""


class UnsupportedError(QuasiframeError, ValueError):
    """The input is legal, but outside what quasiframe can represent or its stated limits."""


class MemoryLimitError(QuasiframeError, MemoryError):
    """The work needs more memory than `max_memory` allows."""


class TimeLimitError(QuasiframeError, TimeoutError):
    """`max_seconds` passed before there was anything to return."""


class StorageError(QuasiframeError, OSError):
    """A saved plan or checkpoint cannot be read or written."""


class NotConvergedWarning(UserWarning):
    """The interval is proved, but wider than the ε that was asked for."""


class InputWarning(UserWarning):
    """The input is legal and is read as written, but probably does not say what was meant."""


def warn_of_input(message: str) -> None:
    """An `InputWarning` that blames the first frame outside the engine."""
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_globals.get("__name__", "").startswith("quasiframe."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, InputWarning, stacklevel=level)
