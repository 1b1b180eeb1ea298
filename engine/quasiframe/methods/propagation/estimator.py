"""Propagation as a series of steps: a cheap exact try, then runs with ever more entries."""

import dataclasses
import functools
import math
from collections.abc import Sequence

from quasiframe.circuit.question import Term
from quasiframe.methods.estimator import Estimator, Finding, Step, Task
from quasiframe.methods.propagation.ordering import STAGE
from quasiframe.methods.propagation.runner import run_all
from quasiframe.methods.propagation.term_bounds import (
    TermBounds,
    make_propagator,
    propagator_seconds,
)
from quasiframe.methods.propagation.truncation import Allowance
from quasiframe.runtime.budget import format_bytes

_EXACT_ENTRIES = 1 << 17
_EXACT_SECONDS = 0.02
_EXACT_SECONDS_PER_STEP = 1e-5
_FIRST_ENTRIES = 1 << 12
_FIRST_VISITS = 2_000_000
_FEWEST_ENTRIES = 64
_MOST_ENTRIES = 1 << 28
"""Beyond this, places in the vector would not fit the kernels' 32-bit indices."""
_GROWTH = 4
_SECONDS_PER_VISIT = 5e-9
_SECONDS_PER_RUN = 3e-4
_THREADED_SECONDS = 5e-3


