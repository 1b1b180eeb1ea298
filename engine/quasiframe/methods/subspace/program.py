"""A list of merges that computes a term, and its running."""

from typing import NamedTuple

import numpy as np

from quasiframe.methods.subspace import costs
from quasiframe.methods.subspace.merging import Merge, Scaled, merged
from quasiframe.runtime.arrays import Real
from quasiframe.runtime.budget import Budget

ONE = -1
"""Stands for an array that is the number 1."""


class Program(NamedTuple):
    """Merges refer to the leaves' tables, and then to the results of earlier merges.

    Axis k of the last result flips the bits `outcomes[k]` of the open wires' outcome, in which
    the first wire is the highest bit.
    """

    tables: list[Real]
    merges: list[Merge]
    outcomes: list[int]
    scale: float
    exponent: int

    @property
    def bytes(self) -> int:
        """The most that the merges' arrays take at once."""
        return costs.ENTRY_BYTES * self._placed()[1]

    def _placed(self) -> tuple[list[int], int]:
        """Where each merge's array begins in one buffer, and that buffer's length.

        Fresh memory costs as much as the arithmetic, so the buffer is used many times. It holds
        a stack at each end: a merge takes its operands off one, and puts its result on the other.
        """
        first = len(self.tables)
        children = [[k - first for k in (m.left, m.right) if k >= first] for m in self.merges]
        sides = [0] * len(self.merges)
        for node in reversed(range(len(sides))):
            for child in children[node]:
                sides[child] = 1 - sides[node]
        starts, heights, peak = [], [0, 0], 0
        for merge, side, operands in zip(self.merges, sides, children, strict=True):
            heights[side] += 1 << merge.axes
            starts.append(-heights[side] if side else heights[side] - (1 << merge.axes))
            peak = max(peak, sum(heights))
            heights[1 - side] -= sum([1 << self.merges[child].axes for child in operands])
        return [start % peak for start in starts], peak

    def run(self, budget: Budget) -> Real:
        """The values and then their radii, each with an axis for every open wire."""
        arrays = dict(enumerate(map(Scaled, self.tables)))
        work, done = sum([1 << len(merge.loops) for merge in self.merges]), 0
        starts, length = self._placed()
        buffer = np.empty((length, 2))
        for node, (merge, start) in enumerate(zip(self.merges, starts, strict=True), len(arrays)):
            if 100 << len(merge.loops) > work:
                budget.report("merging subspaces", done / work)
            arrays[ONE] = Scaled(np.array([[1.0, 0.0]]))
            left, right = arrays.pop(merge.left), arrays.pop(merge.right)
            arrays[node] = merged(merge, left, right, buffer[start:][: 1 << merge.axes], budget)
            done += 1 << len(merge.loops)
        places = np.zeros(1, np.int64)
        for flips in self.outcomes:
            places = np.concatenate([places, places ^ flips])
        result = np.zeros((2, len(places)))
        with np.errstate(over="ignore", invalid="ignore"):
            entries = arrays[node].entries * [self.scale, abs(self.scale)]
            result[:, places] = np.ldexp(entries.T, self.exponent + arrays[node].exponent)
        return result.reshape(2, *[2] * len(self.outcomes))
