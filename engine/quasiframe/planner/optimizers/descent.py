"""L-BFGS, with each step measured from the frames that the last one reached.

scipy's works in fixed coordinates, which suit general frames only close to their center. It also
leaves its sums to BLAS, whose last bits depend on the number of threads.
"""

import math

import numpy as np

from quasiframe.planner.optimizers.loss import Smoothing
from quasiframe.planner.optimizers.objective import Objective, Point
from quasiframe.runtime.arrays import Real
from quasiframe.runtime.budget import Budget
from quasiframe.runtime.compiled import reordering_kernel

MEMORY = 12
"""The number of past steps from which the curvature is estimated."""
_FIRST_STEP = 0.1
_LONGEST_STEP = 0.7
_SHORTEST_STEP = 1e-8
_FLAT = 1e-16
_SUFFICIENT_DECREASE = 1e-4
_PATIENCE = 8
"""The number of iterations over which the gain is averaged."""


class Search:
    """An objective, and the parameters of least true negativity that have been met in it."""

    def __init__(self, objective: Objective, bits: float, budget: Budget) -> None:
        self.objective, self.budget = objective, budget
        self.best, self.bits = objective.origin, bits

    def visit(self, parameters: Real, smoothing: Smoothing) -> Point:
        point = self.objective.at(parameters, smoothing)
        if point.bits < self.bits:
            self.best, self.bits = parameters, point.bits
        return point


class Descent:
    """One path downhill. What it has learned of the curvature carries over from run to run."""

    def __init__(self, search: Search, parameters: Real) -> None:
        self._search, self._parameters = search, parameters
        self._pairs = np.empty((MEMORY, 2, search.objective.size))
        self._curvatures = np.empty((MEMORY, 2))
        self._stored = 0

    def run(self, smoothing: Smoothing, evaluations: int, tolerance: float) -> Point:
        """Go on for about this many evaluations, or until iterations gain less than `tolerance`."""
        point = self._search.visit(self._parameters, smoothing)
        losses = [point.loss]
        step = np.empty_like(point.gradient)
        while evaluations > 0:
            slope, length = _direction(
                point.gradient, self._pairs, self._curvatures, self._stored, step
            )
            if not -math.inf < slope < -_FLAT:
                break
            scale = min(1.0, _LONGEST_STEP / length) if self._stored else _FIRST_STEP / length
            while scale * length > _SHORTEST_STEP and self._search.budget.remaining > 0:
                taken = scale * step
                moved = self._search.objective.moved(point.parameters, taken)
                trial = self._search.visit(moved, smoothing)
                evaluations -= 1
                rise = trial.loss - point.loss
                if rise <= _SUFFICIENT_DECREASE * scale * slope:
                    break
                # The minimum of the parabola through both losses and the first slope.
                scale *= max(0.1, slope * scale / (2 * (slope * scale - rise)))
            else:
                self._stored = 0
                break
            self._stored = _remember(
                taken, point.gradient, trial.gradient, self._pairs, self._curvatures, self._stored
            )
            point = trial
            losses.append(point.loss)
            if len(losses) > _PATIENCE and losses[-1 - _PATIENCE] - point.loss < (
                _PATIENCE * tolerance
            ):
                break
        self._parameters = point.parameters
        return point


@reordering_kernel
def _remember(
    step: Real, before: Real, after: Real, pairs: Real, curvatures: Real, stored: int
) -> int:
    """Keep the step s and the gradient's change y, with s·y and y·y, if the curvature is positive.

    `pairs` (memory, 2, size) and `curvatures` (memory, 2) are rings. Returns the new count.
    """
    along = square = 0.0
    for at in range(len(step)):
        change = after[at] - before[at]
        along += step[at] * change
        square += change * change
    if not along > 1e-12 * square > 0:
        return stored
    slot = stored % len(pairs)
    for at in range(len(step)):
        pairs[slot, 0, at], pairs[slot, 1, at] = step[at], after[at] - before[at]
    curvatures[slot, 0], curvatures[slot, 1] = along, square
    return stored + 1


@reordering_kernel
def _direction(
    gradient: Real, pairs: Real, curvatures: Real, stored: int, step: Real
) -> tuple[float, float]:
    """The two-loop recursion. Fills `step`; returns the slope along it and its largest entry."""
    size, memory = len(step), len(pairs)
    count = min(stored, memory)
    shares = np.empty(memory)
    for at in range(size):
        step[at] = -gradient[at]
    for turn in range(2 * count):
        side = turn // count
        slot = (stored - 2 * count + turn if side else stored - 1 - turn) % memory
        read, added = pairs[slot, side], pairs[slot, 1 - side]
        product = 0.0
        for at in range(size):
            product += read[at] * step[at]
        if not side:
            shares[slot] = product / curvatures[slot, 0]
        factor = shares[slot] - product / curvatures[slot, 0] if side else -shares[slot]
        newest = (stored - 1) % memory
        scale = curvatures[newest, 0] / curvatures[newest, 1] if turn == count - 1 else 1.0
        for at in range(size):
            step[at] = scale * (step[at] + factor * added[at])
    slope = length = 0.0
    for at in range(size):
        slope += step[at] * gradient[at]
        length = max(length, abs(step[at]))
    return slope, length
