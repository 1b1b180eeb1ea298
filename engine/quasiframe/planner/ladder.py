"""The ways to plan one term, tried in order of their modeled cost.

Each rung builds a candidate, and the candidate with the shortest forecast is kept. Whoever climbs
decides when the next rung costs more than it could save.
"""

import dataclasses
import functools
import heapq
import itertools
import math
from collections.abc import Callable
from typing import Any

from quasiframe.budget import Budget
from quasiframe.circuit.question import Term
from quasiframe.errors import MemoryLimitError
from quasiframe.network.clifford.form import clifford_form, form_seconds
from quasiframe.network.network import Network
from quasiframe.network.table_walk import BYTES_PER_ENTRY
from quasiframe.network.wiring import wire_up
from quasiframe.planner import report
from quasiframe.planner.forecast import forecast
from quasiframe.planner.merging import (
    block_limit,
    costly_parts,
    merge_best,
    merge_greedy,
    merge_sweep,
)
from quasiframe.planner.optimizer import Optimizer
from quasiframe.planner.optimizers.joint import JointOptimizer
from quasiframe.planner.options import MAX_MERGE_WIDTH, Choices
from quasiframe.planner.start import Start, best_start, start_seconds
from quasiframe.planner.term_plan import Stage, TermPlan

_FIRST_EFFORT, _LAST_EFFORT = 0.25, 4.0
_SAME_BITS = 1e-9
_LEAST_COSTLY_SHARE = 0.1
_REACHABLE_BITS = 30.0
"""Sampling cannot prove anything at this many bits, however small the variance."""

_BEST_DIVISION = 8.0
"""Neither wider blocks nor better frames have been seen to divide many bits by more than this."""


