"""Turns a tree of leaves into a program of merges.

The array of a set of leaves is indexed by the values of their parities that can occur, up to the
moves of the bits that no other leaf sees. It holds the sum over those moves, each with the change
of sign that it makes. A merge sums over the moves that become invisible when two sets are joined.
"""

from typing import NamedTuple

import numpy as np

from quasiframe.clifford.binary import integers, relations
from quasiframe.methods.subspace.layout import lay_out
from quasiframe.methods.subspace.leaves import Leaves
from quasiframe.methods.subspace.merging import STAGE, Merge
from quasiframe.methods.subspace.parity_sum import ParitySum
from quasiframe.methods.subspace.program import ONE, Program
from quasiframe.runtime.arrays import Integers
from quasiframe.runtime.budget import Budget


def compiled(total: ParitySum, leaves: Leaves, children: Integers, budget: Budget) -> Program:
    compiler = _Compiler(total, leaves)
    nodes = dict(enumerate(compiler.first_nodes()))
    nodes[ONE] = _Node(ONE, [], [])
    pairs = children.tolist() or [[0, ONE]]
    for count, pair in enumerate(pairs):
        budget.check_time(STAGE)
        left, right = (compiler.reduced(nodes.pop(child)) for child in pair)
        root = compiler.merge(left, right, count == len(pairs) - 1)
        nodes[len(leaves.sizes) + count] = root
    # Each open wire's axis is a check of its own, and the last ones.
    checks = range(sum(leaves.sizes), compiler.axes)[::-1]
    outcomes = [
        sum([(direction >> check & 1) << bit for bit, check in enumerate(checks)])
        for direction in root.directions
    ]
    lay_out(compiler.merges, len(leaves.sizes))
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

    def reduced(self, node: _Node) -> _Node:
        """The node, summed over any moves that only it sees. Only a leaf can have some."""
        mask = (1 << self.axes) - 1
        is_leaf = node.number < len(self.leaves.sizes)
        if is_leaf and relations([direction & mask for direction in node.directions]):
            return self.merge(node, _Node(ONE, [], []))
        return node

    def merge(self, left: _Node, right: _Node, is_root: bool = False) -> _Node:
        size = len(left.parities)
        parities = left.parities + right.parities
        directions = left.directions + right.directions
        directions = [each | 1 << self.offsets_at + k for k, each in enumerate(directions)]
        # An axis whose parity follows from others is flipped along with each of them.
        tied = relations(parities)
        for axis, others in tied.items():
            for other in others:
                directions[other] ^= directions[axis]
        free = [k for k in range(len(parities)) if k not in tied]
        parities, directions = [parities[k] for k in free], [directions[k] for k in free]
        # Flips whose syndromes cancel are a move that no other leaf sees.
        mask = (1 << self.axes) - 1
        summed = relations([direction & mask for direction in directions])
        for axis, others in summed.items():
            for other in others:
                directions[axis] ^= directions[other]
                parities[other] ^= parities[axis]
        kept = [k for k in range(len(free)) if k not in summed]

        order = [*summed, *kept]
        signs = self._signs([directions[k] for k in order], len(order) if is_root else len(summed))
        loops = []
        for k, (sign, coupling) in zip(order, signs, strict=True):
            offsets = directions[k] >> self.offsets_at
            loops += [offsets % (1 << size), offsets >> size, sign, coupling]
        table = np.array(loops, np.int64).reshape(-1, 4)
        self.merges.append(Merge(left.number, right.number, table, len(summed)))
        number, mask = len(self.leaves.sizes) + len(self.merges) - 1, (1 << self.offsets_at) - 1
        return _Node(number, [parities[k] for k in kept], [directions[k] & mask for k in kept])

    def _signs(self, directions: list[int], moves: int) -> list[tuple[int, int]]:
        """For each loop, its own change of sign, and the earlier loops that flip that change.

        Only the first loops are `moves` of the sum's bits, and only those change the sign.
        """
        if not self.is_signed or not moves:
            return [(0, 0)] * len(directions)
        mask = (1 << self.axes) - 1
        twists = [direction >> self.twist_at & mask for direction in directions[:moves]]
        signs = []
        for k, direction in enumerate(directions):
            flips = direction >> self.flips_at
            bits = [(twist & flips).bit_count() % 2 << at for at, twist in enumerate(twists[:k])]
            signs.append((self._change(direction) if k < moves else 0, sum(bits)))
        return signs

    def _change(self, direction: int) -> int:
        """Whether the sign after this move from the origin differs from the origin's."""
        point: int = direction % (1 << self.flips_at) >> self.axes
        image, rest = self.quadratic[-1], point
        while rest:
            image ^= self.quadratic[rest.bit_length() - 1]
            rest ^= 1 << rest.bit_length() - 1
        return ((image & point).bit_count() + ((image ^ self.quadratic[-1]) >> self.bits)) % 2
