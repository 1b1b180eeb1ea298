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
from typing import Any, NamedTuple

from quasiframe.circuit.question import Term
from quasiframe.clifford.form import clifford_form, form_seconds
from quasiframe.errors import MemoryLimitError
from quasiframe.network.network import Network
from quasiframe.network.wiring import wire_up
from quasiframe.planner import term_plan
from quasiframe.planner.forecast import forecast
from quasiframe.planner.least_norms import optimized, solving_seconds
from quasiframe.planner.merging.mergers import (
    block_limit,
    costly_parts,
    merge_best,
    merge_greedy,
    merge_sweep,
)
from quasiframe.planner.optimizers.joint import JointOptimizer
from quasiframe.planner.optimizers.optimizer import Optimizer
from quasiframe.planner.options import MAX_MERGE_WIDTH, Choices
from quasiframe.planner.start import Start, best_start, start_seconds
from quasiframe.planner.term_plan import Stage, TermPlan
from quasiframe.runtime.budget import Budget
from quasiframe.sampler.table_walk import walk_bytes

_FIRST_EFFORT, _LAST_EFFORT = 0.25, 4.0
_SAME_BITS = 1e-9
_LEAST_COSTLY_SHARE = 0.1
_REACHABLE_BITS = 30.0
"""Sampling cannot prove anything at this many bits, however small the variance."""

_HOPED_RATIO = 0.25
"""The share of its bits that a network is hoped to keep under a kind of rung not yet tried."""

_NARROW_BITS = 16
"""A block that holds the state of so few wires can swallow a circuit of any depth."""

_OPTIMISM = 1.5
"""Later rungs are hoped to do as well as the last of their kind, to this power."""


class _Candidate(NamedTuple):
    """`hope` gives the bits that it and the rungs after it might reach, as far as is known."""

    seconds: float
    order: int
    evaluate: Callable[[Budget], None]
    hope: Callable[[], float]
    bytes: int


