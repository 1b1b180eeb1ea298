"""Any unitary Qiskit operation as a sequence of narrow matrices."""

import cmath
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
import scipy.linalg
from qiskit.circuit import (
    Barrier,
    ControlFlowOp,
    ControlModifier,
    Delay,
    InverseModifier,
    Measure,
    Operation,
    PowerModifier,
    Reset,
)
from qiskit.circuit.library import MCPhaseGate
from qiskit.quantum_info import Operator

from quasiframe import UnsupportedError, gates
from quasiframe.runtime.arrays import Complex
from quasiframe_qiskit import definitions
from quasiframe_qiskit.definitions import MAX_WIDTH
from quasiframe_qiskit.limits import check_length


class Piece(NamedTuple):
    """A matrix, little-endian in `qubits` as Qiskit's are. On no qubits, it is a phase."""

    name: str
    matrix: Complex
    qubits: tuple[int, ...]


def pieces(operation: Operation, qubits: Sequence[int], phases: bool = False) -> Iterator[Piece]:
    """The operation's pieces in time order. Global `phases` matter only under a modifier."""
    if isinstance(operation, Barrier | Delay):
        return
    if isinstance(operation, ControlFlowOp | Measure | Reset):
        raise UnsupportedError(
            f"{operation.name} is not unitary; move it out of the gate that holds it"
        )
    if modified := definitions.as_modified(operation):
        yield from _modified(modified, qubits, phases)
        return
    body = definitions.expand(operation)
    if body is None:
        definitions.check_bound(operation)
        with np.errstate(all="ignore"):
            matrix = np.asarray(operation.to_matrix(), np.complex128)
        yield Piece(operation.name, matrix, tuple(qubits))
        return
    if phases and body.global_phase:
        definitions.check_bound(operation)
        yield Piece("phase", np.array([[cmath.exp(1j * float(body.global_phase))]]), ())
    outer = dict(zip(body.qubits, qubits, strict=True))
    for instruction in body.data:
        yield from pieces(instruction.operation, [outer[q] for q in instruction.qubits], phases)


def _modified(gate: definitions.Modified, qubits: Sequence[int], phases: bool) -> Iterator[Piece]:
    split = len(qubits) - gate.base.num_qubits
    targets = tuple(qubits[split:])
    parts = list(pieces(gate.base, targets, phases=True))
    if len(targets) <= MAX_WIDTH:
        parts = [_product(gate.base.name, parts, targets)]
    # Controls commute with inverses and principal powers, so they can all be added last.
    levels: list[int] = []
    for modifier in gate.modifiers:
        if isinstance(modifier, ControlModifier):
            levels[:0] = [modifier.ctrl_state >> i & 1 for i in range(modifier.num_ctrl_qubits)]
        elif isinstance(modifier, InverseModifier):
            parts = _inverse(parts)
        elif isinstance(modifier, PowerModifier):
            parts = _power(parts, modifier.power, len(targets))
        else:
            raise UnsupportedError(f"the modifier {modifier} is unknown; apply it in Qiskit")
    controls = dict(zip(qubits[:split], levels, strict=True))
    for part in parts:
        yield from _controlled(part, controls, phases)


def _product(name: str, parts: Iterable[Piece], qubits: tuple[int, ...]) -> Piece:
    total = Operator(np.eye(1 << len(qubits)))
    for part in parts:
        if part.qubits:
            total = total.compose(part.matrix, [qubits.index(qubit) for qubit in part.qubits])
        else:
            total = total * complex(part.matrix[0, 0])
    return Piece(name, total.data, qubits)


def _inverse(parts: Sequence[Piece]) -> list[Piece]:
    return [part._replace(matrix=part.matrix.conj().T) for part in reversed(parts)]


def _power(parts: list[Piece], exponent: float, width: int) -> list[Piece]:
    if width <= MAX_WIDTH:
        (part,) = parts
        with np.errstate(all="ignore"):
            return [part._replace(matrix=Operator(part.matrix).power(exponent).data)]
    if not float(exponent).is_integer():
        raise UnsupportedError(
            f"the power {exponent} of a gate on over {MAX_WIDTH} qubits has no decomposition; "
            "use an integer power, or write the result as a gate"
        )
    check_length(len(parts) * abs(int(exponent)), f"the power {exponent}")
    return (parts if exponent > 0 else _inverse(parts)) * abs(int(exponent))


def _controlled(part: Piece, controls: dict[int, int], phases: bool) -> Iterator[Piece]:
    qubits = (*part.qubits, *controls)
    size = len(part.matrix)
    if not controls:
        yield part
    elif len(qubits) <= MAX_WIDTH:
        start = size * sum(level << i for i, level in enumerate(controls.values()))
        matrix = np.eye(1 << len(qubits), dtype=np.complex128)
        matrix[start : start + size, start : start + size] = part.matrix
        yield Piece(f"controlled {part.name}", matrix, qubits)
    else:
        # In the matrix's eigenbasis, each eigenvalue is a phase on one setting of all the qubits.
        triangle, basis = scipy.linalg.schur(part.matrix, output="complex")
        yield Piece(part.name, np.asarray(basis.conj().T, np.complex128), part.qubits)
        for index, angle in enumerate(np.angle(triangle.diagonal())):
            if angle:
                setting = {qubit: index >> i & 1 for i, qubit in enumerate(part.qubits)} | controls
                flips = [Piece("x", gates.X, (qubit,)) for qubit in qubits if not setting[qubit]]
                yield from flips
                yield from pieces(MCPhaseGate(float(angle), len(qubits) - 1), qubits, phases)
                yield from flips
        yield Piece(part.name, np.asarray(basis, np.complex128), part.qubits)
