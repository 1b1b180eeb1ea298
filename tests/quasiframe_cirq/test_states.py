import cirq
import numpy as np
import pytest

import quasiframe as qf
from quasiframe_cirq import from_cirq
from tests.quasiframe_cirq.oracle import exact, expectation, final_density, near, probe

a, b = cirq.LineQubit.range(2)
r = cirq.LineQid(2, 3)
ORDER = [b, r, a]
CIRCUIT = cirq.Circuit(cirq.CX(a, b) ** 0.3, cirq.XPowGate(dimension=3, exponent=0.4)(r))
VECTORS = [cirq.testing.random_superposition(q.dimension, random_state=q.x) for q in ORDER]
MIXED = [cirq.testing.random_density_matrix(q.dimension, random_state=q.x) for q in ORDER]
VECTOR = np.kron(np.kron(VECTORS[0], VECTORS[1]), VECTORS[2])
DENSITY = np.kron(np.kron(MIXED[0], MIXED[1]), MIXED[2])
PLUS_I = np.kron([1, 0, 0, 0, 0, 0], cirq.KET_IMAG.state_vector())


@pytest.mark.parametrize(
    ("state", "reference"),
    [
        (9, 9),
        (np.int64(5), 5),
        ([1, 2, 0], 10),
        ({r: 2, a: 1}, 5),
        (cirq.KET_IMAG(a) * cirq.KET_ZERO(b), PLUS_I),
        ({a: cirq.KET_IMAG}, PLUS_I),
        (dict(zip(ORDER, MIXED, strict=True)), DENSITY),
        (VECTOR, VECTOR),
        (VECTOR.reshape(2, 3, 2).astype(np.complex64), VECTOR),
        (cirq.quantum_state(VECTOR, (2, 3, 2), dtype=np.complex128), VECTOR),
        (DENSITY, DENSITY),
    ],
)
def test_product_states(state, reference):
    factors = probe(ORDER)
    expected = expectation(final_density(CIRCUIT, ORDER, reference), factors)
    query = qf.Observable.product(factors)
    assert exact(CIRCUIT, query, initial_state=state, qubits=ORDER) == near(expected, 1e-6)


def test_an_integer_wider_than_a_float():
    qubits = cirq.LineQubit.range(100)
    query = qf.Outcome({qubits[0]: 1, qubits[-2]: 0, qubits[-1]: 1})
    assert exact(cirq.Circuit(), query, qubits=qubits, initial_state=2**99 + 1) == near(1)


@pytest.mark.parametrize("state", [[0.6, 0, 0, 0.8], [1, 0, 0, 1e-4], np.diag([0.5, 0, 0, 0.5])])
def test_correlated_states_are_refused(state):
    with pytest.raises(qf.UnsupportedError, match="entangled or correlated"):
        from_cirq(cirq.Circuit(cirq.CZ(a, b)), initial_state=state)


@pytest.mark.parametrize(
    "state", [4, -1, [0, 2], [0, 1, 0], [1, 1, 0, 0], {r: 0}, "01", [np.nan] * 4]
)
def test_bad_states(state):
    with pytest.raises(qf.InvalidInputError):
        from_cirq(cirq.Circuit(cirq.CZ(a, b)), initial_state=state)
