"""The default optimizer: all frames at once."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from quasiframe.budget import Budget, checked_number
from quasiframe.network.network import Direction, Network, checked_direction
from quasiframe.planner.optimizer import Optimized, Optimizer
from quasiframe.planner.optimizers import cost
from quasiframe.planner.optimizers.draft import Draft, free_frames
from quasiframe.planner.optimizers.loss import Smoothing

_SCHEDULE = (
    (Smoothing(0.12, 3), 160),
    (Smoothing(0.06, 4), 120),
    (Smoothing(0.03, 5), 100),
    (Smoothing(0.01, 7), 80),
    (Smoothing(0.003, 9), 60),
)
"""Each stage's smoothing, and its evaluations at effort 1."""
_JITTER = 0.02
_TOLERANCE = 1e-5
_WINDOW_FRAMES = 4096
_WINDOW_SECONDS = 0.1


@dataclass(frozen=True)
class JointOptimizer(Optimizer):
    """Minimizes a smoothed log N over all frames at once, by L-BFGS, sharpening it in stages.

    `effort` scales the iterations of every stage. Large networks go in overlapping windows.

    >>> JointOptimizer(effort=4)
    JointOptimizer(effort=4)
    """

    effort: float = 1.0

    def __post_init__(self) -> None:
        checked_number("effort", self.effort, 1e6)

    def improve(
        self, network: Network, direction: Direction, seed: int, budget: Budget
    ) -> Optimized:
        draft = Draft(network, checked_direction(direction), budget)
        generator = np.random.default_rng(seed)
        for window, before, after in _windows(draft, direction):
            if budget.remaining <= 0:
                break
            descent = draft.descent(window)
            landscape, outside = descent.landscape, draft.bits - descent.bits
            jitter = generator.normal(0, _JITTER, landscape.size)
            parameters = landscape.moved(landscape.origin, jitter)
            tolerance = _TOLERANCE * len(window) / self.effort
            reached = []
            for stage, (smoothing, evaluations) in enumerate(self._schedule()):
                budget.report(
                    "optimizing frames", before + (after - before) * stage / len(_SCHEDULE)
                )
                point = descent.run(parameters, smoothing, evaluations, tolerance)
                parameters = point.parameters if point.loss < math.inf else descent.best
                reached.append(min(draft.bits, outside + descent.bits))
                if budget.remaining <= 0:
                    break
            draft.adopt(descent)
            draft.history += [max(entry, draft.bits) for entry in reached[:-1]] + [draft.bits]
        budget.report("optimizing frames", 1.0)
        return draft.finished()

    def seconds(self, network: Network) -> float:
        frames = free_frames(network)
        varied = [c for c in network.components if not frames.keys().isdisjoint(c.node.legs)]
        if not varied:
            return 2e-6 * len(network.components)
        evaluation = sum(map(cost.component_seconds, varied)) + cost.CALL_SECONDS
        evaluation += sum(cost.frame_seconds(frames).values())
        evaluations = sum(count + 1 for _, count in self._schedule())
        return evaluations * evaluation + sum(map(cost.rebuild_seconds, varied))

    def _schedule(self) -> list[tuple[Smoothing, int]]:
        return [(smoothing, math.ceil(self.effort * count)) for smoothing, count in _SCHEDULE]


def _windows(draft: Draft, direction: Direction) -> Iterator[tuple[list[int], float, float]]:
    """Runs of segments that fit in memory, with the fractions of the work before and after."""
    segments = sorted(draft.frames, reverse=direction == "backward")
    seconds = cost.frame_seconds(draft.frames)
    start = done = 0
    while done < len(segments):
        end, total = start, 0.0
        while end < min(len(segments), start + _WINDOW_FRAMES) and total < _WINDOW_SECONDS:
            ends = [draft.components[index] for index in draft.ends[segments[end]]]
            total += seconds[segments[end]]
            total += sum(cost.component_seconds(c) / len(c.frames) for c in ends)
            end += 1
        while end > start and not draft.fits(segments[start:end]):
            end = (start + end) // 2
        if end > done:
            yield segments[start:end], done / len(segments), end / len(segments)
            start, done = end - (end - start) // 4, end
        else:
            start = done = done + (start == done)
