"""Stratified sampling of a weighted sum, and the allocation that proves an error soonest.

Each heavy source has a stratum of its own, and the light ones share one in which a source is
picked at random. Every sample is weighted so that a chunk's mean is unbiased.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from quasiframe.runtime.arrays import Integers, Real
from quasiframe.sampler.bernstein import ROUNDING
from quasiframe.sampler.betting import Betting
from quasiframe.sampler.chunks import Chunks, Stratum
from quasiframe.sampler.population import Population, Source
from quasiframe.sampler.streams import LANES

CHUNK_SECONDS = 0.012
"""A chunk of this length hides the driver's work."""

MAX_CHUNK_SECONDS = 0.1
MAX_CHUNK = 1 << 17
BLOCK = 4 * LANES
"""Fewer quick samples of a source than this do not repay the call that draws them."""

LEAST_SHARE = 1e-15
"""A share too small for a float is raised to this, so that no source is left out."""

_LEAST_STRATUM = 16
_LEAST_CHUNKS = 32
LEAST_BOUND = 2.0**-100
_BOLDNESSES = (0.0, 0.5, 0.75, 0.9, 0.97, 0.99, 0.999)
"""How far the shares go from those that are best in the worst case to those best for the pilots."""


class Strata:
    """Makes strata of the sources, in units of `scale`, the sum of their |coefficient|."""

    def __init__(self, sources: Sequence[Source], *, centered: bool = True) -> None:
        self.samplers = tuple(source.sampler for source in sources)
        self.scale = math.fsum(abs(source.coefficient) for source in sources)
        self.weights = np.array([source.coefficient / self.scale for source in sources])
        self.ends = np.array([(source.low, source.high) for source in sources])
        self.means = self.weights * [source.pilot.mean for source in sources]
        self.deviations = np.abs(self.weights) * [math.sqrt(s.pilot.variance) for s in sources]
        self.centered = centered

    def stratum(self, shares: Real, terms: list[int], samples: int, size: int) -> Stratum:
        """One that draws `samples` of a chunk of `size`, from `terms` in proportion to `shares`."""
        chances = shares[terms] / float(shares[terms].sum())
        factors = self.weights[terms] / chances * (size / samples)
        mean = float(self.means[terms].sum()) * (size / samples)
        bound = max(map(abs, self._range(terms, factors)))
        numbers = tuple(terms), tuple(chances.tolist()), tuple(factors.tolist())
        squares = (self.deviations[terms] ** 2 + self.means[terms] ** 2) / chances
        variance = max(float(squares.sum()) * (size / samples) ** 2 - mean**2, 0.0)
        return Stratum(samples, *numbers, mean * self.centered, bound, variance)

    def chunks(self, shares: Real, size: int, seed: int) -> Chunks:
        mixture = self.stratum(shares, np.flatnonzero(shares).tolist(), size, size)
        groups = grouped(shares, size)
        counts = apportioned(np.array([shares[group].sum() for group in groups]), size).tolist()
        strata = [self.stratum(shares, *each, size) for each in zip(groups, counts, strict=True)]
        return Chunks(self.samplers, self.scale, size, tuple(strata), mixture, seed)

    def reach(self, chunks: Chunks) -> tuple[float, float]:
        """How far a sample of a full chunk can be below and above its stratum's center."""
        ends = [np.subtract(self._range(s.terms, s.factors), s.center) for s in chunks.strata]
        return max(-float(np.min(ends)), 0.0), max(float(np.max(ends)), 0.0)

    def _range(self, terms: Sequence[int], factors: Sequence[float] | Real) -> tuple[float, float]:
        ends = self.ends[list(terms)] * np.asarray(factors)[:, None]
        slack = max(ROUNDING * float(np.abs(ends).max()), LEAST_BOUND)
        return float(ends.min()) - slack, float(ends.max()) + slack


def grouped(shares: Real, size: int) -> list[list[int]]:
    """The sources of each stratum."""
    own = shares * size >= _LEAST_STRATUM
    light = np.flatnonzero(~own & (shares > 0)).tolist()
    return [[int(term)] for term in np.flatnonzero(own)] + [light] * bool(light)


def apportioned(shares: Real, size: int) -> Integers:
    """Positive counts, nearly in proportion to `shares`, that add up to `size`."""
    ends = np.cumsum(shares) / shares.sum() * (size - len(shares))
    return np.asarray(1 + np.diff(np.rint(ends), prepend=0), np.int64)


def rounded_size(size: float) -> int:
    """A chunk's size in whole blocks or lanes, if it is that large."""
    return int(size // BLOCK * BLOCK or size // LANES * LANES or size)


class Allocation(NamedTuple):
    """Chunks and their bound, and the samples that they are expected to need."""

    chunks: Chunks
    bound: Betting
    samples: float


def allocate(population: Population, error: float, delta: float, seed: int) -> Allocation:
    """The allocation that the pilots expect to prove `error` in the least time."""
    strata = Strata(population.sources, centered=np.ndim(population.constant) == 0)
    log = math.log(2 * np.size(population.constant)) - math.log(delta)
    costs = np.array([sampler.seconds_per_sample for sampler in strata.samplers])
    present = strata.weights != 0

    def normalized(shares: Real) -> Real:
        usable = 0 < shares.sum() < math.inf
        shares = shares / shares.sum() if usable else np.abs(strata.weights)
        return np.where(present, np.maximum(shares, LEAST_SHARE), 0.0)

    def allocation(shares: Real, most: float) -> Allocation:
        seconds = float(shares @ costs)
        efficient = min(BLOCK * len(costs), MAX_CHUNK_SECONDS / seconds)
        size = min(max(CHUNK_SECONDS / seconds, efficient), most, MAX_CHUNK)
        chunks = strata.chunks(shares, rounded_size(max(size, 1)), seed)
        tuning = chunks.expected_variance, error / strata.scale
        return Allocation(chunks, *Betting.tuned(strata.reach(chunks), log, *tuning))

    def sized(shares: Real) -> Allocation:
        first = allocation(shares, math.inf)
        most = first.samples / _LEAST_CHUNKS
        return first if first.chunks.size <= most else allocation(shares, most)

    widths = np.where(present, strata.ends[:, 1] - strata.ends[:, 0], 0.0)
    safe = normalized(np.abs(strata.weights) * widths)
    bold = normalized(strata.deviations / np.sqrt(costs))
    boldnesses = _BOLDNESSES if len(costs) > 1 else _BOLDNESSES[:1]
    return min(
        (sized(safe + boldness * (bold - safe)) for boldness in boldnesses),
        key=lambda each: each.samples * each.chunks.seconds_per_sample,
    )
