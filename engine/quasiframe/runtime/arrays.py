"""Names for the array types in signatures, and indices into runs of a flat array."""

from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
Real: TypeAlias = NDArray[np.float64]
Complex: TypeAlias = NDArray[np.complex128]
Integers: TypeAlias = NDArray[np.int64]
Words: TypeAlias = NDArray[np.uint64]


def starts(lengths: Sequence[int] | Integers) -> Integers:
    """Where each of some consecutive runs begins, and where the last one ends."""
    result = np.zeros(len(lengths) + 1, np.int64)
    result[1:] = np.cumsum(lengths)
    return result


def runs(firsts: Integers, sizes: Integers) -> Integers:
    """The indices first, first + 1, … of each run, one run after another."""
    offsets = starts(sizes)
    return np.repeat(firsts - offsets[:-1], sizes) + np.arange(offsets[-1])
