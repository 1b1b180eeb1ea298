"""Faults as a series of steps: compiling, summing over ever more hits, and one run for the rest."""

import functools
import math

import numpy as np

from quasiframe.clifford.form import form_seconds
from quasiframe.methods.estimator import Finding, Step, Task
from quasiframe.methods.faults import costs
from quasiframe.methods.faults.expansion import Expansion
from quasiframe.methods.faults.groups import TAIL, shares, source
from quasiframe.methods.faults.model import model_of
from quasiframe.methods.faults.rounding import Rounding, rounding
from quasiframe.methods.monte_carlo import MonteCarlo, needs
from quasiframe.runtime.budget import format_seconds
from quasiframe.sampler.population import Population

_LISTING_SHARE = 0.5
"""More hits are listed if that takes this share of the run, or of the time allowed."""

_FIRST_LISTING_RATIO = 3
"""Hits are listed unasked for this many times the cost of compiling, which may spare the run."""

_PILOT_SECONDS = 0.003
_PILOT_SHARE = 0.05
_PILOT_GROWTH = 8
_MAX_PILOT_SECONDS = 2.0
_RESOLUTION = 5


class Faults(MonteCarlo):
    """Without noise nothing is drawn, and the value is exact."""

    name, stage = "faults", "drawing faults"
    answers_distributions = True

    def __init__(self, task: Task) -> None:
        super().__init__(task)
        self.expansions: list[Expansion] | None = None
        self.population: Population | None = None
        self.pilot_seconds = _PILOT_SECONDS

    def steps(self) -> list[Step]:
        task, expansions, population = self.task, self.expansions, self.population
        if expansions is None:
            return [Step(self._compiling_seconds, False, self._compile)]
        if population is None:
            seconds = sum(each.model.seconds for each in expansions)
            seconds += (_PILOT_SECONDS + self._compiling_seconds / 2) * bool(self._noisy)
            step = Step(seconds, not self._noisy, self._begin)
            if task.alone:
                return [step._replace(seconds=0.0)]
            return [step] if seconds < 2 * task.budget.seconds else []
        runs = self.sampling_steps(population)
        if not runs or self.saved_choices:
            return runs
        seconds = self.forecast(population).seconds if task.alone else runs[0].seconds
        is_blind = task.is_relative and _is_unresolved(population)
        seconds = task.budget.seconds if is_blind else min(seconds, task.budget.seconds)
        listing, pilot = self._listing_seconds, self.pilot_seconds * _PILOT_GROWTH
        if listing < _LISTING_SHARE * seconds:
            step = Step(listing + self.pilot_seconds, False, self._list)
        elif pilot < min(_PILOT_SHARE * seconds, _MAX_PILOT_SECONDS):
            step = Step(pilot, False, functools.partial(self._gather, pilot))
        else:
            return runs
        return [step] if task.alone or is_blind else [*runs[:1], step]

    def advice(self) -> str:
        if self.population is not None:
            return f"drawing faults needs {needs(self.forecast(self.population))}"
        if not self.expansions:
            return "no faults were drawn (raise max_seconds)"
        model = max((each.model for each in self.expansions), key=lambda model: model.seconds)
        return (
            f"a set of faults takes {format_seconds(model.seconds)} on {model.program.width} "
            "active qubits (raise max_seconds)"
        )

    @property
    def _noisy(self) -> list[Expansion]:
        return [each for each in self.expansions or () if each.model.mean]

    @property
    def _listing_seconds(self) -> float:
        return sum(each.seconds(self.task.budget) for each in self._noisy)

    @functools.cached_property
    def _compiling_seconds(self) -> float:
        terms = self.task.question.terms
        each = costs.TERM_SECONDS + costs.OPERATION_SECONDS * len(terms[0].operations)
        return len(terms) * (each + form_seconds(terms[0]))

    @functools.cached_property
    def _rounding(self) -> Rounding | None:
        if not self.task.is_relative or not self._noisy:
            return None
        return rounding(self.task.question, self._noisy[0].model)

    def _compile(self) -> None:
        expansions, budget = [], self.task.budget
        for term in self.task.terms:
            model = model_of(term, budget)
            if model.coefficient:
                expansions.append(Expansion(model))
            if model.mean:
                budget = budget.holding(2 * model.table.signatures.nbytes + model.thread_bytes)
        self.expansions = expansions

    def _begin(self) -> Finding:
        budget, saved = self.task.budget, self.saved_choices
        for expansion in self.expansions or ():
            expansion.advance(budget)
            expansion.model.release()
        left = _FIRST_LISTING_RATIO * self._compiling_seconds
        while self._noisy and (
            self._noisy[0].listed < saved["listed"]
            if saved
            else (left := left - self._listing_seconds) > 0
        ):
            for expansion in self._noisy:
                expansion.advance(budget)
        return self._gather(self.pilot_seconds)

    def _list(self) -> Finding | None:
        for expansion in self._noisy:
            expansion.advance(self.task.budget)
        return None if self._noisy[0].is_counted else self._gather(self.pilot_seconds)

    def _gather(self, pilot_seconds: float) -> Finding:
        """Make the population. Its sources' ranges bound the answer without any sample."""
        task, expansions = self.task, self.expansions or []
        start = np.full((2,) * len(task.question.terms[0].open), task.question.constant)
        exact = sum((each.value for each in expansions), start)
        groups = [
            (each.model, share)
            for each in self._noisy
            for share in shares(each.model, each.listed, len(expansions) == 1, task.budget)
        ]
        bias = math.fsum(abs(share.weight) * share.error for _, share in groups)
        for each in expansions:
            bias += each.error + abs(each.model.coefficient) * (
                each.model.error + 2 * TAIL * bool(each.model.mean)
            )
        sources = [source(*group, pilot_seconds / len(groups), task.budget) for group in groups]
        own = self._rounding
        self.pilot_seconds = pilot_seconds
        self.population = population = Population(
            exact if exact.ndim else float(exact),
            sources,
            bias,
            own and own.additive,
            sum(each.model.thread_bytes for each in self._noisy),
            {"listed": max((each.listed for each in expansions), default=0)},
            sum(2 * each.model.table.signatures.nbytes for each in self._noisy),
            relative_rounding=own.relative if own else 0.0,
        )
        if not sources:
            return self.sample(population)
        ends = np.sort([(s.coefficient * s.low, s.coefficient * s.high) for s in sources]).sum(
            axis=0
        )
        low, high = population.constant + ends[0] - bias, population.constant + ends[1] + bias
        return Finding(
            self.name,
            population.constant + (0.0 if exact.ndim else population.guess()[0]),
            low,
            high,
            float(ends[1] - ends[0]),
            effort=self._noisy[0].listed,
            rounding=population.rounding_within(low, high),
        )


def _is_unresolved(population: Population) -> bool:
    """Whether the pilots hardly tell the answer from 0, so that a forecast would be far too low."""
    mean, noise = population.guess()
    return float(np.abs(population.constant).sum()) + abs(mean) < _RESOLUTION * noise
