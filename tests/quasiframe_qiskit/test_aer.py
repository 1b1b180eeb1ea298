"""Aer's errors and instructions inside a circuit."""

import math

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.circuit import ClassicalRegister, Reset
from qiskit.circuit.library import CXGate, RYGate, XGate
from qiskit.quantum_info import DensityMatrix, Kraus, Pauli
from qiskit_aer import noise

import quasiframe as qf
from quasiframe_qiskit import aer, from_qiskit, observable_from_qiskit
from tests.quasiframe_qiskit.oracle import exact, scrambled


def repeated(error, times=1):
    circuit = QuantumCircuit(error.num_qubits)
    for _ in range(times):
        circuit.append(error, circuit.qubits)
    return from_qiskit(circuit)


def test_the_private_attribute_that_holds_an_error_is_still_there():
    error = noise.depolarizing_error(0.1, 1)
    assert aer.error_in(error.to_instruction()) is error


def test_an_error_below_aers_truncation_is_kept():
    circuit = repeated(noise.pauli_error([("X", 4e-9), ("I", 1 - 4e-9)]), 100)
    assert not circuit.errors
    assert exact(circuit, qf.Outcome({0: 1})) == pytest.approx(4e-7, rel=1e-6)


DAMPING = [np.diag([1, math.sqrt(1 - 4e-9)]), [[0, math.sqrt(4e-9)], [0, 0]]]


@pytest.mark.parametrize(
    "truncated",
    [
        noise.amplitude_damping_error(4e-9),
        Kraus([math.sqrt(0.5) * DAMPING[0]] * 2).to_instruction(),
    ],
)
def test_kraus_operators_that_were_dropped_are_charged(truncated):
    circuit = repeated(truncated, 100).prepare(0, 1)
    result = qf.estimate(circuit, qf.Outcome({0: 1}))
    assert result.low <= (1 - 4e-9) ** 100 <= result.high < result.low + 1e-5


def alternatives(width):
    flip = [(XGate(), [0]), (CXGate(), [0, width - 1])]
    leak = [(Reset(), [1]), (RYGate(0.7), [1]), (noise.amplitude_damping_error(0.3), [0])]
    return noise.QuantumError([(flip, 0.2), (leak, 0.3), (Pauli("Y" * width), 0.5)])


STRINGS = ["IIIIII", "XYZIXZ", "IZZIIX", "YIIXYI", "ZXIYII", "IIXIIY"]
CHANCES = [0.5, 0.05, 0.1, 0.15, 0.12, 0.08]
ERRORS = {
    "composed": lambda: noise.depolarizing_error(0.2, 2).compose(alternatives(2)),
    "wide alternatives": lambda: alternatives(6),
    "few wide strings": lambda: noise.pauli_error(zip(STRINGS[1:4], [0.2, 0.3, 0.5], strict=True)),
    "many strings": lambda: noise.PauliError([text[:4] for text in STRINGS], CHANCES),
    "many wide strings": lambda: noise.PauliError(STRINGS, CHANCES),
    "lindblad": lambda: noise.PauliLindbladError([*STRINGS, "IIZIIX", "IIXIIY"], [*CHANCES, 1, 2]),
}


@pytest.mark.parametrize("name", ERRORS)
def test_errors_against_their_terms(name):
    error = ERRORS[name]()
    program = scrambled(error.num_qubits)
    qubits = np.roll(range(error.num_qubits), 1).tolist()
    terms = error if isinstance(error, noise.QuantumError) else error.to_quantum_error()
    start = DensityMatrix(program)
    ends = [start.evolve(branch, qubits).data for branch in terms.circuits]
    state = DensityMatrix(np.tensordot(terms.probabilities, ends, 1))
    program.append(error, qubits)
    outcome = qf.Outcome(dict.fromkeys(qubits, 1))
    circuit = from_qiskit(program)
    assert circuit.keys == ()
    assert exact(circuit, outcome) == pytest.approx(state.probabilities()[-1], abs=1e-12)
    pauli = Pauli("XZYXZY"[: error.num_qubits])
    truth = state.expectation_value(pauli)
    assert exact(circuit, observable_from_qiskit(pauli)) == pytest.approx(truth, abs=1e-12)


