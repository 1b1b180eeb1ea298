"""Compiles kernels with numba on first use, and keeps them on disk where that is possible."""

import contextlib
import functools
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache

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


class _Cache(FunctionCache):  # type: ignore[misc]
    """numba's cache, except that a damaged file or a full disk only means compiling."""

    def load_overload(self, signature: object, context: object) -> object:
        try:
            loaded = super().load_overload(signature, context)
        except Exception:
            # Unpickling reports damage by whatever it happens to raise.
            loaded = None
            with contextlib.suppress(OSError):
                self.flush()
        if loaded is None:
            _announce()
        return loaded

    def save_overload(self, signature: object, compiled: object) -> None:
        with contextlib.suppress(Exception):
            super().save_overload(signature, compiled)


@functools.cache
def _announce() -> None:
    """Explain the wait once, if a person is watching."""
    if "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty()):
        print("\rquasiframe: compiling kernels on first use (some seconds)", file=sys.stderr)


def _compiled(function: F, **options: object) -> F:
    # Kernels release the interpreter lock and are run by plain threads: numba's own thread
    # pools do not survive a fork or calls from several threads.
    options |= {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    dispatcher = numba.njit(**options)(function)
    # With NUMBA_DISABLE_JIT it is the plain function.
    if hasattr(dispatcher, "compile"):
        dispatcher.compile = _keeping_interrupts()(dispatcher.compile)
        # The error says that neither the package's folder nor the user's cache folder is writable.
        with contextlib.suppress(RuntimeError):
            dispatcher._cache = _Cache(function)
    return cast(F, dispatcher)


def kernel(function: F) -> F:
    """Compile a function of arrays and numbers on first use, and cache it on disk."""
    return _compiled(function)


def reordering_kernel(function: F) -> F:
    """A kernel whose floating-point sums may be reordered, so that they vectorize."""
    return _compiled(function, fastmath={"reassoc", "contract", "nsz", "arcp"})
