"""The default optimizer: all frames at once."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from quasiframe.network.network import Direction, Network, checked_direction
from quasiframe.planner import costs
from quasiframe.planner.optimizers.descent import Descent, Search
from quasiframe.planner.optimizers.iterate import STAGE, Iterate, free_frames
from quasiframe.planner.optimizers.loss import Smoothing
from quasiframe.planner.optimizers.objective import SHARED_ENTRIES
from quasiframe.planner.optimizers.optimizer import Optimized, Optimizer
from quasiframe.planner.optimizers.windows import MAX_FRAMES, MAX_SECONDS, Window, windows
from quasiframe.runtime.budget import Budget, checked_number


class _Stage(NamedTuple):
    """A smoothing, and its evaluations at effort 1."""

    smoothing: Smoothing
    evaluations: int


_TRIAL = _Stage(Smoothing(0.35, 3), 60)
"""What each of the two starts gets before one is chosen."""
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
    _identity_step: ClassVar[float] = 1.0
    _trials: ClassVar[tuple[_Stage, ...]] = (_TRIAL, _TRIAL)
    _schedule: ClassVar[tuple[_Stage, ...]] = (
        _Stage(Smoothing(0.35, 3), 120),
        _Stage(Smoothing(0.17, 4), 120),
        _Stage(Smoothing(0.08, 5), 100),
        _Stage(Smoothing(0.03, 7), 80),
        _Stage(Smoothing(0.008, 9), 60),
    )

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
        reading = costs.READING_SECONDS * len(network.components)
        if not varied:
            return reading
        tensors = sum(map(costs.component_seconds, varied))
        evaluation = tensors + costs.CALL_SECONDS + sum(costs.frame_seconds(frames).values())
        whole = len(frames) <= MAX_FRAMES and evaluation <= MAX_SECONDS
        overlap = 1 if whole else costs.WINDOW_OVERLAP
        if whole and sum(component.tensor.size for component in varied) > SHARED_ENTRIES:
            evaluation -= tensors * costs.SHARED_SAVING
        counts = [self._scaled(stage.evaluations) + 1 for stage in self._trials + self._schedule]
        evaluations = (
            sum(counts) / (1 + self.effort * bool(self._trials)) ** costs.CONVERGENCE_POWER
        )
        rebuilding = sum(map(costs.rebuild_seconds, varied))
        return float(reading + overlap * (evaluations * evaluation + rebuilding))

    def _scaled(self, evaluations: int) -> int:
        return math.ceil(self.effort * evaluations)

    def _improve_window(
        self, iterate: Iterate, window: Window, generator: np.random.Generator, budget: Budget
    ) -> None:
        segments, before, after = window
        budget.report(STAGE, before)
        search = iterate.search(segments, self._identity_step)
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
        tolerance = _TOLERANCE * math.sqrt(frames) / max(self.effort, self.effort**2)
        descent = self._first_descent(search, tolerance, generator)
        for done, (smoothing, evaluations) in enumerate(self._schedule, 1):
            descent.run(smoothing, self._scaled(evaluations), tolerance)
            yield done / len(self._schedule)

    def _first_descent(
        self, search: Search, tolerance: float, generator: np.random.Generator
    ) -> Descent:
        objective = search.objective
        if not self._trials:
            return Descent(search, objective.origin)
        # Symmetric frames can be a saddle, which a jitter leaves. Yet they keep Clifford gates
        # sparse, which the sampler gains from, so the jitter must win by a margin, unless they are
        # stationary.
        jittered = objective.moved(objective.origin, generator.normal(0, _JITTER, objective.size))
        descents = Descent(search, objective.origin), Descent(search, jittered)
        plain, rival = (
            descent.run(trial.smoothing, self._scaled(trial.evaluations), tolerance)
            for descent, trial in zip(descents, self._trials, strict=True)
        )
        lead = min(plain.loss - rival.loss, plain.bits - rival.bits)
        return descents[lead > _JITTER_MARGIN or plain.parameters is objective.origin]


class AnchoredOptimizer(JointOptimizer):
    """The joint optimizer, keeping the identity among each frame's duals.

    Backward, every channel maps the identity to itself at no cost, so that weak gates far from
    the query can be free. Smoothing hides this, and a free search trades it for gains that vanish
    as the loss sharpens.
    """

    _identity_step = 0.0
    _trials = ()
    _schedule: ClassVar[tuple[_Stage, ...]] = (
        _Stage(Smoothing(0.1, 4), 160),
        _Stage(Smoothing(0.03, 5), 160),
        _Stage(Smoothing(0.01, 7), 160),
        _Stage(Smoothing(0.003, 8), 120),
    )


class WarmOptimizer(JointOptimizer):
    """The joint optimizer for frames that are good already, which much smoothing would spoil."""

    _identity_step = 0.3
    _trials = ()
    _schedule = (
        _Stage(Smoothing(0.03, 5), 120),
        _Stage(Smoothing(0.012, 6), 100),
        _Stage(Smoothing(0.005, 7), 100),
        _Stage(Smoothing(0.002, 9), 80),
    )


class WarmAnchoredOptimizer(WarmOptimizer):
    """It ends on more bits than the warm optimizer, but at few bits on a lower variance."""

    _identity_step = 0.0
