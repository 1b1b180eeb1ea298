"""Several nodes contracted into one."""

import math
from collections.abc import Sequence

from quasiframe.arrays import Real
from quasiframe.budget import Budget
from quasiframe.network.contraction import Shapes, cheap_program
from quasiframe.network.transfer import cleaned
from quasiframe.network.wiring import Node

_BATCH = 12
"""Long blocks are contracted this many nodes at a time, which keeps path search linear."""


class Joiner:
    """Contracts blocks along opt_einsum paths. Blocks that repeat share one tensor."""

    def __init__(self, budget: Budget) -> None:
        self._budget = budget
        # The tensors are kept beside the result, so that their identities stay theirs.
        self._known: dict[object, tuple[Real, list[Real]]] = {}
        self._bytes = 0

    def join(self, nodes: Sequence[Node]) -> Node:
        """One node for a causally convex set, in an order whose every prefix has few legs."""
        block = nodes[0]
        for start in range(1, len(nodes), _BATCH):
            block = self.contract([block, *nodes[start : start + _BATCH]])
        return block._replace(parts=tuple(sorted([part for node in nodes for part in node.parts])))

    def contract(self, nodes: Sequence[Node]) -> Node:
        """One node, without its parts, for a few nodes."""
        if len(nodes) == 1:
            return nodes[0]
        made = dict.fromkeys([leg for node in nodes for leg in node.outputs])
        used = dict.fromkeys([leg for node in nodes for leg in node.inputs])
        outputs = tuple([leg for leg in made if leg not in used])
        inputs = tuple([leg for leg in used if leg not in made])
        tensors = [node.transfer for node in nodes]
        shapes = Shapes.of(tensors, [node.legs for node in nodes], outputs + inputs)
        key = (shapes, *map(id, tensors))
        if key not in self._known:
            self._budget.check_time("merging")
            program = cheap_program(shapes)
            needed = self._bytes + 8 * program.peak
            self._budget.check_memory(needed, "merging", "lower merge_width")
            self._bytes += 8 * math.prod([shapes.sizes[index] for index in shapes.output])
            self._known[key] = cleaned(program.run(tensors)), tensors
        return Node(self._known[key][0], outputs, inputs, ())
