"""Candidate plans for one term, evaluated in order of their modeled cost.

The one with the shortest forecast is kept. The caller decides when the next costs more than it
could save.
"""

import dataclasses
import functools
import heapq
import itertools
import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from quasiframe.circuit.question import Term
from quasiframe.clifford.form import clifford_form, form_seconds
from quasiframe.errors import MemoryLimitError
from quasiframe.network.network import Network
from quasiframe.network.wiring import Wiring, wire_up
from quasiframe.planner import costs, term_plan
from quasiframe.planner.forecast import forecast
from quasiframe.planner.frame_search import FIRST_EFFORT, FrameSearch
from quasiframe.planner.least_norms import optimized, solving_seconds
from quasiframe.planner.merging.absorption import absorb
from quasiframe.planner.merging.mergers import (
    block_limit,
    costly_parts,
    greedy_blocks,
    joined,
    merge_best,
    merge_sweep,
    segment_count,
)
from quasiframe.planner.optimizers.joint import (
    AnchoredOptimizer,
    JointOptimizer,
)
from quasiframe.planner.optimizers.optimizer import Optimizer
from quasiframe.planner.options import MAX_MERGE_WIDTH, Choices
from quasiframe.planner.start import Start, best_start
from quasiframe.planner.term_plan import Stage, TermPlan
from quasiframe.runtime.budget import Budget
from quasiframe.sampler.table_walk import walk_bytes

_REFINING_SHARE, _REFINING_SECONDS = 0.05, 1.0
"""Optimizing a network again may take the larger of these, since the returns diminish."""

_REFINING_PRIORITY = 0.5
"""Refining the best candidate is a surer gain than any other, so its cost counts for less."""

_ANCHORED_RATIO = 0.1
"""If frames that keep the identity leave under this share of the bits, no others are tried."""

_SAME_BITS = 1e-9
_DECISIVE_BITS, _DECISIVE_OPTIMIZED_BITS = 8, 2
"""So far apart, the worst case decides. In optimized frames the variance follows it closely."""

_LEAST_COSTLY_SHARE = 0.1
_REACHABLE_BITS = 30.0
"""Sampling cannot prove anything at this many bits, however small the variance."""

_UNTRIED_RATIO = 0.25
"""The share of its bits that a network is assumed to keep under a stage not yet tried."""

_FIRST_MERGE_RATIO = 0.7
"""The first merge may find nothing to join, so wider ones are assumed to do at least this well."""

_OPTIMISM = 1.5
"""Later candidates are assumed to do as well as the last of their kind, to this power."""

_NARROW_BITS = 16
"""A block that holds the state of so few wires can swallow a circuit of any depth."""

QUICK_SECONDS = 0.1
"""Merges go first up to this cost. They often leave nothing to optimize, or to compile."""

COSTLY_BITS = 8
"""Above this, quick work is worth its cost whatever a pilot would say."""

_WARM_START_SEGMENTS = 1.1
"""Blocks that can start from optimized frames may leave this many times more segments."""


class _Candidate(NamedTuple):
    """`least_bits` is an optimistic guess at what it and those that follow from it can reach."""

    priority: float
    order: int
    seconds: float
    evaluate: Callable[[Budget], None]
    least_bits: Callable[[], float]
    bytes: int


