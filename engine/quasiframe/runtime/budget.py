"""The time, memory and threads that one call may use."""

import math
import numbers
import os
import secrets
import time
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace

from quasiframe.errors import InvalidInputError, MemoryLimitError, TimeLimitError
from quasiframe.result import Progress

DEFAULT_EPSILON = 0.01
DEFAULT_DELTA = 0.05
DEFAULT_SECONDS = 60.0
DEFAULT_MEMORY = 4 << 30


def checked_number(name: str, value: object, below: float = math.inf) -> float:
    """A real option strictly between 0 and `below`."""
    if (
        isinstance(value, bool)
        or not isinstance(value, numbers.Real)
        or not 0 < _as_float(value) < below
    ):
        wanted = "a positive number" if below == math.inf else f"one above 0 and below {below:g}"
        raise InvalidInputError(f"{name} is {value!r}; use {wanted}")
    return float(value)


def _as_float(value: numbers.Real) -> float:
    try:
        return float(value)
    except OverflowError:
        return math.inf


def is_among(value: object, *known: object) -> bool:
    """`value in known`, which an array would answer with an error."""
    return isinstance(value, Hashable) and value in known


def checked_count(name: str, value: object, least: int = 1, most: float = math.inf) -> int:
    """An integer option from `least` to `most`."""
    if (
        isinstance(value, bool)
        or not isinstance(value, numbers.Integral)
        or not least <= int(value) <= most
    ):
        wanted = f"of at least {least}" if most == math.inf else f"from {least} to {most}"
        raise InvalidInputError(f"{name} is {value!r}; use an integer {wanted}")
    return int(value)


def checked_seed(seed: int | None) -> int:
    """The seed, or a fresh one that the result can report."""
    return secrets.randbits(48) if seed is None else checked_count("seed", seed, 0)


def format_bytes(count: float) -> str:
    for power, unit in enumerate(["bytes", "KiB", "MiB", "GiB", "TiB"]):
        if count < 1000 * 1024**power:
            return f"{count / 1024**power:.3g} {unit}"
    return f"2^{math.log2(count):.0f} bytes"


def format_count(count: float) -> str:
    return f"{count:,.0f}" if count < 10**12 else f"2^{math.log2(count):.1f}"


def format_roughly(count: float) -> str:
    return format_count(float(f"{count:.2g}"))


def format_seconds(seconds: float) -> str:
    if seconds < 1e-3:
        return "under 1 ms"
    if seconds < 0.1:
        return f"{1000 * seconds:.2g} ms"
    for limit, length, unit in [
        (200, 1, "s"),
        (1e4, 60, "min"),
        (2e5, 3600, "h"),
        (6e7, 86400, "days"),
    ]:
        if seconds < limit:
            return f"{seconds / length:.3g} {unit}"
    return f"{seconds / 3.156e7:.2g} years" if math.isfinite(seconds) else "forever"


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@dataclass(frozen=True)
class Budget:
    """Limits, counted from the moment that the budget is made."""

    seconds: float = math.inf
    memory: float = DEFAULT_MEMORY
    threads: int = 1
    progress: Callable[[Progress], object] | None = None
    start: float = field(default_factory=time.monotonic)
    held: float = 0.0
    """The bytes of `memory` that earlier work is keeping."""

    @classmethod
    def checked(
        cls,
        max_seconds: float | None,
        max_memory: float,
        threads: int | None,
        progress: Callable[[Progress], object] | None,
    ) -> "Budget":
        if progress is not None and not callable(progress):
            raise InvalidInputError(f"progress is {progress!r}; pass a function of one Progress")
        endless = is_among(max_seconds, None, math.inf)
        return cls(
            math.inf if endless else checked_number("max_seconds", max_seconds),
            checked_number("max_memory", max_memory),
            _cores() if threads is None else checked_count("threads", threads),
            progress,
        )

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self.start

    @property
    def remaining(self) -> float:
        return self.seconds - self.elapsed

    @property
    def deadline(self) -> float:
        """By `time.monotonic()`."""
        return self.start + self.seconds

    @property
    def room(self) -> float:
        return self.memory - self.held

    def lasting(self, seconds: float) -> "Budget":
        """The same limits, but for this many seconds from now."""
        return replace(self, seconds=max(min(seconds, self.remaining), 0.0), start=time.monotonic())

    def holding(self, count: float) -> "Budget":
        return replace(self, held=self.held + count)

    def check_time(self, stage: str) -> None:
        if self.remaining <= 0:
            raise TimeLimitError(
                f"max_seconds={self.seconds:g} passed during {stage}; raise max_seconds"
            )

    def check_memory(self, needed: float, work: str, remedy: str = "use another method") -> None:
        if needed > self.room:
            raise MemoryLimitError(
                f"{work} needs {format_bytes(self.held + needed)}, and max_memory is "
                f"{format_bytes(self.memory)}; raise max_memory, or {remedy}"
            )

    def report(self, stage: str, fraction: float | None = None) -> None:
        if self.progress is not None:
            self.progress(Progress(stage, fraction))
