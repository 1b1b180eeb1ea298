"""Least-norm tensors, by linear programming.

With more than d² points, a transfer map T has many tensors. A network contracts to the same value
if every tensor W has B_out W = T B_in (forward), or if every one has W A_in = A_out T (backward).
So each column, or each row, can be chosen alone: as the w of least ‖w‖₁ with M w = t, where M is
the Kronecker product of the B_out, or of the transposed A_in.
"""

import functools
import hashlib
import math
from collections.abc import Sequence

import numpy as np

from quasiframe.errors import UnsupportedError
from quasiframe.frames.basis import NEGLIGIBLE
from quasiframe.frames.frame import WireFrame
from quasiframe.network.network import Direction
from quasiframe.network.transfer import COPIES, allowed_moves, change_legs
from quasiframe.runtime.arrays import Real
from quasiframe.runtime.budget import Budget

MAX_POINTS = 2048
"""The most unknowns of one linear program: the points of the wires that a walker steps to."""
MAX_UNKNOWNS = 1 << 16
"""The most unknowns in all the programs of one tensor."""

_ROUNDING = NEGLIGIBLE / 4
_SOLVER_TOLERANCE = 1e-10
_BATCH_ENTRIES = 1 << 14
"""Small programs are solved as one, up to this many nonzero coefficients."""
_SOLVER_BYTES = 400
"""About what SciPy and HiGHS hold for each nonzero coefficient."""
_CACHE_BYTES = 1 << 24

# The modeled seconds of a call of HiGHS, a program, a nonzero coefficient, and such a coefficient
# for each equation. To measure them again, time `solve` on random states of one to four wires.
_CALL_SECONDS, _PROGRAM_SECONDS, _ENTRY_SECONDS, _PIVOT_SECONDS = 3e-3, 4e-4, 8e-7, 1e-8


