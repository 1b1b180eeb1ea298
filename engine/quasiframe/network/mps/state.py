"""A matrix product state in canonical form, and its angle from the state that it stands for.

A truncation projects on the leading Schmidt vectors of a bond, and so turns the state by the angle
whose squared sine is the dropped weight. Unitaries keep angles, so angles add. Within one sweep
they do better: each projector lies inside the one before it and commutes with the gates that
follow, so the sweep acts as one projector, and the fidelities multiply.
"""

import copy
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import scipy

from quasiframe.runtime.arrays import Complex

MAX_BOND = 512
"""A larger bond's factorization would not return to Python for seconds."""

_FREE_BOND = 8
"""A smaller bond is no quicker, so up to this one only what rounding left is dropped."""

_SMALL_ENTRIES = 1024
_NOISE_WEIGHT = 1e-28
_GRAM_WEIGHT = 1e-14
"""The eigenvectors of M M† find weights down to here, in half the time of an SVD."""

FACTORIZATION_ANGLE = 4e-16
"""The angle allowed for rounding in a factorization, for each root of the matrix's size."""


class Block(NamedTuple):
    """A matrix on neighboring sites from `first` on, and the dimensions that it leaves them."""

    first: int
    matrix: Complex
    dimensions: tuple[int, ...]

    @property
    def last(self) -> int:
        return self.first + len(self.dimensions) - 1


class Truncation(NamedTuple):
    """Drop at most `weight` at each bond, unless that leaves it larger than `bond`."""

    weight: float
    bond: int


class MatrixProductState:
    """Tensors with axes (left, site, right). All but the one at `center` are isometries toward it.

    The tensors are never changed in place, so copies share them.
    """

    def __init__(self, kets: Sequence[Complex]) -> None:
        self.tensors = [(ket / np.linalg.norm(ket)).reshape(1, -1, 1) for ket in kets]
        self.center = 0
        self._angle = 0.0
        self._sweep_weight = 0.0
        self._sweep_direction = 0

    @property
    def angle(self) -> float:
        """A bound on the angle between this state and the one that no truncation would give."""
        return self._angle + math.asin(math.sqrt(min(self._sweep_weight, 1.0)))

    @property
    def bond(self) -> int:
        return max(len(tensor) for tensor in self.tensors)

    def copy(self) -> "MatrixProductState":
        other = copy.copy(self)
        other.tensors = list(self.tensors)
        return other

    def end_sweep(self) -> None:
        self._angle, self._sweep_weight = self.angle, 0.0

    def apply(self, block: Block, direction: int, truncation: Truncation) -> tuple[int, int]:
        """Apply a unitary. The center ends on its last site, or its first if `direction` is −1.

        Returns the shape of the largest matrix that was factorized, which sets the cost.
        """
        if len(block.dimensions) == 1:
            self.tensors[block.first] = block.matrix @ self.tensors[block.first]
            return 1, 1
        return self.split(block.first, self.acted(block, direction), direction, truncation)

    def acted(self, block: Block, direction: int) -> Complex:
        """The block's sites as one tensor that holds the center, times the block's matrix."""
        first, last = block.first, block.last
        behind = self.center > first if direction > 0 else self.center < last
        if behind or direction != self._sweep_direction:
            self.end_sweep()
            self._sweep_direction = direction
        self.move_center(min(max(self.center, first), last))
        joined = self.tensors[first]
        left = len(joined)
        for tensor in self.tensors[first + 1 : last + 1]:
            joined = joined.reshape(-1, len(tensor)) @ tensor.reshape(len(tensor), -1)
        joined = block.matrix @ joined.reshape(left, block.matrix.shape[1], -1)
        return joined.reshape(left, *block.dimensions, -1)

    def split(
        self, first: int, joined: Complex, direction: int, truncation: Truncation
    ) -> tuple[int, int]:
        """Put what `acted` gave back as single sites, normalized."""
        rest = joined if direction > 0 else joined.T
        parts, largest = [], (1, 1)
        while rest.ndim > 3:
            matrix = rest.reshape(rest.shape[0] * rest.shape[1], -1)
            isometry, remainder = self._truncated(matrix, truncation)
            parts.append(isometry.reshape(*rest.shape[:2], -1))
            rest = remainder.reshape(-1, *rest.shape[2:])
            largest = max(largest, (len(matrix), matrix.shape[1]), key=math.prod)
        parts.append(rest if parts else rest / np.linalg.norm(rest))
        if direction < 0:
            parts = [part.T for part in reversed(parts)]
        self.tensors[first : first + len(parts)] = parts
        self.center = first + len(parts) - 1 if direction > 0 else first
        return largest

    def move_center(self, site: int) -> None:
        tensors = self.tensors
        while self.center != site:
            step = 1 if site > self.center else -1
            here, there = tensors[self.center], tensors[self.center + step]
            here, there = (here, there) if step > 0 else (here.T, there.T)
            isometry, rest = _qr(here.reshape(-1, here.shape[2]))
            self._angle += FACTORIZATION_ANGLE * math.sqrt(here.size)
            here = isometry.reshape(*here.shape[:2], -1)
            there = (rest @ there.reshape(len(there), -1)).reshape(-1, *there.shape[1:])
            tensors[self.center] = here if step > 0 else here.T
            self.center += step
            tensors[self.center] = there if step > 0 else there.T

    def _truncated(self, matrix: Complex, truncation: Truncation) -> tuple[Complex, Complex]:
        """An isometry and a remainder of norm 1, whose product is near the matrix."""
        if truncation.weight >= _GRAM_WEIGHT or min(matrix.shape) > 2 * truncation.bond - 1:
            basis = np.linalg.eigh(matrix @ matrix.conj().T)[1][:, ::-1]
        else:
            basis = np.linalg.svd(matrix, full_matrices=len(matrix) > matrix.shape[1])[0]
        # The weights are measured, so the bound holds however good the basis is.
        rows = basis.conj().T @ matrix
        flat = rows.view(np.float64)
        tails = np.einsum("ij,ij->i", flat, flat)[::-1].cumsum()
        total, size = float(tails[-1]), len(tails)
        wanted = size - int(tails.searchsorted(truncation.weight * total, "right"))
        if wanted < _FREE_BOND:
            real = size - int(tails.searchsorted(_NOISE_WEIGHT * total, "right"))
            wanted = max(wanted, min(real, _FREE_BOND))
        kept = max(1, min(wanted, truncation.bond))
        dropped = float(tails[size - kept - 1]) if kept < size else 0.0
        self._sweep_weight += (1 - self._sweep_weight) * dropped / total
        self._angle += FACTORIZATION_ANGLE * math.sqrt(matrix.size)
        return basis[:, :kept], rows[:kept] / math.sqrt(total - dropped)


def _qr(matrix: Complex) -> tuple[Complex, Complex]:
    """On a small matrix numpy's wrapper takes three times as long as LAPACK.

    On a large one, the threads of scipy's own BLAS would compete with numpy's.
    """
    if matrix.size > _SMALL_ENTRIES:
        return np.linalg.qr(matrix)
    reflectors, scales, *_ = scipy.linalg.lapack.zgeqrf(matrix)
    isometry = scipy.linalg.lapack.zungqr(reflectors[:, : len(scales)], scales)[0]
    return isometry, isometry.conj().T @ matrix
