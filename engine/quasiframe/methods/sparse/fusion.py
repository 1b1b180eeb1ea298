"""Finds the runs of gates whose product is a permutation with phases, such as a compiled Toffoli.

A gate that makes a superposition is joined with a later one on its wire and all that lies between
them, so that the superposition is never built.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from quasiframe.circuit.operation import Action, Operation, Space, per_action
from quasiframe.methods.sparse import costs
from quasiframe.methods.sparse.maps import NEGLIGIBLE
from quasiframe.methods.sparse.planes import STAGE
from quasiframe.network.state_vector.gates import Gate, fused
from quasiframe.runtime.budget import Budget


@per_action
def branches(action: Action) -> int:
    """The most basis states that one turns into."""
    return int((np.abs(action.kraus) > NEGLIGIBLE).sum(axis=(0, 1)).max())


def with_permutations_fused(
    operations: Sequence[Operation], spaces: Sequence[Space], budget: Budget
) -> list[Operation]:
    """The same circuit. The search ends once its failures have cost more than it has gained."""
    result: list[Operation] = []
    waiting = list(reversed(operations))
    finder = _Finder(spaces, costs.FUSION_CREDIT + len(operations))
    while waiting and finder.credit > 0 and len(finder.opened) <= costs.MAX_BITS:
        action = waiting[-1].action
        if not action.is_unitary or branches(action) == 1:
            result.append(waiting.pop())
            continue
        budget.check_time(STAGE)
        if not finder.fuse_first(waiting):
            result.append(waiting.pop())
    return result + waiting[::-1]


class _Finder:
    """Works on a stack of operations, whose top comes first in time."""

    def __init__(self, spaces: Sequence[Space], credit: float) -> None:
        self.spaces, self.credit = spaces, credit
        self.opened: set[frozenset[int]] = set()
        """The wires with an odd number of gates left as they were."""
        self._reserve = credit / 2
        """This much is kept for runs whose products are already known."""
        self._first_tries: float = costs.FUSION_FIRST_TRIES
        self._wide_tries = costs.WIDE_TRIES * (len(spaces) > costs.DENSE_WIRES)
        self._products: dict[object, Action] = {}

    def fuse_first(self, stack: list[Operation]) -> bool:
        """Whether the top gate was fused. What does not depend on it then comes before it."""
        anchor = frozenset(stack[-1].inputs)
        for members, dependents in self._candidates(stack, anchor):
            if (product := self._product([stack[at] for at in members])) is None:
                break
            if branches(product.action) == 1:
                # This gate may close a superposition that the last member opens again much later.
                is_spread = members[0] - members[-1] > len(members) + costs.FUSION_GAP
                if is_spread and anchor in self.opened and _is_unconditional(product.action):
                    break
                self.credit += len(members) * costs.FUSION_CREDIT_PER_GATE
                self._first_tries = math.inf
                end, inside, moved = members[-1], set(members), set(dependents)
                after = [stack[at] for at in reversed(dependents) if at not in inside]
                before = [step for at, step in enumerate(stack[end:], end) if at not in moved]
                stack[end:] = [*after, product, *before]
                return True
        self._first_tries -= 1
        self.credit -= costs.FUSION_FAILURE if self._first_tries > 0 else math.inf
        self.opened ^= {anchor}
        return False

    def _candidates(
        self, stack: list[Operation], anchor: frozenset[int]
    ) -> Iterator[tuple[list[int], list[int]]]:
        """The places of ever longer runs, and of all that depends on the top gate so far."""
        top = len(stack) - 1
        reached, dependents = set(anchor), [top]
        for at in reversed(range(max(top - costs.FUSION_WINDOW, 0), top)):
            action, inputs, outputs = stack[at]
            if reached.isdisjoint(inputs):
                continue
            reached.update(outputs)
            dependents.append(at)
            if anchor.isdisjoint(inputs) or branches(action) == 1:
                continue
            wires, members = set(inputs), []
            for place in reversed(dependents):
                operation = stack[place]
                if not wires.isdisjoint(operation.outputs):
                    if not operation.action.is_unitary:
                        return
                    wires.update(operation.inputs)
                    members.append(place)
            is_wide_allowed = self._wide_tries > 0 and len(members) == top - at + 1
            most = costs.WIDE_LEVELS if is_wide_allowed else costs.FUSED_LEVELS
            if math.prod([self.spaces[wire].dimension for wire in wires]) > most:
                return
            yield members[::-1], dependents
        self.credit -= min(top, costs.FUSION_WINDOW) * costs.FUSION_LOOK

    def _product(self, members: list[Operation]) -> Operation | None:
        wires = tuple(dict.fromkeys([wire for member in members for wire in member.inputs]))
        key = tuple([(each.action, tuple(map(wires.index, each.inputs))) for each in members])
        if key not in self._products:
            if self.credit < self._reserve:
                return None
            spaces = tuple(self.spaces[wire] for wire in wires)
            gates = [Gate(action.kraus[0], places) for action, places in key]
            matrix = fused(gates, {at: space.dimension for at, space in enumerate(spaces)}).matrix
            self._products[key] = Action("fused gates", matrix[None], spaces, spaces)
            self.credit -= len(members)
            self._wide_tries -= (
                len(matrix) > costs.FUSED_LEVELS and branches(self._products[key]) > 1
            )
        return Operation(self._products[key], wires, wires)


@per_action
def _is_unconditional(permutation: Action) -> bool:
    """Whether it flips the same qubits in every basis state."""
    images = np.abs(permutation.kraus[0]).argmax(axis=0)
    return bool(np.ptp(images ^ np.arange(len(images))) == 0)
