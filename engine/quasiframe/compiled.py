"""The one way that kernels are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

F = TypeVar("F", bound=Callable[..., Any])


def _compiled(function: F, **options: object) -> F:
    # Kernels release the interpreter lock and are run by plain threads: numba's own thread
    # pools do not survive a fork or calls from several threads.
    options |= {"nogil": True, "error_model": "numpy"}
    try:
        return cast(F, numba.njit(cache=True, **options)(function))
    except RuntimeError:
        # Neither the package's folder nor the user's cache folder is writable.
        return cast(F, numba.njit(**options)(function))


def kernel(function: F) -> F:
    """Compile a function of arrays and numbers on first use, and cache it on disk."""
    return _compiled(function)


def reordering_kernel(function: F) -> F:
    """A kernel whose floating-point sums may be reordered, so that they vectorize."""
    return _compiled(function, fastmath={"reassoc", "contract", "nsz", "arcp"})
