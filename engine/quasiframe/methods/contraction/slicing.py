"""Contraction in slices: some indices are fixed in turn, trading time for memory."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from quasiframe.network.contraction import Path, Program, Shapes, compile_path
from quasiframe.runtime.arrays import Array
from quasiframe.runtime.budget import Budget

_LARGEST_TENSOR = 1 << 25
"""Steps on tensors this large take a fraction of a second, so Ctrl-C and deadlines are heard."""

_MAX_SLICES = 1 << 24
_WORTH_SLICING_SECONDS = 1e6


@dataclass(frozen=True)
class SlicedProgram:
    """A program for `shapes` with the `sliced` indices removed."""

    shapes: Shapes
    sliced: tuple[int, ...]
    program: Program
    itemsize: int

    @classmethod
    def within(cls, memory: float, shapes: Shapes, path: Path, itemsize: int) -> "SlicedProgram":
        """Slice until the program fits in `memory` bytes, or slicing more is pointless."""
        best = cls(shapes, (), compile_path(shapes, path), itemsize)
        while best.bytes > memory or best.program.largest > _LARGEST_TENSOR:
            if best.count >= _MAX_SLICES or best.seconds > _WORTH_SLICING_SECONDS:
                break
            index = _busiest_index(_without(shapes, best.sliced), path)
            if index is None:
                break
            sliced = (*best.sliced, index)
            best = cls(shapes, sliced, compile_path(_without(shapes, sliced), path), itemsize)
        return best

    @property
    def count(self) -> int:
        return self.shapes.size(self.sliced)

    @property
    def bytes(self) -> float:
        return self.itemsize * self.program.peak

    @property
    def seconds(self) -> float:
        return self.count * self.program.seconds * (self.itemsize / 8)

    def run(self, arrays: Sequence[Array], budget: Budget) -> float:
        values = []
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
            values.append(float(value.real))
        return math.fsum(values)


def _without(shapes: Shapes, sliced: tuple[int, ...]) -> Shapes:
    inputs = tuple(tuple(i for i in indices if i not in sliced) for indices in shapes.inputs)
    return shapes._replace(inputs=inputs)


def _busiest_index(shapes: Shapes, path: Path) -> int | None:
    """Of the indices of the largest intermediate tensor, the one in most of the work."""
    users = Counter(index for indices in shapes.inputs for index in indices)
    legs = [set(indices) for indices in shapes.inputs]
    work = dict.fromkeys(users, 0)
    for first, second in path:
        involved = legs[first] | legs[second]
        users.subtract(legs[first] & legs[second])
        legs.append({index for index in involved if users[index] > 1})
        cost = shapes.size(list(involved)) + 24 * shapes.size(list(legs[-1]))
        for index in involved:
            work[index] += cost
    widest = max(
        legs[len(shapes.inputs) :], key=lambda indices: shapes.size(list(indices)), default=()
    )
    candidates = sorted(index for index in widest if shapes.sizes[index] > 1)
    return max(candidates, key=work.__getitem__, default=None)
