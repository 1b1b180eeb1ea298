import cirq
import numpy as np
import pytest

from quasiframe.circuit.gates import PAULIS
from quasiframe.network.state_vector import vector
from quasiframe.network.state_vector.gates import Gate, fused, rank_one
from quasiframe.network.state_vector.products import distribution, expectations
from quasiframe.network.state_vector.vector import StateVector
from quasiframe.runtime.budget import Budget
from quasiframe.testing import matrices


def evolved(shape, threads=1):
    """Random gates, fused in pairs, beside Cirq's amplitudes for them."""
    generator = np.random.default_rng(1)
    kets = {wire: matrices.random_unitary(size, wire)[0] for wire, size in enumerate(shape)}
    state = StateVector(kets, Budget(threads=threads))
    wanted = cirq.kron(*kets.values(), shape_len=1).reshape(shape)
    for seed in range(0, 24, 2):
        gates = []
        for each in (seed, seed + 1):
            wires = generator.choice(len(shape), 2, replace=False).tolist()
            sizes = [shape[wire] for wire in wires]
            matrix = matrices.random_unitary(sizes[0] * sizes[1], each)
            gates.append(Gate(matrix, tuple(wires)))
            wanted = cirq.targeted_left_multiply(matrix.reshape(sizes * 2), wanted, wires)
        state.apply(fused(gates, state.dimensions))
    return state, wanted


def acted(amplitudes, product):
    for wire, matrix in product.items():
        amplitudes = cirq.targeted_left_multiply(matrix, amplitudes, [wire])
    return amplitudes


@pytest.mark.parametrize("blas", [0, 1 << 20])
def test_gates_and_marginals_on_mixed_dimensions_match_cirq(monkeypatch, blas):
    monkeypatch.setattr(vector, "_MOST_BLAS_AMPLITUDES", blas)
    monkeypatch.setattr(vector, "_PRODUCTS_PER_CALL", 1 << 12)
    shape = (2, 3, 1, 2, 4, 2, 2, 3, 2, 2, 2)
    state, wanted = evolved(shape, threads=3)
    assert np.array_equal(state.amplitudes, evolved(shape)[0].amplitudes)
    assert np.allclose(state.matrix(range(11)).ravel(), wanted.ravel(), rtol=0, atol=1e-14)
    product = {0: PAULIS["Y"], 4: np.diag([0.1, -1, 0.5, 0]) + 0j, 7: np.ones((3, 3)) + 0j}
    weights = (wanted.conj() * acted(wanted, product)).real
    marginal = np.einsum(weights, range(11), [8, 2, 1, 3])
    assert distribution(state, product, (8, 2, 1, 3)) == pytest.approx(marginal, abs=1e-14)
    assert expectations(state, [product] * 32) == pytest.approx(weights.sum(), abs=1e-14)


@pytest.mark.parametrize("qubits", [3, 10])
def test_pauli_strings_among_other_products_match_cirq(monkeypatch, qubits):
    monkeypatch.setattr(vector, "_PRODUCTS_PER_CALL", 1 << 14)
    state, wanted = evolved((2,) * qubits)
    generator = np.random.default_rng(2)
    words = [generator.choice(list(letters), qubits) for letters in ["IXYZ", "IZ", "XY"] * 15]
    products = [{wire: PAULIS[letter] for wire, letter in enumerate(word)} for word in words]
    products.insert(7, {0: PAULIS["X"], 2: -PAULIS["Z"]})
    values = [np.vdot(wanted, acted(wanted, product)).real for product in products]
    assert expectations(state, products) == pytest.approx(values, abs=1e-14)


@pytest.mark.parametrize("levels", [2, 64])
def test_rank_one_drops_less_than_a_steps_rounding(levels):
    ket = matrices.random_unitary(levels, 1)[0]
    pure = np.outer(ket, ket.conj())
    assert abs(np.vdot(rank_one(pure), ket)) == pytest.approx(1)
    assert rank_one(np.diag([1] + [2e-14 / levels] * (levels - 1)) + 0j) is None