class CandidateSearch:
    """`best` is None until a candidate honors every option that the user set."""

    def __init__(
        self, term: Term, choices: Choices, epsilon: float, delta: float, seed: int
    ) -> None:
        self.term, self.choices = term, choices
        self.epsilon, self.delta, self.seed = epsilon, delta, seed
        self.best: TermPlan | None = None
        self._candidates: list[_Candidate] = []
        self._merging_ratio = self._frames_ratio = _HOPED_RATIO
        self._order = itertools.count()
        self._best_bytes = 0
        seconds = start_seconds(term) + (form_seconds(term) if choices.allow_clifford else 0)
        self._add(seconds, self._start, lambda: 0.0)

    @property
    def next_seconds(self) -> float:
        return self._candidates[0].seconds if self._candidates else math.inf

    @property
    def bytes(self) -> int:
        """What the best candidate and the rungs to come are keeping."""
        return self._best_bytes + sum(rung.bytes for rung in self._candidates)

    def evaluate(self, budget: Budget) -> None:
        try:
            heapq.heappop(self._candidates).evaluate(budget)
        except MemoryLimitError:
            if self.best is None and not self._candidates:
                raise
        if self.best is not None:
            self._candidates = sorted(
                rung for rung in self._candidates if rung.hope() < _REACHABLE_BITS
            )

    def _add(
        self,
        seconds: float,
        evaluate: Callable[[Budget], None],
        hope: Callable[[], float],
        keeps: int = 0,
    ) -> None:
        heapq.heappush(
            self._candidates, _Candidate(seconds, next(self._order), evaluate, hope, keeps)
        )

    def _start(self, budget: Budget) -> None:
        choices = self.choices
        self.start = best_start(wire_up(self.term, budget), choices, budget)
        network, direction = self.start.network, self.start.direction
        stage = _stage(
            term_plan.CONE if choices.light_cone else term_plan.CIRCUIT, network, self.start
        )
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
        form = clifford_form(self.term, budget, signed=True)
        if form is None:
            return
        excess = form.log2_negativity - self.plain.log2_negativity
        # Without merging, the user has asked for the plain network's own negativity.
        if self.choices.merge_width is not None or abs(excess) <= _SAME_BITS:
            stage = Stage(term_plan.CLIFFORD, len(form.kinds), form.log2_negativity)
            self._offer(_after(self.plain, stage, "Clifford gates pushed out", form=form), budget)

    def _add_merge(self, width: int, narrower: Network) -> None:
        """`narrower` is the last network made, whose size foretells this one's."""
        plain = self.plain.network
        limit = block_limit(plain.wiring, width)
        # Only blocks that were near the last limit are likely to grow.
        sizes = [table.tensor.size for table in {c.table for c in narrower.components}]
        entries = sum(min(8 * size, limit) if 256 * size >= limit else size for size in sizes)
        seconds = 8e-5 * len(plain.components) + 1.5e-7 * entries + solving_seconds(narrower)
        bits = narrower.log2_negativity(self.plain.direction)
        widenings = MAX_MERGE_WIDTH + 1 - width

        wires = {segment.wire: math.log2(segment.space.size) for segment in plain.segments}
        narrow = sum(wires.values()) <= _NARROW_BITS

        def hope() -> float:
            if narrow:
                return 0.0
            return bits * self._frames_ratio * math.pow(self._merging_ratio, _OPTIMISM * widenings)

        self._add(seconds, functools.partial(self._merge, width, bits), hope)

    def _merge(self, width: int, bits_before: float, budget: Budget) -> None:
        choices, plain, direction = self.choices, self.plain.network, self.plain.direction
        merger = "sweep" if choices.merger == "sweep" else "greedy"
        budget.report("merging")
        if merger == "sweep":
            network = plain.rewired(merge_sweep(plain.wiring, width, budget), budget)
        elif choices.merge_width == "auto":
            network = plain.rewired(merge_greedy(plain.wiring, width, self.costly, budget), budget)
        else:
            network = merge_best(plain, width, self.costly, direction, budget)
        stage = _stage(term_plan.MERGING, network, self.start)
        merged = _after(self.plain, stage, f"{merger} merging to width {width}", network=network)
        # A single number has no frames to optimize, and nothing can be cheaper.
        single = len(network.components) == 1
        if single or not choices.must_optimize:
            self._offer(merged, budget)
        if single:
            self._candidates.clear()
            return
        # The first merge may find nothing to join, which says little about wider ones.
        ratio = _ratio(merged.log2_negativity, bits_before)
        self._merging_ratio = min(ratio, 0.7) if width == 2 else ratio
        self._add_optimization(merged, choices.first_optimizer(_FIRST_EFFORT))
        grows = block_limit(plain.wiring, width + 1) > block_limit(plain.wiring, width)
        if choices.merge_width == "auto" and width < MAX_MERGE_WIDTH and grows:
            self._add_merge(width + 1, network)

    def _add_optimization(self, base: TermPlan, optimizer: Optimizer | None) -> None:
        # Among mostly free blocks, new frames would spoil more than they could save.
        sparse = len(self.costly) < _LEAST_COSTLY_SHARE * len(base.network.components)
        if optimizer is not None and (self.choices.must_optimize or not sparse):
            rung = functools.partial(self._optimize, base, optimizer)
            self._add(
                optimizer.seconds(base.network) + solving_seconds(base.network),
                rung,
                lambda: base.log2_negativity * math.pow(self._frames_ratio, _OPTIMISM),
                base.network.bytes,
            )

    def _optimize(self, base: TermPlan, optimizer: Optimizer, budget: Budget) -> None:
        network, history = optimized(base.network, optimizer, base.direction, self.seed, budget)
        start = self.start
        stage = _stage(term_plan.FRAMES, network, start)
        how = "optimized" + f" as {start.varied_name} frames" * (start.varied_name != start.name)
        candidate = _after(base, stage, how, network=network, history=history)
        self._offer(candidate, budget)
        self._frames_ratio = _ratio(candidate.log2_negativity, base.log2_negativity)
        promising = self.best is candidate and candidate.log2_negativity < _REACHABLE_BITS
        if promising and self.choices.optimizer == "auto" and isinstance(optimizer, JointOptimizer):
            effort = 4 * optimizer.effort
            self._add_optimization(base, JointOptimizer(effort) if effort <= _LAST_EFFORT else None)

    def _offer(self, candidate: TermPlan, budget: Budget) -> None:
        if candidate.log2_negativity > self.plain.log2_negativity + _SAME_BITS and self.best:
            return
        tables = 0 if candidate.form else walk_bytes(candidate.network, candidate.direction)
        budget.check_memory(candidate.network.bytes + 2 * tables, "the plan", "lower merge_width")
        if self.best is None or self._beats(candidate, self.best):
            self.best, self._best_bytes = candidate, candidate.network.bytes + tables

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


def _ratio(after: float, before: float) -> float:
    return max(after, 1.0) / max(before, 1.0)


def _stage(name: str, network: Network, start: Start) -> Stage:
    return Stage(name, len(network.components), network.log2_negativity(start.direction))


def _after(base: TermPlan, stage: Stage, how: str, **changes: Any) -> TermPlan:
    description = f"{base.description}, {how}"
    return dataclasses.replace(
        base, description=description, stages=(*base.stages, stage), **changes
    )
