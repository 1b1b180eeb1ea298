import cirq
import numpy as np
import pytest

import quasiframe as qf
from quasiframe.testing import matrices
from tests.quasiframe.oracle import value


def exact(circuit, query):
    return qf.estimate(circuit, query, method="contract").value


def test_any_labels_and_mixed_dimensions_match_a_cirq_circuit():
    first, second = matrices.random_unitary(6, 1), matrices.random_unitary(12, 2)
    circuit = qf.Circuit({("row", 1): 2, None: 3}).add_wire(2.5, 4).prepare(None, 2)
    circuit.gate(first, None, ("row", 1)).gate(second, 2.5, None)
    a, b, c = cirq.LineQid.for_qid_shape([2, 3, 4])
    program = cirq.Circuit(
        cirq.MatrixGate(first, qid_shape=(3, 2))(b, a),
        cirq.MatrixGate(second, qid_shape=(4, 3))(c, b),
    )
    amplitudes = program.unitary()[:, 2 * 4].reshape(2, 3, 4)
    assert circuit.wires == {("row", 1): 2, None: 3, 2.5: 4}
    assert exact(circuit, qf.Outcome({("row", 1): 1, 2.5: 3})) == pytest.approx(
        np.sum(np.abs(amplitudes[1, :, 3]) ** 2)
    )


def test_rounded_matrices_are_accepted_and_do_not_drift():
    def built(dtype):
        circuit = qf.Circuit({0: 2, 1: 3})
        circuit.prepare(0, matrices.random_vector(2, 1).astype(dtype))
        circuit.prepare(1, matrices.random_projector(3, 2).astype(dtype))
        circuit.gate(matrices.random_unitary(6, 3).astype(dtype), 0, 1)
        circuit.channel(matrices.random_channel(3, 2, 4).astype(dtype), 1)
        return circuit, qf.Effect({1: matrices.random_projector(3, 5).astype(dtype)})

    circuit, query = built(np.complex64)
    assert exact(circuit, query) == pytest.approx(value(*built(np.complex128)), abs=1e-6)
    for operation in circuit.operations:
        stack = np.vstack(operation.action.kraus)
        np.testing.assert_allclose(stack.conj().T @ stack, np.eye(stack.shape[1]), atol=1e-14)


def test_a_caller_may_reuse_its_array():
    matrix = qf.gates.rotation("X", 0.4)
    circuit = qf.Circuit(1).gate(matrix, 0)
    matrix[:] = qf.gates.rotation("X", 0.9)
    assert exact(circuit.gate(matrix, 0), qf.Outcome({0: 1})) == pytest.approx(np.sin(0.65) ** 2)


def test_a_repeated_matrix_is_analyzed_once_for_each_shape_of_wires():
    matrix = matrices.random_unitary(6, 1)
    circuit = qf.Circuit({0: 2, 1: 3, 2: 2})
    circuit.gate(matrix, 0, 1).gate(matrix.tolist(), 2, 1).gate(matrix, 1, 0)
    first, second, swapped = (operation.action for operation in circuit.operations)
    assert first is second
    assert swapped is not first


def test_reset_leaves_the_partner_mixed():
    circuit = qf.Circuit(2, 3).prepare(0, [0.6, 0, 0.8])
    circuit.gate(matrices.controlled_shift(3, 3), 0, 1).reset(0)
    assert exact(circuit, qf.Outcome({0: 0, 1: 2})) == pytest.approx(0.64)


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        ([qf.gates.H], cirq.H),
        ([qf.gates.S], cirq.S),
        ([qf.gates.T], cirq.T),
        ([qf.gates.Y], cirq.Y),
        ([qf.gates.CZ], cirq.CZ),
        ([qf.gates.CNOT], cirq.CNOT),
        ([qf.gates.TOFFOLI], cirq.TOFFOLI),
        ([qf.gates.rotation("Y", 0.7)], cirq.ry(0.7)),
        ([qf.gates.rotation("XX", 0.7)], cirq.ms(0.35)),
        (qf.gates.depolarize(0.2), cirq.depolarize(0.2)),
        (qf.gates.amplitude_damp(0.2), cirq.amplitude_damp(0.2)),
    ],
)
def test_named_matrices_are_cirqs(ours, theirs):
    np.testing.assert_allclose(ours, cirq.kraus(theirs), atol=1e-15)
