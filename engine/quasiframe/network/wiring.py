"""The network before it has frames: nodes with transfer tensors, joined by wire segments."""

from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from quasiframe.circuit.operation import Space
from quasiframe.circuit.question import Term
from quasiframe.network.transfer import effect_transfer, state_transfer, transfer, transfer_size
from quasiframe.runtime.arrays import Real
from quasiframe.runtime.budget import Budget

Kind: TypeAlias = Literal["state", "gate", "channel", "effect", "block"]


class Segment(NamedTuple):
    """The stretch of a wire between two nodes."""

    wire: int
    name: str
    space: Space


class Part(NamedTuple):
    """One state, operation or effect of the circuit, and its place in time order."""

    position: int
    name: str
    kind: Kind
    wires: tuple[int, ...]


class Node(NamedTuple):
    """A transfer tensor, the segments of its axes, and the parts that were merged into it."""

    transfer: Real
    outputs: tuple[int, ...]
    inputs: tuple[int, ...]
    parts: tuple[Part, ...]

    @property
    def legs(self) -> tuple[int, ...]:
        return self.outputs + self.inputs


class Wiring(NamedTuple):
    """Nodes in time order. A segment leaves one node and enters a later one."""

    nodes: list[Node]
    segments: Sequence[Segment]


def wire_up(term: Term, budget: Budget) -> Wiring:
    """The term's network, with each state as late and each effect as early as it can be."""
    actions = {operation.action for operation in term.operations}
    needed = 16 * sum(map(transfer_size, actions))
    budget.check_memory(needed, "the circuit's network", "use narrower operations")
    builder = _Builder(term)
    last = {
        wire: at for at, step in enumerate(term.operations) for wire in step.outputs + step.inputs
    }
    for wire in sorted(term.effects.keys() - last.keys()):
        builder.close(wire)
    for at, (action, inputs, outputs) in enumerate(term.operations):
        if not at % 64 or action.kraus.size > 256:
            budget.check_time("the building of the network")
        kind: Kind = "gate" if action.is_unitary else "channel"
        builder.add(transfer(action), outputs, inputs, action.name, kind)
        for wire in outputs:
            if last[wire] == at:
                builder.close(wire)
    return Wiring(builder.nodes, builder.segments)


class _Builder:
    def __init__(self, term: Term) -> None:
        self.term = term
        self.nodes: list[Node] = []
        self.segments: list[Segment] = []
        self.open: dict[int, int] = {}
        self.shared: dict[object, Real] = {}

    def add(
        self, tensor: Real, outputs: tuple[int, ...], inputs: tuple[int, ...], name: str, kind: Kind
    ) -> None:
        entering = tuple(self._entering(inputs))
        layout = self.term.wires
        for wire in outputs:
            self.open[wire] = len(self.segments)
            self.segments.append(Segment(wire, layout.names[wire], layout.spaces[wire]))
        leaving = tuple(range(len(self.segments) - len(outputs), len(self.segments)))
        wires = inputs if inputs == outputs else tuple(dict.fromkeys(inputs + outputs))
        part = Part(len(self.nodes), name, kind, wires)
        self.nodes.append(Node(tensor, leaving, entering, (part,)))

    def _entering(self, wires: tuple[int, ...]) -> Iterator[int]:
        for wire in wires:
            if wire not in self.open:
                state = state_transfer(self.term.wires.state(wire), self.term.wires.spaces[wire])
                self.add(self._shared(state), (wire,), (), "state", "state")
            yield self.open.pop(wire)

    def close(self, wire: int) -> None:
        space = self.term.wires.spaces[wire]
        if wire in self.term.effects:
            effect, name = effect_transfer(self.term.effects[wire], space), "effect"
        else:
            effect, name = np.eye(1, space.size)[0], "discard"
        self.add(self._shared(effect), (), (wire,), name, "effect")

    def _shared(self, vector: Real) -> Real:
        """One array for equal vectors, since later stages cache their work by identity."""
        return self.shared.setdefault(vector.tobytes(), vector)
