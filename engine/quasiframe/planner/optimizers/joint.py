"""The default optimizer: all frames at once."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from quasiframe.network.network import Direction, Network, checked_direction
from quasiframe.planner.optimizers import cost
from quasiframe.planner.optimizers.descent import Descent, Search
from quasiframe.planner.optimizers.iterate import STAGE, Iterate, free_frames
from quasiframe.planner.optimizers.loss import Smoothing
from quasiframe.planner.optimizers.optimizer import Optimized, Optimizer
from quasiframe.planner.optimizers.windows import MAX_FRAMES, MAX_SECONDS, Window, windows
from quasiframe.runtime.budget import Budget, checked_number

_SCHEDULE = (
    (Smoothing(0.35, 3), 120),
    (Smoothing(0.17, 4), 120),
    (Smoothing(0.08, 5), 100),
    (Smoothing(0.03, 7), 80),
    (Smoothing(0.008, 9), 60),
)
"""Each stage's smoothing, and its evaluations at effort 1."""
_SCOUTING = 60
"""The evaluations, at effort 1, that each of the two starts gets before one is chosen."""
_JITTER = 0.02
_JITTER_MARGIN = 0.02
_TOLERANCE = 3e-5
"""At effort 1, a stage ends once an iteration lowers the loss by less than this × √frames."""


@dataclass(frozen=True)
class JointOptimizer(Optimizer):
    """Minimizes a smoothed log N over all frames at once, by L-BFGS, sharpening it in stages.

    `effort` scales the iterations of every stage. Large networks go in overlapping windows.
    The history has one entry for each stage of each window.

    >>> JointOptimizer(effort=4)
    JointOptimizer(effort=4)
    """

    effort: float = 1.0

    def __post_init__(self) -> None:
        checked_number("effort", self.effort, 1e6)

    def improve(
        self, network: Network, direction: Direction, seed: int, budget: Budget
    ) -> Optimized:
        iterate = Iterate(network, checked_direction(direction), budget)
        generator = np.random.default_rng(seed)
        for window in windows(iterate, direction):
            if budget.remaining <= 0:
                break
            self._improve_window(iterate, window, generator, budget)
        return iterate.finished()

    def seconds(self, network: Network) -> float:
        frames = free_frames(network)
        varied = [c for c in network.components if not frames.keys().isdisjoint(c.node.legs)]
        reading = cost.READING_SECONDS * len(network.components)
        if not varied:
            return reading
        evaluation = sum(map(cost.component_seconds, varied)) + cost.CALL_SECONDS
        evaluation += sum(cost.frame_seconds(frames).values())
        counts = [_SCOUTING, _SCOUTING] + [count for _, count in _SCHEDULE]
        # The greater the effort, the more stages converge before they have used their share.
        evaluations = sum(self._scaled(count) + 1 for count in counts) / (1 + self.effort) ** 0.4
        # Windows overlap, and each one also evaluates the components on its edges.
        overlap = 1 if len(frames) <= MAX_FRAMES and evaluation <= MAX_SECONDS else 1.7
        rebuilding = sum(map(cost.rebuild_seconds, varied))
        return float(reading + overlap * (evaluations * evaluation + rebuilding))

    def _scaled(self, evaluations: int) -> int:
        return math.ceil(self.effort * evaluations)

    def _improve_window(
        self, iterate: Iterate, window: Window, generator: np.random.Generator, budget: Budget
    ) -> None:
        segments, before, after = window
        budget.report(STAGE, before)
        search = iterate.search(segments)
        outside = iterate.bits - search.bits
        reached = []
        for fraction in self._stages(search, len(segments), generator):
            reached.append(min(iterate.bits, outside + search.bits))
            budget.report(STAGE, after - (after - before) * (1 - fraction))
            if budget.remaining <= 0:
                break
        iterate.adopt(search)
        iterate.history += [max(entry, iterate.bits) for entry in reached[:-1]] + [iterate.bits]

    def _stages(
        self, search: Search, frames: int, generator: np.random.Generator
    ) -> Iterator[float]:
        """Run the schedule, yielding the fraction that is done after each stage."""
        objective, softest = search.objective, _SCHEDULE[0][0]
        tolerance = _TOLERANCE * math.sqrt(frames) / max(self.effort, self.effort**2)
        # Symmetric frames can be a saddle, which a jitter leaves. Yet they keep Clifford gates
        # sparse, which the sampler gains from, so the jitter must win by a margin, unless they are
        # stationary.
        jittered = objective.moved(objective.origin, generator.normal(0, _JITTER, objective.size))
        descents = Descent(search, objective.origin), Descent(search, jittered)
        plain, rival = (d.run(softest, self._scaled(_SCOUTING), tolerance) for d in descents)
        lead = min(plain.loss - rival.loss, plain.bits - rival.bits)
        descent = descents[lead > _JITTER_MARGIN or plain.parameters is objective.origin]
        for stage, (smoothing, evaluations) in enumerate(_SCHEDULE, 1):
            descent.run(smoothing, self._scaled(evaluations), tolerance)
            yield stage / len(_SCHEDULE)
