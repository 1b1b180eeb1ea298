"""The gates of Qiskit's library whose definitions are rounded, built from their own parameters."""

import contextlib
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, TypeAlias

import numpy as np
from qiskit.circuit import Operation, QuantumCircuit, library
from qiskit.exceptions import QiskitError

from quasiframe import gates
from quasiframe.circuit.checks import complex_array
from quasiframe.runtime.arrays import Complex
from quasiframe_qiskit import definitions, evolution, limits, synthesis
from quasiframe_qiskit.pieces import (
    MAX_WIDTH,
    Piece,
    amplified_rounding,
    applied,
    inverse,
    nearest_isometry,
    phase,
)

Decompose: TypeAlias = Callable[[QuantumCircuit, Sequence[int]], Iterable[Piece]]

_MENDED_ABOVE = 1e-13
"""A column that Qiskit's circuit misses by more than this is corrected; less is only charged."""

_FROM_PARAMETERS = (
    library.DiagonalGate,
    library.HamiltonianGate,
    library.Isometry,
    library.PauliEvolutionGate,
    library.UCGate,
    library.UCPauliRotGate,
)


def is_rebuilt(operation: Operation) -> bool:
    """Whether `rebuilt` gives the operation's pieces."""
    if isinstance(operation, library.StatePreparation):
        return has_amplitudes(operation)
    if isinstance(operation, _FROM_PARAMETERS):
        return True
    return (
        definitions.has_matrix(operation)
        and operation.num_qubits > MAX_WIDTH
        and not isinstance(operation, library.PermutationGate)
        and (isinstance(operation, library.UnitaryGate) or operation.definition is None)
    )


def has_amplitudes(preparation: library.StatePreparation | library.Initialize) -> bool:
    """Whether the state is a vector, rather than an integer or a label."""
    return len(preparation.params) > 1 and not isinstance(preparation.params[0], str)


def state_of(preparation: library.StatePreparation | library.Initialize) -> Complex:
    state = complex_array(preparation.params, "the state")
    return nearest_isometry(state[:, None])[:, 0]


def length(operation: Operation) -> int:
    """About how many pieces `rebuilt` gives."""
    if isinstance(operation, library.PauliEvolutionGate):
        return evolution.length(operation)
    if definitions.has_matrix(operation):
        limits.check_matrix(operation.num_qubits)
        return 1 << 2 * max(0, operation.num_qubits - 2)
    return sum(map(np.size, operation.params))


def rebuilt(gate: Any, qubits: Sequence[int], decompose: Decompose) -> Iterable[Piece]:
    """The gate's pieces. `decompose` gives those of a circuit."""
    definitions.check_bound(gate)
    match gate:
        case library.DiagonalGate():
            return synthesis.diagonal(np.angle(gate.params), qubits)
        case library.UCPauliRotGate():
            return _multiplexed_rotation(gate, qubits)
        case library.UCGate():
            return _multiplexer(gate, qubits, decompose)
        case library.PauliEvolutionGate():
            return evolution.evolution(gate, qubits)
        case library.Isometry():
            return _isometry(gate, qubits, decompose)
        case library.StatePreparation():
            parts = _isometry(library.Isometry(state_of(gate), 0, 0), qubits, decompose)
            return inverse(parts) if _is_inverted(gate) else parts
    matrix = nearest_isometry(np.asarray(gate.to_matrix(), np.complex128))
    parts = list(synthesis.unitary(gate.name, matrix, qubits))
    if isinstance(gate, library.HamiltonianGate):
        hamiltonian, time = gate.params
        angle = abs(float(time)) * float(np.linalg.norm(hamiltonian, 1))
        parts.append(phase(0.0, amplified_rounding(angle)))
    return parts


def _is_inverted(gate: library.StatePreparation) -> bool:
    if gate.name in ("state_preparation", "state_preparation_dg"):
        return bool(gate.name == "state_preparation_dg")
    return not _is_inverted(gate.inverse())


def _multiplexed_rotation(gate: library.UCPauliRotGate, qubits: Sequence[int]) -> list[Piece]:
    angles = np.array(gate.params, float)
    turn = [Piece("h", gates.H, (qubits[0],))] if gate.rot_axes == "X" else []
    parts = synthesis.multiplexed_rotation("Y" if gate.rot_axes == "Y" else "Z", angles, qubits)
    rounding = amplified_rounding(float(np.abs(angles).max()))
    return [*turn, *parts, *turn, phase(0.0, rounding)]


def _multiplexer(
    gate: library.UCGate, qubits: Sequence[int], decompose: Decompose
) -> Iterator[Piece]:
    matrices = np.array([nearest_isometry(matrix) for matrix in gate.params], np.complex128)
    simplified, kept = gate.simp_contr
    # Qiskit keeps only the controls that matter, and numbers them from the last qubit.
    used = [qubits[0], *(qubits[-i] for i in sorted(kept, reverse=True))] if simplified else qubits
    if gate.up_to_diagonal:
        # The diagonal that is left out is whatever Qiskit's circuit leaves out.
        with contextlib.suppress(ValueError, QiskitError):
            columns = np.tile(np.eye(2, dtype=np.complex128), (len(matrices), 1))
            found = applied(decompose(gate.definition, qubits), used, columns).reshape(-1, 2, 2)
            matrices *= np.exp(1j * np.angle((found * matrices.conj()).sum(axis=2)))[:, :, None]
    return synthesis.multiplexer(matrices, used)


def _isometry(gate: library.Isometry, qubits: Sequence[int], decompose: Decompose) -> list[Piece]:
    """A unitary whose first columns are the isometry's. Its others stay close to Qiskit's."""
    wanted = nearest_isometry(np.asarray(gate.params[0], np.complex128))
    rows, count = wanted.shape
    used = qubits[: rows.bit_length() - 1]
    if rows == count:
        limits.check_matrix(len(used))
        return list(synthesis.unitary(gate.name, wanted, used))
    try:
        parts = [
            part._replace(matrix=nearest_isometry(part.matrix))
            for part in decompose(gate.definition, qubits)
        ]
    except (ValueError, QiskitError):
        # Qiskit's synthesis fails on many wide states, and then says nothing of the other columns.
        if count == 1:
            return list(synthesis.preparation(wanted[:, 0], used))
        parts = []
    found = applied(parts, used, np.eye(rows, count, dtype=np.complex128))
    parts.append(phase(float(np.angle(np.vdot(found[:, 0], wanted[:, 0])))))
    found = found * parts[-1].matrix
    for index, column in enumerate(wanted.T):
        if np.linalg.norm(found[:, index] - column) > _MENDED_ABOVE:
            for state, angle in _reflections(found[:, index], column):
                parts += _phase_on(state, angle, used)
                found = found + np.expm1(1j * angle) * np.outer(state, state.conj() @ found)
    # Some unitary within 3‖W − V‖ of the identity takes the isometry W to V.
    return [*parts, phase(0.0, 3 * float(np.linalg.norm(found - wanted, 2)))]


def _reflections(start: Complex, end: Complex) -> list[tuple[Complex, float]]:
    """Phases on two states, which turn `start` into `end` and fix all that is normal to both."""
    angle = float(np.angle(np.vdot(end, start)))
    middle = start + np.exp(1j * angle) * end
    return [(middle / np.linalg.norm(middle), math.pi), (end, math.pi - angle)]


def _phase_on(state: Complex, angle: float, qubits: Sequence[int]) -> list[Piece]:
    prepare = list(synthesis.preparation(state, qubits))
    return [
        *inverse(prepare),
        *synthesis.diagonal(angle * np.eye(1, len(state))[0], qubits),
        *prepare,
    ]
