"""The paper's gate merging (the first loop of its Sub-routine 1)."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

MAX_BLOCK_SIZE = 1 << 22
"""No merger makes a tensor of more entries, whatever the width."""


class _Open(NamedTuple):
    age: int
    wires: frozenset[int]
    members: list[int]


def sweep(
    gates: Sequence[Sequence[int]], width: int, sizes: Mapping[int, int], limit: int
) -> list[list[int]]:
    """Group gates, given by their wires, into blocks in time order.

    Each gate takes in the open blocks that it touches, oldest first, as long as the result has
    at most `width` wires whose `sizes` multiply to at most `limit`; it closes the others.
    """
    closed = []
    by_wire: dict[int, _Open] = {}
    for age, gate in enumerate(gates):
        wires, members = frozenset(gate), [age]
        touched = {by_wire[wire].age: by_wire[wire] for wire in gate if wire in by_wire}
        for _, block in sorted(touched.items()):
            for wire in block.wires:
                del by_wire[wire]
            union = wires | block.wires
            if len(union) == max(len(wires), len(block.wires)) <= width or (
                len(union) <= width and math.prod([sizes[wire] for wire in union]) <= limit
            ):
                # Extending the longer list keeps a long block from taking quadratic time.
                shorter, members = sorted([members, block.members], key=len)
                members += shorter
                wires = union
            else:
                closed.append(block.members)
        by_wire.update(dict.fromkeys(wires, _Open(age, wires, members)))
    closed += [block.members for _, block in sorted({b.age: b for b in by_wire.values()}.items())]
    return [sorted(members) for members in closed]
