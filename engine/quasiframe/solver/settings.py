"""The options of an estimate."""

from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import Any, cast

from quasiframe.errors import InvalidInputError
from quasiframe.methods.registry import METHODS
from quasiframe.planner.options import Choices, PlanOptions, check_among
from quasiframe.result import Progress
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


class EstimateOptions(PlanOptions, total=False):
    """The options of `estimate`, for annotating functions that pass them on."""

    epsilon: float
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
    epsilon: float = DEFAULT_EPSILON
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
    def checked(cls, options: EstimateOptions) -> "Settings":
        names = [field.name for field in fields(cls)][1:]
        planning: dict[str, Any] = dict(options)
        own = {name: planning.pop(name) for name in names if name in planning}
        for name, below in [("epsilon", float("inf")), ("delta", 1.0)]:
            if name in own:
                own[name] = checked_number(name, own[name], below)
        if (cutoff := own.get("cutoff")) is not None:
            own["cutoff"] = 0.0 if is_among(cutoff, 0) else checked_number("cutoff", cutoff)
        if own.get("max_terms") is not None:
            own["max_terms"] = checked_count("max_terms", own["max_terms"])
        settings = cls(Choices.checked(cast(PlanOptions, planning), names), **own)
        check_among("method", settings.method, "auto", *METHODS)
        checked_seed(settings.seed)
        check_executor(settings.executor)
        settings.budget()
        return settings

    def budget(self) -> Budget:
        """The limits, counted from now."""
        return Budget.checked(self.max_seconds, self.max_memory, self.threads, self.progress)

    def sampling_method(self) -> str:
        """The method for a run with a checkpoint, which only sampling can keep."""
        names = [name for name, method in METHODS.items() if method.draws_samples]
        if self.method not in ("auto", *names):
            raise InvalidInputError(
                f"method={self.method!r} cannot keep a checkpoint; use method={names[0]!r}"
            )
        return names[0] if self.method == "auto" else self.method
