"""The exact method on the Clifford form: each term's form, its sum over bits, a tree, and a run."""

import math

import numpy as np

from quasiframe.circuit.question import Term
from quasiframe.clifford.form import CliffordForm
from quasiframe.methods import exact
from quasiframe.methods.estimator import Estimator, Finding, Step, Task
from quasiframe.methods.subspace import costs
from quasiframe.methods.subspace.parity_sum import parity_sum
from quasiframe.methods.subspace.plan import WORK, TermPlan, check_fit, form_of, misfit
from quasiframe.methods.subspace.rounding import form_error
from quasiframe.runtime.budget import format_bytes, format_seconds


class Subspace(Estimator):
    """A bound on rounding that is tighter than the allowance needs the terms without their cut to
    the light cone. Those are taken at once if they are not much longer, and otherwise afterward."""

    name, stage = "subspace", "merging subspaces"
    is_exact = True
    answers_distributions = True

    def __init__(self, task: Task) -> None:
        super().__init__(task)
        self.terms: list[Term] = []
        self.is_uncut = False
        self.keys: list[object] = []
        """For each term, where the call's cache has its value and radius."""
        self.forms: dict[object, CliffordForm] | None = None
        self.plans: dict[object, TermPlan] | None = None
        self.budget = task.budget
        self.searched = 0.0
        self.done = False

    def steps(self) -> list[Step]:
        if self.done:
            return []
        if not self.terms:
            return [Step(costs.LOOK_OVERHEAD + self.task.cone_seconds, False, self._see_terms)]
        if self.forms is None:
            return [Step(sum(map(costs.form_seconds, self.terms)), False, self._find_forms)]
        if self.plans is None:
            return [Step(sum(map(costs.plan_seconds, self.forms.values())), False, self._plan)]
        steps = self._search_steps()
        if self._bytes <= self.budget.room:
            steps.append(Step(self._seconds, True, self._run))
        return steps or [Step(0.0, False, self._refuse)]

    def advice(self) -> str:
        if self.done:
            return f"{WORK} was exact, but for its bound on rounding"
        if self.plans is None:
            return f"{WORK} found no tree in time (raise max_seconds)"
        width = max((plan.tree.width for plan in self._plans), default=0)
        least = "at least " if width >= costs.WIDEST_MEASURED else ""
        return (
            f"{WORK} would take {least or 'about '}{format_seconds(self._seconds)} and "
            f"{format_bytes(self._bytes)}, at a width of {least}{width} (max_seconds, max_memory)"
        )

    @property
    def _plans(self) -> list[TermPlan]:
        return list((self.plans or {}).values())

    @property
    def _seconds(self) -> float:
        return sum(plan.seconds for plan in self._plans)

    @property
    def _bytes(self) -> float:
        return max((plan.bytes for plan in self._plans), default=0.0)

    @property
    def _wants_bound(self) -> bool:
        task = self.task
        is_fine = task.is_relative or task.epsilon < task.question.margin
        return is_fine and all(misfit(term) is None for term in task.question.terms)

    def _see_terms(self) -> None:
        cut, uncut = self.task.terms, list(self.task.question.terms)
        kept, whole = (sum(len(term.operations) for term in each) for each in (cut, uncut))
        self.is_uncut = whole <= costs.UNCUT_SLACK * kept and self._wants_bound
        self.terms = uncut if self.is_uncut else cut
        for term in self.terms:
            check_fit(term)

    def _find_forms(self) -> None:
        self.keys = [(Subspace, exact.fingerprint(term)) for term in self.terms]
        forms, budget = {}, self.task.budget
        for key, term in zip(self.keys, self.terms, strict=True):
            if key not in self.task.cache and key not in forms:
                forms[key] = form = form_of(term, budget)
                budget.check_memory(costs.plan_bytes(form), WORK)
                budget = budget.holding(costs.KEPT_SHARE * costs.plan_bytes(form))
        self.forms, self.budget = forms, budget

    def _plan(self) -> None:
        plans, opened = {}, len(self.terms[0].open)
        for key, form in (self.forms or {}).items():
            if (total := parity_sum(form, opened, self.budget)) is None:
                self.task.cache[key] = np.zeros((2, *[2] * opened))
            else:
                plans[key] = TermPlan(total, self.budget, self.task.cache)
        self.plans = plans

    def _search_steps(self) -> list[Step]:
        """One more round of annealing for each term that it may pay for."""
        room = self.budget.room
        plans = [p for p in self._plans if p.seconds > p.search_seconds or p.bytes > room]
        seconds = sum(plan.search_seconds for plan in plans)
        allowed = min(costs.SEARCH_SHARE * self.budget.seconds, costs.MAX_SEARCH_SECONDS)
        if not plans or self.searched + seconds > allowed:
            return []
        for plan in plans:
            excess = max(plan.seconds / allowed, plan.bytes / room)
            if math.log2(excess) > costs.bits_left_to_gain(plan.tree, plan.rounds):
                return []

        def search() -> None:
            for plan in plans:
                self.budget.report("searching for a tree", self.searched / allowed)
                self.searched += plan.search_seconds
                plan.improve()

        return [Step(seconds, False, search)]

    def _refuse(self) -> None:
        width = max(plan.tree.width for plan in self._plans)
        self.budget.check_memory(self._bytes, f"{WORK}, at a width of {width},")

    def _run(self) -> Finding:
        task = self.task
        for key, plan in (self.plans or {}).items():
            task.cache[key] = plan.run()
        results = [task.cache[key] for key in self.keys]
        errors = None
        if self.is_uncut:
            with np.errstate(over="ignore", invalid="ignore"):
                pairs = zip(self.terms, results, strict=True)
                errors = [np.fmin(form_error(term, *result), 2.0) for term, result in pairs]
        found = exact.finding(self.name, task.question, [value for value, _ in results], errors)
        self.done = self.is_uncut or task.proves(found) or not self._wants_bound
        if not self.done:
            self.terms, self.is_uncut = list(task.question.terms), True
            self.forms = self.plans = None
        return found
