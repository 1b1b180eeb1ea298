"""The one way that kernels are compiled."""

import contextlib
import signal
import threading
from collections.abc import Callable, Iterator
from typing import Any, TypeVar, cast

import numba

F = TypeVar("F", bound=Callable[..., Any])


@contextlib.contextmanager
def _keeping_interrupts() -> Iterator[None]:
    """Raise a Ctrl-C again if it was lost in one of LLVM's callbacks, which cannot raise."""
    in_main = threading.current_thread() is threading.main_thread()
    if not in_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    heard = False

    def hear(*_: object) -> None:
        nonlocal heard
        heard = True
        raise KeyboardInterrupt

    try:
        signal.signal(signal.SIGINT, hear)
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        if heard:
            raise KeyboardInterrupt


def _compiled(function: F, **options: object) -> F:
    # Kernels release the interpreter lock and are run by plain threads: numba's own thread
    # pools do not survive a fork or calls from several threads.
    options |= {"nogil": True, "error_model": "numpy"}
    try:
        dispatcher = numba.njit(cache=True, **options)(function)
    except RuntimeError:
        # Neither the package's folder nor the user's cache folder is writable.
        dispatcher = numba.njit(**options)(function)
    # With NUMBA_DISABLE_JIT it is the plain function.
    if hasattr(dispatcher, "compile"):
        dispatcher.compile = _keeping_interrupts()(dispatcher.compile)
    return cast(F, dispatcher)


def kernel(function: F) -> F:
    """Compile a function of arrays and numbers on first use, and cache it on disk."""
    return _compiled(function)


def reordering_kernel(function: F) -> F:
    """A kernel whose floating-point sums may be reordered, so that they vectorize."""
    return _compiled(function, fastmath={"reassoc", "contract", "nsz", "arcp"})