def test_lindblad_noise_on_a_hundred_qubits_grows_with_its_generators():
    pairs = ["I" * i + pair + "I" * (98 - i) for i in range(99) for pair in ("XX", "YZ", "ZZ")]
    circuit = repeated(noise.PauliLindbladError([*pairs, "X" * 100], [0.01] * 297 + [0.2]))
    assert len(circuit.operations) == 99 + 101
    assert exact(circuit, qf.Outcome({0: 1})) == pytest.approx(-math.expm1(-0.42) / 2)


def test_a_wide_error_acts_only_under_its_condition():
    program = QuantumCircuit(7, 1)
    program.ry(1.0, 6)
    program.measure(6, 0)
    with program.if_test((0, 1)):
        program.append(noise.PauliError(STRINGS, CHANCES).to_instruction(), range(6))
        program.append(noise.PauliLindbladError(["XXXX"], [0.3]).to_instruction(), range(4))
    first, second = 0.1 + 0.08, -math.expm1(-0.6) / 2
    truth = math.sin(0.5) ** 2 * (first + second - 2 * first * second)
    assert exact(from_qiskit(program), qf.Outcome({0: 1})) == pytest.approx(truth)


@pytest.mark.parametrize(
    ("error", "message"),
    [
        (noise.PauliLindbladError(["XX", "ZI"], [0.1, -0.1]), "term 1 .* rate -0.1"),
        (noise.PauliError(["X", "I"], [-0.1, 1.1]), "term 0 .* probability -0.1"),
        (noise.PauliError(["X", "I"], [0.1, 0.5]), "sum to 0.6"),
    ],
)
def test_errors_that_are_no_channels(error, message):
    with pytest.raises(qf.InvalidInputError, match=f"instruction 0.*{message}"):
        repeated(error)


def test_saving_has_no_effect():
    program = QuantumCircuit(1)
    program.ry(1.0, 0)
    program.save_statevector()
    program.save_expectation_value(Pauli("X"), [0])
    assert len(from_qiskit(program).operations) == 1


def test_a_joint_readout_error_is_little_endian_in_its_bits():
    program = scrambled(3, 3)
    before = DensityMatrix(program).probabilities([2, 0])
    program.measure(range(3), range(3))
    rows = np.random.default_rng(1).dirichlet([1] * 4, 4)
    program.append(noise.ReadoutError(rows), [], [2, 0])
    outcome = qf.Outcome(records={"c": (0, None, 1)})
    assert exact(from_qiskit(program), outcome) == pytest.approx((before @ rows)[1])


def test_a_misread_measurement_is_still_final():
    program = QuantumCircuit(1, 1)
    program.ry(1.0, 0)
    program.measure(0, 0)
    program.append(noise.ReadoutError([[0.9, 0.1], [0.2, 0.8]]), [], [0])
    circuit = from_qiskit(program).without_final_measurements()
    assert exact(circuit, qf.Observable.pauli({0: "X"})) == pytest.approx(math.sin(1))


def test_a_readout_error_changes_all_of_a_bits_records_and_no_earlier_condition():
    program = QuantumCircuit(2, 1)
    program.add_register(ClassicalRegister(name="twin", bits=program.clbits))
    program.ry(1.0, 0)
    program.measure(0, 0)
    with program.if_test((0, 1)):
        program.append(noise.ReadoutError([[0.9, 0.1], [0.2, 0.8]]).to_instruction(), [], [0])
        program.x(1)
    circuit = from_qiskit(program)
    flipped = qf.Outcome({1: 1}, records={"c": 0, "twin": 0})
    assert exact(circuit, flipped) == pytest.approx(0.2 * math.sin(0.5) ** 2)
    assert exact(circuit, qf.Outcome(records={"twin": 1})) == pytest.approx(
        0.8 * math.sin(0.5) ** 2
    )
