"""Propagation as a series of steps: a cheap exact try, then runs with ever more entries."""

import dataclasses
import functools
import math
from collections.abc import Sequence

from quasiframe.circuit.question import Term
from quasiframe.methods.estimator import Estimator, Finding, Step, Task
from quasiframe.methods.propagation import costs
from quasiframe.methods.propagation.ordering import STAGE
from quasiframe.methods.propagation.runner import run_all
from quasiframe.methods.propagation.term_bounds import (
    TermBounds,
    make_propagator,
)
from quasiframe.methods.propagation.truncation import Limits
from quasiframe.runtime.budget import format_bytes

_EXACT_ENTRIES = 1 << 17
_FIRST_ENTRIES = 1 << 12
_FIRST_VISITS = 2_000_000
_FEWEST_ENTRIES = 64
_MOST_ENTRIES = 1 << 28
"""Beyond this, places in the sum would not fit the kernels' 32-bit indices."""
_GROWTH = 4
_LEAST_GROWTH, _MOST_GROWTH = 1.5, 10
"""A run that would leave no time for a much larger one takes all that there is, within these."""

_TIME_SHARE_ALONE, _TIME_SHARE = 0.8, 0.4
_STALLED_PENALTY = 2.0


class Propagation(Estimator):
    """Offers runs that each prove an interval, and that are exact if they drop nothing.

    With a `cutoff` there is one run, which drops each term's coefficients below it. No run keeps
    more than `max_terms` entries between steps.
    """

    name, stage = "propagate", "propagating"

    def __init__(self, task: Task) -> None:
        super().__init__(task)
        self.cutoff, self.max_terms = task.options.cutoff, task.options.max_terms
        self.cones: list[Term] = []
        self.terms: list[TermBounds] | None = None
        self.tried_exact = self.cutoff is not None
        self.entries = 0
        """The limit of the last truncating run."""
        self.spent = 0.0
        self._memory = self._bytes_per_entry = 0.0
        self._offer: list[Step] | None = None
        self._offer_epsilon = task.epsilon

    def steps(self) -> list[Step]:
        if self._offer is None or self._offer_epsilon != self.task.epsilon:
            self._offer_epsilon = self.task.epsilon
            self._offer = [
                step._replace(run=functools.partial(self._run, step)) for step in self._next()
            ]
        return self._offer

    def advice(self) -> str:
        terms = self.terms
        if terms is None or any(term.best is None for term in terms):
            return "propagation did not finish in time (raise max_seconds)"
        dropped = sum(abs(r.coefficient) * r.best.bound for r in terms if r.best is not None)
        if all(term.exact for term in terms):
            return "propagation was exact but for rounding (raise epsilon)"
        remedy = "raise max_seconds"
        if self.cutoff is not None:
            remedy = "lower cutoff, or raise the limits on time, memory and terms"
        elif self.entries == self.max_terms:
            remedy = "raise max_terms"
        elif self.entries == self._most_entries:
            remedy = f"raise max_memory from {format_bytes(self.task.budget.memory)}"
        return (
            f"propagation dropped a weight of {dropped:.3g}, which must fall below "
            f"{self.task.epsilon:g} ({remedy})"
        )

    def _run(self, step: Step) -> Finding | None:
        self._offer = None
        self.spent += step.seconds
        return step.run()

    def _next(self) -> list[Step]:
        if not self.task.question.terms:
            return []
        if not self.cones:
            return [Step(self.task.cone_seconds, False, self._see_cones)]
        if self.terms is None:
            return [Step(sum(map(costs.setup_seconds, self.cones)), False, self._make_propagators)]
        if not self.tried_exact:
            seconds = sum(costs.exact_try_seconds(*r.size, _FIRST_ENTRIES) for r in self.terms)
            return [Step(seconds, False, self._try_exact)]
        if self.cutoff is not None:
            return [] if self.entries else [self._cut_step(self.terms, self.cutoff)]
        # Terms that are all within this share leave the sum within ε, rounding aside.
        scale = sum(abs(term.coefficient) for term in self.terms)
        share = (self.task.epsilon - self.task.question.margin) / (2 * scale) if scale else 0
        waiting = [term for term in self.terms if not term.exact and term.error > share]
        if not waiting:
            return []
        return self._larger_steps(waiting) if self.entries else [self._first_step(waiting)]

    def _see_cones(self) -> None:
        self.cones = self.task.terms

    def _make_propagators(self) -> None:
        budget, cones = self.task.budget, self.cones
        terms: list[TermBounds] = []
        used = 0
        for cone in cones:
            budget.report("preparing to propagate", len(terms) / len(cones))
            budget.check_time(STAGE)
            propagator = make_propagator(
                cone, dataclasses.replace(budget, memory=budget.memory - used)
            )
            terms.append(TermBounds(cone.coefficient, propagator))
            used += propagator.bytes
            self._bytes_per_entry = max(self._bytes_per_entry, propagator.bytes_per_entry)
            least = used + _FEWEST_ENTRIES * self._bytes_per_entry
            budget.check_memory(least, "propagation")
        self.terms, self._memory = terms, budget.memory - used

    @property
    def _most_entries(self) -> int:
        fitting = self._memory / max(self._bytes_per_entry, 1)
        return int(min(fitting, self.max_terms or math.inf, _MOST_ENTRIES))

    def _try_exact(self) -> Finding | None:
        terms = self.terms or []
        entries = min(_EXACT_ENTRIES, self._most_entries)
        jobs = [
            (term, Limits(entries, 0.0, costs.exact_limit_seconds(term.size.steps)))
            for term in terms
        ]
        run_all(jobs, self.task.budget, 1)
        self.tried_exact = True
        done = all(term.best is not None for term in terms)
        return self._finding() if done or self.task.budget.remaining <= 0 else None

    def _cut_step(self, terms: Sequence[TermBounds], cutoff: float) -> Step:
        typical = min(self._most_entries, costs.surviving_entries(cutoff))
        seconds = sum(costs.run_seconds(*term.size, typical) for term in terms)
        seconds = min(seconds, self.task.budget.seconds)
        return self._step(terms, Limits(self._most_entries, cutoff), seconds, False)

    def _first_step(self, terms: Sequence[TermBounds]) -> Step:
        longest = max(term.size.steps for term in terms)
        entries = max(_FEWEST_ENTRIES, min(_FIRST_ENTRIES, _FIRST_VISITS // max(longest, 1)))
        entries = min(entries, self._most_entries)
        seconds = sum(costs.run_seconds(*term.size, entries) for term in terms)
        return self._step(terms, Limits(entries), seconds, False)

    def _larger_steps(self, terms: Sequence[TermBounds]) -> list[Step]:
        last = sum(term.last_seconds + costs.RUN_SECONDS for term in terms)
        share = _TIME_SHARE_ALONE if self.task.alone else _TIME_SHARE
        time = share * self.task.budget.seconds - self.spent
        growth = time / last if time < _MOST_GROWTH * last else _GROWTH
        entries = int(min(growth * self.entries, self._most_entries))
        hit_deadline = any(term.best is None or term.best.hit_deadline for term in terms)
        if growth < _LEAST_GROWTH or entries <= self.entries or hit_deadline:
            return []
        waiting = set(map(id, terms))
        error = sum(
            abs(term.coefficient) * (term.next_error if id(term) in waiting else term.error)
            for term in self.terms or []
        )
        seconds = last * entries / self.entries
        step = self._step(terms, Limits(entries), seconds, error <= self.task.epsilon)
        # While bounds still grow with the sum, a run can improve the value but prove nothing.
        stalled = all(term.shrinkage >= 1 and term.error >= 1 for term in terms)
        return [step._replace(penalty=_STALLED_PENALTY) if stalled else step]

    def _step(
        self, terms: Sequence[TermBounds], limits: Limits, seconds: float, finishes: bool
    ) -> Step:
        def run() -> Finding:
            budget = self.task.budget
            fitting = int(self._memory // (limits.entries * self._bytes_per_entry))
            threads = budget.threads if seconds > costs.THREADED_SECONDS * len(terms) else 1
            workers = max(1, min(threads, fitting, len(terms)))
            run_all([(term, limits) for term in terms], budget, workers)
            self.entries = limits.entries
            return self._finding()

        return Step(seconds, finishes, run)

    def _finding(self) -> Finding:
        terms, constant = self.terms or [], self.task.question.constant
        ends = [sorted([r.coefficient * r.low, r.coefficient * r.high]) for r in terms]
        return Finding(
            self.name,
            constant + math.fsum(term.coefficient * term.value for term in terms),
            constant + math.fsum(low for low, _ in ends),
            constant + math.fsum(high for _, high in ends),
            math.fsum(abs(term.coefficient) * term.error_guess for term in terms),
            effort=self.entries,
        )
