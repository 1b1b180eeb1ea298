"""What every method is given, what it offers, and what it returns."""

import functools
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, NamedTuple, TypeAlias

from quasiframe.circuit.question import Question, Term
from quasiframe.network.light_cone import cut_terms
from quasiframe.planner.options import Choices
from quasiframe.runtime.archive import PathLike
from quasiframe.runtime.arrays import Real
from quasiframe.runtime.budget import Budget
from quasiframe.runtime.executor import Executor

Values: TypeAlias = float | Real
"""One number; for a distribution, an array with an axis for each open wire of the term."""

_CONE_SECONDS_PER_OPERATION = 1e-6


class Finding(NamedTuple):
    """A value and a proved interval, before the question's margin and its range are applied.

    A method that proves nothing gives infinite ends. `error_guess` only chooses among values when
    ε is not proved. `effort` is the method's own measure of size. `rounding`, if given, is a proved
    bound on the method's rounding error, and replaces the question's allowance for it.
    """

    method: str
    raw: Values
    low: Values
    high: Values
    error_guess: float = 0.0
    standard_error: float = 0.0
    samples: int = 0
    effort: float = 0.0
    rounding: Values | None = None


class Step(NamedTuple):
    """A piece of work on offer.

    `seconds` comes from a cost model, never a clock, so that the choice among steps is
    repeatable. A step that `finishes` is expected to prove ε; any other explores. `penalty`
    multiplies the cost of a step that is unlikely to lead anywhere. The cost is split among the
    tasks that the step `serves`. A call runs at most one step that `spends_delta` on samples.
    """

    seconds: float
    finishes: bool
    run: Callable[[], Finding | None]
    penalty: float = 1.0
    serves: int = 1
    spends_delta: bool = False


class MethodOptions(NamedTuple):
    """The user's options that only some methods read. `seed` is None unless the user set it."""

    choices: Choices = Choices()
    cutoff: float | None = None
    max_terms: int | None = None
    executor: Executor | None = None
    checkpoint: PathLike | None = None
    seed: int | None = None


@dataclass(eq=False)
class Task:
    """A question, the accuracy wanted, and the means allowed."""

    question: Question
    epsilon: float
    """The additive error to prove. Read it anew for each step: see `is_relative`."""
    delta: float
    seed: int
    budget: Budget
    options: MethodOptions = field(default_factory=MethodOptions)
    alone: bool = True
    """Whether one method has all the time."""
    is_relative: bool = False
    """Whether the error allowed depends on the answer. `epsilon` is then a guess that follows the
    findings, and `proves` decides."""
    proves: Callable[[Finding], bool] = lambda _: False
    """Whether one more finding would settle the task."""
    preview: Callable[[Finding, float], None] = lambda *_: None
    """Shows the user a finding that is still improving, with the share of the work done."""
    peers: Sequence["Task"] = ()
    """The tasks of the same call that wait their turn."""
    given: list[Finding] = field(default_factory=list)
    """Findings, without samples, that a step of an earlier task added for this one."""
    cache: dict[object, Any] = field(default_factory=dict)
    """Work that the tasks of one call share. A key must hold all that its value depends on."""

    seconds_left: float = math.inf
    """Of the budget, by the cost models of the steps that all methods have taken so far."""

    @functools.cached_property
    def terms(self) -> list[Term]:
        """The question's terms, each cut to its own light cone."""
        return cut_terms(self.question, self.options.choices.light_cone, self.budget)

    @property
    def cone_seconds(self) -> float:
        """The modeled cost of `terms`."""
        operations = sum(len(term.operations) + 10 for term in self.question.terms)
        return _CONE_SECONDS_PER_OPERATION * operations


class Estimator(ABC):
    """One method at work on one task, as a series of steps whose costs are stated beforehand.

    Making one and asking for its steps must cost next to nothing. A step may raise
    `UnsupportedError` or `MemoryLimitError`: the user's error if the method is alone, and
    otherwise its `refusal`.
    """

    name: ClassVar[str]
    """What `method=` calls it."""
    stage: ClassVar[str]
    """What progress reports call its work."""
    is_exact: ClassVar[bool] = False
    """Whether its findings have no error but rounding, so that a quick one is always welcome."""
    draws_samples: ClassVar[bool] = False
    """Whether its intervals spend δ. Such a method takes an executor and keeps checkpoints."""
    answers_distributions: ClassVar[bool] = False
    """Whether it takes a term with open wires, and gives bounds that hold all at once."""
    keeps_circuit: ClassVar[bool] = False
    """Whether, when it is named, it gets the circuit unsimplified, as its saved files have it."""

    def __init__(self, task: Task) -> None:
        self.task = task
        self.refusal: str | None = None

    @abstractmethod
    def steps(self) -> list[Step]:
        """What could be done next; nothing, once the method has no more to give."""

    @abstractmethod
    def advice(self) -> str:
        """What the method would need to prove ε, and which option gives it."""
