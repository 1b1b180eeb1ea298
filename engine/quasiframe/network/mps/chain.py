"""Lays wires out along a chain, and turns gates into layers of blocks on neighboring sites."""

import functools
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from quasiframe.network.mps.state import Block
from quasiframe.network.state_vector.gates import Gate
from quasiframe.runtime.arrays import Complex


def chain_order(wires: Iterable[int], groups: Iterable[Sequence[int]]) -> list[int]:
    """The wires in their own order or in Cuthill and McKee's, whichever keeps groups closer."""
    order = sorted(wires)
    site = {wire: at for at, wire in enumerate(order)}
    edges = np.array(
        [(site[group[0]], site[wire]) for group in groups for wire in group[1:]], np.int32
    ).reshape(-1, 2)
    distance = np.abs(np.diff(edges)).sum()
    if distance <= len(edges):
        return order
    # Most chains are in order already, and should not wait for this import.
    from scipy.sparse import csgraph, csr_array

    graph = csr_array((np.ones(len(edges)), (edges[:, 0], edges[:, 1])), shape=(len(order),) * 2)
    permutation = csgraph.reverse_cuthill_mckee(csr_array(graph + graph.T), symmetric_mode=True)
    if np.abs(np.diff(np.argsort(permutation)[edges])).sum() < distance:
        return [order[at] for at in permutation]
    return order


class Routing(NamedTuple):
    """The swaps that bring some wires together, their first site then, and the swaps back."""

    there: list[Block]
    first: int
    back: list[Block]


class Chain:
    """Wires at fixed sites. A gate's distant wires are swapped up to it, and back afterward."""

    def __init__(self, order: Sequence[int], dimensions: Mapping[int, int]) -> None:
        self.sites = {wire: site for site, wire in enumerate(order)}
        self.dimensions = [dimensions[wire] for wire in order]

    def routed(self, wires: Sequence[int]) -> Routing:
        sites = sorted(self.sites[wire] for wire in wires)
        there, back = [], []
        if sites[-1] - sites[0] >= len(sites):
            dimensions = list(self.dimensions)
            for target, site in enumerate(sites[1:], sites[0] + 1):
                for left in range(site - 1, target - 1, -1):
                    a, b = dimensions[left : left + 2]
                    there.append(Block(left, _swap(a, b), (b, a)))
                    back.append(Block(left, _swap(b, a), (a, b)))
                    dimensions[left : left + 2] = b, a
        return Routing(there, sites[0], back[::-1])

    def placed(self, gate: Gate, first: int) -> Block:
        """The gate on neighboring sites, with its wires in the chain's order."""
        sites = [self.sites[wire] for wire in gate.wires]
        shape = [self.dimensions[site] for site in sites]
        if sites == sorted(sites):
            return Block(first, gate.matrix, tuple(shape))
        order = sorted(range(len(sites)), key=sites.__getitem__)
        tensor = gate.matrix.reshape(shape * 2).transpose(order + [len(order) + k for k in order])
        return Block(first, tensor.reshape(gate.matrix.shape), tuple(shape[k] for k in order))

    def blocks(self, gates: Iterable[Gate]) -> Iterator[Block]:
        """The gates in time order. A swap back is left out if the next gate would undo it."""
        pending: list[Block] = []
        for gate in gates:
            there, first, back = self.routed(gate.wires)
            same = 0
            while same < len(there) and pending and pending[-1].first == there[same].first:
                pending.pop()
                same += 1
            yield from (*pending, *there[same:], self.placed(gate, first))
            pending = back
        yield from pending


def layered(blocks: Iterable[Block]) -> list[list[Block]]:
    """Layers of blocks on disjoint sites, each from left to right."""
    layers: list[list[Block]] = []
    depths: dict[int, int] = {}
    for block in blocks:
        sites = range(block.first, block.last + 1)
        depth = max([depths.get(site, 0) for site in sites])
        depths.update(dict.fromkeys(sites, depth + 1))
        if depth == len(layers):
            layers.append([])
        layers[depth].append(block)
    return [sorted(layer, key=lambda block: block.first) for layer in layers]


@functools.lru_cache(maxsize=64)
def _swap(left: int, right: int) -> Complex:
    levels = left * right
    identity = np.eye(levels, dtype=np.complex128).reshape(left, right, levels)
    return identity.transpose(1, 0, 2).reshape(levels, levels)
