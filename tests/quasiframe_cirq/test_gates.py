import cirq
import numpy as np
import pytest
import sympy

import quasiframe as qf
from quasiframe_cirq import from_cirq
from tests.quasiframe_cirq.oracle import assert_matches_cirq, exact, near, scramble

q = cirq.LineQubit.range(6)
a, b, c = q[:3]
r, s = cirq.LineQid.range(10, 12, dimension=3)


def matrix_gate(*qubits):
    shape = cirq.qid_shape(qubits)
    unitary = cirq.testing.random_unitary(int(np.prod(shape)), random_state=5)
    return cirq.MatrixGate(unitary, qid_shape=shape).on(*qubits)


class PhaseThroughAncilla(cirq.Gate):
    def _num_qubits_(self):
        return 2

    def _decompose_with_context_(self, qubits, context):
        (ancilla,) = context.qubit_manager.qalloc(1)
        yield cirq.CCX(*qubits, ancilla)
        yield cirq.Z(ancilla) ** 0.3
        yield cirq.CCX(*qubits, ancilla)
        context.qubit_manager.qfree([ancilla])


class WeakFlip(cirq.Gate):
    def _num_qubits_(self):
        return 1

    def _apply_channel_(self, args):
        flipped = np.flip(args.target_tensor, (*args.left_axes, *args.right_axes))
        return (1 - 1e-7) * args.target_tensor + 1e-7 * flipped


EITHER = cirq.SumOfProducts([(0, 1, 1), (1, 0, 1), (1, 1, 0)])
CASES = {
    "wire order": [cirq.CX(b, a) ** 0.3, matrix_gate(c, a, b)],
    "mixed dimensions": [matrix_gate(r, a), matrix_gate(b, s, r)],
    "equal but for dimension": [
        cirq.X(a),
        cirq.XPowGate(dimension=3).on(r),
        cirq.ZPowGate(dimension=3).on(s),
        cirq.ZPowGate().on(b),
    ],
    "equal but for phase": [
        cirq.ControlledOperation([a], gate(b))
        for gate in (
            cirq.PhasedXZGate(x_exponent=0.3, z_exponent=0.2, axis_phase_exponent=0.1),
            cirq.PhasedXZGate(x_exponent=-0.3, z_exponent=0.2, axis_phase_exponent=1.1),
            cirq.XPowGate(exponent=0.4),
            cirq.XPowGate(exponent=0.4, global_shift=0.3),
        )
    ],
    "tags": [cirq.T(a).with_tags("x"), cirq.amplitude_damp(0.2)(a).with_tags(1, 2)],
    "global phase": [cirq.global_phase_operation(1j), cirq.T(a)],
    "controlled phase": [cirq.ControlledOperation([a, r], cirq.global_phase_operation(1j))],
    "control values": [matrix_gate(c).controlled_by(a, r, b, s, control_values=[0, (0, 2), 1, 2])],
    "sum of products": [(cirq.Y(q[3]) ** 0.7).controlled_by(a, b, c, control_values=EITHER)],
    "controlled mixture": [cirq.depolarize(0.4)(q[4]).controlled_by(*q[:4])],
    "controlled gate operation": [cirq.GateOperation(cirq.ControlledGate(cirq.H, 4), q[:5])],
    "controlled wide gate": [cirq.qft(*q[2:]).controlled_by(a, b)],
    "parallel noise": [cirq.ParallelGate(cirq.amplitude_damp(0.3), 2)(a, b)],
    "wide matrix": [matrix_gate(*q[:4])],
    "wide diagonal": [cirq.DiagonalGate(list(np.sqrt(np.arange(16))))(*q[:4])],
    "wide Pauli string": [-1j * cirq.X(c) * cirq.Y(a) * cirq.Z(b) * cirq.Y(q[4])],
    "wide phasor": [
        cirq.PauliStringPhasor(cirq.DensePauliString("XYZX")(*q[:4]), exponent_neg=0.3)
    ],
    "wide random gate": [cirq.QuantumFourierTransformGate(4).with_probability(0.3)(*q[:4])],
    "wide Pauli noise": [
        cirq.asymmetric_depolarize(error_probabilities={"XYZI": 0.2, "ZZIY": 0.3})(*q[:4])
    ],
    "inverse composite": [cirq.qft(*q[:4], inverse=True)],
    "qutrit reset": [matrix_gate(r, a), cirq.reset(r)],
}


@pytest.mark.parametrize("name", CASES)
def test_matches_cirq(name):
    assert_matches_cirq(CASES[name])


