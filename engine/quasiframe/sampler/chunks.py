"""Chunks of samples. Each depends only on the seed and its index, wherever it is drawn."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from quasiframe.runtime.arrays import Real
from quasiframe.sampler.population import Moments, Sampler
from quasiframe.sampler.streams import RUN, stream_key


class Tally(NamedTuple):
    """Samples' sum in units of 2^shift, and their squared deviations in units of 4^shift."""

    samples: int = 0
    total: float | Real = 0.0
    squares: float | Real = 0.0
    shift: int = 0

    def plus(self, other: "Tally") -> "Tally":
        shift = max(self.shift, other.shift)
        ours, theirs = self._shifted(shift), other._shifted(shift)
        total, squares = ours.total + theirs.total, ours.squares + theirs.squares
        return Tally(self.samples + other.samples, total, squares, shift)

    def _shifted(self, shift: int) -> "Tally":
        if not (by := self.shift - shift):
            return self
        return Tally(self.samples, math.ldexp(self.total, by), math.ldexp(self.squares, 2 * by))


class Stratum(NamedTuple):
    """`samples` draws of each chunk, each from one of `terms` with its chance, times its factor.

    Deviations are measured from `center`. No sample exceeds `bound` in size. `variance` is a guess.
    """

    samples: int
    terms: tuple[int, ...]
    chances: tuple[float, ...]
    factors: tuple[float, ...]
    center: float
    bound: float
    variance: float

    @classmethod
    def restored(cls, fields: dict[str, Any]) -> "Stratum":
        """From its `_asdict()`, after that has been through JSON."""
        names = "terms", "chances", "factors"
        lists: dict[str, Any] = {name: tuple(fields[name]) for name in names}
        return cls(**(fields | lists))


@dataclass(frozen=True, eq=False)
class Chunks:
    """All that a worker needs. Samples are in units of `scale`, the sum of |coefficient|.

    A full chunk of `size` samples is drawn from `strata`, and a shorter one from `mixture`.
    """

    samplers: tuple[Sampler, ...]
    scale: float
    size: int
    strata: tuple[Stratum, ...]
    mixture: Stratum
    seed: int

    @property
    def expected_variance(self) -> float:
        return sum(stratum.samples * stratum.variance for stratum in self.strata) / self.size

    @property
    def seconds_per_sample(self) -> float:
        """The modeled cost on one core."""
        return sum(
            stratum.samples / self.size * chance * self.samplers[term].seconds_per_sample
            for stratum in self.strata
            for term, chance in zip(stratum.terms, stratum.chances, strict=True)
        )

    def draw(self, chunk: tuple[int, int]) -> Tally:
        """The tally of the chunk with this (index, number of samples)."""
        index, count = chunk
        strata = self.strata if count == self.size else (self.mixture._replace(samples=count),)
        tally = Tally()
        for stratum in strata:
            counts = [stratum.samples]
            if len(stratum.terms) > 1:
                key = stream_key(self.seed, RUN, index, len(self.samplers))
                picker = np.random.default_rng(key)
                counts = picker.multinomial(stratum.samples, stratum.chances).tolist()
            for term, samples, factor in zip(stratum.terms, counts, stratum.factors, strict=True):
                if samples:
                    key = stream_key(self.seed, RUN, index, term)
                    values, shift = self.samplers[term].draw(key, samples)
                    tally = tally.plus(_tally(samples, values, shift, factor, stratum))
        return tally


def _tally(
    samples: int, values: Real | Moments, shift: int, factor: float, stratum: Stratum
) -> Tally:
    if isinstance(values, Moments):
        # Arrays have the center 0, and a finite range that needs no shift.
        return Tally(samples, factor * values.total, factor**2 * values.squares)
    values *= factor
    if shift and stratum.bound < math.inf:
        # A tiny factor has undone the size; under the shift, squares would vanish.
        values, shift = np.ldexp(values, shift), 0
    total = float(values.sum())
    values -= math.ldexp(stratum.center, -shift)
    return Tally(samples, total, float(np.square(values, out=values).sum()), shift)
