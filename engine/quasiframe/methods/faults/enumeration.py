"""Lists every set of a few hits that passes the checks, with its probability.

Sets are built in the order of the faults. Only its own bucket can mend the first check that a set
fails, so no later fault is tried; and the last hit is looked up by the checks that it must mend.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from quasiframe.methods.faults.buckets import Buckets
from quasiframe.methods.faults.signatures import hashed
from quasiframe.runtime.arrays import Integers, Real, Words, runs

BATCH = 1 << 13


class Sets(NamedTuple):
    """Each set's last fault, how often it has that one, and its odds against no hit at all."""

    signatures: Words
    odds: Real
    lasts: Integers
    repeats: Integers

    @classmethod
    def empty(cls, table: Buckets) -> "Sets":
        return cls(table.base[None], np.ones(1), *np.zeros((2, 1), np.int64))

    def select(self, which: Integers) -> "Sets":
        return Sets(
            self.signatures[which], self.odds[which], self.lasts[which], self.repeats[which]
        )

    def passing(self, table: Buckets) -> "Sets":
        return self.select(np.flatnonzero(~self.signatures[:, table.first_check :].any(axis=1)))


class Extension(NamedTuple):
    """Set k may take the `sizes[k]` faults from `faults[firsts[k]]` on."""

    sets: Sets
    faults: Integers
    firsts: Integers
    sizes: Integers

    @property
    def total(self) -> int:
        return int(self.sizes.sum())

    def batches(self, table: Buckets) -> Iterator[Sets]:
        ends = np.searchsorted(self.sizes.cumsum(), np.arange(BATCH, self.total, BATCH))
        for parents in np.split(np.arange(len(self.sizes)), ends):
            faults = self.faults[runs(self.firsts[parents], self.sizes[parents])]
            old = self.sets.select(np.repeat(parents, self.sizes[parents]))
            repeats = 1 + old.repeats * (faults == old.lasts)
            odds = old.odds * table.rates[faults] / repeats
            yield Sets(old.signatures ^ table.signatures[faults], odds, faults, repeats)


def continuations(sets: Sets, table: Buckets) -> Extension:
    """The next hits after which later ones could still mend all checks."""
    checks = sets.signatures[:, table.first_check :]
    words = (checks != 0).argmax(axis=1)
    lowest = checks[np.arange(len(checks)), words]
    failed = 64 * words + np.bitwise_count(~lowest & (lowest - np.uint64(1)))
    ends = np.where(lowest, table.firsts.take(failed + 2, mode="clip"), len(table.rates))
    return Extension(
        sets, np.arange(len(table.rates)), sets.lasts, np.maximum(ends - sets.lasts, 0)
    )


def completions(sets: Sets, table: Buckets) -> Extension:
    """The last hits that mend all checks, and any whose hash says so by chance."""
    # The high bits hold the hash and the low ones the fault, so that one search serves both.
    low = np.uint64((1 << len(table.rates).bit_length()) - 1)
    keys = hashed(table.signatures[:, table.first_check :]) & ~low
    keys = np.sort(keys | np.arange(len(keys), dtype=np.uint64))
    wanted = hashed(sets.signatures[:, table.first_check :]) & ~low
    firsts = np.searchsorted(keys, wanted | sets.lasts.astype(np.uint64))
    sizes = np.searchsorted(keys, wanted | low) - firsts
    return Extension(sets, (keys & low).astype(np.int64), firsts, sizes)
