"""The best value and truncation bound found so far for one product term of the query."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from quasiframe.circuit.question import Term
from quasiframe.clifford.form import clifford_form
from quasiframe.methods.propagation.operator_sum import Propagator
from quasiframe.methods.propagation.pauli_propagator import PauliPropagator
from quasiframe.methods.propagation.truncation import Truncated
from quasiframe.methods.propagation.weyl_propagator import WeylPropagator
from quasiframe.runtime.budget import Budget

_ERROR_PER_NORM = 0.1
"""Most of what is cut would never have overlapped the input state."""


def make_propagator(term: Term, budget: Budget) -> Propagator:
    form = clifford_form(term, budget)
    return WeylPropagator(term, budget) if form is None else PauliPropagator(form, budget)


class Size(NamedTuple):
    """What a run's cost depends on, besides the number of entries."""

    steps: int
    branching: float


@dataclass
class TermBounds:
    """The term's value, without its coefficient, lies between `low` and `high`."""

    coefficient: float
    propagator: Propagator
    best: Truncated | None = None
    low: float = -1.0
    high: float = 1.0
    last_seconds: float = 0.0
    shrinkage: float = 1.0
    """The last run's bound over the bound of the run before it."""

    def add(self, result: Truncated) -> None:
        self.low = max(self.low, result.value - result.bound)
        self.high = min(self.high, result.value + result.bound)
        self.last_seconds = result.seconds
        best = self.best
        if best is not None and best.bound:
            self.shrinkage = result.bound / best.bound
        if best is None or not result.hit_deadline or result.dropped_norm < best.dropped_norm:
            self.best = result

    @property
    def size(self) -> Size:
        return Size(self.propagator.steps, self.propagator.branching)

    @property
    def value(self) -> float:
        return 0.0 if self.best is None else min(max(self.best.value, self.low), self.high)

    @property
    def exact(self) -> bool:
        return self.best is not None and not self.best.dropped_norm

    @property
    def error(self) -> float:
        """The proved error of `value`."""
        return max(self.high - self.value, self.value - self.low)

    @property
    def next_error(self) -> float:
        """A guess of `error` after a larger run. Bounds fall ever faster once they fall at all."""
        return math.inf if self.best is None else self.best.bound * min(self.shrinkage, 1) ** 1.5

    @property
    def error_guess(self) -> float:
        return (
            self.error
            if self.best is None
            else min(self.error, _ERROR_PER_NORM * self.best.dropped_norm)
        )
