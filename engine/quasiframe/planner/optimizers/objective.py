"""The negativity of some components, as a function of the frames of some segments."""

import math
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from quasiframe.frames.frame import Chart, WireFrame
from quasiframe.frames.general import GeneralFrame
from quasiframe.network.network import Component, Direction
from quasiframe.planner.optimizers.loss import Smoothing, evaluate, restrain
from quasiframe.runtime.arrays import Real

MAX_CONDITION = 300.0
"""Beyond this ‖A‖‖B‖/d², in Frobenius norms, a frame is penalized; e times more is refused."""
SHARED_ENTRIES = 1 << 18
"""Tensors of more entries in all are evaluated in two halves, on two threads if allowed."""


class Point(NamedTuple):
    """Frames, their smoothed loss and its gradient in the steps, and their true log₂ N.

    Frames that are refused have an infinite loss and bits.
    """

    parameters: Real
    loss: float
    gradient: Real
    bits: float


class _Place(NamedTuple):
    """A frame's row for `restrain`: its shape, and where its A, its Bᵀ and their slopes begin."""

    coordinates: int
    points: int
    analysis: int
    synthesis: int
    analysis_slope: int = -1
    synthesis_slope: int = -1

    def leg(self, is_input: bool) -> "_Leg":
        if is_input:
            return _Leg(self.coordinates, self.points, self.synthesis, self.synthesis_slope)
        return _Leg(self.coordinates, self.points, self.analysis, self.analysis_slope)


class _Leg(NamedTuple):
    """A row of the `legs` of `evaluate`."""

    coordinates: int
    points: int
    matrix: int
    slope: int


class _Batch(NamedTuple):
    """Free frames of one chart, and where they are in the flat arrays."""

    chart: Chart
    segments: list[int]
    parameters: slice
    steps: slice
    matrices: Real  # [A or Bᵀ, frame, point, coordinate]
    slopes: Real  # [A or Bᵀ, frame, point, point]

    def rows(self, flat: Real) -> Real:
        return flat.reshape(len(self.segments), -1)


def charts(frames: Mapping[int, WireFrame]) -> list[tuple[Chart, list[int]]]:
    """A chart for each family and shape among the frames, with its segments."""
    groups: dict[object, list[int]] = {}
    for segment, frame in frames.items():
        key = id(frame.family), frame.dimension, frame.analysis.shape
        groups.setdefault(key, []).append(segment)
    return [
        (family.chart([frames[segment] for segment in segments]), segments)
        for segments in groups.values()
        if (family := frames[segments[0]].family) is not None
    ]


