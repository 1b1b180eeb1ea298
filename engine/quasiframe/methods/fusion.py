"""A unitary term as a pure state and few gates, for the methods that evolve a tensor network."""

from collections.abc import Iterator, Mapping

from quasiframe.circuit.operation import Operation
from quasiframe.circuit.question import Term
from quasiframe.circuit.wires import Wires
from quasiframe.errors import UnsupportedError
from quasiframe.network.state_vector.gates import Gate, fused, rank_one
from quasiframe.planner.merging.sweep import sweep
from quasiframe.runtime.arrays import Complex
from quasiframe.runtime.budget import Budget

_MAX_PAIR_LEVELS = 1 << 12
_REMEDY = "use method='trajectories' or method='propagate'"


def check_unitary(term: Term, subject: str) -> None:
    for action, inputs, outputs in term.operations:
        if not action.is_unitary:
            raise UnsupportedError(
                f"{subject} follows unitary gates only, and the query depends on "
                f"{action.name!r} on wire {term.wires.names[(*outputs, *inputs)[0]]}; {_REMEDY}"
            )


def initial_ket(layout: Wires, wire: int, subject: str) -> Complex:
    if (ket := rank_one(layout.state(wire))) is None:
        raise UnsupportedError(
            f"{subject} is pure, and wire {layout.names[wire]} starts in a mixed state; {_REMEDY}"
        )
    return ket


def fused_gates(
    operations: list[Operation],
    dimensions: Mapping[int, int],
    known: dict[object, Complex],
    budget: Budget,
) -> Iterator[Gate]:
    """The gates on each pair of wires as one. Runs that repeat share a matrix in `known`."""
    groups = sweep([step.inputs for step in operations], 2, dimensions, _MAX_PAIR_LEVELS)
    for group in groups:
        budget.check_time("the fusion of gates")
        members = [operations[member] for member in group]
        wires = sorted({wire for member in members for wire in member.inputs})
        key = tuple([(each.action, *map(wires.index, each.inputs)) for each in members])
        if key not in known:
            gates = [Gate(member.action.kraus[0], member.inputs) for member in members]
            known[key] = fused(gates, dimensions).matrix
        yield Gate(known[key], tuple(wires) if len(members) > 1 else members[0].inputs)
