"""Cirq's objects in `qf.negativity` and its kin."""

import cirq
import numpy as np
import pytest
import sympy

import quasiframe as qf

A, B = cirq.LineQubit.range(2)
NOISY = cirq.Circuit([cirq.rx(0.3)(B), cirq.CNOT(B, A)] * 2).with_noise(cirq.amplitude_damp(0.2))


@pytest.mark.parametrize(
    ("thing", "matrices"),
    [
        (cirq.T, qf.gates.T),
        (cirq.CNOT(B, A), qf.gates.CNOT),
        (cirq.Circuit(cirq.CNOT(B, A)), np.eye(4)[[0, 3, 2, 1]]),
        (cirq.amplitude_damp(0.3), qf.gates.amplitude_damp(0.3)),
        (cirq.depolarize(0.1)(A), qf.gates.depolarize(0.1)),
        (cirq.X(A) * cirq.Z(B), np.kron(qf.gates.X, qf.gates.Z)),
        (cirq.KET_PLUS(A) * cirq.KET_ONE(B), np.array([0, 1, 0, 1]) / np.sqrt(2)),
        (NOISY, cirq.superoperator_to_kraus(NOISY._superoperator_())),
        (
            cirq.CircuitOperation(NOISY.freeze()),
            cirq.superoperator_to_kraus(NOISY._superoperator_()),
        ),
    ],
    ids=lambda each: type(each).__name__,
)
def test_cirq_objects_have_the_tensors_of_their_matrices(thing, matrices):
    got, wanted = (qf.quasiprobability(each, "sic") for each in (thing, matrices))
    np.testing.assert_allclose(got, wanted, atol=1e-12)


def test_a_gate_brings_its_own_dimensions_unless_others_are_given():
    gate = cirq.MatrixGate(np.diag(np.exp(2j * np.pi * np.array([0, 1, -1]) / 9)), qid_shape=[3])
    assert qf.negativity(gate, "wigner") == pytest.approx(2 ** qf.mana(cirq.unitary(gate)))
    assert qf.mana(gate) > 0.5
    assert qf.negativity(cirq.CZ, "stabilizer", 4, optimal=True) == pytest.approx(1)


@pytest.mark.parametrize(
    ("thing", "message"),
    [
        (cirq.rx(sympy.Symbol("t")), "resolve_parameters"),
        (A, "a LineQubit is not a state"),
        (cirq.X(A).with_classical_controls("m"), "no Kraus operators"),
        (cirq.IdentityGate(30), "the limit is 64"),
    ],
)
def test_refusals(thing, message):
    with pytest.raises(qf.QuasiframeError, match=message):
        qf.negativity(thing, "pauli")