class CandidateSearch:
    """`best` is None until a candidate honors every option that the user set."""

    def __init__(
        self, term: Term, choices: Choices, epsilon: float, delta: float, seed: int
    ) -> None:
        self.term, self.choices = term, choices
        self.epsilon, self.delta = epsilon, delta
        self.best: TermPlan | None = None
        self._candidates: list[_Candidate] = []
        self._merging_ratio = self._frames_ratio = _UNTRIED_RATIO
        self._order = itertools.count()
        self._best_bytes = 0
        self._frames = FrameSearch(seed)
        seconds = costs.start_seconds(term) + (form_seconds(term) if choices.allow_clifford else 0)
        self._add(seconds, self._start)

    @property
    def next_seconds(self) -> float:
        return self._candidates[0].seconds if self._candidates else math.inf

    @property
    def bytes(self) -> int:
        """What the best candidate and those to come are keeping."""
        return self._best_bytes + sum(each.bytes for each in self._candidates)

    def evaluate(self, budget: Budget) -> None:
        try:
            heapq.heappop(self._candidates).evaluate(budget)
        except MemoryLimitError:
            if self.best is None and not self._candidates:
                raise
        if self.best is not None:
            self._candidates = sorted(
                each for each in self._candidates if each.least_bits() < _REACHABLE_BITS
            )

    def _add(
        self,
        seconds: float,
        evaluate: Callable[[Budget], None],
        least_bits: Callable[[], float] = lambda: 0.0,
        keeps: int = 0,
        priority: float = 1.0,
    ) -> None:
        place = priority * seconds, next(self._order)
        heapq.heappush(self._candidates, _Candidate(*place, seconds, evaluate, least_bits, keeps))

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
        wires = {segment.wire: math.log2(segment.space.size) for segment in network.segments}
        self._is_narrow = sum(wires.values()) <= _NARROW_BITS
        if choices.merge_width is None:
            self._add_first_optimization(self.plain)
        else:
            self._add_merge(2 if choices.merge_width == "auto" else choices.merge_width, network)
        if not choices.must_merge and not choices.must_optimize:
            self._offer(self.plain, budget)
            if choices.allow_clifford:
                self._try_clifford(budget)

    def _try_clifford(self, budget: Budget, signed: bool = False) -> None:
        form = clifford_form(self.term, budget, signed)
        if form is None:
            if not signed:
                # Damping has negativity in this form too, so the quick merges go first.
                retry = functools.partial(self._try_clifford, signed=True)
                self._add(form_seconds(self.term), retry)
            return
        bits, merges = form.log2_negativity, self.choices.merge_width is not None
        excess = bits - self.plain.log2_negativity
        stage = Stage(term_plan.CLIFFORD, len(form.kinds), bits)
        candidate = _after(self.plain, stage, "Clifford gates pushed out", form=form)
        if merges and bits > COSTLY_BITS and excess > -_DECISIVE_BITS:
            # Only a pilot can judge it, and the quick merges may make that needless.
            self._add(term_plan.PILOT_SECONDS, functools.partial(self._offer, candidate))
        # Without merging, the user has asked for the plain network's own negativity.
        elif merges or abs(excess) <= _SAME_BITS:
            self._offer(candidate, budget)

    def _add_merge(self, width: int, narrower: Network, bases: Sequence[Wiring] = ()) -> None:
        """`narrower` is the last network made, whose size foretells this one's."""
        limit = block_limit(narrower.wiring, width)
        seconds = costs.merge_seconds(self.plain.network, narrower, limit)
        seconds += solving_seconds(narrower)
        bits = narrower.log2_negativity(self.plain.direction)
        widenings = MAX_MERGE_WIDTH + 1 - width

        def least_bits() -> float:
            if self._is_narrow:
                return 0.0
            return bits * self._frames_ratio * math.pow(self._merging_ratio, _OPTIMISM * widenings)

        merge = functools.partial(self._merge, width, bits, bases)
        kept = {id(node.transfer): node.transfer.nbytes for base in bases for node in base.nodes}
        self._add(seconds, merge, least_bits, sum(kept.values()), float(seconds > QUICK_SECONDS))

    def _merge(
        self, width: int, bits_before: float, bases: Sequence[Wiring], budget: Budget
    ) -> None:
        """`bases` are the absorbed wiring and its narrowest merge, once those have been made."""
        choices, plain, direction = self.choices, self.plain.network, self.plain.direction
        merger = "sweep" if choices.merger == "sweep" else "greedy"
        budget.report("merging")
        if merger == "sweep":
            network = plain.rewired(merge_sweep(plain.wiring, width, budget), budget)
        elif choices.merge_width == "auto":
            bases = bases or [absorb(plain.wiring, budget)]
            wiring = self._greedy(width, bases, budget)
            network, bases = plain.rewired(wiring, budget), [*bases, wiring][:2]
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
        ratio = _ratio(merged.log2_negativity, bits_before)
        self._merging_ratio = min(ratio, _FIRST_MERGE_RATIO) if width == 2 else ratio
        self._add_first_optimization(merged)
        grows = block_limit(plain.wiring, width + 1) > block_limit(plain.wiring, width)
        if choices.merge_width == "auto" and width < MAX_MERGE_WIDTH and grows:
            self._add_merge(width + 1, network, bases)

    def _greedy(self, width: int, bases: Sequence[Wiring], budget: Budget) -> Wiring:
        blocks = greedy_blocks(bases[0], width, self.costly, budget)
        if len(bases) > 1 and len(blocks) > 1:
            nested = greedy_blocks(bases[1], width, self.costly, budget, loops_first=True)
            allowed = segment_count(blocks) * (_WARM_START_SEGMENTS if self._frames.found else 1)
            if segment_count(nested) < allowed:
                blocks = nested
        return joined(blocks, bases[0], budget)

    def _add_first_optimization(self, base: TermPlan) -> None:
        chosen = self.choices.optimizer == "auto"
        share = len(self.costly) / len(self.plain.network.components)
        optimizer = self._frames.first(base, share) if chosen else self.choices.given_optimizer
        # Among mostly free blocks, new frames would spoil more than they could save.
        sparse = len(self.costly) < _LEAST_COSTLY_SHARE * len(base.network.components)
        if optimizer is not None and (self.choices.must_optimize or not sparse):
            self._add_optimization(base, optimizer)

    def _add_optimization(
        self,
        base: TermPlan,
        optimizer: Optimizer,
        most_seconds: float = math.inf,
        priority: float = 1.0,
    ) -> None:
        seconds = optimizer.seconds(base.network) + solving_seconds(base.network)
        if seconds <= most_seconds:
            self._add(
                seconds,
                functools.partial(self._optimize, base, optimizer),
                lambda: base.log2_negativity * math.pow(self._frames_ratio, _OPTIMISM),
                base.network.bytes,
                priority,
            )

    def _optimize(self, base: TermPlan, optimizer: Optimizer, budget: Budget) -> None:
        start = self.start
        if self.choices.optimizer == "auto":
            network, history = self._frames.run(base, optimizer, budget)
        else:
            seed = self._frames.seed
            network, history = optimized(base.network, optimizer, base.direction, seed, budget)
        stage = _stage(term_plan.FRAMES, network, start)
        how = "optimized" + f" as {start.varied_name} frames" * (start.varied_name != start.name)
        candidate = _after(base, stage, how, network=network, history=history)
        bits, previous = candidate.log2_negativity, self.best
        self._offer(candidate, budget)
        ratio = _ratio(bits, base.log2_negativity)
        if isinstance(optimizer, AnchoredOptimizer) and ratio > _ANCHORED_RATIO:
            if self._frames.needs_free_search:
                self._add_optimization(base, JointOptimizer(FIRST_EFFORT))
            ratio = min(ratio, self._frames_ratio)
        self._frames_ratio = ratio
        # Wider blocks may yet start from frames of fewer bits, whatever their forecast.
        leads = self.best is candidate or (previous is not None and bits < previous.log2_negativity)
        if self.choices.optimizer == "auto" and isinstance(optimizer, JointOptimizer):
            longer = self._frames.longer(base, optimizer)
            if longer and leads and bits < _REACHABLE_BITS:
                most = max(_REFINING_SHARE * budget.seconds, _REFINING_SECONDS)
                self._add_optimization(base, longer, most, _REFINING_PRIORITY)

    def _offer(self, candidate: TermPlan, budget: Budget) -> None:
        if candidate.log2_negativity > self.plain.log2_negativity + _SAME_BITS and self.best:
            return
        tables = 0 if candidate.form else walk_bytes(candidate.network, candidate.direction)
        budget.check_memory(candidate.network.bytes + 2 * tables, "the plan", "lower merge_width")
        if self.best is None or self._beats(candidate, self.best):
            self.best, self._best_bytes = candidate, candidate.network.bytes + tables

    def _beats(self, candidate: TermPlan, best: TermPlan) -> bool:
        gap = candidate.log2_negativity - best.log2_negativity
        alike = candidate.history and best.history
        if not abs(gap) < (_DECISIVE_OPTIMIZED_BITS if alike else _DECISIVE_BITS):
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
