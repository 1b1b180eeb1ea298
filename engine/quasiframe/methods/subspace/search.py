"""The search for a contraction tree, on ranks alone.

Parities and syndromes are hashed to 64 bits, so that a set of leaves is a 64 × 64 matrix over
GF(2), the sum of its leaves' matrices. Its rank is the number of axes of the set's array, and a
merge costs 2 to the dimension that the two arrays' parities span. A hash can only understate
these, and is unlikely to where they are small enough to matter.
"""

from typing import NamedTuple

import numpy as np

from quasiframe.clifford.binary import packed, products, unpacked
from quasiframe.methods.subspace import costs
from quasiframe.methods.subspace.leaves import Leaves
from quasiframe.methods.subspace.tree import Tree
from quasiframe.network.contraction import ordered_path, postorder
from quasiframe.runtime.arrays import Integers, Real, Words
from quasiframe.runtime.budget import Budget
from quasiframe.runtime.compiled import kernel

STAGE = "the search for a tree of subspaces"
_BITS = 64
_MOVES_PER_CALL = 50_000
_POWERS = np.array([2.0**bits for bits in range(2 * _BITS + 1)], np.float64)


class _Nodes(NamedTuple):
    """The leaves, then the merges, whose last is the root, and then two spare nodes.

    The first `ranks[node]` words of `bases[node]` span the rows of `matrices[node]`.
    """

    children: Integers
    matrices: Words
    bases: Words
    ranks: Integers
    spans: Integers
    scratch: Words


def leaf_matrices(leaves: Leaves, budget: Budget) -> Words:
    """The hashed matrix of each leaf."""
    count, axes = len(leaves.sizes), len(leaves.parities)
    rng = np.random.default_rng(0)
    keys = rng.integers(0, 1 << 64, (_BITS, leaves.parities.shape[1]), np.uint64)
    parities = products(leaves.parities, keys, budget)
    checks = rng.integers(0, 2, (_BITS, 64 * leaves.moves.shape[1]), np.uint8)
    checks[:, axes:] = 0
    syndromes = unpacked(products(leaves.moves, packed(checks), budget))
    matrices = np.zeros((count, _BITS), np.uint64)
    owners = np.repeat(np.arange(count), leaves.sizes)
    np.bitwise_xor.at(matrices, owners, (syndromes * parities)[: len(owners)])
    return matrices


def chain(count: int) -> Integers:
    """The children of each merge, in the tree that takes the leaves in order."""
    return np.array(ordered_path(count), np.int64).reshape(-1, 2)


def measured(matrices: Words, children: Integers) -> Tree:
    """The tree with these merges, whose children must come before their parents."""
    return _tree(_nodes(matrices, children))


