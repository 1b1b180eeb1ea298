"""Sorts the faults by the first check that each fails, so that draws can be made to pass them all.

Given the hits of the earlier buckets, a check holds exactly if its own bucket is hit an even number
of times, or an odd one. The checks are ordered so that the buckets are light. *Free* faults are in
no bucket: those that fail no check, those of sites, and those of a bucket that would be heavy.
"""

from typing import NamedTuple

import numpy as np

from quasiframe.clifford.binary import products, set_bits
from quasiframe.methods.faults.noise import Noise
from quasiframe.runtime.arrays import Integers, Real, Words, runs, starts
from quasiframe.runtime.budget import Budget

_MAX_RATE = 0.7
"""Below 1, so that no weight exceeds 1. Pairs overstate a heavier bucket by too much."""

_BYTES_PER_FAILURE = 100


class Buckets(NamedTuple):
    """Part k of the faults begins at firsts[k]: the free ones, and then a bucket for each check.

    `totals` are the parts' rates, and `shares` each fault's cumulative share of its part's. Checks
    begin at the word `first_check` of a signature. `pairs` holds cumulative shares of the buckets'
    squared rates.
    """

    first_check: int
    firsts: Integers
    totals: Real
    shares: Real
    pairs: Real
    base: Words
    sites: Integers
    rates: Real
    signatures: Words

    @property
    def pair_rate(self) -> float:
        return float(np.square(self.totals[1:]).sum()) / 2


def buckets(noise: Noise, first_check: int, budget: Budget) -> Buckets:
    signatures = np.concatenate([noise.signatures, noise.base[None]])
    checks = signatures[:, first_check:]
    order, parts = _ordered_checks(checks[:-1] * (noise.sites == 0)[:, None], noise.rates, budget)
    picks = np.zeros((len(order), checks.shape[1]), np.uint64)
    picks[np.arange(len(order)), order >> 6] = np.uint64(1) << (order & 63).astype(np.uint64)
    checks[:] = products(checks, picks, budget)
    noise = noise._replace(signatures=signatures[:-1]).select(np.argsort(parts, kind="stable"))
    firsts = starts(np.bincount(parts, minlength=1 + len(order)))
    totals, shares = np.zeros(1 + len(order)), np.empty(len(parts))
    for part in np.flatnonzero(np.diff(firsts)).tolist():
        faults = slice(firsts[part], firsts[part + 1])
        sums = noise.rates[faults].cumsum()
        totals[part], shares[faults] = sums[-1], sums / sums[-1]
    pairs = np.square(totals[1:]).cumsum()
    return Buckets(
        first_check,
        firsts,
        totals,
        shares,
        pairs / (pairs[-1] or 1),
        signatures[-1].copy(),
        noise.sites,
        noise.rates,
        noise.signatures,
    )


def _ordered_checks(checks: Words, rates: Real, budget: Budget) -> tuple[Integers, Integers]:
    """The checks, each time the one whose bucket is lightest; and the part of each fault."""
    count = 64 * checks.shape[1]
    needed = _BYTES_PER_FAILURE * int(np.bitwise_count(checks).sum()) + 8 * checks.shape[1] * count
    budget.check_memory(needed, "the table of faults")
    faults, failed = set_bits(checks)
    sizes = np.bincount(faults, minlength=len(checks))
    firsts, ends = starts(sizes), starts(np.bincount(failed, minlength=count))
    by_check = faults[np.argsort(failed, kind="stable")]
    loads = np.bincount(failed, rates[faults], count).astype(np.float64)
    order = np.flatnonzero(loads == 0).tolist()
    loads[order] = np.inf
    parts, is_left = np.zeros(len(checks), np.int64), np.ones(len(checks), np.bool_)
    while len(order) < count:
        budget.check_time("the tabulation of faults")
        order.append(check := int(loads.argmin()))
        members = by_check[ends[check] : ends[check + 1]]
        members = members[is_left[members]]
        is_left[members], parts[members] = False, len(order) * (loads[check] <= _MAX_RATE)
        relieved = failed[runs(firsts[members], sizes[members])]
        loads -= np.bincount(relieved, np.repeat(rates[members], sizes[members]), count)
        loads[check] = np.inf
    return np.array(order, np.int64), parts
