"""Any unitary Qiskit operation as a sequence of narrow matrices."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
import scipy.linalg
from qiskit.circuit import (
    AnnotatedOperation,
    Barrier,
    ControlFlowOp,
    ControlModifier,
    Delay,
    Gate,
    InverseModifier,
    Measure,
    Operation,
    PowerModifier,
    QuantumCircuit,
    Reset,
)
from qiskit.circuit.library import Isometry, MCPhaseGate, get_standard_gate_name_mapping
from qiskit.quantum_info import Operator

from quasiframe import InvalidInputError, UnsupportedError, gates
from quasiframe_qiskit import definitions, library
from quasiframe_qiskit.limits import check_length
from quasiframe_qiskit.pieces import (
    MAX_WIDTH,
    Piece,
    amplified_rounding,
    inverse,
    nearest_isometry,
    phase,
    product,
)

_BRANCH_CUT = math.pi * 1e-12
"""As in Qiskit, an eigenvalue whose angle is this close to −π counts as having the angle π."""

_STANDARD = {
    type(gate) for gate in get_standard_gate_name_mapping().values() if definitions.is_narrow(gate)
}
"""The commonest gates, which are spared the slower tests of their class."""


def is_unitary(operation: Operation) -> bool:
    return isinstance(operation, Gate | AnnotatedOperation | Isometry)


def pieces(operation: Operation, qubits: Sequence[int], phases: bool = False) -> Iterator[Piece]:
    """The operation's pieces in time order. Global `phases` matter only under a modifier."""
    if type(operation) in _STANDARD:
        yield _own_matrix(operation, qubits)
    elif isinstance(operation, Barrier | Delay):
        return
    elif isinstance(operation, ControlFlowOp | Measure | Reset):
        raise UnsupportedError(
            f"{operation.name} is not unitary; move it out of the gate that holds it"
        )
    elif modified := definitions.as_modified(operation):
        yield from _modified(modified, qubits, phases)
    elif library.is_rebuilt(operation):
        yield from library.rebuilt(operation, qubits, _circuit)
    elif definitions.is_narrow(operation):
        yield _own_matrix(operation, qubits)
    else:
        body = definitions.expand(operation)
        if phases and body.global_phase:
            definitions.check_bound(operation)
        yield from _circuit(body, qubits, phases)


def _own_matrix(gate: Gate, qubits: Sequence[int]) -> Piece:
    definitions.check_bound(gate)
    with np.errstate(all="ignore"):
        return Piece(gate.name, np.asarray(gate.to_matrix(), np.complex128), tuple(qubits))


def _circuit(body: QuantumCircuit, qubits: Sequence[int], phases: bool = True) -> Iterator[Piece]:
    if phases and body.global_phase:
        yield phase(float(body.global_phase))
    outer = dict(zip(body.qubits, qubits, strict=True))
    for instruction in body.data:
        yield from pieces(instruction.operation, [outer[q] for q in instruction.qubits], phases)


def _modified(gate: definitions.Modified, qubits: Sequence[int], phases: bool) -> Iterator[Piece]:
    split = len(qubits) - gate.base.num_qubits
    targets = tuple(qubits[split:])
    parts = list(pieces(gate.base, targets, phases=True))
    if len(targets) <= MAX_WIDTH:
        parts = [product(gate.base.name, parts, targets)]
    # Controls commute with inverses and principal powers, so they can all be added last.
    levels: list[int] = []
    for modifier in gate.modifiers:
        if isinstance(modifier, ControlModifier):
            levels[:0] = [modifier.ctrl_state >> i & 1 for i in range(modifier.num_ctrl_qubits)]
        elif isinstance(modifier, InverseModifier) or modifier is InverseModifier:
            # The inverse of a DiagonalGate holds the class itself.
            parts = inverse(parts)
        elif isinstance(modifier, PowerModifier):
            parts = _power(parts, modifier.power, len(targets))
        else:
            raise UnsupportedError(f"the modifier {modifier} is unknown; apply it in Qiskit")
    controls = dict(zip(qubits[:split], levels, strict=True))
    for part in parts:
        yield from _controlled(part, controls, phases)


def _power(parts: list[Piece], exponent: float, width: int) -> list[Piece]:
    if width <= MAX_WIDTH:
        return [_narrow_power(parts[0], exponent)]
    if not float(exponent).is_integer():
        raise UnsupportedError(
            f"the power {exponent} of a gate on over {MAX_WIDTH} qubits has no decomposition; "
            "use an integer power, or write the result as a gate"
        )
    check_length(len(parts) * abs(int(exponent)), f"the power {exponent}")
    return (parts if exponent > 0 else inverse(parts)) * abs(int(exponent))


def _narrow_power(part: Piece, exponent: float) -> Piece:
    """The principal power, which multiplies errors by the steepest slope between eigenvalues."""
    if not math.isfinite(exponent):
        raise InvalidInputError(f"the power is {exponent}; use a finite number")
    matrix, slope = nearest_isometry(part.matrix), abs(float(exponent))
    if not slope.is_integer():
        # Eigenvalues that face each other across the cut have powers far apart.
        values = np.linalg.eigvals(matrix)
        angles = np.angle(values * np.exp(-1j * _BRANCH_CUT))
        across = np.abs(angles[:, None] - angles) > math.pi
        chords = np.abs(values[:, None] - values)[across]
        slope = math.sqrt(len(matrix)) * max(2 * slope, 2 / chords.min(initial=2))
    with np.errstate(all="ignore"):
        power = Operator(matrix).power(exponent).data
    return part._replace(matrix=power, error=slope * part.error + amplified_rounding(slope))


def _controlled(part: Piece, controls: dict[int, int], phases: bool) -> Iterator[Piece]:
    qubits = (*part.qubits, *controls)
    size = len(part.matrix)
    if not controls or (not part.qubits and part.matrix[0, 0] == 1):
        yield part
    elif len(qubits) <= MAX_WIDTH:
        start = size * sum(level << i for i, level in enumerate(controls.values()))
        matrix = np.eye(1 << len(qubits), dtype=np.complex128)
        matrix[start : start + size, start : start + size] = part.matrix
        yield Piece(f"controlled {part.name}", matrix, qubits, part.error)
    else:
        # In the matrix's eigenbasis, each eigenvalue is a phase on one setting of all the qubits.
        triangle, basis = scipy.linalg.schur(nearest_isometry(part.matrix), output="complex")
        yield Piece(part.name, np.asarray(basis.conj().T, np.complex128), part.qubits)
        for index, angle in enumerate(np.angle(triangle.diagonal())):
            if angle:
                setting = {qubit: index >> i & 1 for i, qubit in enumerate(part.qubits)} | controls
                flips = [Piece("x", gates.X, (qubit,)) for qubit in qubits if not setting[qubit]]
                yield from flips
                yield from pieces(MCPhaseGate(float(angle), len(qubits) - 1), qubits, phases)
                yield from flips
        yield Piece(part.name, np.asarray(basis, np.complex128), part.qubits, part.error)
