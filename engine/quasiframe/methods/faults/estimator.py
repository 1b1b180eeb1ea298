"""Faults as a series of steps: compiling, summing over ever more hits, and one run for the rest."""

import functools

from quasiframe.clifford.form import form_seconds
from quasiframe.methods.estimator import Finding, Step, Task
from quasiframe.methods.faults import costs
from quasiframe.methods.faults.expansion import Expansion
from quasiframe.methods.faults.model import model_of
from quasiframe.methods.faults.population import NAME, certain, is_unresolved, population_of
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
"""Longer pilots are drawn while they take that share of the run, and at most so long."""


class Faults(MonteCarlo):
    """Without noise nothing is drawn, and the value is exact."""

    name, stage = NAME, "drawing faults"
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
        is_blind = task.is_relative and is_unresolved(population)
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

    def _compile(self) -> None:
        expansions, budget = [], self.task.budget
        for term in self.task.terms:
            model = model_of(term, budget)
            if model.coefficient:
                expansions.append(Expansion(model))
            if model.mean:
                budget = budget.holding(model.shared_bytes + model.thread_bytes)
        self.expansions = expansions

    def _begin(self) -> Finding:
        budget, saved = self.task.budget, self.saved_choices
        for expansion in self.expansions or ():
            expansion.advance(budget)
            expansion.model.release()
        left = _FIRST_LISTING_RATIO * self._compiling_seconds
        while self._noisy:
            left -= self._listing_seconds
            if self._noisy[0].listed >= saved["listed"] if saved else left <= 0:
                break
            for expansion in self._noisy:
                expansion.advance(budget)
        return self._gather(self.pilot_seconds)

    def _list(self) -> Finding | None:
        for expansion in self._noisy:
            expansion.advance(self.task.budget)
        return None if self._noisy[0].is_counted else self._gather(self.pilot_seconds)

    def _gather(self, pilot_seconds: float) -> Finding:
        self.pilot_seconds = pilot_seconds
        self.population = population_of(self.task, self.expansions or [], pilot_seconds)
        if not self.population.sources:
            return self.sample(self.population)
        return certain(self.population, self._noisy[0].listed)
