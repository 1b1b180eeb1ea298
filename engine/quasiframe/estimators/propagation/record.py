"""What is known so far about one term."""

import math
from dataclasses import dataclass

from quasiframe.budget import Budget
from quasiframe.circuit.question import Term
from quasiframe.estimators.propagation.journey import Arrival
from quasiframe.estimators.propagation.pauli_route import PauliRoute
from quasiframe.estimators.propagation.vector import Route
from quasiframe.estimators.propagation.weyl_route import WeylRoute
from quasiframe.estimators.propagation.weyl_tables import table_seconds
from quasiframe.network.clifford.form import clifford_form, form_seconds

_DOUBT_PER_NORM = 0.1
"""Most of what is cut would never have overlapped the input state."""


def route_seconds(term: Term) -> float:
    """The modeled cost of `find_route`, whichever route it finds."""
    actions = {operation.action for operation in term.operations}
    tables = sum(table_seconds(action) for action in actions if action.kraus.shape[1] > 4)
    return 1e-3 + form_seconds(term) + tables


def find_route(term: Term, budget: Budget) -> Route:
    form = clifford_form(term, budget)
    return WeylRoute(term, budget) if form is None else PauliRoute(form, budget)


@dataclass
class Record:
    """The term's value, without its coefficient, lies between `low` and `high`."""

    coefficient: float
    route: Route
    best: Arrival | None = None
    low: float = -1.0
    high: float = 1.0
    last_seconds: float = 0.0
    shrinkage: float = 1.0
    """The last run's bound over the bound of the run before it."""

    def add(self, arrival: Arrival) -> None:
        self.low = max(self.low, arrival.value - arrival.bound)
        self.high = min(self.high, arrival.value + arrival.bound)
        self.last_seconds = arrival.seconds
        best = self.best
        if best is not None and best.bound:
            self.shrinkage = arrival.bound / best.bound
        if best is None or not arrival.hurried or arrival.lost < best.lost:
            self.best = arrival

    @property
    def value(self) -> float:
        return 0.0 if self.best is None else min(max(self.best.value, self.low), self.high)

    @property
    def exact(self) -> bool:
        return self.best is not None and not self.best.lost

    @property
    def error(self) -> float:
        """The proved error of `value`."""
        return max(self.high - self.value, self.value - self.low)

    @property
    def next_error(self) -> float:
        """A guess of `error` after a larger run. Bounds fall ever faster once they fall at all."""
        return math.inf if self.best is None else self.best.bound * min(self.shrinkage, 1) ** 1.5

    @property
    def doubt(self) -> float:
        return (
            self.error if self.best is None else min(self.error, _DOUBT_PER_NORM * self.best.lost)
        )
