"""The planning of a whole query, in rounds whose cost is known beforehand."""

import dataclasses
import math
from collections.abc import Sequence

from quasiframe.circuit.question import Question, Term
from quasiframe.errors import TimeLimitError
from quasiframe.planner.candidates import COSTLY_BITS, QUICK_SECONDS, CandidateSearch
from quasiframe.planner.forecast import log2_sum, weighted_bits
from quasiframe.planner.options import Choices
from quasiframe.planner.plan import Plan
from quasiframe.runtime.budget import DEFAULT_SECONDS, Budget

_MODELED_SHARE = 1 / 3
"""Optional work stops at this share of `max_seconds`, by the cost model."""

_CLOCK_SHARE = 0.7
"""Should the model be far off, the clock stops it at this share, to leave time for sampling."""

_SAVED_SHARE = 0.6
"""The share of the sampling time that a round is assumed to save."""

_REUSES, _MAX_REUSE_SECONDS = 10, 0.5
"""A plan may be sampled many times, so a quick one is worth a little more than one run."""


class Planner:
    """Plans `terms`, the question's terms cut to their light cones."""

    def __init__(
        self,
        question: Question,
        terms: Sequence[Term],
        choices: Choices,
        accuracy: tuple[float, float],
        seed: int,
        budget: Budget,
    ) -> None:
        self.question, self.budget = question, budget
        self.epsilon, self.delta = accuracy
        scale = sum(abs(term.coefficient) for term in terms)
        shares = [self.epsilon * (abs(term.coefficient) / scale) for term in terms]
        self.searches = [
            CandidateSearch(term, choices, max(share, math.ulp(0.0)), self.delta, seed)
            for term, share in zip(terms, shares, strict=True)
        ]
        seconds = budget.seconds if budget.seconds < math.inf else 10 * DEFAULT_SECONDS
        self.allowance = _MODELED_SHARE * seconds
        self.plan: Plan | None = None
        self._update()

    @property
    def next_seconds(self) -> float:
        """The modeled cost of `advance`; infinite if nothing is left to try."""
        return sum(search.next_seconds for search in self._next) if self._next else math.inf

    def advance(self) -> None:
        """Evaluate one more candidate for each term that matters."""
        budget = self.budget
        if self.plan is not None:
            budget = dataclasses.replace(budget, seconds=_CLOCK_SHARE * budget.seconds)
        self.allowance -= self.next_seconds
        held = sum(search.bytes for search in self.searches)
        try:
            for done, search in enumerate(self._next):
                budget.report("planning", done / len(self._next))
                budget.check_time("planning")
                before = search.bytes
                search.evaluate(budget.holding(held))
                held += search.bytes - before
        except TimeLimitError:
            if self.plan is None:
                raise
            self.allowance = 0.0
        self._update()

    def finish(self) -> Plan:
        """Advance while a round costs less than it could save in sampling."""
        while self.plan is None or (self._next and _is_worth(self.plan, self.next_seconds)):
            self.advance()
        return self.plan

    def _update(self) -> None:
        self._next = [search for search in self.searches if search.best is None]
        if self._next:
            return
        terms = tuple(search.best for search in self.searches if search.best is not None)
        whole = self.question
        limits = whole.constant, whole.low, whole.high, whole.margin
        self.plan = Plan(terms, *limits, self.epsilon, self.delta)
        exponents = weighted_bits(terms)
        least = log2_sum(exponents) - math.log2(4 * len(terms) + 1)
        self._next = [
            search
            for search, exponent in zip(self.searches, exponents, strict=True)
            if exponent > least and search.next_seconds < self.allowance
        ]
        if self.next_seconds > self.allowance:
            self._next = []


def _is_worth(plan: Plan, seconds: float) -> bool:
    """Whether planning for so much longer could pay in sampling."""
    has_form = any(term.form for term in plan.terms)
    if seconds < QUICK_SECONDS and plan.log2_negativity > COSTLY_BITS and not has_form:
        return True
    sampling = plan.forecast.seconds
    return seconds < _SAVED_SHARE * sampling + min(_REUSES * sampling, _MAX_REUSE_SECONDS)