class LeastNormProblem:
    """The linear programs of one tensor. Beyond the size limits, making it raises an error."""

    def __init__(
        self,
        transfer: Real,
        outputs: int,
        frames: Sequence[WireFrame],
        direction: Direction,
        budget: Budget,
    ) -> None:
        self._shape = [len(frame.analysis) for frame in frames]
        legs = [frame.analysis for frame in frames[:outputs]]
        legs += [frame.synthesis.T for frame in frames[outputs:]]
        self._axes = free_axes(outputs, frames, direction)
        points = math.prod([self._shape[axis] for axis in self._axes])
        _check_size(points, MAX_POINTS, "unknowns in one linear program")
        matrices = [
            frames[axis].synthesis if direction == "forward" else frames[axis].analysis.T
            for axis in self._axes
        ]
        coordinates = math.prod(map(len, matrices))
        self._bytes = 8 * COPIES * (math.prod(self._shape) + points * coordinates)
        budget.check_memory(self._bytes, "a least-norm tensor", "use narrower operations")
        self._matrix = _product(matrices)
        self._inverse = _product([legs[axis] for axis in self._axes])
        for axis in self._axes:
            legs[axis] = np.eye(transfer.shape[axis])
        targets = np.moveaxis(change_legs(transfer, legs), self._axes, range(-len(self._axes), 0))
        self._targets = targets.reshape(-1, coordinates)
        self._weights, self._open = _single_points(self._matrix, self._targets)
        _check_size(points * len(self._open), MAX_UNKNOWNS, "unknowns in all")
        self._entries = int(np.count_nonzero(self._matrix))
        self._batch = max(1, _BATCH_ENTRIES // self._entries)

    @property
    def seconds(self) -> float:
        """The modeled cost of `solve`."""
        entry = _ENTRY_SECONDS + _PIVOT_SECONDS * len(self._matrix)
        calls = math.ceil(len(self._open) / self._batch)
        return calls * _CALL_SECONDS + len(self._open) * (_PROGRAM_SECONDS + self._entries * entry)

    @functools.cached_property
    def key(self) -> bytes:
        """Equal for problems that have the same programs."""
        digest = hashlib.sha256(repr((self._matrix.shape, self._targets.shape)).encode())
        for array in (self._matrix, self._inverse, self._targets):
            digest.update(array.tobytes())
        return digest.digest()

    def solve(self, budget: Budget) -> Real:
        """The tensor, with an axis for each frame."""
        weights = _CACHE.get(self.key) if len(self._open) else self._weights
        if weights is None:
            needed = self._bytes + _SOLVER_BYTES * self._entries * min(self._batch, len(self._open))
            budget.check_memory(needed, "a least-norm tensor", "use narrower operations")
            weights = self._weights.copy()
            for start in range(0, len(self._open), self._batch):
                rows = self._open[start : start + self._batch]
                found = _programs(self._matrix, self._targets[rows], budget)
                weights[rows] = list(map(self._corrected, found, self._targets[rows]))
            _CACHE.put(self.key, weights)
        order = [axis for axis in range(len(self._shape)) if axis not in self._axes] + self._axes
        tensor = weights.reshape([self._shape[axis] for axis in order])
        return tensor.transpose(np.argsort(order).tolist()).copy()

    def _corrected(self, weights: Real, target: Real) -> Real:
        """Weights that meet M w = t to rounding, where the solver's meet it to its tolerance."""
        support = np.flatnonzero(weights)
        columns = self._matrix[:, support]
        weights[support] += np.linalg.lstsq(columns, target - columns @ weights[support])[0]
        residual = target - self._matrix @ weights
        # What the solver took for zero may lie outside the span of the points that it chose.
        if np.abs(residual).max() > _ROUNDING * np.abs(target).max():
            weights += self._inverse @ residual
        canonical = self._inverse @ target
        best: Real = weights if np.abs(weights).sum() <= np.abs(canonical).sum() else canonical
        return _without_rounding(best)


def free_axes(outputs: int, frames: Sequence[WireFrame], direction: Direction) -> list[int]:
    """The axes on which there is a choice: the overcomplete ones that a walker steps to."""
    side = range(outputs) if direction == "forward" else range(outputs, len(frames))
    return [axis for axis in side if frames[axis].is_overcomplete]


def _check_size(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise UnsupportedError(
            f"the least-norm tensor has {count:,} {what}, and the limit is {limit:,}; use fewer "
            "wires or a smaller frame, or optimal=False for the canonical tensor"
        )


def _product(matrices: Sequence[Real]) -> Real:
    product: Real = np.ones((1, 1))
    for matrix in matrices:
        product = np.asarray(np.kron(product, _without_rounding(matrix)), np.float64)
    return product


def _without_rounding(array: Real) -> Real:
    sizes = np.abs(array)
    return np.where(allowed_moves(array, array, sizes < _ROUNDING / 4 * sizes.max()), 0, array)


def _single_points(matrix: Real, targets: Real) -> tuple[Real, list[int]]:
    """Weights for the targets that need no program, and the rows of those that do.

    Every solution has ‖w‖₁ ≥ t·t / max|t·M|, which t = c·Mⱼ attains if j gives that maximum. So
    a gate that permutes points of equal length is exact and free.
    """
    rows = np.arange(len(targets))
    overlaps = targets @ matrix
    nearest = np.abs(overlaps).argmax(axis=1)
    points = matrix.T[nearest]
    factors = overlaps[rows, nearest] / np.square(points).sum(axis=1).clip(np.finfo(float).tiny)
    misses = np.linalg.norm(targets - factors[:, None] * points, axis=1)
    weights = np.zeros_like(overlaps)
    weights[rows, nearest] = factors
    return weights, rows[misses > _ROUNDING * np.linalg.norm(targets, axis=1)].tolist()


def _programs(matrix: Real, targets: Real, budget: Budget) -> Real:
    """For each target, the least Σ(u + v) with M(u − v) = t and u, v ≥ 0; returns u − v."""
    # scipy.optimize takes a third of a second to load, which other plans should not pay.
    from scipy import optimize, sparse

    budget.check_time("the search for least-norm tensors")
    unit, scales = np.abs(matrix).max(), np.abs(targets).max(axis=1, keepdims=True)
    block = sparse.csc_array(np.hstack([matrix, -matrix]) / unit)
    result = optimize.linprog(
        np.ones(block.shape[1] * len(targets)),
        A_eq=sparse.block_diag([block] * len(targets), format="csc"),
        b_eq=(targets / scales).ravel(),
        method="highs-ds",
        options={
            "presolve": False,
            "time_limit": max(budget.remaining, 0.0),
            "primal_feasibility_tolerance": _SOLVER_TOLERANCE,
            "dual_feasibility_tolerance": _SOLVER_TOLERANCE,
        },
    )
    if result.x is None or not result.success:
        budget.check_time("the search for least-norm tensors")
        raise UnsupportedError(
            f"the linear program for a least-norm tensor failed ({result.message}); use a frame "
            "that is better conditioned, or optimal=False for the canonical tensor"
        )
    parts = result.x.reshape(len(targets), 2, -1)
    return np.asarray((parts[:, 0] - parts[:, 1]) * (scales / unit))


class _Cache:
    """Solved programs by their digest. When it is full, it starts again."""

    def __init__(self) -> None:
        self._solutions: dict[bytes, Real] = {}
        self._bytes = 0

    def get(self, key: bytes) -> Real | None:
        return self._solutions.get(key)

    def put(self, key: bytes, weights: Real) -> None:
        self._bytes += weights.nbytes
        if self._bytes > _CACHE_BYTES:
            self._solutions, self._bytes = {}, weights.nbytes
        self._solutions[key] = weights


_CACHE = _Cache()
