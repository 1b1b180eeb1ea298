"""Measurements of levels, with their readout errors, and of Pauli products."""

from collections.abc import Sequence

import cirq
import numpy as np

import quasiframe as qf
from quasiframe.circuit.final_measurements import CHANGE_OF_BASIS


def measure(
    circuit: qf.Circuit, gate: cirq.MeasurementGate, wires: Sequence[cirq.Qid], key: str
) -> None:
    """Record the wires, then confuse the record, then invert it: Cirq's order."""
    confused = [position for positions in gate.confusion_map for position in positions]
    if len(set(confused)) < len(confused):
        raise qf.UnsupportedError(
            "two entries of confusion_map share a qubit, which Cirq itself reads in two "
            "different ways; combine them into one matrix"
        )
    digits = circuit.measure(*wires, key=key).record(key)
    for positions, matrix in gate.confusion_map.items():
        circuit.confuse(matrix, *(digits[position] for position in positions))
    for digit, inverted in zip(digits, gate.full_invert_mask(), strict=True):
        if not inverted:
            continue
        if digit.dimension < 2:
            raise qf.UnsupportedError("a wire of one level cannot be inverted; drop invert_mask")
        # On a qudit, Cirq exchanges levels 0 and 1 and leaves the others.
        circuit.confuse(np.eye(digit.dimension)[[1, 0, *range(2, digit.dimension)]], digit)


def measure_paulis(
    circuit: qf.Circuit, gate: cirq.PauliMeasurementGate, wires: Sequence[cirq.Qid], key: str
) -> None:
    """Cirq's own parts, named so that the measurement can be recognized as final."""
    for part in cirq.decompose_once(gate.on(*wires)):
        if isinstance(part.gate, cirq.MeasurementGate):
            measure(circuit, part.gate, part.qubits, key)
        else:
            circuit.gate(cirq.unitary(part), *part.qubits, name=CHANGE_OF_BASIS)
