"""Every instruction of Stim against its sampler, and those of the dialects against Cirq."""

import cirq
import numpy as np
import pytest
import stim

import quasiframe as qf
from quasiframe_stim import from_stim
from quasiframe_stim.instructions import DIALECT
from tests.quasiframe_stim.oracle import assert_sampled, sampled_detectors, sampled_measurements

# Qubits 0 and 1 share Bell pairs with 2 and 3, so the last measurements see every Pauli error.
PAIRED = "H 2 3 \n CX 2 0 3 1 \n"
UNPAIRED = "\n CX 2 0 3 1 \n H 2 3 \n M 0 1 2 3"
NOISY_START = "RX 0 \n RY 1 \n PAULI_CHANNEL_1(0.1, 0.03, 0.2) 0 1 2 \n"


def measurements(text):
    return qf.distribution(from_stim(text), records=["measurements"]).value


def detections(text, **options):
    return qf.distribution(from_stim(text, **options), records=["detectors", "observables"]).value


def example(gate):
    """A line that uses the gate, with unequal arguments and an inverted result."""
    counts = gate.num_parens_arguments_range
    count = min(counts.stop - 1, max(counts.start, 1))
    chances = [0.3] if count == 1 else [round(0.9 * (k + 1) / count**2, 4) for k in range(count)]
    arguments = f"({', '.join(map(str, chances))})" if count else ""
    targets = "1 0"
    if gate.takes_pauli_targets:
        targets = "X0 Y1" if gate.name.startswith("E") else "!X0*Y1 Z1*Y0*Z0*X1"
    elif gate.produces_measurements and gate.name[0] == "M" and gate.name != "MPAD":
        targets = "!1 0"
    return f"{gate.name}{arguments} {targets}"


STRUCTURE = {"REPEAT", "DETECTOR", "OBSERVABLE_INCLUDE", "TICK", "SHIFT_COORDS"}
GATES = stim.gate_data()


@pytest.mark.parametrize("name", [name for name, gate in GATES.items() if gate.is_unitary])
def test_each_unitary_is_undone_by_the_gates_that_stim_gives_for_it(name):
    line = example(GATES[name])
    inverse = stim.Circuit(line).decomposed().inverse()
    assert measurements(f"{PAIRED}{line}\n{inverse}{UNPAIRED}")[0, 0, 0, 0] == pytest.approx(1)


@pytest.mark.parametrize(
    "name", [name for name, gate in GATES.items() if not gate.is_unitary and name not in STRUCTURE]
)
def test_each_other_instruction_agrees_with_the_sampler(name):
    line = example(GATES[name])
    texts = [PAIRED + line + UNPAIRED]
    if GATES[name].is_reset or GATES[name].produces_measurements:
        texts += [
            f"R{axis} 0 1 \n DEPOLARIZE1(0.2) 0 \n {line} \n M{axis} 0 1 \n {line}"
            for axis in "XYZ"
        ]
    for text in texts:
        assert_sampled(measurements(text), sampled_measurements(text))


def test_no_instruction_of_stim_is_left_out():
    assert all(name in "".join(WITH_DETECTORS) for name in STRUCTURE)


@pytest.mark.parametrize(
    "text",
    [
        NOISY_START + "MX 0 \n CX rec[-1] 2 \n CY rec[-1] 1 \n CZ 0 rec[-1] \n MX 0 \n MY 1 \n M 2",
        NOISY_START + "MY 1 \n XCZ 2 rec[-1] \n YCZ 0 rec[-1] \n CZ rec[-1] 1 \n MPP X0 Y1 Z2",
        "X_ERROR(0.2) 0 \n M 0 \n CX sweep[0] 1 \n CZ rec[-1] sweep[1] \n CNOT rec[-1] 2 \n M 1 2",
        "E(0.2) X0 \n M 0 \n ELSE_CORRELATED_ERROR(0.3) X0 Y1 \n E(0.1) X1 X1 X2 \n M 0 1 2",
        "ELSE_CORRELATED_ERROR(0.3) X0 \n ELSE_CORRELATED_ERROR(0.4) X1 \n M 0 1",
        "E(0.1) X0 \n REPEAT 4 { \n ELSE_CORRELATED_ERROR(0.2) X1 \n SWAP 0 1 \n"
        "ELSE_CORRELATED_ERROR(0.1) X2 \n } \n M 0 1 2",
        "X_ERROR(0.3) 7 \n MPP(0.1) Z7*Z7 !X7*X7 X7*Y7*X7*Y7 \n MR 7 7",
        "repeat[a{] 2 { x_error[#](0.2) 0 # }\n m 0 \n } h_xz 0 \n mx 0",
    ],
)
def test_feedback_chains_and_syntax(text):
    assert_sampled(measurements(text), sampled_measurements(text))


WITH_DETECTORS = [
    "X 0 \n REPEAT 2 { \n X_ERROR(0.2) 0 \n TICK \n M 0 \n SHIFT_COORDS(1) \n"
    "DETECTOR(2) rec[-1] \n } \n DETECTOR \n M(0.1) !1 \n"
    "OBSERVABLE_INCLUDE(1) rec[-1] rec[-2] rec[-2]",
    "RX 9 \n CX 9 400 \n Y 9 \n DEPOLARIZE2(0.3) 9 400 \n M 9 \n CX rec[-1] 400 \n M 400 \n"
    "HERALDED_ERASE(0.2) 9 \n MPAD(0.1) 1 \n DETECTOR rec[-1] \n DETECTOR rec[-2] \n"
    "DETECTOR rec[-3]",
    "RY 0 \n X 0 1 \n PAULI_CHANNEL_1(0.1, 0.2, 0.05) 0 1 \n M 1 \n"
    "OBSERVABLE_INCLUDE(0) Y0 rec[-1] \n OBSERVABLE_INCLUDE(1) Z1",
]