def annealed(matrices: Words, tree: Tree, sweeps: int, seed: int, budget: Budget) -> Tree:
    """Simulated annealing by rotations of the tree, each judged by the two merges that it alters.

    The moves are those of Kalachev, Panteleev and Yung, arXiv:2108.05665.
    """
    nodes = _nodes(matrices, tree.children)
    betas = np.geomspace(costs.FIRST_BETA, costs.LAST_BETA, sweeps)
    length = max(1, _MOVES_PER_CALL // len(matrices))
    rng = np.random.default_rng(seed)
    for start in range(0, sweeps, length):
        budget.check_time(STAGE)
        part = betas[start : start + length, None]
        shape = len(part), len(tree.children)
        slack = np.exp(rng.standard_exponential(shape) / part)
        _anneal(nodes, slack, rng.integers(0, 4, shape), _POWERS)
    return _tree(nodes)


def _nodes(matrices: Words, children: Integers) -> _Nodes:
    count = len(matrices)
    nodes = _Nodes(
        np.full((2 * count + 1, 2), -1, np.int64),
        np.zeros((2 * count + 1, _BITS), np.uint64),
        np.zeros((2 * count + 1, _BITS), np.uint64),
        np.zeros(2 * count + 1, np.int64),
        np.zeros(2 * count + 1, np.int64),
        np.zeros(_BITS, np.uint64),
    )
    nodes.matrices[:count], nodes.children[count:-2] = matrices, children
    _fill(nodes)
    return nodes


def _tree(nodes: _Nodes) -> Tree:
    """Number the merges depth first, taking first the child that then leaves the least in use."""
    count = len(nodes.ranks) // 2
    children, sizes = nodes.children.tolist(), (2.0**nodes.ranks).tolist()
    peaks = sizes.copy()
    for node in postorder(children, count):
        children[node].sort(key=lambda child: sizes[child] - peaks[child])
        first, second = children[node]
        during = max(peaks[second], sizes[second] + sizes[node])
        peaks[node] = max(peaks[first], sizes[first] + during)
    order = np.array(postorder(children, count), np.int64)
    numbers = np.arange(2 * count)
    numbers[order] = np.arange(count, 2 * count - 1)
    products = float((2.0 ** nodes.spans[order]).sum())
    entries = float((2.0 ** nodes.ranks[order]).sum())
    width = int(nodes.ranks[:-2].max())
    return Tree(numbers[np.array(children, np.int64)[order]], width, products, entries, peaks[-3])


@kernel
def _eliminated(rows: Words, count: int, bases: Words, into: int) -> int:
    """The rank of the first rows, which are destroyed; bases[into] gets them in echelon form."""
    rank = 0
    for row in range(count):
        pivot = rows[row]
        if pivot:
            bases[into, rank] = pivot
            rank += 1
            low = pivot & (~pivot + np.uint64(1))
            for other in range(count):
                rows[other] ^= pivot if rows[other] & low else np.uint64(0)
    return rank


@kernel
def _span(bases: Words, ranks: Integers, left: int, right: int, rows: Words) -> int:
    """The dimension of the sum of two nodes' row spaces."""
    if ranks[left] < ranks[right]:
        left, right = right, left
    count = ranks[right]
    for row in range(count):
        rows[row] = bases[right, row]
    for row in range(ranks[left]):
        pivot = bases[left, row]
        low = pivot & (~pivot + np.uint64(1))
        for other in range(count):
            rows[other] ^= pivot if rows[other] & low else np.uint64(0)
    return int(ranks[left]) + _eliminated(rows, count, bases, len(bases) - 1)


@kernel
def _fill(nodes: _Nodes) -> None:
    children, matrices, bases, ranks, spans, rows = nodes
    for node in range(len(ranks) - 2):
        left, right = children[node, 0], children[node, 1]
        for row in range(len(rows)):
            if left >= 0:
                matrices[node, row] = matrices[left, row] ^ matrices[right, row]
            rows[row] = matrices[node, row]
        ranks[node] = _eliminated(rows, len(rows), bases, node)
        if left >= 0:
            spans[node] = _span(bases, ranks, left, right, rows)


@kernel
def _anneal(nodes: _Nodes, slack: Real, choices: Integers, powers: Real) -> None:
    """In each sweep and at each merge, swap a child with a grandchild if the cost allows."""
    children, matrices, bases, ranks, spans, rows = nodes
    spare = len(ranks) - 2
    count = len(ranks) // 2
    for sweep in range(len(slack)):
        for node in range(count, spare):
            choice = choices[sweep, node - count]
            side = choice & 1
            if children[node, side] < count:
                side = 1 - side
            inner, outer = children[node, side], children[node, 1 - side]
            if inner < count:
                continue
            lifted, kept = children[inner, choice >> 1], children[inner, 1 - (choice >> 1)]
            old = powers[spans[node]] + powers[spans[inner]] + powers[ranks[inner]]
            allowed = old * slack[sweep, node - count]
            first = _span(bases, ranks, kept, outer, rows)
            if powers[first] > allowed:
                continue
            for row in range(len(rows)):
                rows[row] = matrices[kept, row] ^ matrices[outer, row]
            ranks[spare] = _eliminated(rows, len(rows), bases, spare)
            second = _span(bases, ranks, spare, lifted, rows)
            if powers[first] + powers[second] + powers[ranks[spare]] > allowed:
                continue
            children[node, 1 - side], children[inner, choice >> 1] = lifted, outer
            spans[inner], spans[node], ranks[inner] = first, second, ranks[spare]
            for row in range(len(rows)):
                matrices[inner, row] = matrices[kept, row] ^ matrices[outer, row]
                bases[inner, row] = bases[spare, row]
