"""The mergers. They keep the frames of the segments that remain, so negativity never rises."""

from collections.abc import Set
from typing import TypeAlias

import numpy as np

from quasiframe.network.blocks import Joiner, open_legs
from quasiframe.network.network import Direction, Network, Table
from quasiframe.network.wiring import Node, Wiring
from quasiframe.planner.merging.absorption import absorb
from quasiframe.planner.merging.frontier import Item, frontier_groups
from quasiframe.planner.merging.sweep import MAX_BLOCK_SIZE, sweep
from quasiframe.runtime.budget import Budget

_TOLERANCE = 1e-12
_NARROW_WIDTH = 3

Blocks: TypeAlias = list[list[list[Node]]]
"""Blocks in time order that are yet to be contracted, each as the groups that it was made from."""


def merge_sweep(wiring: Wiring, width: int, budget: Budget) -> Wiring:
    """The paper's merging: gates and channels only, in blocks on at most `width` wires."""
    return _swept(wiring, width, set(), budget)


def greedy_blocks(
    wiring: Wiring, width: int, costly: Set[int], budget: Budget, loops_first: bool = False
) -> Blocks:
    """Blocks no larger than a gate on `width` wires, around the parts at `costly` positions.

    States and effects are swallowed, which lets a block span up to twice as many wires. Paths
    cancel only around loops, such as a grid's plaquettes, which other blocks would cut apart
    unless they are taken first.
    """
    sizes = [segment.space.size for segment in wiring.segments]
    limit = block_limit(wiring, width)

    def grouped(blocks: Blocks, backward: bool, loops: bool = False) -> Blocks:
        order = -1 if backward else 1
        flat = [_nodes(block) for block in blocks[::order]]
        items = [_item(nodes, costly, backward) for nodes in flat]
        groups = frontier_groups(items, sizes, limit, budget, loops)[::order]
        return [[flat[member] for member in group] for group in groups]

    blocks = [[[node]] for node in wiring.nodes]
    if loops_first:
        blocks = grouped(blocks, False, loops=True)
    # A pass from the states' side leaves odd nodes that one from the effects' side can take.
    return grouped(grouped(blocks, False), True)


def segment_count(blocks: Blocks) -> int:
    """The number of segments that are left between the blocks."""
    return sum(len(open_legs(_nodes(block))[0]) for block in blocks)


def joined(blocks: Blocks, wiring: Wiring, budget: Budget) -> Wiring:
    return Wiring(list(map(Joiner(budget).join_groups, blocks)), wiring.segments)


def merge_greedy(wiring: Wiring, width: int, costly: Set[int], budget: Budget) -> Wiring:
    return joined(greedy_blocks(absorb(wiring, budget), width, costly, budget), wiring, budget)


def merge_best(
    network: Network, width: int, costly: Set[int], direction: Direction, budget: Budget
) -> Network:
    """The greedy merge of an unmerged network, started from the sweep's blocks if they win."""
    wiring = network.wiring
    greedy = network.rewired(merge_greedy(wiring, width, costly, budget), budget)
    neutral = {
        c.node.parts[0].position
        for c in network.components
        if c.kind == "gate" and c.node.parts[0].position not in costly
    }
    budget = budget.holding(greedy.bytes)
    swept = _swept(wiring, width, neutral, budget)
    rival = network.rewired(swept, budget).log2_negativity(direction)
    if greedy.log2_negativity(direction) <= rival + _TOLERANCE:
        return greedy
    budget = budget.holding(sum(node.transfer.nbytes for node in swept.nodes))
    return network.rewired(merge_greedy(swept, width, costly, budget), budget)


def block_limit(wiring: Wiring, width: int) -> int:
    largest = max(segment.space.size for segment in wiring.segments)
    return int(min(largest ** (2 * width), MAX_BLOCK_SIZE))


def costly_parts(network: Network, direction: Direction) -> set[int]:
    """The positions of an unmerged network's parts that branch or add negativity."""
    known: dict[Table, bool] = {}
    for component in network.components:
        if component.table not in known:
            branches = np.count_nonzero(component.table.matrix, axis=int(direction == "backward"))
            known[component.table] = component.cost(direction) > _TOLERANCE or (
                component.kind == "gate" and branches.max() > 1
            )
    return {c.node.parts[0].position for c in network.components if known[c.table]}


def _nodes(block: list[list[Node]]) -> list[Node]:
    return [node for group in block for node in group]


def _item(block: list[Node], costly: Set[int], backward: bool) -> Item:
    outputs, inputs = open_legs(block)
    sides = (outputs, inputs) if backward else (inputs, outputs)
    parts = [part for node in block for part in node.parts]
    is_costly = any(part.position in costly for part in parts)
    return Item(*sides, is_costly, any(part.kind in ("state", "effect") for part in parts))


def _swept(wiring: Wiring, width: int, neutral: Set[int], budget: Budget) -> Wiring:
    """The sweep's blocks, but for those of `neutral` parts alone, where nothing is gained."""
    gates = [node for node in wiring.nodes if node.inputs and node.outputs]
    sizes = {segment.wire: segment.space.size**2 for segment in wiring.segments}
    joiner = Joiner(budget)

    def grouped(nodes: list[Node], width: int) -> list[list[Node]]:
        groups = sweep([node.parts[0].wires for node in nodes], width, sizes, MAX_BLOCK_SIZE)
        return [[nodes[member] for member in group] for group in groups]

    nodes = [node for node in wiring.nodes if not node.inputs]
    for members in grouped(gates, width):
        if all(node.parts[0].position in neutral for node in members):
            nodes += members
        else:
            # Narrow runs are joined first, so that a wide tensor is rewritten only a few times.
            runs = grouped(members, _NARROW_WIDTH) if width > _NARROW_WIDTH else [members]
            nodes.append(joiner.join(list(map(joiner.join, runs))))
    nodes += [node for node in wiring.nodes if not node.outputs]
    return Wiring(nodes, wiring.segments)
