"""The operations that a sparse state is to follow, and a forecast of its rows along the way."""

import math
from collections.abc import Sequence

import numpy as np

from quasiframe.circuit.operation import Action, Operation, is_diagonal, per_action
from quasiframe.circuit.question import Term
from quasiframe.circuit.wires import Wires
from quasiframe.methods.sparse import costs
from quasiframe.methods.sparse.fusion import branches
from quasiframe.methods.sparse.maps import NEGLIGIBLE
from quasiframe.network.light_cone import reaching
from quasiframe.network.state_vector.gates import rank_one


class Program:
    """Operations on some `wires`, after the preparations of those wires' input states.

    `rows` is hopeful: a second gate that branches on the same wires is taken to undo the first,
    as it does around a gate with many controls. It is cut short where it passes 2⁴⁰.
    """

    def __init__(self, operations: list[Operation], wires: set[int], terms: Sequence[Term]) -> None:
        self.terms, layout = terms, terms[0].wires
        prepared = sorted(wires.intersection(layout.states))
        self.operations = [_preparation(layout, wire) for wire in prepared] + operations
        self.planes = len(wires)
        self.rows: list[float] = []
        bits, opened = 0.0, dict[frozenset[int], float]()
        for action, inputs, _ in self.operations:
            if (count := branches(action)) > 1:
                key = frozenset(inputs)
                if action.is_unitary and key in opened:
                    bits -= opened.pop(key)
                else:
                    bits += math.log2(count)
                    opened |= {key: math.log2(count)} if action.is_unitary else {}
            self.rows.append(2**bits)
            if bits > costs.MAX_BITS:
                break

    def bytes(self, start: int, scale: float) -> float:
        """The memory from operation `start` on, with `scale` times the rows of the forecast."""
        rows = scale * max(self.rows[max(start - 1, 0) :], default=1)
        return costs.state_bytes(rows, self.planes, 2 * rows)

    def seconds(self, start: int, scale: float) -> float:
        if len(self.rows) < len(self.operations):
            return math.inf
        total, varying = 0.0, set[int]()
        for at, (action, _, outputs) in enumerate(self.operations):
            varying.update(outputs)
            if at < start:
                continue
            if branches(action) > 1:
                total += costs.branch_seconds(scale * self.rows[at], len(varying))
            else:
                total += costs.permute_seconds(scale * self.rows[at], _has_phases(action))
        rows = scale * (self.rows or [1])[-1]
        for term in self.terms:
            total += costs.phase_seconds(rows) * (2 + len(term.effects) + len(term.open))
            if not all(map(is_diagonal, term.effects.values())):
                total += costs.branch_seconds(2 * rows, self.planes)
        return total


def program_for(operations: list[Operation], terms: Sequence[Term]) -> Program:
    """The terms' light cone, or the whole circuit if that is cheaper.

    A cone may hold the first half of a compiled gate without the second, which undoes its branches.
    """
    reached = {wire for term in terms for wire in (*term.effects, *term.open)}
    cone = reaching(operations, reached)
    programs = [Program(cone, reached, terms)]
    if len(cone) < len(operations):
        programs.append(Program(operations, set(range(len(terms[0].wires.spaces))), terms))
    return min(programs, key=lambda program: program.seconds(0, 1.0))


@per_action
def _has_phases(action: Action) -> bool:
    entries = action.kraus[np.abs(action.kraus) > NEGLIGIBLE]
    return bool(np.abs(entries - entries[0]).max() > NEGLIGIBLE)


def _preparation(layout: Wires, wire: int) -> Operation:
    """The wire's state from nothing, with a Kraus operator for each of its eigenvectors."""
    if (ket := rank_one(layout.states[wire])) is not None:
        kets = ket[None]
    else:
        values, vectors = np.linalg.eigh(layout.states[wire])
        kets = (vectors * np.sqrt(values.clip(0))).T
    return Operation(Action("state", kets[:, :, None], (), (layout.spaces[wire],)), (), (wire,))
