"""Several nodes contracted into one."""

import itertools
from collections.abc import Sequence

from quasiframe.network.contraction import Path, Shapes, cheap_program, compile_path
from quasiframe.network.transfer import COPIES, cleaned
from quasiframe.network.wiring import Node
from quasiframe.runtime.arrays import Real
from quasiframe.runtime.budget import Budget

_BATCH = 256
"""Long blocks are contracted this many nodes at a time, which keeps path search linear."""


def open_legs(nodes: Sequence[Node]) -> tuple[tuple[int, ...], tuple[int, ...]]:
    """The segments that leave a set of nodes, and those that enter it."""
    made = dict.fromkeys([leg for node in nodes for leg in node.outputs])
    used = dict.fromkeys([leg for node in nodes for leg in node.inputs])
    outputs = tuple([leg for leg in made if leg not in used])
    return outputs, tuple([leg for leg in used if leg not in made])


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

    def join_groups(self, groups: Sequence[Sequence[Node]]) -> Node:
        """One node for groups that `join` accepts, and whose results it accepts in turn."""
        nodes = [node for group in groups for node in group]
        if len(groups) > 1 and len(nodes) <= _BATCH:
            # Joining large groups to each other is costly, and a path through all may avoid it.
            shapes = _shapes(nodes)
            apart = compile_path(shapes, _nested_path([len(group) for group in groups]))
            if cheap_program(shapes).seconds < apart.seconds:
                return self.join(nodes)
        return self.join([self.join(group) for group in groups])

    def contract(self, nodes: Sequence[Node]) -> Node:
        """One node, without its parts, for a few nodes."""
        if len(nodes) == 1:
            return nodes[0]
        tensors, shapes = [node.transfer for node in nodes], _shapes(nodes)
        key = (shapes, *map(id, tensors))
        if key not in self._known:
            program = cheap_program(shapes)
            size = shapes.size(shapes.output)
            needed = self._bytes + 8 * max(program.peak, COPIES * size)
            self._budget.check_memory(needed, "merging", "lower merge_width")
            self._bytes += 8 * size
            self._known[key] = cleaned(program.run(tensors, self._check_time)), tensors
        return Node(self._known[key][0], *open_legs(nodes), ())

    def _check_time(self) -> None:
        self._budget.check_time("merging")


def _shapes(nodes: Sequence[Node]) -> Shapes:
    outputs, inputs = open_legs(nodes)
    return Shapes.of([n.transfer for n in nodes], [n.legs for n in nodes], outputs + inputs)


def _nested_path(lengths: Sequence[int]) -> Path:
    """Each run of tensors in order, and then the runs' results in order."""
    path: Path = []

    def chained(numbers: Sequence[int]) -> int:
        result = numbers[0]
        for number in numbers[1:]:
            path.append((result, number))
            result = sum(lengths) + len(path) - 1
        return result

    starts = itertools.accumulate(lengths, initial=0)
    chained([chained(range(*ends)) for ends in itertools.pairwise(starts)])
    return path
