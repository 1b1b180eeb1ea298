"""A tree of leaves as a list of merges, and their running.

The array of a set of leaves is indexed by the values of their parities that can occur, up to the
moves of the bits that no other leaf sees. It holds the sum over those moves, each with the change
of sign that it makes. A merge sums over the moves that become invisible when two sets are joined.
"""

from typing import NamedTuple

import numpy as np

from quasiframe.clifford.binary import integers
from quasiframe.methods.subspace import costs
from quasiframe.methods.subspace.leaves import Leaves
from quasiframe.methods.subspace.merging import BLOCK_BITS, PART_BITS, STAGE, Merge, Scaled, merged
from quasiframe.methods.subspace.parity_sum import ParitySum
from quasiframe.runtime.arrays import Integers, Real
from quasiframe.runtime.budget import Budget

_UNIT = -1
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
        sizes, held, peak = [0] * len(self.tables), 0, 0
        for merge in self.merges:
            sizes.append(costs.ENTRY_BYTES << merge.axes)
            peak = max(peak, held := held + sizes[-1])
            held -= sum([sizes[child] for child in (merge.left, merge.right) if child != _UNIT])
        return peak

    def run(self, budget: Budget) -> Real:
        """The values and then their radii, each with an axis for every open wire."""
        arrays = dict(enumerate(map(Scaled, self.tables)))
        work, done = sum([1 << len(merge.loops) for merge in self.merges]), 0
        for node, merge in enumerate(self.merges, len(self.tables)):
            if 100 << len(merge.loops) > work:
                budget.report("merging subspaces", done / work)
            arrays[_UNIT] = Scaled(np.array([[1.0, 0.0]]))
            arrays[node] = merged(merge, arrays.pop(merge.left), arrays.pop(merge.right), budget)
            done += 1 << len(merge.loops)
        places = np.zeros(1, np.int64)
        for flips in self.outcomes:
            places = np.concatenate([places, places ^ flips])
        result = np.zeros((2, len(places)))
        with np.errstate(over="ignore", invalid="ignore"):
            entries = arrays[node].entries * [self.scale, abs(self.scale)]
            result[:, places] = np.ldexp(entries.T, self.exponent + arrays[node].exponent)
        return result.reshape(2, *[2] * len(self.outcomes))


def compiled(total: ParitySum, leaves: Leaves, children: Integers, budget: Budget) -> Program:
    compiler = _Compiler(total, leaves)
    nodes = dict(enumerate(map(compiler.reduced, compiler.first_nodes())))
    nodes[_UNIT] = _Node(_UNIT, [], [])
    pairs = children.tolist() or [[0, _UNIT]]
    for count, (left, right) in enumerate(pairs):
        budget.check_time(STAGE)
        root = compiler.merge(nodes.pop(left), nodes.pop(right), count == len(pairs) - 1)
        nodes[len(leaves.sizes) + count] = root
    # Each open wire's axis is a check of its own, and the last ones.
    checks = range(sum(leaves.sizes), compiler.axes)[::-1]
    outcomes = [
        sum([(direction >> check & 1) << bit for bit, check in enumerate(checks)])
        for direction in root.directions
    ]
    scale = -total.scale if compiler.quadratic[-1] >> total.bits else total.scale
    return Program(leaves.tables, compiler.merges, outcomes, scale, total.exponent)


class _Node(NamedTuple):
    """Axis k of the array holds the value of `parities[k]`, and `directions[k]` flips it alone."""

    number: int
    parities: list[int]
    directions: list[int]


