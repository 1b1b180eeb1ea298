"""Draws weighted sets of hits that pass the checks.

A bucket of rate r has 2m hits with a chance in proportion to r^2m/(2m)!, and 2m + 1 with that times
r/(2m + 1). So *pairs* of hits are drawn at the rate r²/2, and weighted by 1/(2m − 1)!!. Then each
check that fails, in order, is *forced* by one more hit from its bucket, at that last factor.
"""

from typing import Any, NamedTuple

import numpy as np

from quasiframe.clifford.binary import lowest_bit
from quasiframe.methods.faults.buckets import Buckets
from quasiframe.runtime.arrays import Integers, Real, Words
from quasiframe.runtime.compiled import kernel
from quasiframe.sampler.streams import LANES, next_words

_ROULETTE, _COUNTS, _PAIR, _HIT = range(4)


class Counts(NamedTuple):
    """A draw has `free` hits and `pairs` from one place, picked by the cumulative `shares`.

    It counts only with `least` hits or more in all. Its weight is given in units of `bound`, and
    one below `floor` is raised to that or dropped, at random and without bias.
    """

    free: Integers
    pairs: Integers
    shares: Real
    least: int
    bound: float
    floor: float


@kernel
def _picked(shares: Real, first: Any, end: int, uniform: float) -> Any:
    """The first place whose cumulative share is above `uniform`."""
    count = end - first
    while count > 1:
        half = count >> 1
        first += half * (shares[np.uint64(first + half - 1)] <= uniform)
        count -= half
    return first


@kernel
def draw_hits(table: Buckets, counts: Counts, state: Words, passed: Words, weights: Real) -> int:
    """Make a draw for each row. Put those that pass in the first rows, and say how many did."""
    firsts, shares, totals, signatures = table.firsts, table.shares, table.totals, table.signatures
    sites, pair_shares, base, first_check = table.sites, table.pairs, table.base, table.first_check
    free_counts, pair_counts, count_shares = counts.free, counts.pairs, counts.shares
    words, used, kept, width, zero = np.empty(LANES, np.uint64), LANES, 0, len(base), np.int64(0)
    # These hold the last draw that hit a site or paired in a bucket, and its number of pairs.
    site_draws = np.zeros(sites[firsts[1] - 1] + 1 if firsts[1] else 1, np.int64)
    pair_draws, paired = np.zeros(len(totals), np.int64), np.zeros(len(totals), np.int64)
    for draw in range(1, len(passed) + 1):
        for word in range(width):
            passed[kept, word] = base[word]
        stage, weight, threshold = _ROULETTE, 1 / counts.bound, 0.0
        hits, free, pairs, part, due = 0, 0, 0, 0, 0
        # Each turn uses one random number. The weight only falls, so a doomed draw ends at once.
        while weight > threshold:
            if used == LANES:
                next_words(state, words)
                used = 0
            uniform, used = np.int64(words[used] >> np.uint64(11)) * 2.0**-53, used + 1
            if stage == _ROULETTE:
                stage, threshold = _COUNTS, uniform * counts.floor
                continue
            if stage == _COUNTS:
                place = _picked(count_shares, zero, len(count_shares), uniform)
                free, pairs = free_counts[place], pair_counts[place]
            elif stage == _PAIR:
                part, due = 1 + _picked(pair_shares, zero, len(pair_shares), uniform), 2
                paired[part] = 1 + paired[part] * (pair_draws[part] == draw)
                pair_draws[part] = draw
                weight /= 2 * paired[part] - 1
            else:
                fault = _picked(shares, firsts[part], firsts[part + 1], uniform)
                site = sites[fault]
                if not site or site_draws[site] != draw:
                    for word in range(width):
                        passed[kept, word] ^= signatures[fault, word]
                site_draws[site], hits, due = draw, hits + 1, due - 1
            stage = _HIT
            if due:
                continue
            if free:
                part, due, free = 0, free, 0
            elif pairs:
                stage, pairs = _PAIR, pairs - 1
            else:
                word = first_check
                while word < width and not passed[kept, word]:
                    word += 1
                if word < width:
                    part, due = 1 + 64 * (word - first_check) + lowest_bit(passed[kept, word]), 1
                    weight *= totals[part] / (1 + 2 * paired[part] * (pair_draws[part] == draw))
                else:
                    weights[kept] = max(weight, counts.floor)
                    kept += hits >= counts.least
                    break
    return kept
