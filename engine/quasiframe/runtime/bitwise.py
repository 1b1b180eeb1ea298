"""Word operations for kernels."""

from collections.abc import Callable
from typing import Any, cast

import numba
import numpy as np
from numba.extending import intrinsic

MIXER = np.uint64(0x9E3779B97F4A7C15)
"""2⁶⁴ over the golden ratio: a product with it spreads a word's bits, for hashing."""


def _popcount(_context: object, word: object) -> tuple[object, Callable[..., object]]:
    def generate(_target: object, builder: Any, _signature: object, arguments: Any) -> object:
        return builder.ctpop(arguments[0])

    return numba.int64(numba.uint64), generate


popcount = cast(Callable[[Any], int], intrinsic(_popcount))
"""The number of set bits in a 64-bit word. It can be called from kernels only."""
