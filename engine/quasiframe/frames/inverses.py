"""The inverses of many small matrices."""

import numpy as np

from quasiframe.runtime.arrays import Integers, Real
from quasiframe.runtime.compiled import kernel


def inverses(matrices: Real) -> Real:
    """Invert a stack of shape (batch, size, size). A singular matrix gets infinities or NaN.

    LAPACK takes several times as long on a 4 × 4 matrix, and gives up on the whole stack.
    """
    result = np.array(matrices, np.float64, order="C")
    _invert(result, np.empty(result.shape[1], np.int64))
    return result


@kernel
def _invert(stack: Real, pivots: Integers) -> None:
    """Gauss-Jordan elimination in place, with partial pivoting."""
    size = len(pivots)
    for at in range(len(stack)):
        for step in range(size):
            pivot = step
            for row in range(step + 1, size):
                if abs(stack[at, row, step]) > abs(stack[at, pivot, step]):
                    pivot = row
            pivots[step] = pivot
            scale = 1 / stack[at, pivot, step]
            stack[at, pivot, step] = 1
            for column in range(size):
                entry = stack[at, pivot, column] * scale
                stack[at, pivot, column] = stack[at, step, column]
                stack[at, step, column] = entry
            for row in range(size):
                if row != step:
                    factor = stack[at, row, step]
                    stack[at, row, step] = 0
                    for column in range(size):
                        stack[at, row, column] -= factor * stack[at, step, column]
        for step in range(size - 1, -1, -1):
            pivot = pivots[step]
            for row in range(size):
                entry = stack[at, row, pivot]
                stack[at, row, pivot] = stack[at, row, step]
                stack[at, row, step] = entry
