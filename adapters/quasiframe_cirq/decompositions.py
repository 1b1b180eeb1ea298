"""The parts of a composite gate, and their measured distance from the matrices that it states."""

import cmath
import math
from collections.abc import Sequence
from typing import NamedTuple

import cirq
import numpy as np

import quasiframe as qf
from quasiframe.circuit.checks import TOLERANCE
from quasiframe.runtime.arrays import Complex
from quasiframe_cirq import limits
from quasiframe_cirq.matrices import (
    MAX_UNITARY_LEVELS,
    fits_dense,
    level_count,
    stated_matrices,
    states_matrices,
)

_MAX_COMPARED_ENTRIES = 4 * MAX_UNITARY_LEVELS**2


class _Mismatch(NamedTuple):
    """The parts, times `phase`, are within `distance` of the gate in diamond norm."""

    distance: float
    phase: complex = 1


class Decompositions:
    """Decomposes operations, and charges the circuit for each inexact decomposition."""

    def __init__(self, circuit: qf.Circuit) -> None:
        self._circuit = circuit
        # Each entry holds its gate, whose id could otherwise pass to another object.
        self._measured: dict[int, tuple[object, _Mismatch]] = {}

    def parts(self, operation: cirq.Operation) -> list[cirq.Operation] | None:
        """None if there are no parts, or if the operation's own matrices must be used instead."""
        gate, qubits = operation.gate, operation.qubits
        if isinstance(gate, cirq.MatrixGate) and fits_dense(gate, qubits):
            return None
        if type(gate) is cirq.PauliStringPhasorGate:
            return _phasor_parts(gate, qubits)
        if type(gate) is cirq.DiagonalGate:
            # The parts' angles are sums of these, in which a large angle would swamp the others.
            angles = np.angle(np.exp(1j * np.array(gate.diag_angles_radians, float)))
            operation = cirq.DiagonalGate(angles.tolist()).on(*qubits)
        parts = cirq.decompose_once(operation, None)
        source = operation if gate is None else gate
        # Cirq's other gates decompose by identities, with no numerical synthesis.
        if parts is None or type(source).__module__.startswith("cirq.ops."):
            return parts
        if not states_matrices(source):
            return parts
        if id(source) not in self._measured:
            self._measured[id(source)] = source, _mismatch(source, qubits, parts)
        _, (distance, phase) = self._measured[id(source)]
        if not distance <= TOLERANCE:
            return None
        self._circuit.add_error(distance, f"decomposing {type(source).__name__}")
        return parts if phase == 1 else [*parts, cirq.global_phase_operation(phase)]


def _phasor_parts(
    gate: cirq.PauliStringPhasorGate, qubits: Sequence[cirq.Qid]
) -> list[cirq.Operation]:
    """Cirq's decomposition would read each identity in the Pauli string as Z."""
    string = gate.dense_pauli_string.on(*qubits)
    if not string:
        return [cirq.global_phase_operation(cmath.exp(1j * math.pi * gate.exponent_pos))]
    return cirq.decompose_once(
        cirq.PauliStringPhasor(
            string, exponent_neg=gate.exponent_neg, exponent_pos=gate.exponent_pos
        )
    )


def _mismatch(
    source: object, qubits: Sequence[cirq.Qid], parts: Sequence[cirq.Operation]
) -> _Mismatch:
    """No distance where the parts alone define the gate; an infinite one if it cannot be found."""
    if cirq.is_measurement(source) or not fits_dense(source, qubits):
        return _Mismatch(0)
    if (stated := stated_matrices(source)) is None:
        return _Mismatch(0)
    ancillas = sorted({qubit for part in parts for qubit in part.qubits}.difference(qubits))
    levels, spare = level_count(qubits), level_count(ancillas)
    # A subcircuit may be far too long to multiply out, and has not been counted yet.
    if stated.array.shape[-2:] != (levels, levels) or any(map(limits.subcircuit_in, parts)):
        return _Mismatch(math.inf)
    if stated.array.ndim == 3:
        return _Mismatch(math.inf if ancillas else _channel_distance(stated.array, qubits, parts))
    if spare * levels**2 > _MAX_COMPARED_ENTRIES:
        return _Mismatch(math.inf)
    return _unitary_mismatch(stated.array, [*ancillas, *qubits], parts)


def _unitary_mismatch(
    unitary: Complex, wires: Sequence[cirq.Qid], parts: Sequence[cirq.Operation]
) -> _Mismatch:
    """Compares isometries. The ancillas lead `wires`, and start and end in level 0."""
    levels = len(unitary)
    start = np.eye(level_count(wires), levels, dtype=np.complex128)
    tensor = start.reshape(*cirq.qid_shape(wires), levels)
    arguments = cirq.ApplyUnitaryArgs(tensor, np.empty_like(tensor), range(len(wires)))
    if (result := cirq.apply_unitaries(parts, wires, arguments, None)) is None:
        return _Mismatch(math.inf)
    result = result.reshape(-1, levels)
    # Cirq allows a decomposition another global phase, which a control would expose.
    phase = cmath.exp(1j * cmath.phase(np.vdot(result[:levels], unitary)))
    difference = phase * result
    difference[:levels] -= unitary
    # The Frobenius norm bounds the spectral norm.
    return _Mismatch(2 * float(np.linalg.norm(difference)), phase)


def _channel_distance(
    kraus: Complex, qubits: Sequence[cirq.Qid], parts: Sequence[cirq.Operation]
) -> float:
    """A bound on the trace norm of the Choi matrices' difference, and so on the diamond norm."""
    levels, shape = level_count(qubits), cirq.qid_shape(qubits)
    tensor = np.eye(levels**2, dtype=np.complex128).reshape(*shape, *shape, -1)
    for part in parts:
        if cirq.is_measurement(part) or not (operators := cirq.kraus(part, (), atol=1e-13)):
            return math.inf
        rows = [qubits.index(qubit) for qubit in part.qubits]
        columns = [len(qubits) + row for row in rows]
        factors = np.reshape(operators, (-1, *cirq.qid_shape(part) * 2))
        images = (cirq.targeted_conjugate_about(k, tensor, rows, columns) for k in factors)
        tensor = sum(images, np.zeros_like(tensor))
    difference = tensor.reshape(levels**2, -1) - cirq.kraus_to_superoperator(list(kraus))
    return levels * float(np.linalg.norm(difference))
