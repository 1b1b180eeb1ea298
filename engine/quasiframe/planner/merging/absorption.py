"""The merges that are always worth making: those whose result is no larger than an operand."""

import math
from dataclasses import dataclass

from quasiframe.network.blocks import Joiner
from quasiframe.network.wiring import Node, Part, Wiring
from quasiframe.runtime.budget import Budget

_MAX_PENDING = 6


@dataclass(eq=False)
class _Block:
    pending: list[Node]
    parts: list[Part]
    inputs: set[int]
    outputs: set[int]
    size: int


def absorb(wiring: Wiring, budget: Budget) -> Wiring:
    """Merge states, effects, one-wire operations and repeated pairs into their neighbors."""
    joiner = Joiner(budget)
    blocks: dict[_Block, None] = {}
    maker: dict[int, _Block] = {}

    def merged(kept: _Block, other: _Block, shared: set[int]) -> bool:
        inner = math.prod([wiring.segments[leg].space.size for leg in shared]) ** 2
        if inner < min(kept.size, other.size):
            return False
        kept.size = kept.size * other.size // inner
        kept.inputs = (kept.inputs | other.inputs) - shared
        kept.outputs = (kept.outputs | other.outputs) - shared
        # Extending the longer list keeps a long block from taking quadratic time.
        shorter, kept.parts = sorted([kept.parts, other.parts], key=len)
        kept.parts += shorter
        kept.pending += other.pending
        if len(kept.pending) > _MAX_PENDING:
            kept.pending = [joiner.contract(kept.pending)]
        return True

    def makers(block: _Block) -> list[_Block]:
        return list(dict.fromkeys([maker[leg] for leg in sorted(block.inputs)]))

    def swallowed_one(block: _Block) -> bool:
        for earlier in makers(block):
            if earlier.outputs <= block.inputs and merged(block, earlier, earlier.outputs):
                del blocks[earlier]
                return True
        return False

    for at, node in enumerate(wiring.nodes):
        if not at % 256:
            budget.check_time("merging")
        legs = set(node.inputs), set(node.outputs)
        block = _Block([node], list(node.parts), *legs, node.transfer.size)
        # A pair is convex if the earlier feeds only the later, or the later is fed by it alone.
        while swallowed_one(block):
            pass
        before = makers(block)
        if len(before) == 1 and merged(before[0], block, block.inputs):
            block = before[0]
        blocks[block] = None
        maker.update(dict.fromkeys(block.outputs, block))
    nodes = [joiner.contract(b.pending)._replace(parts=tuple(sorted(b.parts))) for b in blocks]
    return Wiring(nodes, wiring.segments)