@pytest.mark.parametrize("text", WITH_DETECTORS)
def test_detectors_of_clifford_circuits_are_those_of_stim(text):
    assert_sampled(detections(text), sampled_detectors(text))


def test_a_stim_circuit_keeps_every_digit_of_its_arguments():
    circuit = stim.Circuit("X_ERROR(0.123456789012) 0 \n M 0") * 2
    assert measurements(circuit)[1, 0] == pytest.approx(0.123456789012**2, rel=1e-12)


def test_detectors_of_other_circuits_are_raw_parities():
    text = "X 0 \n R_X(0.2) 0 \n M 0 \n DETECTOR rec[-1]"
    flipped = np.sin(0.1 * np.pi) ** 2
    assert detections(text)[0] == pytest.approx(flipped)
    assert detections(text, reference=True)[1] == pytest.approx(flipped)
    raw = detections("X 0 \n M(0.1) 0 \n DETECTOR rec[-1]", reference=False)
    assert raw[1] == pytest.approx(0.9)


A, B, C = QUBITS = cirq.LineQubit.range(3)
STRING = cirq.X(C) * cirq.Y(A) * cirq.Z(B)
U3 = [cirq.rz(0.7 * np.pi)(B), cirq.ry(0.2 * np.pi)(B), cirq.rz(-0.3 * np.pi)(B)]
WORDS = [a + b + c for a in "IXYZ" for b in "IXYZ" for c in "IXYZ"][1:]
CHANCES = [(k % 11 + 1) / 1000 for k in range(63)]


def turned(half_turns):
    return cirq.PauliStringPhasor(STRING, exponent_neg=half_turns)


def three_qubit_noise(chances):
    table = dict(zip(WORDS, chances, strict=True)) | {"III": 1 - sum(chances)}
    return cirq.asymmetric_depolarize(error_probabilities=table)(C, A, B)


DIALECT_CASES = {
    "T 1": cirq.T(B),
    "t_dag[note] 1": cirq.T(B) ** -1,
    "S[T] 1": cirq.T(B),
    "S_DAG[T:note] 1": cirq.T(B) ** -1,
    "S[Tea] 1": cirq.S(B),
    "TPP X2*Y0*Z1": turned(0.25),
    "TPP_DAG X2*Y0*Z1": turned(-0.25),
    "SPP_DAG[T] X2*!Y0*Z1": turned(0.25),
    "R_PAULI(0.3) X2*Y0*Z1": turned(0.3),
    "SPP_DAG[R_PAULI(theta=3e-1*pi)] X2*Y0*Z1": turned(-0.3),
    "R_X(0.3) 1 0": (cirq.X**0.3).on_each(A, B),
    "R_Y(-4.3) 1": cirq.Y(B) ** -0.3,
    "R_Z(0.3) 1": cirq.Z(B) ** 0.3,
    "I[R_Y(theta=-0.3*pi)] 1": cirq.Y(B) ** -0.3,
    "R_XX(0.3) 2 0": cirq.XX(C, A) ** 0.3,
    "R_YY(0.3) 2 0": cirq.YY(C, A) ** 0.3,
    "R_ZZ(0.3) 2 0": cirq.ZZ(C, A) ** 0.3,
    "U3(0.2, -0.3, 0.7) 1": U3,
    "U(0.2, -0.3, 0.7) 1": U3,
    "I[U3(lambda=0.7*pi, theta=0.2*pi, phi=-.3*pi)] 1": U3,
    "CH 2 0": cirq.H(A).controlled_by(C),
    "CCX 2 0 1": cirq.CCX(C, A, B),
    "CCZ 2 0 1": cirq.CCZ(C, A, B),
    "DEPOLARIZE3(0.63) 2 0 1": three_qubit_noise([0.01] * 63),
    f"PAULI_CHANNEL_3({', '.join(map(str, CHANCES))}) 2 0 1": three_qubit_noise(CHANCES),
    "EXP_VAL X0*Y1": [],
}


@pytest.mark.parametrize("line", DIALECT_CASES, ids=lambda line: line[:30])
def test_each_instruction_of_the_dialects(line):
    mixing = "R_Y(0.2) 0 1 2 \n CX 0 1 \n R_X(0.35) 0 1 2 \n CX 1 2 \n R_Y(0.4) 0 1 2 \n"
    layers = [(cirq.Y**0.2).on_each(QUBITS), cirq.CX(A, B), (cirq.X**0.35).on_each(QUBITS)]
    layers += [cirq.CX(B, C), (cirq.Y**0.4).on_each(QUBITS)]
    expected = cirq.Circuit(layers, DIALECT_CASES[line], layers)
    density = cirq.final_density_matrix(expected, dtype=np.complex128)
    found = measurements(f"{mixing}{line}\n{mixing}M 0 1 2")
    np.testing.assert_allclose(found.ravel(), density.diagonal().real, atol=1e-12)


def test_no_instruction_of_the_dialects_is_left_out():
    tested = {line.upper().replace("(", " ").replace("[", " ").split()[0] for line in DIALECT_CASES}
    assert DIALECT.keys() - tested == {"READOUT_NOISE"}


def test_readout_noise_may_be_asymmetric():
    found = measurements("X_ERROR(0.3) 0 \n M 0 \n READOUT_NOISE(0.1, 0.25) rec[-1]")
    assert found[1] == pytest.approx(0.7 * 0.1 + 0.3 * 0.75)