class Objective:
    """`components` must hold both ends of every segment of `free`, and no zero tensor.

    Steps of a dual that began as the identity are scaled by `identity_step`.
    """

    def __init__(
        self,
        components: Sequence[Component],
        free: Mapping[int, WireFrame],
        direction: Direction,
        threads: int,
        identity_step: float,
    ) -> None:
        fixed = dict.fromkeys(
            frame
            for component in components
            for leg, frame in zip(component.node.legs, component.frames, strict=True)
            if leg not in free
        )
        self._matrices = np.empty(sum(2 * f.analysis.size for f in [*free.values(), *fixed]))
        self._slopes = np.empty(sum(2 * len(frame.analysis) ** 2 for frame in free.values()))
        places = self._lay_out(free)
        at = sum(batch.matrices.size for batch in self._batches)
        fixed_places = {}
        for frame in fixed:
            size = frame.analysis.size
            self._matrices[at : at + size] = frame.analysis.ravel()
            self._matrices[at + size : at + 2 * size] = frame.synthesis.T.ravel()
            fixed_places[frame] = _Place(len(frame.synthesis), len(frame.analysis), at, at + size)
            at += 2 * size
        self._pack(components, places, fixed_places, direction)
        self._places = np.array(list(places.values()), np.int64)
        self._limits = np.array([_limit(free[leg]) for leg in places])
        self.origin: Real = np.concatenate([batch.chart.origin.ravel() for batch in self._batches])
        self.size: int = self._batches[-1].steps.stop
        self._scales = np.ones(self.size)
        for batch in self._batches:
            if has_identity(free[batch.segments[0]], direction):
                batch.rows(self._scales[batch.steps])[:, : batch.chart.dimension**2] = identity_step
        ends = np.cumsum([component.tensor.size for component in components])
        middle = int(np.searchsorted(ends, ends[-1] / 2))
        shared = threads > 1 and ends[-1] > SHARED_ENTRIES
        self._halves = [slice(middle), slice(middle, None)] if shared else [slice(None)]
        largest = max(component.tensor.size for component in components)
        self._scratch = np.empty((len(self._halves), 4, largest))

    def _lay_out(self, free: Mapping[int, WireFrame]) -> dict[int, _Place]:
        """Make the batches, and return each free segment's row for `restrain`."""
        self._batches: list[_Batch] = []
        places: dict[int, _Place] = {}
        parameter = step = matrix = slope = 0
        for chart, segments in charts(free):
            count = len(segments)
            points, coordinates = free[segments[0]].analysis.shape
            area, square = points * coordinates, points * points
            for row, segment in enumerate(segments):
                places[segment] = _Place(
                    coordinates,
                    points,
                    analysis=matrix + row * area,
                    synthesis=matrix + (count + row) * area,
                    analysis_slope=slope + row * square,
                    synthesis_slope=slope + (count + row) * square,
                )
            batch = _Batch(
                chart,
                segments,
                slice(parameter, parameter := parameter + chart.origin.size),
                slice(step, step := step + count * chart.size),
                self._matrices[matrix:][: 2 * count * area].reshape(2, count, points, -1),
                self._slopes[slope:][: 2 * count * square].reshape(2, count, points, -1),
            )
            matrix, slope = matrix + batch.matrices.size, slope + batch.slopes.size
            self._batches.append(batch)
        return places

    def _pack(
        self,
        components: Sequence[Component],
        places: Mapping[int, _Place],
        fixed_places: Mapping[WireFrame, _Place],
        direction: Direction,
    ) -> None:
        """Make the arrays that `evaluate` reads."""
        forward = direction == "forward"
        tensors, rows = [], []
        legs: list[_Leg] = []
        known: dict[object, tuple[int, float]] = {}
        end, self._offset = 0, 0.0
        for component in components:
            node, split = component.node, len(component.node.outputs)
            key = id(node.transfer), split
            if key not in known:
                matrix = node.transfer.reshape(math.prod(node.transfer.shape[:split]), -1)
                # At unit scale, the squares of a tensor's entries cannot all underflow.
                scale = float(np.abs(matrix).max())
                tensors.append(((matrix if forward else matrix.T) / scale).ravel())
                known[key] = end, math.log(scale)
                end += matrix.size
            start, offset = known[key]
            self._offset += offset
            ends = []
            for axis, (leg, frame) in enumerate(zip(node.legs, component.frames, strict=True)):
                place = places.get(leg) or fixed_places[frame]
                ends.append(place.leg(is_input=axis >= split))
            first = len(legs)
            legs += ends if forward else ends[split:] + ends[:split]
            slices = component.table.matrix.shape[forward]
            rows.append((start, start + node.transfer.size, first, len(legs), slices))
        self._transfers = np.concatenate(tensors)
        self._components, self._legs = np.array(rows, np.int64), np.array(legs, np.int64)
        self._logs = np.empty((len(components), 2))

    def moved(self, parameters: Real, steps: Real) -> Real:
        result, steps = np.empty_like(parameters), steps * self._scales
        for batch in self._batches:
            result[batch.parameters] = batch.chart.moved(
                batch.rows(parameters[batch.parameters]), batch.rows(steps[batch.steps])
            ).ravel()
        return result

    @np.errstate(all="ignore")
    def at(self, parameters: Real, smoothing: Smoothing) -> Point:
        for batch in self._batches:
            analysis, synthesis = batch.chart.matrices(batch.rows(parameters[batch.parameters]))
            batch.matrices[0], batch.matrices[1] = analysis, synthesis.swapaxes(1, 2)
        if len(self._halves) == 1:
            self._evaluate(0, smoothing)
        else:
            # Each component writes only its own slopes, so the bits do not depend on the threads.
            with ThreadPoolExecutor(1) as pool:
                other = pool.submit(self._evaluate, 1, smoothing)
                self._evaluate(0, smoothing)
                other.result()
        loss, exact = (self._logs.sum(axis=0) + self._offset).tolist()
        loss += restrain(self._matrices, self._places, self._limits, self._slopes)
        gradient = np.zeros(self.size)
        if not math.isfinite(loss + exact):
            return Point(parameters, math.inf, gradient, math.inf)
        for batch in self._batches:
            gradient[batch.steps] = batch.chart.gradient(
                batch.rows(parameters[batch.parameters]),
                (batch.matrices[0], batch.matrices[1].swapaxes(1, 2)),
                (batch.slopes[0], batch.slopes[1].swapaxes(1, 2)),
            ).ravel()
        return Point(parameters, loss, gradient * self._scales, exact / math.log(2))

    def _evaluate(self, half: int, smoothing: Smoothing) -> None:
        rows = self._halves[half]
        tensors = self._transfers, self._components[rows], self._legs, self._matrices
        evaluate(*tensors, *smoothing, self._scratch[half], self._slopes, self._logs[rows])

    @np.errstate(all="ignore")
    def frames(self, parameters: Real) -> dict[int, WireFrame]:
        frames: dict[int, WireFrame] = {}
        for batch in self._batches:
            members = batch.chart.frames(batch.rows(parameters[batch.parameters]))
            frames.update(zip(batch.segments, members, strict=True))
        return frames


def has_identity(frame: WireFrame, direction: Direction) -> bool:
    """Whether the first d² parameters are a dual that began as the identity, walking backward."""
    family = frame.family
    if direction == "forward" or type(family) is not GeneralFrame:
        return False
    return not family.at(frame.dimension).analysis[0, 1:].any()


def _limit(frame: WireFrame) -> float:
    """The ‖A‖‖B‖ at which the penalty begins. A start that would be refused sets its own."""
    present = math.sqrt(np.square(frame.analysis).sum() * np.square(frame.synthesis).sum())
    limit = MAX_CONDITION * len(frame.synthesis)
    return limit if present <= math.e * limit else present
