"""Exact contraction of dense tensors along a pairwise path.

An index may join any number of tensors. A path lists pairs of tensor numbers, and the result of
each pair takes the next free number. opt_einsum finds paths. They are run here, because its
own runner takes quadratic time in the number of tensors and cannot stop at a deadline.
"""

import functools
import math
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np
from opt_einsum.paths import ssa_greedy_optimize

from quasiframe.runtime.arrays import Array

Path: TypeAlias = list[tuple[int, int]]
Indices: TypeAlias = tuple[int, ...]

_UNADDRESSABLE, _ASTRONOMICAL = 1 << 64, 1 << 400
"""After a tensor of the first size a path is only priced, and after the second not even that."""

_SECONDS_PER_STEP = 6e-6
_SECONDS_PER_MULTIPLICATION = 3e-11
_SECONDS_PER_ENTRY = 1.5e-9
"""To measure again, time `Program.run` on a long chain of 2 × 2 matrices, on two large square
matrices, and on a small matrix applied to a middle axis of a large tensor."""


class Shapes(NamedTuple):
    """The indices of each tensor and of the result, and the size of index 0, 1, …."""

    inputs: tuple[Indices, ...]
    output: Indices
    sizes: tuple[int, ...]

    @classmethod
    def of(
        cls, tensors: Sequence[Array], legs: Sequence[Indices], output: Indices = ()
    ) -> "Shapes":
        """Number the indices in order of appearance, so that like networks have equal shapes."""
        sizes: dict[int, int] = {}
        for tensor, indices in zip(tensors, legs, strict=True):
            sizes.update(zip(indices, tensor.shape, strict=True))
        number = {index: at for at, index in enumerate(sizes)}.__getitem__
        inputs = tuple([tuple(map(number, indices)) for indices in legs])
        return cls(inputs, tuple(map(number, output)), tuple(sizes.values()))

    def size(self, indices: Iterable[int]) -> int:
        return math.prod(map(self.sizes.__getitem__, indices))


class _Operand(NamedTuple):
    """How tensor `number` becomes a stack of matrices: sum, transpose, reshape."""

    number: int
    summed: Indices
    order: Indices
    shape: tuple[int, int, int]

    @classmethod
    def of(
        cls, number: int, legs: Indices, wanted: list[int], shape: tuple[int, int, int]
    ) -> "_Operand":
        summed: Indices = ()
        if len(wanted) < len(legs):
            summed = tuple(axis for axis, index in enumerate(legs) if index not in wanted)
            legs = tuple(index for index in legs if index in wanted)
        return cls(number, summed, tuple(map(legs.index, wanted)), shape)

    def take(self, tensors: dict[int, Array]) -> Array:
        tensor = tensors.pop(self.number)
        if self.summed:
            tensor = tensor.sum(axis=self.summed)
        return tensor.transpose(self.order).reshape(self.shape)


class _Step(NamedTuple):
    left: _Operand
    right: _Operand
    shape: Indices


@dataclass(frozen=True)
class Program:
    """A path as batched matrix products, with its cost counted before anything is allocated.

    `traffic` is the number of entries read and written; `peak` is the most alive at once.
    """

    path: Path
    steps: list[_Step]
    final_sum: Indices
    final_order: Indices
    multiplications: float
    traffic: float
    peak: float
    largest: float

    @property
    def seconds(self) -> float:
        """The modeled time for real tensors."""
        return (
            _SECONDS_PER_STEP * len(self.steps)
            + _SECONDS_PER_MULTIPLICATION * self.multiplications
            + _SECONDS_PER_ENTRY * self.traffic
        )

    @property
    def roundings(self) -> int:
        """The most that one product of entries suffers, if no summed index has just one tensor."""
        return sum(step.left.shape[2] + 2 for step in self.steps)

    def run(self, tensors: Sequence[Array], pause: Callable[[], object] | None = None) -> Array:
        """Contract; `pause` is called before each step, and may raise to stop the work."""
        alive = dict(enumerate(tensors))
        for number, (left, right, shape) in enumerate(self.steps, len(tensors)):
            if pause is not None:
                pause()
            product = np.multiply if left.shape[2] == 1 else np.matmul
            alive[number] = product(left.take(alive), right.take(alive)).reshape(shape)
        result = alive.popitem()[1] if alive else np.ones(())
        if self.final_sum:
            result = result.sum(axis=self.final_sum)
        return np.asarray(result.transpose(self.final_order), order="C")


