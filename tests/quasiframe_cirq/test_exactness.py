"""What the importer replaces is either exact or charged to the interval."""

import cirq
import numpy as np
import pytest
import scipy.linalg
import sympy

import quasiframe as qf
from quasiframe_cirq import from_cirq, observable_from_cirq
from tests.quasiframe_cirq.oracle import assert_matches_cirq, exact, near

QUBITS = cirq.LineQubit.range(4)
a, b, c, d = QUBITS
CONTROL = cirq.LineQubit(4)


def assert_holds(circuit, query, truth, width):
    result = qf.estimate(circuit, query, method="contract")
    assert result.low <= truth <= result.high
    assert result.high - result.low < width


@pytest.mark.parametrize("mixed", [False, True])
def test_a_nearly_product_state_widens_the_interval(mixed):
    small = 1.2e-6
    state = np.array([np.sqrt(1 - small**2), 0, 0, small])
    given = np.outer(state, state) if mixed else state
    circuit = from_cirq(cirq.Circuit(), qubits=[a, b], initial_state=given)
    assert_holds(circuit, qf.Observable.pauli({a: "X", b: "X"}), 2 * state[0] * small, 1e-5)


class Composite(cirq.Gate):
    """States the matrices of some operations, and decomposes into others."""

    def __init__(self, stated, parts):
        self.stated, self.parts = cirq.Circuit(cirq.I.on_each(QUBITS), stated), parts

    def _num_qubits_(self):
        return 4

    def _unitary_(self):
        return self.stated.unitary() if cirq.has_unitary(self.stated) else NotImplemented

    def _kraus_(self):
        (moment,) = self.stated[1:]
        return cirq.kraus(moment.expand_to(QUBITS))

    def _decompose_(self, qubits):
        return self.parts


ANCILLA = cirq.ops.CleanQubit(0)
COPY = cirq.CX(b, ANCILLA)


@pytest.mark.parametrize("extra", [[], [COPY, COPY]], ids=["plain", "ancilla"])
def test_a_decomposition_that_omits_a_small_rotation_is_charged(extra):
    gate = Composite([cirq.ry(1e-7)(a), cirq.H(b)], [*extra, cirq.H(b)])
    circuit = from_cirq(cirq.Circuit([gate(*QUBITS)] * 3))
    assert all(len(operation.inputs) <= 2 for operation in circuit.operations)
    assert_holds(circuit, qf.Observable.pauli({a: "X"}), np.sin(3e-7), 1e-5)


def test_a_decomposition_that_omits_weak_noise_is_charged():
    stated = [cirq.bit_flip(2e-9)(a), cirq.amplitude_damp(0.3)(b), cirq.H(c)]
    circuit = from_cirq(cirq.Circuit(Composite(stated, stated[1:])(*QUBITS)))
    assert all(len(operation.inputs) == 1 for operation in circuit.operations)
    assert_holds(circuit, qf.Outcome({a: 1}), 2e-9, 1e-5)


@pytest.mark.parametrize("stated", [cirq.ry(0.7)(a), cirq.amplitude_damp(0.3)(a)])
def test_the_stated_matrices_win_over_a_different_decomposition(stated):
    assert_matches_cirq(Composite([stated], [cirq.X(a)])(*QUBITS), [stated, cirq.I.on_each(QUBITS)])


def test_a_control_sees_the_phase_that_a_decomposition_drops():
    gate = Composite([cirq.rz(0.8)(a)], [cirq.Z(a) ** (0.8 / np.pi)])
    reference = [cirq.rz(0.8)(a).controlled_by(CONTROL), cirq.I.on_each(QUBITS)]
    assert_matches_cirq(gate(*QUBITS).controlled_by(CONTROL), reference)


@pytest.mark.parametrize("letters", ["XIZY", "IZIZ", "IIII"])
def test_a_wide_phasor_leaves_its_identities_alone(letters):
    string = cirq.DensePauliString(letters)
    gate = cirq.PauliStringPhasorGate(string, exponent_neg=0.3, exponent_pos=-0.1)
    matrix = scipy.linalg.expm(1j * np.pi * (0.1 * np.eye(16) - 0.2 * cirq.unitary(string)))
    reference = cirq.MatrixGate(matrix)(*QUBITS).controlled_by(CONTROL)
    assert_matches_cirq(cirq.ControlledOperation([CONTROL], gate(*QUBITS)), reference)


def test_a_narrow_phasor_leaves_its_identities_alone():
    phasor = cirq.PauliStringPhasor(cirq.PauliString(cirq.X(a)), [a, b], exponent_neg=0.3)
    assert_matches_cirq(phasor, [cirq.X(a) ** 0.3, cirq.I(b)])


def test_a_huge_diagonal_angle_does_not_swamp_the_others():
    angles = np.array([1e13, *np.linspace(0.1, 2, 15) ** 2])
    reference = cirq.MatrixGate(np.diag(np.exp(1j * angles)))(*QUBITS)
    assert_matches_cirq(cirq.DiagonalGate(list(angles))(*QUBITS), reference)


def test_a_mixture_that_misses_one_is_normalized_and_charged():
    gate = cirq.asymmetric_depolarize(error_probabilities={"IIII": 0.7, "XXXX": 0.2999}, tol=1e-3)
    circuit = from_cirq(cirq.Circuit(gate(*QUBITS)))
    for truth in (0.2999, 0.3):
        assert_holds(circuit, qf.Outcome({a: 1}), truth, 1e-3)


def test_equal_gates_with_different_matrices_share_nothing():
    turn, nudge = cirq.rx(0.3), 1e-9
    twins = [
        (cirq.Z ** np.float32(0.25), cirq.Z**0.25),
        (cirq.KrausChannel([cirq.unitary(turn)]), cirq.KrausChannel([cirq.unitary(turn**1.00001)])),
        (cirq.Z**0.3, cirq.Z ** (0.3 + nudge)),
        (cirq.ZPowGate(exponent=0.3), cirq.ZPowGate(exponent=0.3, global_shift=0.5)),
    ]
    for first, second in twins:
        _, converted = from_cirq(cirq.Circuit(first(a), second(b))).operations
        assert converted.action.kraus[0] == near(cirq.kraus(second)[0], 1e-15)


def test_a_resolved_qudit_gate_keeps_its_dimension():
    qutrit, symbol = cirq.LineQid(0, 3), sympy.Symbol("t")
    circuit = cirq.Circuit(cirq.XPowGate(dimension=3, exponent=symbol)(qutrit))
    expected = abs(cirq.unitary(cirq.XPowGate(dimension=3, exponent=0.4))[2, 0]) ** 2
    assert exact(circuit, qf.Outcome({qutrit: 2}), resolver={"t": 0.4}) == near(expected)


def test_small_terms_of_a_sum_survive_the_cancellation_of_large_ones():
    total = 1e9 * cirq.Z(a) + 1e-15 * cirq.X(b) - 1e9 * cirq.Z(a)
    assert [weight for weight, _ in observable_from_cirq(total).terms] == [1e-15]
