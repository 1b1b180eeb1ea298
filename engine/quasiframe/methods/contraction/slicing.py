"""Contraction in slices: some indices are fixed in turn, trading time for memory."""

import functools
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from quasiframe.methods.contraction.costs import ENTRY_IN_MULTIPLICATIONS
from quasiframe.network.contraction import Path, Program, Shapes, compile_path
from quasiframe.runtime.arrays import Array
from quasiframe.runtime.budget import Budget

_LARGEST_TENSOR = 1 << 25
"""Steps on tensors this large take a fraction of a second, so Ctrl-C and deadlines are heard."""

_MAX_SLICES = 1 << 24
_WORTH_SLICING_SECONDS = 1e6
_MAX_SLOWDOWN = 1000
_ALWAYS_WORTH_SECONDS = 2.0
"""Past both, the user is better served by an error that asks for more memory."""

_SUMS_HELD = 4


@dataclass(frozen=True)
class SlicedProgram:
    """A program for `shapes` with the `sliced` indices removed."""

    shapes: Shapes
    sliced: tuple[int, ...]
    program: Program
    itemsize: int

    @classmethod
    def within(cls, budget: Budget, shapes: Shapes, path: Path, itemsize: int) -> "SlicedProgram":
        """Slice until the program fits in memory, or slicing more is pointless."""
        best = cls(shapes, (), compile_path(shapes, path), itemsize)
        most_seconds = max(_MAX_SLOWDOWN * best.seconds, _ALWAYS_WORTH_SECONDS)
        while best.least_bytes <= budget.memory and (
            best.bytes > budget.memory or best.program.largest > _LARGEST_TENSOR
        ):
            budget.check_time("the search for a contraction path")
            if best.count >= _MAX_SLICES or best.seconds > _WORTH_SLICING_SECONDS:
                break
            index = _busiest_index(_without(shapes, best.sliced), path)
            if index is None:
                break
            sliced = (*best.sliced, index)
            finer = cls(shapes, sliced, compile_path(_without(shapes, sliced), path), itemsize)
            if finer.seconds > most_seconds:
                break
            best = finer
        return best

    @property
    def count(self) -> int:
        return self.shapes.size(self.sliced)

    @functools.cached_property
    def least_bytes(self) -> int:
        """The tensors and the result, which no path or slicing makes smaller."""
        shapes = self.shapes
        return self.itemsize * sum(map(shapes.size, (*shapes.inputs, shapes.output)))

    @property
    def bytes(self) -> float:
        sums = _SUMS_HELD * self.shapes.size(self.shapes.output) if self.sliced else 0
        return max(self.itemsize * (self.program.peak + sums), self.least_bytes)

    @property
    def seconds(self) -> float:
        return self.count * self.program.seconds * (self.itemsize / 8)

    def run(self, arrays: Sequence[Array], budget: Budget) -> Array:
        """The sum of the slices, by Kahan's method."""
        total = excess = np.zeros(())
        for done, levels in enumerate(np.ndindex(*[self.shapes.sizes[i] for i in self.sliced])):
            budget.report("contracting", done / self.count)
            fixed = dict(zip(self.sliced, levels, strict=True))
            pieces = [
                np.asarray(array[tuple(fixed.get(index, slice(None)) for index in indices)])
                if not fixed.keys().isdisjoint(indices)
                else array
                for array, indices in zip(arrays, self.shapes.inputs, strict=True)
            ]
            value = self.program.run(pieces, lambda: budget.check_time("the contraction"))
            if not self.sliced:
                return value
            value = value - excess
            total, before = total + value, total
            excess = total - before - value
        return np.asarray(total)


def _without(shapes: Shapes, sliced: tuple[int, ...]) -> Shapes:
    inputs = tuple(tuple(i for i in indices if i not in sliced) for indices in shapes.inputs)
    return shapes._replace(inputs=inputs)


def _busiest_index(shapes: Shapes, path: Path) -> int | None:
    """Of the summed indices of the largest intermediate tensor, the one in most of the work."""
    users = Counter(index for indices in (*shapes.inputs, shapes.output) for index in indices)
    legs = [set(indices) for indices in shapes.inputs]
    work = dict.fromkeys(users, 0)
    for first, second in path:
        involved = legs[first] | legs[second]
        users.subtract(legs[first] & legs[second])
        legs.append({index for index in involved if users[index] > 1})
        cost = shapes.size(involved) + ENTRY_IN_MULTIPLICATIONS * shapes.size(legs[-1])
        for index in involved:
            work[index] += cost
    widest = max(legs[len(shapes.inputs) :], key=shapes.size, default=())
    candidates = sorted(
        index for index in widest if shapes.sizes[index] > 1 and index not in shapes.output
    )
    return max(candidates, key=work.__getitem__, default=None)
