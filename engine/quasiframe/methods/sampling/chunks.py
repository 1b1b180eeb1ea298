"""Chunks of samples. Each depends only on the seed and its index, wherever it is drawn.

A sum of terms is sampled in strata: each heavy term has its own, and the light ones share one in
which a term is picked at random. Every sample is weighted so that a chunk's mean is unbiased.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from quasiframe.planner.forecast import log2_sum
from quasiframe.planner.term_plan import TermPlan
from quasiframe.runtime.arrays import Integers, Real
from quasiframe.sampler.streams import RUN, stream_key
from quasiframe.sampler.walk import PLAIN_BITS, Walk

_LEAST_STRATUM = 16
_MAX_HOEFFDING_GROWTH = 1.12
"""Moving samples to where the variance is may raise Hoeffding's count by this factor at most."""


class Tally(NamedTuple):
    """Samples' sum in units of 2^shift, and their squared deviations in units of 4^shift."""

    samples: int = 0
    total: float = 0.0
    squares: float = 0.0
    shift: int = 0

    def plus(self, other: "Tally") -> "Tally":
        shift = max(self.shift, other.shift)
        return Tally(
            self.samples + other.samples,
            sum(math.ldexp(part.total, part.shift - shift) for part in (self, other)),
            sum(math.ldexp(part.squares, 2 * (part.shift - shift)) for part in (self, other)),
            shift,
        )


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


@dataclass(frozen=True, eq=False)
class Chunks:
    """All that a worker needs. Samples are in units of `scale`, the sum of |coefficient|.

    A full chunk of `size` samples is drawn from `strata`, and a shorter one from `mixture`.
    """

    walks: tuple[Walk, ...]
    scale: float
    size: int
    strata: tuple[Stratum, ...]
    mixture: Stratum
    seed: int

    @classmethod
    def of(cls, terms: Sequence[TermPlan], size: int, seed: int) -> "Chunks":
        scale = math.fsum(abs(term.coefficient) for term in terms)
        layout = _Layout(terms, scale)
        mixture = layout.stratum(np.flatnonzero(layout.shares).tolist(), size, size)
        strata = layout.strata(size) or (mixture,)
        return cls(tuple(term.walk for term in terms), scale, size, strata, mixture, seed)

    @property
    def spread(self) -> float:
        """No sample is farther than this from its stratum's center."""
        return max(s.bound + abs(s.center) for s in (*self.strata, self.mixture))

    @property
    def mean_square_bound(self) -> float:
        """The mean of the samples' squared bounds over any chunk is at most this."""
        strata = math.fsum(s.samples * s.bound**2 for s in self.strata) / self.size
        return max(strata, self.mixture.bound**2)

    @property
    def expected_variance(self) -> float:
        return sum(stratum.samples * stratum.variance for stratum in self.strata) / self.size

    def draw(self, chunk: tuple[int, int]) -> Tally:
        """The tally of the chunk with this (index, number of samples)."""
        index, count = chunk
        strata = self.strata if count == self.size else (self.mixture._replace(samples=count),)
        tally = Tally()
        for stratum in strata:
            counts = [stratum.samples]
            if len(stratum.terms) > 1:
                picker = np.random.default_rng(stream_key(self.seed, RUN, index, len(self.walks)))
                counts = picker.multinomial(stratum.samples, stratum.chances).tolist()
            for term, samples, factor in zip(stratum.terms, counts, stratum.factors, strict=True):
                if samples:
                    key = stream_key(self.seed, RUN, index, term)
                    values, shift = self.walks[term].draw(key, samples)
                    values *= factor
                    if shift and stratum.bound < math.inf:
                        # A tiny factor has undone the size; under the shift, squares would vanish.
                        values, shift = np.ldexp(values, shift), 0
                    total = float(values.sum())
                    values -= math.ldexp(stratum.center, -shift)
                    squares = float(np.square(values, out=values).sum())
                    tally = tally.plus(Tally(samples, total, squares, shift))
        return tally


class _Layout:
    """The terms' shares of the negativity, which are the best shares for the worst case."""

    def __init__(self, terms: Sequence[TermPlan], scale: float) -> None:
        self.weights = np.array([term.coefficient / scale for term in terms])
        with np.errstate(divide="ignore"):
            exponents = np.log2(np.abs(self.weights)) + [term.walk.log2_bound for term in terms]
        bits = log2_sum(exponents.tolist())
        self.bound = 2.0 ** max(bits, -100) if bits <= PLAIN_BITS else math.inf
        self.shares: Real = np.abs(self.weights)
        if -math.inf < bits <= PLAIN_BITS:
            # A share too small for a float is raised, so that no term is left out.
            self.shares = np.maximum(2.0 ** (exponents - bits), 1e-15) * (exponents > -math.inf)
        self.means = self.weights * [term.pilot.mean for term in terms]
        self.deviations = np.abs(self.weights) * [math.sqrt(t.pilot.variance) for t in terms]

    def stratum(self, terms: list[int], samples: int, size: int) -> Stratum:
        share = float(self.shares[terms].sum())
        chances = self.shares[terms] / share
        factors = self.weights[terms] / chances * (size / samples)
        center = float(self.means[terms].sum()) * (size / samples)
        bound = self.bound * share * (size / samples) * (1 + 1e-12)
        numbers = tuple(terms), tuple(chances.tolist()), tuple(factors.tolist())
        squares = (self.deviations[terms] ** 2 + self.means[terms] ** 2) / chances
        variance = max(float(squares.sum()) * (size / samples) ** 2 - center**2, 0.0)
        return Stratum(samples, *numbers, center, bound, variance)

    def strata(self, size: int) -> tuple[Stratum, ...]:
        """The strata closest to shares ∝ deviation that keep the worst case in check."""
        own = self.shares * size >= _LEAST_STRATUM
        groups = [[int(term)] for term in np.flatnonzero(own)]
        light = np.flatnonzero(~own & (self.shares > 0)).tolist()
        groups += [light] * bool(light)
        if len(groups) < 2 or self.bound == math.inf:
            return ()
        safe = np.array([self.shares[group].sum() for group in groups])
        bold = np.array([self.deviations[group].sum() for group in groups])
        bold = bold / bold.sum() if bold.any() else safe
        for boldness in [*0.75 ** np.arange(14), 0.0]:
            counts = _apportioned(safe + boldness * (bold - safe), size)
            if (safe**2 * size / counts).sum() <= _MAX_HOEFFDING_GROWTH:
                return tuple(map(self.stratum, groups, counts.tolist(), [size] * len(groups)))
        return ()


def _apportioned(shares: Real, size: int) -> Integers:
    """Positive counts, nearly in proportion to `shares`, that add up to `size`."""
    ends = np.cumsum(shares) / shares.sum() * (size - len(shares))
    return np.asarray(1 + np.diff(np.rint(ends), prepend=0), np.int64)