class _Compiler:
    """A direction is one integer, so that directions add by XOR. From its lowest bit it holds a
    row of `Leaves.moves`, the leaves' axes that it flips, its twist, and its offsets in two arrays.
    """

    def __init__(self, total: ParitySum, leaves: Leaves) -> None:
        self.leaves, self.bits = leaves, total.bits
        self.axes = len(leaves.parities)
        self.flips_at = 64 * leaves.moves.shape[1]
        self.twist_at, self.offsets_at = self.flips_at + self.axes, self.flips_at + 2 * self.axes
        self.quadratic = integers(total.quadratic)
        self.is_signed = any(self.quadratic)
        self.merges: list[Merge] = []

    def first_nodes(self) -> list[_Node]:
        parities, moves = integers(self.leaves.parities), integers(self.leaves.moves)
        nodes, start = [], 0
        for number, twists in enumerate(self.leaves.twists):
            directions = [
                moves[axis] | 1 << self.flips_at + axis | twist << self.twist_at + start
                for axis, twist in enumerate(twists, start)
            ]
            nodes.append(_Node(number, parities[start : start + len(twists)], directions))
            start += len(twists)
        return nodes

    def reduced(self, leaf: _Node) -> _Node:
        """The leaf, summed over the moves that only it sees."""
        mask = (1 << self.axes) - 1
        if _relations([direction & mask for direction in leaf.directions]):
            return self.merge(leaf, _Node(_UNIT, [], []))
        return leaf

    def merge(self, left: _Node, right: _Node, is_root: bool = False) -> _Node:
        if len(left.parities) < len(right.parities):
            left, right = right, left
        size = len(left.parities)
        parities = left.parities + right.parities
        directions = left.directions + right.directions
        directions = [each | 1 << self.offsets_at + k for k, each in enumerate(directions)]
        # An axis whose parity follows from others is flipped along with each of them.
        tied = _relations(parities)
        for axis, others in tied.items():
            for other in others:
                directions[other] ^= directions[axis]
        # In this order the larger array is read from its first entry to its last.
        free = [k for k in [*range(size, len(parities)), *range(size)] if k not in tied]
        parities, directions = [parities[k] for k in free], [directions[k] for k in free]
        # Flips whose syndromes cancel are a move that no other leaf sees.
        mask = (1 << self.axes) - 1
        summed = _relations([direction & mask for direction in directions])
        for axis, others in summed.items():
            for other in others:
                directions[axis] ^= directions[other]
                parities[other] ^= parities[axis]
        kept = [k for k in range(len(free)) if k not in summed]

        block = range(min(len(free), BLOCK_BITS))
        inner = [k for k in block if k in summed]
        last = [k for k in kept[-PART_BITS:] if k not in block]
        order = inner + [k for k in range(len(free)) if k not in inner and k not in last] + last
        outs = {k: 1 << axis for axis, k in enumerate(kept)}
        signs = self._signs([directions[k] for k in order], [is_root or k in summed for k in order])
        loops = []
        for k, (sign, coupling) in zip(order, signs, strict=True):
            offsets = directions[k] >> self.offsets_at
            loops += [offsets % (1 << size), offsets >> size, outs.get(k, 0), sign, coupling]
        table = np.array(loops, np.int64).reshape(-1, 5)
        self.merges.append(Merge(left.number, right.number, table, len(inner), len(kept)))
        number, mask = len(self.leaves.sizes) + len(self.merges) - 1, (1 << self.offsets_at) - 1
        return _Node(number, [parities[k] for k in kept], [directions[k] & mask for k in kept])

    def _signs(self, directions: list[int], are_moves: list[bool]) -> list[tuple[int, int]]:
        """For each loop, its own change of sign, and the earlier loops that flip that change."""
        if not self.is_signed or not any(are_moves):
            return [(0, 0)] * len(directions)
        mask = (1 << self.axes) - 1
        flips = [direction >> self.flips_at & mask for direction in directions]
        twists = [direction >> self.twist_at & mask for direction in directions]
        signs = []
        for k, is_move in enumerate(are_moves):
            coupling = 0
            for other in range(k):
                if is_move:
                    coupling |= (twists[k] & flips[other]).bit_count() % 2 << other
                elif are_moves[other]:
                    coupling |= (twists[other] & flips[k]).bit_count() % 2 << other
            signs.append((self._change(directions[k]) if is_move else 0, coupling))
        return signs

    def _change(self, direction: int) -> int:
        """Whether the sign after this move from the origin differs from the origin's."""
        point = direction % (1 << self.flips_at) >> self.axes
        image, rest = self.quadratic[-1], point
        while rest:
            image ^= self.quadratic[rest.bit_length() - 1]
            rest ^= 1 << rest.bit_length() - 1
        return ((image & point).bit_count() + ((image ^ self.quadratic[-1]) >> self.bits)) % 2


def _relations(vectors: list[int]) -> dict[int, list[int]]:
    """For each vector that is a sum of earlier ones, the independent ones that it is the sum of."""
    echelon: dict[int, tuple[int, int]] = {}
    relations = {}
    for index, vector in enumerate(vectors):
        used = 0
        while (row := echelon.get(vector.bit_length())) is not None:
            vector ^= row[0]
            used ^= row[1]
        if vector:
            echelon[vector.bit_length()] = vector, used | 1 << index
        else:
            relations[index] = [other for other in range(index) if used >> other & 1]
    return relations