class Propagation(Estimator):
    """Offers runs that each prove an interval, and that are exact if they drop nothing.

    With a `cutoff` there is one run, which drops each term's coefficients below it. No run keeps
    more than `max_terms` entries between steps.
    """

    name, stage = "propagate", "propagating"

    def __init__(self, task: Task) -> None:
        super().__init__(task)
        self.cutoff, self.max_terms = task.options.cutoff, task.options.max_terms
        self.terms: list[Term] = []
        self.records: list[TermBounds] | None = None
        self.tried_exact = self.cutoff is not None
        self.entries = 0
        """The limit of the last truncating run."""
        self.spent = 0.0
        self._memory = self._bytes_per_entry = 0.0
        self._offer: list[Step] | None = None

    def steps(self) -> list[Step]:
        if self._offer is None:
            self._offer = [
                step._replace(run=functools.partial(self._run, step)) for step in self._next()
            ]
        return self._offer

    def advice(self) -> str:
        records = self.records
        if records is None or any(record.best is None for record in records):
            return "propagation did not finish in time (raise max_seconds)"
        dropped = sum(abs(r.coefficient) * r.best.bound for r in records if r.best is not None)
        if all(record.exact for record in records):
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
        if not self.terms:
            return [Step(self.task.cone_seconds, False, self._see_cones)]
        if self.records is None:
            return [Step(sum(map(propagator_seconds, self.terms)), False, self._make_propagators)]
        if not self.tried_exact:
            return [Step(sum(map(_try_seconds, self.records)), False, self._try_exact)]
        if self.cutoff is not None:
            return [] if self.entries else [self._cut_step(self.records, self.cutoff)]
        # Terms that are all within this share leave the sum within ε, rounding aside.
        scale = sum(abs(record.coefficient) for record in self.records)
        share = (self.task.epsilon - self.task.question.margin) / (2 * scale) if scale else 0
        waiting = [record for record in self.records if not record.exact and record.error > share]
        if not waiting:
            return []
        return self._larger_steps(waiting) if self.entries else [self._first_step(waiting)]

    def _see_cones(self) -> None:
        self.terms = self.task.terms

    def _make_propagators(self) -> None:
        budget, terms = self.task.budget, self.terms
        records: list[TermBounds] = []
        used = 0
        for term in terms:
            budget.report("preparing to propagate", len(records) / len(terms))
            budget.check_time(STAGE)
            propagator = make_propagator(
                term, dataclasses.replace(budget, memory=budget.memory - used)
            )
            records.append(TermBounds(term.coefficient, propagator))
            used += propagator.bytes
            self._bytes_per_entry = max(self._bytes_per_entry, propagator.bytes_per_entry)
            least = used + _FEWEST_ENTRIES * self._bytes_per_entry
            budget.check_memory(least, "propagation", "use another method")
        self.records, self._memory = records, budget.memory - used

    @property
    def _most_entries(self) -> int:
        fitting = self._memory / max(self._bytes_per_entry, 1)
        return int(min(fitting, self.max_terms or math.inf, _MOST_ENTRIES))

    def _try_exact(self) -> Finding | None:
        records = self.records or []
        entries = min(_EXACT_ENTRIES, self._most_entries)
        jobs = [(record, Allowance(entries, 0.0, _exact_seconds(record))) for record in records]
        run_all(jobs, self.task.budget, 1)
        self.tried_exact = True
        done = all(record.best is not None for record in records)
        return self._finding() if done or self.task.budget.remaining <= 0 else None

    def _cut_step(self, records: Sequence[TermBounds], cutoff: float) -> Step:
        # Unitary steps keep the 2-norm, so at most 1/cutoff² entries survive; most runs see few.
        typical = min(self._most_entries, 0.005 / cutoff / cutoff if cutoff else math.inf)
        seconds = sum(_guessed_seconds(record, typical) for record in records)
        seconds = min(seconds, self.task.budget.seconds)
        return self._step(records, Allowance(self._most_entries, cutoff), seconds, False)

    def _first_step(self, records: Sequence[TermBounds]) -> Step:
        longest = max(record.propagator.steps for record in records)
        entries = max(_FEWEST_ENTRIES, min(_FIRST_ENTRIES, _FIRST_VISITS // max(longest, 1)))
        entries = min(entries, self._most_entries)
        seconds = sum(_guessed_seconds(record, entries) for record in records)
        return self._step(records, Allowance(entries), seconds, False)

    def _larger_steps(self, records: Sequence[TermBounds]) -> list[Step]:
        last = sum(record.last_seconds + _SECONDS_PER_RUN for record in records)
        time = (0.8 if self.task.alone else 0.4) * self.task.budget.seconds - self.spent
        # A run that would leave no time for a much larger one takes all that there is.
        growth = time / last if time < 2.5 * _GROWTH * last else _GROWTH
        entries = int(min(growth * self.entries, self._most_entries))
        hurried = any(record.best is None or record.best.hurried for record in records)
        if growth < 1.5 or entries <= self.entries or hurried:
            return []
        waiting = set(map(id, records))
        error = sum(
            abs(record.coefficient) * (record.next_error if id(record) in waiting else record.error)
            for record in self.records or []
        )
        seconds = last * entries / self.entries
        step = self._step(records, Allowance(entries), seconds, error <= self.task.epsilon)
        # While bounds still grow with the vector, a run can improve the value but prove nothing.
        stalled = all(record.shrinkage >= 1 and record.error >= 1 for record in records)
        return [step._replace(penalty=2.0) if stalled else step]

    def _step(
        self, records: Sequence[TermBounds], allowance: Allowance, seconds: float, finishes: bool
    ) -> Step:
        def run() -> Finding:
            budget = self.task.budget
            fitting = int(self._memory // (allowance.entries * self._bytes_per_entry))
            threads = budget.threads if seconds > _THREADED_SECONDS * len(records) else 1
            workers = max(1, min(threads, fitting, len(records)))
            run_all([(record, allowance) for record in records], budget, workers)
            self.entries = allowance.entries
            return self._finding()

        return Step(seconds, finishes, run)

    def _finding(self) -> Finding:
        records, constant = self.records or [], self.task.question.constant
        ends = [sorted([r.coefficient * r.low, r.coefficient * r.high]) for r in records]
        return Finding(
            self.name,
            constant + math.fsum(record.coefficient * record.value for record in records),
            constant + math.fsum(low for low, _ in ends),
            constant + math.fsum(high for _, high in ends),
            math.fsum(abs(record.coefficient) * record.error_guess for record in records),
            effort=self.entries,
        )


def _exact_seconds(record: TermBounds) -> float:
    return _EXACT_SECONDS + _EXACT_SECONDS_PER_STEP * record.propagator.steps


def _try_seconds(record: TermBounds) -> float:
    """Unless the gates are dense, most exact tries finish or overflow long before their limit."""
    share = min(1.0, record.propagator.branching**2 / 10)
    entries = record.propagator.branching * _FIRST_ENTRIES / 2
    return min(share * _exact_seconds(record), _guessed_seconds(record, entries))


def _guessed_seconds(record: TermBounds, entries: float) -> float:
    propagator = record.propagator
    return _SECONDS_PER_RUN + _SECONDS_PER_VISIT * entries * propagator.steps * propagator.branching