def compile_path(shapes: Shapes, path: Path) -> Program:
    users = Counter(index for indices in (*shapes.inputs, shapes.output) for index in indices)
    alive = dict(enumerate(shapes.inputs))
    entries = list(map(shapes.size, shapes.inputs))
    held = peak = sum(entries)
    multiplications = traffic = largest = 0
    steps = []
    for number, (first, second) in enumerate(path, len(shapes.inputs)):
        # The larger tensor goes on the right and keeps its trailing axes, which makes its
        # transposition a copy of long runs.
        if entries[first] > entries[second]:
            first, second = second, first
        left, right = alive.pop(first), alive.pop(second)
        batch, inner, columns = [], [], []
        for index in right:
            if index not in left:
                if users[index] > 1:
                    columns.append(index)
            elif users[index] == 2:
                inner.append(index)
            else:
                batch.append(index)
                users[index] -= 1
        rows = [index for index in left if index not in right and users[index] > 1]
        alive[number] = result = tuple(batch + rows + columns)
        count, height, length, width = map(shapes.size, (batch, rows, inner, columns))
        if largest < _UNADDRESSABLE:
            a = _Operand.of(first, left, batch + rows + inner, (count, height, length))
            b = _Operand.of(second, right, batch + inner + columns, (count, length, width))
            steps.append(_Step(a, b, tuple(map(shapes.sizes.__getitem__, result))))
        read, written = count * length * (height + width), count * height * width
        entries.append(written)
        multiplications += written * length
        traffic += read + written
        peak = max(peak, held + read + written)
        largest = max(largest, written)
        held += written - read
        if largest > _ASTRONOMICAL:
            break
    last = next(iter(alive.values()), ())
    kept = [index for index in last if index in shapes.output]
    return Program(
        path,
        steps,
        tuple(axis for axis, index in enumerate(last) if index not in shapes.output),
        tuple(map(kept.index, shapes.output)),
        *(float(min(count, _ASTRONOMICAL)) for count in (multiplications, traffic, peak, largest)),
    )


def greedy_path(shapes: Shapes, pause: Callable[[], None] = lambda: None) -> Path:
    """`pause` is called for each pair that is considered, and may raise to end the search."""

    def growth(result: int, first: int, second: int, *_: object) -> int:
        pause()
        return result - first - second

    if len(shapes.inputs) < 3:
        return ordered_path(len(shapes.inputs))
    inputs = [frozenset(indices) for indices in shapes.inputs]
    sizes = dict(enumerate(shapes.sizes))
    path = ssa_greedy_optimize(inputs, frozenset(shapes.output), sizes, cost_fn=growth)
    return [(first, second) for first, second in path]


def ordered_path(count: int) -> Path:
    """Each tensor in turn, into one growing result."""
    return [(count + number - 2 if number > 1 else 0, number) for number in range(1, count)]


@functools.lru_cache(maxsize=1024)
def cheap_program(shapes: Shapes) -> Program:
    """The better of opt_einsum's greedy path and the tensors' own order."""
    paths = greedy_path(shapes), ordered_path(len(shapes.inputs))
    return min((compile_path(shapes, path) for path in paths), key=lambda program: program.seconds)


def postorder(children: Sequence[Sequence[int]], leaves: int) -> list[int]:
    """The inner nodes of a binary tree whose root is node 2·`leaves` − 2, children first."""
    order, waiting = [], [2 * leaves - 2]
    while waiting:
        if (node := waiting.pop()) >= leaves:
            order.append(node)
            waiting += children[node]
    return order[::-1]
