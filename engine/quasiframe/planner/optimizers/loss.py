"""The smoothed log N of many components, and its slopes in their legs' frames."""

import math
from typing import NamedTuple

import numpy as np

from quasiframe.planner.optimizers.legs import change_leg, correlate_leg, skip_leg
from quasiframe.runtime.arrays import Integers, Real
from quasiframe.runtime.compiled import reordering_kernel

# The columns of `components`, of `legs` and of `places`.
_START, _END, _FIRST_LEG, _LAST_LEG, _SLICES = range(5)
_COORDINATES, _POINTS, _MATRIX, _SLOPE = range(4)
_ANALYSIS, _SYNTHESIS, _ANALYSIS_SLOPE = range(2, 5)


class Smoothing(NamedTuple):
    """|w| becomes √(w² + ε²r²), and the maximum over slices their β-norm, with β = 2^doublings.

    ε is `softness`, and r is the root mean square of the tensor's entries.
    """

    softness: float
    doublings: int


@reordering_kernel
def evaluate(
    transfers: Real,
    components: Integers,
    legs: Integers,
    matrices: Real,
    softness: float,
    doublings: int,
    scratch: Real,
    slopes: Real,
    logs: Real,
) -> None:
    """Fill `logs`, of shape (components, 2), with each smoothed and true natural log of N.

    A row of `components` holds the start and end of a tensor in `transfers`, the start and end of
    its rows in `legs`, and its number of slices. The legs that are summed over come first.
    A row of `legs` holds the coordinates, the points, the place in `matrices` of the leg's
    matrix[point, coordinate], and the place in `slopes` for the gradient in X under
    matrix ← (1 + X) matrix, which is −1 for a frame that is fixed.
    `scratch` has four rows, each as long as the largest tensor.
    """
    for index in range(len(components)):
        first, last = components[index, _FIRST_LEG], components[index, _LAST_LEG]
        slices = components[index, _SLICES]
        tensor = transfers[components[index, _START] : components[index, _END]]
        side, wanted = 0, first
        for leg in range(first, last):
            old, new = legs[leg, _COORDINATES], legs[leg, _POINTS]
            side = 1 - side
            target = scratch[side, : len(tensor) // old * new]
            change_leg(tensor, matrices[legs[leg, _MATRIX] :], old, new, target, scratch[2])
            tensor = target
            if legs[leg, _SLOPE] >= 0:
                wanted = leg + 1
        size = len(tensor)
        slope = scratch[2 + side, :size]
        logs[index, 0], logs[index, 1] = _smoothed(
            tensor, softness, doublings, scratch[1 - side, :slices], scratch[3 - side], slope
        )
        for leg in range(first, wanted):
            points = legs[leg, _POINTS]
            if legs[leg, _SLOPE] >= 0:
                correlate_leg(slope, tensor, points, slopes[legs[leg, _SLOPE] :])
            if leg + 1 < wanted:
                side = 1 - side
                skip_leg(tensor, points, scratch[side])
                skip_leg(slope, points, scratch[2 + side])
                tensor, slope = scratch[side, :size], scratch[2 + side, :size]


@reordering_kernel
def _smoothed(
    tensor: Real, softness: float, doublings: int, sums: Real, weights: Real, slope: Real
) -> tuple[float, float]:
    """The smoothed and true log N of tensor[summed, slice]; `slope` gets the first's gradient."""
    size, slices = len(tensor), len(sums)
    squares = 0.0
    for at in range(size):
        squares += tensor[at] * tensor[at]
    share = softness * softness / size
    for at in range(size):
        slope[at] = math.sqrt(tensor[at] * tensor[at] + share * squares)
    for at in range(slices):
        sums[at] = weights[at] = 0
    for start in range(0, size, slices):
        entries, sizes = tensor[start:], slope[start:]
        for at in range(slices):
            sums[at] += sizes[at]
            weights[at] += abs(entries[at])
    largest = exact = 0.0
    for at in range(slices):
        largest, exact = max(largest, sums[at]), max(exact, weights[at])
    for at in range(slices):
        weights[at] = sums[at] / largest
    for _ in range(doublings):
        for at in range(slices):
            # Subnormal numbers are slow on many processors.
            weights[at] = weights[at] * weights[at] if weights[at] > 1e-50 else 0.0
    total = 0.0
    for at in range(slices):
        total += weights[at]
    for at in range(slices):
        weights[at] /= total * sums[at]
    for start in range(0, size, slices):
        sizes = slope[start:]
        for at in range(slices):
            sizes[at] = weights[at] / sizes[at]
    # Every entry also acts through r.
    common = 0.0
    for at in range(size):
        common += slope[at]
    for at in range(size):
        slope[at] = tensor[at] * (slope[at] + share * common)
    return math.log(largest) + math.log(total) / (1 << doublings), math.log(exact)


@reordering_kernel
def restrain(matrices: Real, places: Integers, limits: Real, slopes: Real) -> float:
    """The penalty on ill-conditioned frames, whose gradient is added to `slopes`.

    A row of `places` holds a frame's coordinates and points, the places of A and Bᵀ in `matrices`,
    and those of their slopes. The penalty is the square of log(‖A‖‖B‖/limit), in Frobenius norms,
    where that logarithm is positive, and infinite where it exceeds 1.
    """
    penalty = 0.0
    for frame in range(len(places)):
        coordinates, points = places[frame, _COORDINATES], places[frame, _POINTS]
        analysis = matrices[places[frame, _ANALYSIS] :]
        synthesis = matrices[places[frame, _SYNTHESIS] :]
        first = second = 0.0
        for at in range(points * coordinates):
            first += analysis[at] * analysis[at]
            second += synthesis[at] * synthesis[at]
        if first * second <= limits[frame] ** 2:
            continue
        excess = math.log(math.sqrt(first * second) / limits[frame])
        if not excess <= 1:
            return np.inf
        penalty += excess * excess
        for side in range(2):
            matrix = matrices[places[frame, _ANALYSIS + side] :]
            slope = slopes[places[frame, _ANALYSIS_SLOPE + side] :]
            factor = 2 * excess / (second if side else first)
            for i in range(points):
                for j in range(points):
                    for at in range(coordinates):
                        product = matrix[i * coordinates + at] * matrix[j * coordinates + at]
                        slope[i * points + j] += factor * product
    return penalty
