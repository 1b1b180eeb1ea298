"""A term compiled for sampling."""

from typing import Protocol

from quasiframe.runtime.arrays import Real, Words
from quasiframe.sampler.population import Sampler

PLAIN_BITS = 400
"""Samples bounded by 2 to this power are returned unscaled: sums of their squares are finite."""


class Walk(Sampler, Protocol):
    """Draws independent samples whose mean is the term's value, without its coefficient."""

    @property
    def log2_bound(self) -> float:
        """No sample is larger in size than 2 to this power, rounding included."""

    def draw(self, key: Words, count: int) -> tuple[Real, int]:
        """`count` samples as (values, shift): each is value · 2^shift. They depend on `key` alone.

        The array is the caller's to change. The shift is 0 if `log2_bound` is at most `PLAIN_BITS`,
        and otherwise keeps every value below 2^PLAIN_BITS.
        """
