"""What a sampling method hands to the driver: a constant plus weighted means of bounded samples."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np

from quasiframe.runtime.arrays import Real, Words


class Moments(NamedTuple):
    """The sums of samples that are arrays, and of their squares, entry by entry."""

    total: Real
    squares: Real

    @classmethod
    def of(cls, samples: Real) -> "Moments":
        """`samples` has one sample in each row."""
        return cls(samples.sum(axis=0), np.square(samples).sum(axis=0))


class Sampler(Protocol):
    """Draws independent samples. It is used by several threads at once, and may be pickled."""

    @property
    def seconds_per_sample(self) -> float:
        """The modeled cost on one core."""

    def draw(self, key: Words, count: int) -> tuple[Real | Moments, int]:
        """`count` samples that depend on `key` alone, as (values, shift): each is value · 2^shift.

        Samples that are arrays come as their `Moments`. The values are the caller's to change.
        """


class Pilot(NamedTuple):
    """Guesses from `samples` draws, or worth as many. No interval relies on them.

    For samples that are arrays, they describe the entry of the largest variance.
    """

    mean: float
    variance: float
    samples: int

    @classmethod
    def of(cls, drawn: Real | Moments, count: int, unseen: float = 0.0) -> "Pilot":
        """The variance allows for one more sample, `unseen` away, that the draws have missed."""
        total, squares = drawn if isinstance(drawn, Moments) else Moments.of(drawn)
        means = np.ravel(total) / count
        variances = np.maximum(np.ravel(squares) / count - means**2, 0.0)
        worst = variances.argmax()
        return cls(float(means[worst]), float(variances[worst]) + unseen**2 / count, count)


class Source(NamedTuple):
    """`coefficient` times the mean of samples whose entries lie between `low` and `high`."""

    coefficient: float
    sampler: Sampler
    low: float
    high: float
    pilot: Pilot


class Population(NamedTuple):
    """The answer is within `bias` of `constant` plus the sources' weighted means.

    For a distribution, `constant` is an array of the samples' shape. `rounding` is as in a
    `Finding`, and grows by `relative_rounding` times the answer's size.
    A thread needs `memory` bytes while it draws, and the samplers hold `shared_memory`.
    A checkpoint keeps `choices`: numbers, text and arrays from which the method can make the same
    population again.
    """

    constant: float | Real
    sources: Sequence[Source]
    bias: float = 0.0
    rounding: float | None = None
    memory: float = 0.0
    choices: dict[str, Any] | None = None
    shared_memory: float = 0.0
    relative_rounding: float = 0.0

    def guess(self) -> tuple[float, float]:
        """The sources' weighted mean by their pilots, and its standard error."""
        pairs = [(source.coefficient, source.pilot) for source in self.sources]
        errors = [weight * math.sqrt(pilot.variance / pilot.samples) for weight, pilot in pairs]
        return sum(weight * pilot.mean for weight, pilot in pairs), math.hypot(*errors)

    def rounding_within(self, low: float | Real, high: float | Real) -> float | Real | None:
        """The `Finding.rounding` of an answer between these ends."""
        if self.rounding is None or not self.relative_rounding:
            return self.rounding
        return self.rounding + self.relative_rounding * np.maximum(-low, high)

    def threads(self, room: float) -> int:
        """How many can draw at once within `room` bytes; at least one."""
        return max(int((room - self.shared_memory) // max(self.memory, 1)), 1)
