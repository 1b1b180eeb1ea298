"""How long sampling will take: by Hoeffding's worst case, and as the pilots suggest."""

import math
import operator
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from quasiframe.network.network import log2
from quasiframe.planner import costs
from quasiframe.planner.term_plan import TermPlan

CORES = 2
"""Forecasts assume this many cores on any machine, so that choices do not depend on it."""

_ASTRONOMICAL_BITS = 64


class Forecast(NamedTuple):
    """The samples and seconds that proving ε is expected to take; infinite if astronomical."""

    samples: float
    seconds: float


def log2_sum(exponents: Sequence[float]) -> float:
    """log₂ Σ 2^exponent."""
    top = max(exponents, default=-math.inf)
    if top == -math.inf:
        return top
    return top + math.log2(math.fsum(2.0 ** (exponent - top) for exponent in exponents))


def weighted_bits(terms: Sequence[TermPlan]) -> list[float]:
    """log₂ of each term's |coefficient| · N."""
    return [log2(abs(term.coefficient)) + term.log2_negativity for term in terms]


def hoeffding_samples(bits: float, epsilon: float, delta: float) -> int:
    """⌈2 N² ln(2/δ) / ε²⌉ for N = 2^bits, however large."""
    if bits == -math.inf:
        return 0
    whole = math.floor(2 * bits)
    factor = Fraction(2 * 2 ** (2 * bits - whole) * (math.log(2) - math.log(delta)))
    return math.ceil(factor * Fraction(2) ** whole / Fraction(epsilon) ** 2)


def seconds_per_sample(terms: Sequence[TermPlan]) -> float:
    """The modeled cost of a sample of the sum, on `CORES` cores."""
    each = [term.walk.seconds_per_sample for term in terms]
    return max(sum(map(operator.mul, _shares(terms), each)), min(each)) / CORES


def forecast(terms: Sequence[TermPlan], epsilon: float, delta: float) -> Forecast:
    bits = log2_sum(weighted_bits(terms))
    if bits - math.log2(epsilon) > _ASTRONOMICAL_BITS:
        return Forecast(math.inf, math.inf)
    if bits == -math.inf:
        return Forecast(0.0, 0.0)
    variance = sum(
        min(abs(term.coefficient) / epsilon, 1e75) ** 2 * (term.pilot.variance / share)
        for term, share in zip(terms, _shares(terms), strict=True)
        if share
    )
    # Even with no variance, rare samples as large as N have to be ruled out.
    largest = 2.0 ** (bits - math.log2(epsilon))
    bernstein = (math.log(6) - math.log(delta)) * (2 * variance + largest)
    samples = min(bernstein, 1.3 * hoeffding_samples(bits, epsilon, delta))
    return Forecast(samples, samples * seconds_per_sample(terms) * _cache_factor(terms))


def _cache_factor(terms: Sequence[TermPlan]) -> float:
    """The slowdown from tables that outgrow the cache together, which chunk sizes leave out."""
    factors = [1.0 if term.form else costs.cache_factor(term.network) for term in terms]
    return max(sum(map(operator.mul, _shares(terms), factors)), 1.0)


def _shares(terms: Sequence[TermPlan]) -> list[float]:
    exponents = weighted_bits(terms)
    bits = log2_sum(exponents)
    return [2.0 ** (exponent - bits) if exponent > -math.inf else 0.0 for exponent in exponents]
