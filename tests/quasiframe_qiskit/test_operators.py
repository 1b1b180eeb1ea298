"""Qiskit's objects where the engine takes matrices."""

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit import quantum_info as qi
from qiskit.circuit import Measure, Parameter, library
from qiskit_aer import noise

import quasiframe as qf
from tests.quasiframe_qiskit.oracle import exact

U, V = (qi.random_unitary(size, seed=size).data for size in (2, 3))
DAMPING = qf.gates.amplitude_damp(0.3) @ U
ON_FIRST = [np.kron(kraus, qf.gates.T) for kraus in DAMPING]
CHANNEL = qi.Kraus(list(DAMPING)).expand(qi.Operator(qf.gates.T))
CIRCUIT = QuantumCircuit(2)
CIRCUIT.append(qi.Kraus(list(DAMPING)), [0])
CIRCUIT.t(1)
CIRCUIT.cx(0, 1)
KET = np.kron(U[:, 0], V[:, 0])
STATE = qi.Statevector(U[:, 0]).expand(V[:, 0])


@pytest.mark.parametrize(
    ("thing", "matrices", "dimension"),
    [
        (STATE, KET, [2, 3]),
        (qi.DensityMatrix(STATE), KET, [2, 3]),
        (qi.StabilizerState(qi.Pauli("IX")), [0, 0, 1, 0], 2),
        (qi.Operator(U).expand(V), np.kron(U, V), [2, 3]),
        (library.CXGate(), qf.gates.CNOT, 2),
        (qi.Clifford(library.CXGate()), qf.gates.CNOT, 2),
        (qi.Pauli("XZ"), np.kron(qf.gates.Z, qf.gates.X), 2),
        (qi.SparsePauliOp("XZ"), np.kron(qf.gates.Z, qf.gates.X), 2),
        (qi.SuperOp(qi.Operator(U)), U, 2),
        *[(form(CHANNEL), ON_FIRST, 2) for form in (qi.Kraus, qi.Choi, qi.SuperOp, qi.PTM)],
        (noise.QuantumError(CHANNEL), ON_FIRST, 2),
        (CIRCUIT, qf.gates.CNOT @ ON_FIRST, 2),
    ],
    ids=lambda value: type(value).__name__,
)
def test_qubit_0_is_the_first_wire(thing, matrices, dimension):
    frame = {2: "pauli", 3: "wigner"}
    expected = qf.quasiprobability(matrices, frame, dimension)
    np.testing.assert_allclose(qf.quasiprobability(thing, frame), expected, atol=1e-13)


def test_weak_noise_is_kept():
    weak = qi.PTM(np.diag([1, 1, 1 - 2e-10, 1 - 2e-10]))
    expected = qf.quasiprobability([(1 - 1e-10) ** 0.5 * np.eye(2), 1e-5 * qf.gates.X], "pauli")
    np.testing.assert_allclose(qf.quasiprobability(weak, "pauli"), expected, rtol=0, atol=1e-14)


@pytest.mark.parametrize(
    ("thing", "message"),
    [
        (qi.PTM(np.diag([1, 1, -1, 1])), "not completely positive"),
        (qi.Operator(np.eye(4, 2)), "changes its wires"),
        (qi.Operator(np.diag([1, 0])), "trace preserving"),
        (Measure(), "classical bits"),
        (library.RXGate(Parameter("t")), "t is unbound"),
        (Parameter("t"), "not a state, gate or channel"),
        (QuantumCircuit(40), "the limit is 64"),
        (QuantumCircuit(), "no qubits"),
    ],
)
def test_what_is_no_state_gate_or_channel(thing, message):
    with pytest.raises(qf.QuasiframeError, match=message):
        qf.negativity(thing, "pauli")


@pytest.mark.parametrize(
    "add", [lambda c: c.gate(qi.SuperOp(library.XGate()), 0, 1), lambda c: c.channel(CHANNEL, 0, 1)]
)
def test_a_circuit_refuses_a_channel_for_its_matrices(add):
    with pytest.raises(qf.InvalidInputError, match="a channel"):
        add(qf.Circuit(2))


@pytest.mark.parametrize(
    "add",
    [
        lambda c: c.gate(qi.Operator(library.CXGate()), 0, 1),
        lambda c: c.gate(library.CXGate(), 0, 1),
        lambda c: c.channel([qi.Pauli("IX")], 0, 1),
    ],
)
def test_a_little_endian_matrix_is_read_as_an_array_with_a_warning(add):
    circuit = qf.Circuit(2).gate(library.RYGate(0.4), 1)
    with pytest.warns(qf.InputWarning, match="little-endian") as caught:
        add(circuit)
    assert caught[0].filename == __file__
    answers = [exact(circuit, qf.Outcome({0: bit, 1: 1})) for bit in (0, 1)]
    assert answers in [pytest.approx([0, np.sin(0.2) ** 2]), pytest.approx([np.cos(0.2) ** 2, 0])]


def test_a_circuit_takes_what_has_no_order():
    circuit = qf.Circuit(2).gate(library.RYGate(0.4), 0).gate(library.RXXGate(0.6), 0, 1)
    expected = (np.sin(0.2) * np.cos(0.3)) ** 2
    assert exact(circuit, qf.Outcome({0: 1, 1: 0})) == pytest.approx(expected)