class Ladder:
    """`best` is None until a candidate honors every option that the user set."""

    def __init__(
        self, term: Term, choices: Choices, epsilon: float, delta: float, seed: int
    ) -> None:
        self.term, self.choices = term, choices
        self.epsilon, self.delta, self.seed = epsilon, delta, seed
        self.best: TermPlan | None = None
        self._rungs: list[tuple[float, int, Callable[[Budget], None]]] = []
        self._order = itertools.count()
        seconds = start_seconds(term) + (form_seconds(term) if choices.allow_clifford else 0)
        self._add(seconds, self._start)

    @property
    def next_seconds(self) -> float:
        return self._rungs[0][0] if self._rungs else math.inf

    def climb(self, budget: Budget) -> None:
        try:
            heapq.heappop(self._rungs)[2](budget)
        except MemoryLimitError:
            if self.best is None and not self._rungs:
                raise

    def _add(self, seconds: float, rung: Callable[[Budget], None]) -> None:
        heapq.heappush(self._rungs, (seconds, next(self._order), rung))

    def _start(self, budget: Budget) -> None:
        choices = self.choices
        self.start = best_start(wire_up(self.term, budget), choices, budget)
        network, direction = self.start.network, self.start.direction
        stage = _stage(report.CONE if choices.light_cone else report.CIRCUIT, network, self.start)
        self.costly = costly_parts(network, direction)
        description = f"{self.start.name} frames, {direction}"
        self.plain = TermPlan(self.term.coefficient, network, direction, description, (stage,))
        if choices.merge_width is None:
            self._add_optimization(self.plain, choices.first_optimizer(_FIRST_EFFORT))
        else:
            self._add_merge(2 if choices.merge_width == "auto" else choices.merge_width, network)
        if not choices.must_merge and not choices.must_optimize:
            self._offer(self.plain, budget)
            if choices.allow_clifford:
                self._try_clifford(budget)

    def _try_clifford(self, budget: Budget) -> None:
        form = clifford_form(self.term, budget)
        if form is None:
            return
        excess = form.log2_negativity - self.plain.log2_negativity
        # Without merging, the user has asked for the plain network's own negativity.
        if self.choices.merge_width is not None or abs(excess) <= _SAME_BITS:
            stage = Stage(report.CLIFFORD, len(form.kinds), form.log2_negativity)
            self._offer(_after(self.plain, stage, "Clifford gates pushed out", form=form), budget)

    def _add_merge(self, width: int, narrower: Network) -> None:
        """`narrower` is the last network made, whose size foretells this one's."""
        plain = self.plain.network
        limit = block_limit(plain.wiring, width)
        # Only blocks that were near the last limit are likely to grow.
        sizes = [table.tensor.size for table in {c.table for c in narrower.components}]
        entries = sum(min(8 * size, limit) if 256 * size >= limit else size for size in sizes)
        seconds = 8e-5 * len(plain.components) + 1.5e-7 * entries
        self._add(seconds, functools.partial(self._merge, width))

    def _merge(self, width: int, budget: Budget) -> None:
        choices, plain, direction = self.choices, self.plain.network, self.plain.direction
        merger = "sweep" if choices.merger == "sweep" else "greedy"
        budget.report("merging")
        if merger == "sweep":
            network = plain.rewired(merge_sweep(plain.wiring, width, budget), budget)
        elif choices.merge_width == "auto":
            network = plain.rewired(merge_greedy(plain.wiring, width, self.costly, budget), budget)
        else:
            network = merge_best(plain, width, direction, budget)
        stage = _stage(report.MERGING, network, self.start)
        merged = _after(self.plain, stage, f"{merger} merging to width {width}", network=network)
        if not choices.must_optimize:
            self._offer(merged, budget)
        if len(network.components) == 1 and self.best is not None:
            self._rungs.clear()
            return
        if self.best is None or _could_pay(merged.log2_negativity / _BEST_DIVISION):
            self._add_optimization(merged, choices.first_optimizer(_FIRST_EFFORT))
            grows = block_limit(plain.wiring, width + 1) > block_limit(plain.wiring, width)
            if choices.merge_width == "auto" and width < MAX_MERGE_WIDTH and grows:
                self._add_merge(width + 1, network)

    def _add_optimization(self, base: TermPlan, optimizer: Optimizer | None) -> None:
        # Among mostly free blocks, new frames would spoil more than they could save.
        sparse = len(self.costly) < _LEAST_COSTLY_SHARE * len(base.network.components)
        if optimizer is not None and (self.choices.must_optimize or not sparse):
            rung = functools.partial(self._optimize, base, optimizer)
            self._add(optimizer.seconds(base.network), rung)

    def _optimize(self, base: TermPlan, optimizer: Optimizer, budget: Budget) -> None:
        network, history = optimizer.improve(base.network, base.direction, self.seed, budget)
        start = self.start
        stage = _stage(report.FRAMES, network, start)
        how = "optimized" + f" as {start.varied_name} frames" * (start.varied_name != start.name)
        candidate = _after(base, stage, how, network=network, history=history)
        self._offer(candidate, budget)
        promising = self.best is candidate and _could_pay(candidate.log2_negativity)
        if promising and self.choices.optimizer == "auto" and isinstance(optimizer, JointOptimizer):
            effort = 4 * optimizer.effort
            self._add_optimization(base, JointOptimizer(effort) if effort <= _LAST_EFFORT else None)

    def _offer(self, candidate: TermPlan, budget: Budget) -> None:
        if candidate.log2_negativity > self.plain.log2_negativity + _SAME_BITS and self.best:
            return
        if candidate.form is None:
            needed = BYTES_PER_ENTRY * candidate.network.entries
            budget.check_memory(needed, "the sampler's tables", "lower merge_width")
        if self.best is None or self._beats(candidate, self.best):
            self.best = candidate

    def _beats(self, candidate: TermPlan, best: TermPlan) -> bool:
        gap = candidate.log2_negativity - best.log2_negativity
        # Far enough apart, the worst case decides, and the pilots can be saved.
        if not abs(gap) < 8:
            return gap < 0
        ours, theirs = (forecast([c], self.epsilon, self.delta).seconds for c in (candidate, best))
        if ours == theirs == math.inf:
            ours, theirs = (c.walk.seconds_per_sample for c in (candidate, best))
            return gap + math.log2(ours / theirs) < 0
        return ours < theirs


def _could_pay(bits: float) -> bool:
    return bits < _REACHABLE_BITS


def _stage(name: str, network: Network, start: Start) -> Stage:
    return Stage(name, len(network.components), network.log2_negativity(start.direction))


def _after(base: TermPlan, stage: Stage, how: str, **changes: Any) -> TermPlan:
    description = f"{base.description}, {how}"
    return dataclasses.replace(
        base, description=description, stages=(*base.stages, stage), **changes
    )
