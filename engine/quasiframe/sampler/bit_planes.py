"""Operations on bit planes: rows of words that hold one bit for each walker."""

import math

import numpy as np

from quasiframe.clifford.binary import lowest_bit
from quasiframe.runtime.arrays import Real, Words
from quasiframe.runtime.compiled import kernel
from quasiframe.sampler.streams import LANES, next_words

WORDS = 16
WALKERS = 64 * WORDS
DIGITS = LANES // WORDS
"""One call of the generators gives every walker this many random bits."""
CERTAIN = 1 << 2 * DIGITS
COUNT_BITS = 6


@kernel
def crossings(planes: Words, strings: Words, row: int, side: int, result: Words) -> None:
    """Add the planes that anticommute with a string's X half (side 0) or its Z half (side 1)."""
    half = strings.shape[1] // 2
    for place in range(half):
        bits = strings[row, side * half + place]
        while bits:
            plane = np.uint64(64 * ((1 - side) * half + place) + lowest_bit(bits))
            bits &= bits - np.uint64(1)
            for word in range(WORDS):
                result[word] ^= planes[plane, word]


@kernel
def flip_where(planes: Words, strings: Words, row: int, moving: Words) -> None:
    for place in range(strings.shape[1]):
        bits = strings[row, place]
        while bits:
            plane = np.uint64(64 * place + lowest_bit(bits))
            bits &= bits - np.uint64(1)
            for word in range(WORDS):
                planes[plane, word] ^= moving[word]


@kernel
def chance(threshold: int, state: Words, random: Words, result: Words) -> None:
    """Set each bit with probability threshold / `CERTAIN`, from the lowest binary digit up."""
    for word in range(WORDS):
        result[word] = 0
    for part in range(2):
        if part == 0 and threshold % (1 << DIGITS) == 0:
            continue
        next_words(state, random)
        for digit in range(DIGITS):
            one = np.uint64(0) - np.uint64((threshold >> (part * DIGITS + digit)) & 1)
            for word in range(WORDS):
                coin = random[digit * WORDS + word]
                result[word] = (result[word] & coin) | (one & (result[word] | coin))


@kernel
def weigh(
    weights: Real, low: Words, high: Words, factors: tuple[float, float, float, float]
) -> None:
    """Multiply each weight by factors[its bit of `low` + 2 · its bit of `high`]."""
    neither, only_low, only_high, both = factors
    for word in range(WORDS):
        lows, highs = low[word], high[word]
        for bit in range(64):
            mask = np.uint64(1) << np.uint64(bit)
            clear = only_low if lows & mask else neither
            raised = both if lows & mask else only_high
            weights[np.uint64(64 * word + bit)] *= raised if highs & mask else clear


@kernel
def count_up(counts: Words, carry: Words) -> None:
    """Add `carry`, which is used up, to counters whose binary digits are the rows of `counts`."""
    for digit in range(COUNT_BITS):
        for word in range(WORDS):
            old, added = counts[digit, word], carry[word]
            counts[digit, word], carry[word] = old ^ added, old & added


@kernel
def weigh_counts(weights: Real, counts: Words, most: int, less: int) -> None:
    """Multiply each weight by √2 to the power of its count minus `less`, and clear the counts."""
    for digit in range(0, COUNT_BITS, 2):
        if most >> digit:
            high = float(1 << (1 << digit))
            low = math.sqrt(high)
            unit = 1.0 if digit else 2.0 ** (-less / 2)
            factors = unit, unit * low, unit * high, unit * low * high
            weigh(weights, counts[digit], counts[digit + 1], factors)
            for word in range(WORDS):
                counts[digit, word] = counts[digit + 1, word] = 0