def test_controlled_minus_one_turns_plus_into_minus():
    circuit = cirq.Circuit(cirq.H(a), cirq.global_phase_operation(-1).controlled_by(a))
    assert exact(circuit, qf.Observable.pauli({a: "X"})) == near(-1)


def test_x_on_127_qubits():
    qubits = cirq.LineQubit.range(127)
    assert exact(
        cirq.Circuit(cirq.X.on_each(qubits)), qf.Outcome(dict.fromkeys(qubits, 1))
    ) == near(1)


def test_decomposition_with_an_ancilla():
    gate = PhaseThroughAncilla()
    assert_matches_cirq(
        [gate(a, b), cirq.H(b), gate(b, c)],
        [cirq.CZ(a, b) ** 0.3, cirq.H(b), cirq.CZ(b, c) ** 0.3],
    )


def test_weak_noise_of_a_channel_that_only_applies_itself():
    assert exact(cirq.Circuit(WeakFlip()(a)), qf.Outcome({a: 1})) == near(1e-7, 1e-12)


def test_thirty_controls_cost_linearly():
    *controls, target = cirq.LineQubit.range(31)
    circuit = cirq.Circuit(cirq.ry(2.8).on_each(controls), cirq.X(target).controlled_by(*controls))
    converted = from_cirq(circuit)
    assert len(converted.operations) < 100
    assert exact(converted, qf.Outcome({target: 1})) == near(np.sin(1.4) ** 60)


def test_ancillas_of_controls_are_reused():
    gate = cirq.X(q[5]).controlled_by(*q[:5])
    assert from_cirq(cirq.Circuit([gate] * 9)).wires == from_cirq(cirq.Circuit(gate)).wires


def test_fourier_transform_on_20_qubits():
    qubits = cirq.LineQubit.range(20)
    converted = from_cirq(cirq.Circuit(cirq.qft(*qubits)), initial_state=345_678)
    assert max(len(operation.inputs) for operation in converted.operations) == 2
    value = np.cos(2 * np.pi * 345_678 / 2**20)
    assert exact(converted, qf.Observable.pauli({qubits[-1]: "X"})) == near(value)


def test_pauli_noise_on_40_qubits():
    qubits = cirq.LineQubit.range(40)
    noise = cirq.asymmetric_depolarize(error_probabilities={"X" * 40: 0.13, "Z" * 39 + "Y": 0.2})
    converted = from_cirq(cirq.Circuit(noise(*qubits)))
    assert converted.keys == ()
    assert exact(converted, qf.Outcome({qubits[0]: 0, qubits[-1]: 1})) == near(0.2)


def test_wires_are_sorted_and_idle_ones_kept():
    circuit = cirq.Circuit(cirq.X(c), cirq.IdentityGate(qid_shape=(3, 2))(r, a))
    assert list(from_cirq(circuit).wires.items()) == [(a, 2), (c, 2), (r, 3)]
    assert list(from_cirq(circuit, qubits=[r, b]).wires) == [r, b, a, c]


def test_names_are_short():
    circuit = cirq.Circuit(cirq.T(a), matrix_gate(a, b, c))
    assert [op.action.name for op in from_cirq(circuit).operations] == ["T", "MatrixGate"]


def test_constant_expression():
    assert_matches_cirq([cirq.rx(sympy.pi / 3)(a)], [cirq.rx(np.pi / 3)(a)])


def test_resolver_is_recursive():
    t, u = sympy.symbols("t u")
    assert_matches_cirq(
        [cirq.X(a) ** t, (cirq.Y(b) ** u).controlled_by(a), cirq.X(b).with_probability(u)],
        [cirq.X(a) ** 0.6, (cirq.Y(b) ** 0.3).controlled_by(a), cirq.X(b).with_probability(0.3)],
        resolver={"t": 2 * u, "u": 0.3},
    )


def test_noise_model_sees_resolved_gates():
    noise = cirq.devices.InsertionNoiseModel(
        {cirq.devices.OpIdentifier(cirq.XPowGate, a): cirq.amplitude_damp(0.3)(a)},
        require_physical_tag=False,
    )
    circuit = scramble([a, b]) + cirq.Circuit(cirq.X(a) ** sympy.Symbol("t"), cirq.CX(a, b))
    noisy = cirq.resolve_parameters(circuit, {"t": 0.4}).with_noise(noise)
    value = cirq.final_density_matrix(noisy, dtype=np.complex128)[1, 1].real
    query = qf.Outcome({a: 0, b: 1})
    assert exact(circuit, query, noise=noise, resolver={"t": 0.4}) == near(value)
