"""The chunks and bounds that prove an additive error by 1.3 times Hoeffding's count at most."""

import dataclasses
import math

import numpy as np

from quasiframe.methods.run import Design, Goal
from quasiframe.planner.forecast import CORES, Forecast, forecast, log2_sum, seconds_per_sample
from quasiframe.planner.plan import Plan
from quasiframe.sampler.bernstein import ROUNDING, Bernstein
from quasiframe.sampler.chunks import Chunks, Stratum
from quasiframe.sampler.population import Pilot, Population, Source
from quasiframe.sampler.strata import (
    BLOCK,
    CHUNK_SECONDS,
    LEAST_BOUND,
    LEAST_SHARE,
    MAX_CHUNK,
    MAX_CHUNK_SECONDS,
    Strata,
    apportioned,
    grouped,
    rounded_size,
)
from quasiframe.sampler.streams import LANES
from quasiframe.sampler.walk import PLAIN_BITS

_MAX_HOEFFDING_RATIO = 1.29
_MAX_HOEFFDING_GROWTH = 1.12
"""Moving samples to where the variance is may raise Hoeffding's count by this factor at most."""

_DEVIATION_WEIGHTS = (*0.75 ** np.arange(14), 0.0)
_HOEFFDING_SHARE = 0.3
"""Of δ, when the number of samples is given. Otherwise its logarithm is between these."""
_LEAST_LOG_SHARE, _MOST_LOG_SHARE = -20, -1e-3

_CHUNKS_EXPECTED, _CHUNKS_AT_WORST = 16, 32
_ENDLESS = 1e40
_PILOT_SAMPLES = 4 * LANES
"""About as many as a term's pilot draws."""


def population(plan: Plan) -> Population:
    sources = []
    for term in plan.terms:
        bits, pilot = term.walk.log2_bound, term.pilot
        bound = 2.0**bits if bits <= PLAIN_BITS else math.inf
        guess = Pilot(pilot.mean, pilot.variance, _PILOT_SAMPLES)
        sources.append(Source(term.coefficient, term.walk, -bound, bound, guess))
    return Population(plan.constant, sources)


def design(plan: Plan, goal: Goal, seed: int) -> Design:
    worst = float(min(max(plan.samples_needed(goal.epsilon, goal.delta), 1), _ENDLESS))
    guess = goal.samples or forecast(plan.terms, goal.epsilon, goal.delta).samples
    expected = min(max(guess, 1), goal.samples or worst)
    chunks = stratified(plan, _chunk_size(plan, goal, worst, expected), seed)
    spread = max(s.bound + abs(s.center) for s in (*chunks.strata, chunks.mixture))
    mean_square = math.fsum(s.samples * s.bound**2 for s in chunks.strata) / chunks.size
    mean_square = max(mean_square, chunks.mixture.bound**2)
    log_delta = math.log(goal.delta)
    count, share = float(goal.samples or worst), _HOEFFDING_SHARE
    if goal.samples is None and spread < math.inf:
        # Hoeffding's bound gets just enough of δ to finish by `count`, and Bernstein's the rest.
        count = max(_MAX_HOEFFDING_RATIO * worst // chunks.size, 1) * chunks.size
        room = (goal.epsilon - plan.margin) / chunks.scale * (1 - 1e-9) - ROUNDING * spread
        needed = math.log(2) - count * (min(max(room, 0.0), 1e3 * spread) ** 2 / mean_square) / 2
        log_share = needed - log_delta
        reachable = log_share < -ROUNDING
        share = math.exp(max(log_share, _LEAST_LOG_SHARE) if reachable else _MOST_LOG_SHARE)
    log_deltas = log_delta + math.log(share), log_delta + math.log1p(-share)
    tuning = chunks.expected_variance, expected
    bounds = Bernstein.of(spread, mean_square, count, log_deltas, tuning)
    each = seconds_per_sample(plan.terms)
    return Design(chunks, bounds, each, Forecast(guess, guess * each))


def stratified(plan: Plan, size: int, seed: int) -> Chunks:
    """The strata closest to shares ∝ deviation that keep the worst case in check.

    In the worst case the best shares are the terms' shares of the negativity.
    """
    strata = Strata(population(plan).sources)
    shares = np.abs(strata.weights)
    with np.errstate(divide="ignore"):
        exponents = np.log2(shares) + [term.walk.log2_bound for term in plan.terms]
    bits = log2_sum(exponents.tolist())
    bound = max(2.0**bits, LEAST_BOUND) if bits <= PLAIN_BITS else math.inf
    if -math.inf < bits <= PLAIN_BITS:
        shares = np.maximum(2.0 ** (exponents - bits), LEAST_SHARE) * (exponents > -math.inf)

    def stratum(terms: list[int], samples: int) -> Stratum:
        largest = bound * float(shares[terms].sum()) * (size / samples) * (1 + ROUNDING)
        return strata.stratum(shares, terms, samples, size)._replace(bound=largest)

    mixture, groups = stratum(np.flatnonzero(shares).tolist(), size), grouped(shares, size)
    chunks = Chunks(strata.samplers, strata.scale, size, (mixture,), mixture, seed)
    if len(groups) < 2 or bound == math.inf:
        return chunks
    by_bound = np.array([shares[group].sum() for group in groups])
    by_deviation = np.array([strata.deviations[group].sum() for group in groups])
    by_deviation = by_deviation / by_deviation.sum() if by_deviation.any() else by_bound
    for weight in _DEVIATION_WEIGHTS:
        counts = apportioned(by_bound + weight * (by_deviation - by_bound), size)
        if (by_bound**2 * size / counts).sum() <= _MAX_HOEFFDING_GROWTH:
            return dataclasses.replace(chunks, strata=tuple(map(stratum, groups, counts.tolist())))
    return chunks


def _chunk_size(plan: Plan, goal: Goal, worst: float, expected: float) -> int:
    """Long enough to hide the overhead, and short enough to stop close to the right moment."""
    seconds = CORES * seconds_per_sample(plan.terms)
    size = max(min(CHUNK_SECONDS / seconds, expected / _CHUNKS_EXPECTED), BLOCK * len(plan.terms))
    size = min(size, max(MAX_CHUNK_SECONDS / seconds, LANES), MAX_CHUNK)
    if goal.samples is None:
        size = min(size, max(worst / _CHUNKS_AT_WORST, 1))
    return rounded_size(size)
