"""The interface that the three methods share."""

import functools
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from quasiframe.budget import Budget
from quasiframe.circuit.question import Question, Term
from quasiframe.planner.light_cone import cut_terms


class Finding(NamedTuple):
    """A value and a proved interval, before either is cut to the query's range.

    `doubt` guesses the value's error, only to choose among values when ε is not proved.
    """

    method: str
    raw: float
    low: float
    high: float
    doubt: float = 0.0
    standard_error: float = 0.0
    samples: int = 0


class Step(NamedTuple):
    """A piece of work on offer.

    `seconds` comes from a cost model, never a clock, so that the choice among steps is
    repeatable. A step that `finishes` is expected to prove ε; any other explores. `reluctance`
    multiplies the cost of a step that is unlikely to lead anywhere.
    """

    seconds: float
    finishes: bool
    run: Callable[[], Finding | None]
    reluctance: float = 1.0


@dataclass(frozen=True)
class Task:
    """A question, the accuracy wanted, and the means allowed."""

    question: Question
    epsilon: float
    delta: float
    seed: int
    budget: Budget
    light_cone: bool = True

    @functools.cached_property
    def terms(self) -> list[Term]:
        """The question's terms, each cut to its own light cone."""
        return cut_terms(self.question, self.light_cone, self.budget)

    @property
    def cone_seconds(self) -> float:
        """The modeled cost of `terms`."""
        return 1e-6 * sum(len(term.operations) + 10 for term in self.question.terms)


class Estimator(ABC):
    """One way to evaluate a task, as a series of steps whose costs are stated beforehand."""

    refusal: str | None = None
    """Why the method cannot be used, once that is known."""

    @abstractmethod
    def steps(self) -> list[Step]:
        """What could be done next; nothing, once the method has no more to give."""

    @abstractmethod
    def advice(self) -> str:
        """What the method would need to prove ε, and which option gives it."""
