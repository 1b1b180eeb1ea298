"""The options of an estimate."""

from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import Any, cast

from quasiframe.errors import InvalidInputError
from quasiframe.methods.estimator import Estimator, MethodOptions
from quasiframe.methods.registry import METHODS
from quasiframe.planner.options import Choices, PlanOptions, check_among
from quasiframe.result import Progress
from quasiframe.runtime.archive import PathLike
from quasiframe.runtime.budget import (
    DEFAULT_DELTA,
    DEFAULT_EPSILON,
    DEFAULT_MEMORY,
    DEFAULT_SECONDS,
    Budget,
    checked_count,
    checked_number,
    checked_seed,
    is_among,
)
from quasiframe.runtime.executor import Executor, check_executor
from quasiframe.solver.accuracy import Accuracy


class EstimateOptions(PlanOptions, total=False):
    """The options of `estimate`, for annotating functions that pass them on."""

    epsilon: float
    relative_epsilon: float | None
    delta: float
    seed: int | None
    method: str
    max_seconds: float | None
    max_memory: float
    threads: int | None
    cutoff: float | None
    max_terms: int | None
    progress: Callable[[Progress], object] | None
    executor: Executor | None


@dataclass(frozen=True)
class Settings:
    """The options, checked and with their defaults."""

    choices: Choices
    checkpoint: PathLike | None = None
    epsilon: float = DEFAULT_EPSILON
    relative_epsilon: float | None = None
    delta: float = DEFAULT_DELTA
    seed: int | None = None
    method: str = "auto"
    max_seconds: float | None = DEFAULT_SECONDS
    max_memory: float = DEFAULT_MEMORY
    threads: int | None = None
    cutoff: float | None = None
    max_terms: int | None = None
    progress: Callable[[Progress], object] | None = None
    executor: Executor | None = None

    @classmethod
    def checked(cls, options: EstimateOptions, checkpoint: PathLike | None = None) -> "Settings":
        names = [field.name for field in fields(cls)][2:]
        planning: dict[str, Any] = dict(options)
        own = {name: planning.pop(name) for name in names if name in planning}
        own["epsilon"] = checked_number("epsilon", own.get("epsilon", DEFAULT_EPSILON))
        if (share := own.get("relative_epsilon")) is not None:
            own["relative_epsilon"] = checked_number("relative_epsilon", share, 1)
            if own["epsilon"] != DEFAULT_EPSILON:
                raise InvalidInputError("epsilon and relative_epsilon are both set; set only one")
        own["delta"] = checked_number("delta", own.get("delta", DEFAULT_DELTA), 1)
        if (cutoff := own.get("cutoff")) is not None:
            own["cutoff"] = 0.0 if is_among(cutoff, 0) else checked_number("cutoff", cutoff)
        if own.get("max_terms") is not None:
            own["max_terms"] = checked_count("max_terms", own["max_terms"])
        check_among("method", own.setdefault("method", "auto"), "auto", *METHODS)
        if checkpoint is not None:
            own["method"] = _method_with_checkpoint(own["method"])
        settings = cls(Choices.checked(cast(PlanOptions, planning), names), checkpoint, **own)
        checked_seed(settings.seed)
        check_executor(settings.executor)
        settings.budget()
        return settings

    @property
    def accuracy(self) -> Accuracy:
        if self.relative_epsilon is not None:
            return Accuracy(self.relative_epsilon, is_relative=True)
        return Accuracy(self.epsilon)

    @property
    def methods(self) -> list[type[Estimator]]:
        """The methods that may be used."""
        return [method for name, method in METHODS.items() if self.method in ("auto", name)]

    @property
    def simplifies(self) -> bool:
        """Whether known levels are carried forward, and repeated conditions merged, beforehand."""
        return self.choices.light_cone and not all(each.keeps_circuit for each in self.methods)

    @property
    def fallback_name(self) -> str:
        """The method that a result names if time ran out before any had a value."""
        return "none" if self.method == "auto" else self.method

    @property
    def method_options(self) -> MethodOptions:
        return MethodOptions(*(getattr(self, name) for name in MethodOptions._fields))

    def budget(self) -> Budget:
        """The limits, counted from now."""
        return Budget.checked(self.max_seconds, self.max_memory, self.threads, self.progress)


def _method_with_checkpoint(method: str) -> str:
    """Only methods that draw samples can keep one, and the first of them is the default."""
    names = [name for name, each in METHODS.items() if each.draws_samples]
    if method not in ("auto", *names):
        raise InvalidInputError(
            f"method={method!r} cannot keep a checkpoint; "
            f"use method={' or '.join(map(repr, names))}"
        )
    return names[0] if method == "auto" else method
