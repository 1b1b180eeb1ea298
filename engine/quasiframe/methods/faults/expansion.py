"""A term's value, summed exactly over the sets of up to some number of hits."""

import math

import numpy as np

from quasiframe.circuit.rounding import UNIT
from quasiframe.methods.faults import costs
from quasiframe.methods.faults.enumeration import BATCH, Extension, Sets, completions, continuations
from quasiframe.methods.faults.model import Model
from quasiframe.runtime.budget import Budget

_MAX_LISTED = 12
_MAX_SETS = 1 << 21
_COPIES = 4
_ROUNDINGS = 8


class Expansion:
    """`value` is the part of the term with at most `listed` hits, to within `error`.

    One more hit is taken in by two calls of `advance`: one counts the sets, and one sums them.
    """

    def __init__(self, model: Model) -> None:
        self.model, self.listed = model, -1
        self.value, self.error = np.zeros(model.shape), 0.0
        self._shorter = Sets.empty(model.table)
        self._next: Extension | None = None
        self.is_counted = True
        # Most sets end early or are remembered, so a level's cost is judged by the last one's.
        self._spent, self._summed = model.seconds, 1

    def seconds(self, budget: Budget) -> float:
        """The modeled cost of `advance`; infinite if it cannot go on."""
        model, table = self.model, self.model.table
        if self.listed < 0:
            return model.seconds
        # A second hit on a site does nothing, which the odds of a set do not allow for.
        most = 1 if table.sites.any() else _MAX_LISTED
        if self._next is None or not model.odds_scale or self.listed >= most:
            return math.inf
        count = self._next.total
        if self.is_counted:
            return costs.LEVEL_SECONDS + count * (costs.SET_SECONDS + self._spent / self._summed)
        fits = count <= _MAX_SETS and _COPIES * 8 * (len(table.base) + 3) * count <= budget.room
        return costs.LEVEL_SECONDS + count * costs.SET_SECONDS if fits else math.inf

    def advance(self, budget: Budget) -> None:
        table = self.model.table
        if self.listed < 0:
            self._add(self._shorter, budget)
            self.listed = 0
            self._next = completions(self._shorter, table) if len(table.rates) else None
            return
        assert self._next is not None
        if self.is_counted:
            for sets in self._next.batches(table):
                self._add(sets, budget)
            self.listed += 1
            self._next = continuations(self._shorter, table)
        else:
            budget.check_time("the listing of faults")
            self._shorter = Sets(*map(np.concatenate, zip(*self._next.batches(table), strict=True)))
            self._next = completions(self._shorter, table)
        self.is_counted = not self.is_counted

    def _add(self, sets: Sets, budget: Budget) -> None:
        model, sets = self.model, sets.passing(self.model.table)
        roundings = _ROUNDINGS * (self.listed + 2 + model.mean) + BATCH
        for first in range(0, len(sets.odds), model.batch):
            part = sets.select(np.arange(first, min(first + model.batch, len(sets.odds))))
            results, spent = model.results(part.signatures, model.checker(budget))
            self._spent, self._summed = self._spent + spent, self._summed + len(results)
            results *= model.odds_scale * part.odds[:, None]
            self.value = self.value + model.summed(part.signatures, results)
            if model.mean:
                self.error += UNIT * (roundings * np.abs(results).sum() + np.abs(self.value).max())
