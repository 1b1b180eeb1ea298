"""The sets of more hits than were listed, in groups by their numbers of free hits and pairs."""

import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from quasiframe.circuit.rounding import UNIT
from quasiframe.methods.faults import costs
from quasiframe.methods.faults.hits import Counts, draw_hits
from quasiframe.methods.faults.model import Model
from quasiframe.runtime.arrays import Integers, Real, Words
from quasiframe.runtime.budget import Budget
from quasiframe.runtime.executor import check_wanted
from quasiframe.sampler.population import Moments, Pilot, Source
from quasiframe.sampler.streams import PILOT, start_lanes, stream_key

_TAIL_DEVIATIONS, _TAIL_HITS = 12, 50
TAIL = 1e-30
"""By Bernstein's inequality, the chance of a Poisson count further from its mean than that."""

_QUANTILES = (0.3, 0.8, 0.97)
_FLOOR = 1 / 8
"""Lighter draws are thinned out, since each takes as long to evaluate as a heavy one."""

_BYTES_PER_COUNT = 64
_MAX_PILOT = 1 << 20


@dataclass(frozen=True, eq=False)
class Group:
    """A sample is a draw's weight times its result."""

    model: Model
    counts: Counts
    seconds_per_sample: float

    def draw(self, key: Words, count: int) -> tuple[Real | Moments, int]:
        return self.drawn(key, count, check_wanted)[0], 0

    def drawn(
        self, key: Words, count: int, check: Callable[[], None]
    ) -> tuple[Real | Moments, float]:
        """The samples, with those that were dropped last; and the modeled cost of evaluating."""
        model, state, kept, seconds = self.model, start_lanes(key), 0, 0.0
        values = np.zeros(0 if model.shape else count)
        total, squares = np.zeros((2, *model.shape))
        rows = np.empty((min(count, model.batch), len(model.table.base)), np.uint64)
        weights = np.empty(len(rows))
        for first in range(0, count, len(rows)):
            passed = rows[
                : draw_hits(model.table, self.counts, state, rows[: count - first], weights)
            ]
            results, spent = model.results(passed, check)
            results *= weights[: len(passed), None]
            if model.shape:
                total += model.summed(passed, results)
                squares += model.summed(passed, results * results)
            else:
                values[kept : kept + len(passed)] = results[:, 0]
            kept, seconds = kept + len(passed), seconds + spent
        return Moments(total, squares) if model.shape else values, seconds


class Share(NamedTuple):
    """A group's mean counts with this weight, but for a relative `error`."""

    weight: float
    counts: Counts
    error: float


def shares(model: Model, listed: int, is_split: bool, budget: Budget) -> Iterator[Share]:
    """The groups that hold all sets of more than `listed` hits, but for a chance of 2·`TAIL`."""
    table = model.table
    (free, free_chances), (pairs, pair_chances) = poisson(table.totals[0]), poisson(table.pair_rate)
    needed = _BYTES_PER_COUNT * len(free) * len(pairs)
    budget.check_memory(needed, "grouping the faults")
    chances = np.outer(free_chances, pair_chances).ravel()
    free, pairs = np.repeat(free, len(pairs)), np.tile(pairs, len(free))
    order = np.argsort(free + 2 * pairs, kind="stable")
    chances, free, pairs = chances[order], free[order], pairs[order]
    few = int(np.count_nonzero(free + 2 * pairs <= listed))
    sums = chances[few:].cumsum()
    quantiles = np.multiply(_QUANTILES if is_split else (), sums[-1])
    cuts = few + 1 + np.searchsorted(sums, quantiles)
    ends = sorted({*range(few + 1), *cuts.clip(0, len(order)).tolist(), len(order)})

    loud = table.signatures[: table.firsts[1], table.first_check :].any()
    fails = table.base[table.first_check :].any()
    entries = len(order) + len(table.rates) + table.totals.size
    rate = float(table.totals[1:].sum())
    scale = model.coefficient * math.exp(table.pair_rate - rate)
    for part in itertools.starmap(slice, itertools.pairwise(ends)):
        hits = free[part] + 2 * pairs[part]
        forced = max(listed + 1 - int(hits[0]), 0)
        can_fail = fails or pairs[part][0] or (loud and free[part][0])
        bound = float(table.totals[1:].max()) ** forced
        sums = chances[part].cumsum()
        if (weight := scale * float(sums[-1]) * bound) and (can_fail or not forced):
            counts = Counts(free[part], pairs[part], sums / sums[-1], listed + 1, bound, _FLOOR)
            # Each pick and each rate is off by a few roundings for each entry of its table.
            picks = 1 + float(hits @ chances[part] / sums[-1]) + table.totals.size + rate
            yield Share(weight, counts, 8 * UNIT * picks * entries)


def poisson(mean: float) -> tuple[Integers, Real]:
    """The counts that matter, and their chances."""
    mode, reach = int(mean), (int(_TAIL_DEVIATIONS * math.sqrt(mean)) + _TAIL_HITS) * bool(mean)
    counts = np.arange(max(mode - reach, 0), mode + reach + 1)
    below = np.cumprod(np.arange(mode, counts[0], -1) / mean)[::-1]
    chances = np.concatenate([below, [1.0], np.cumprod(mean / counts[counts > mode])])
    return counts, chances / chances.sum()


def source(model: Model, share: Share, seconds: float, budget: Budget) -> Source:
    """The group as a source, with a pilot of about `seconds`, or of none if a draw is slower."""
    counts = share.counts
    hits = float(np.diff(counts.shares, prepend=0) @ (counts.free + 4 * counts.pairs))
    drawing = costs.DRAW_SECONDS + costs.HIT_SECONDS * max(hits, counts.least)
    group, low = Group(model, counts, drawing + model.seconds), -float(model.program.is_signed)
    pilot, count = Pilot((1 + low) / 2, (1 - low) ** 2 / 4, 1), 0
    # A first pilot finds how soon the draws end, and so how long a second may be.
    for _ in range(2):
        if (size := min(int(seconds / 2 / group.seconds_per_sample), _MAX_PILOT)) > 2 * count:
            key, count = stream_key(0, PILOT, size), size
            drawn, spent = group.drawn(key, count, model.checker(budget))
            group = replace(group, seconds_per_sample=drawing + spent / count)
            pilot = Pilot.of(drawn, count, unseen=0.25)
    return Source(share.weight, group, low, 1.0, pilot)
