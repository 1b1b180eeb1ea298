"""The paper's frame optimization (its Sub-routine 2)."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from quasiframe.errors import InvalidInputError
from quasiframe.network.network import Direction, Network, checked_direction
from quasiframe.planner import costs
from quasiframe.planner.optimizers.descent import Descent, Search
from quasiframe.planner.optimizers.iterate import STAGE, Iterate, free_frames
from quasiframe.planner.optimizers.loss import Smoothing
from quasiframe.planner.optimizers.optimizer import Optimized, Optimizer
from quasiframe.runtime.arrays import Real
from quasiframe.runtime.budget import Budget, checked_count

_PASSES = 2
"""The paper's figures come from one pass that also frees every other frame inside the block's
components. With only the ℓ frames of its text, reaching them takes two."""
_HOPS = 3
_HOP_LENGTH = 0.5
_SCHEDULE = (Smoothing(0.05, 5), Smoothing(0.002, 10))
"""Gradient descent stalls on the kinks of N itself, so each basin is descended smoothed."""
_EVALUATIONS = 20
_TOLERANCE = 2e-3


@dataclass(frozen=True)
class LocalOptimizer(Optimizer):
    """Each cycle minimizes N over `block_size` frames by basin hopping, with all others fixed.

    `block_size` is the paper's ℓ, and `cycles` its c. The block slides by one frame a cycle, from
    the first to the last or along a new shuffle for each pass. By default there are two passes.

    >>> LocalOptimizer(block_size=1, order="random")
    LocalOptimizer(block_size=1, cycles=None, order='random')
    """

    block_size: int = 5
    cycles: int | None = None
    order: Literal["sequential", "random"] = "sequential"

    def __post_init__(self) -> None:
        checked_count("block_size", self.block_size)
        if self.cycles is not None:
            checked_count("cycles", self.cycles)
        if not isinstance(self.order, str) or self.order not in ("sequential", "random"):
            raise InvalidInputError(f"order is {self.order!r}; use 'sequential' or 'random'")

    def improve(
        self, network: Network, direction: Direction, seed: int, budget: Budget
    ) -> Optimized:
        iterate = Iterate(network, checked_direction(direction), budget)
        generator = np.random.default_rng(seed)
        cycles = self._cycles(len(iterate.frames))
        targets = self._targets(iterate, generator)
        for cycle in range(cycles):
            if budget.remaining <= 0:
                break
            segments = next(targets)
            if iterate.fits(segments):
                search = iterate.search(segments)
                _hop(search, generator)
                iterate.adopt(search)
            iterate.history.append(iterate.bits)
            budget.report(STAGE, (cycle + 1) / cycles)
        return iterate.finished()

    def seconds(self, network: Network) -> float:
        frames = free_frames(network)
        reading = costs.READING_SECONDS * len(network.components)
        if not frames:
            return reading
        size = min(self.block_size, len(frames))
        evaluation = len(frames) * costs.CALL_SECONDS
        evaluation += size * sum(costs.frame_seconds(frames).values())
        rebuilding = 0.0
        for component in network.components:
            legs = sum(leg in frames for leg in component.node.legs)
            # A component's outputs are neighbors in the sequence, and so share their blocks.
            visits = min(legs * size, len(frames), legs + (legs + 1) // 2 * size)
            evaluation += visits * costs.component_seconds(component)
            rebuilding += visits * costs.rebuild_seconds(component)
        evaluations = (_HOPS + 1) * len(_SCHEDULE) * (_EVALUATIONS + 1)
        passes = self._cycles(len(frames)) / len(frames)
        return reading + passes * (evaluations * evaluation + rebuilding)

    def _cycles(self, frames: int) -> int:
        return self.cycles if self.cycles and frames else _PASSES * frames

    def _targets(self, iterate: Iterate, generator: np.random.Generator) -> Iterator[list[int]]:
        segments = [segment for segment in iterate.given.frames if segment in iterate.frames]
        while True:
            if self.order == "random":
                generator.shuffle(segments)
            for start in range(len(segments)):
                yield segments[start : start + self.block_size]


def _hop(search: Search, generator: np.random.Generator) -> None:
    """Basin hopping. The search keeps the best frames that it meets."""
    # scipy.optimize takes a third of a second to load, which other plans should not pay.
    from scipy.optimize import OptimizeResult, basinhopping

    objective = search.objective

    def negativity(parameters: Real) -> float:
        return search.visit(parameters, _SCHEDULE[-1]).bits

    def descend(_: object, parameters: Real, **options: object) -> object:
        descent = Descent(search, parameters)
        for smoothing in _SCHEDULE:
            point = descent.run(smoothing, _EVALUATIONS, _TOLERANCE)
        result: Any = OptimizeResult()
        result.update(x=point.parameters, fun=point.bits, success=point.bits < math.inf)
        return result

    def jump(parameters: Real) -> Real:
        steps = generator.uniform(-_HOP_LENGTH, _HOP_LENGTH, objective.size)
        return objective.moved(parameters, steps)

    # scipy's type stubs know neither custom methods nor what take_step returns.
    hooks: dict[str, Any] = {
        "minimizer_kwargs": {"method": descend},
        "take_step": jump,
        "callback": lambda *_: search.budget.remaining <= 0,
    }
    basinhopping(negativity, objective.origin, niter=_HOPS, rng=generator, **hooks)
