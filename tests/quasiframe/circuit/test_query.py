"""Queries, their arithmetic, and the range that binding them to a circuit proves."""

import numpy as np
import pytest

import quasiframe as qf
from quasiframe.circuit.gates import X, Y, Z
from quasiframe.circuit.question import ask
from quasiframe.testing import matrices

UNITARY = matrices.random_unitary(4, 5)
CIRCUIT = qf.Circuit(2).gate(UNITARY, 0, 1)
ONE = np.eye(2)
XI, IY, ZZ = (qf.Observable.pauli(letters) for letters in ({0: "x"}, {1: "Y"}, {0: "Z", 1: "Z"}))


@pytest.mark.parametrize(
    ("observable", "matrix"),
    [
        (0.3 * XI - ZZ / 4 + 2, 0.3 * np.kron(X, ONE) - np.kron(Z, Z) / 4 + 2 * np.eye(4)),
        (1 - np.float32(0.5) * IY, np.eye(4) - np.kron(ONE, Y) / 2),
        (sum([XI, -IY, XI]), 2 * np.kron(X, ONE) - np.kron(ONE, Y)),
        ((XI + IY) * (XI + IY), 2 * np.eye(4) + 2 * np.kron(X, Y)),
    ],
)
def test_arithmetic_is_that_of_matrices(observable, matrix):
    wanted = np.vdot(UNITARY[:, 0], matrix @ UNITARY[:, 0]).real
    assert qf.estimate(CIRCUIT, observable, method="contract").value == pytest.approx(wanted)


@pytest.mark.parametrize("dtype", [np.complex128, np.complex64])
def test_commuting_factors_multiply_despite_rounding(dtype):
    projector = matrices.random_projector(2, 1)
    yes, no = (qf.Observable.product({0: m.astype(dtype)}) for m in (projector, ONE - projector))
    wanted = np.linalg.norm(np.kron(projector, ONE) @ UNITARY[:, 0]) ** 2
    result = qf.estimate(CIRCUIT, yes * (yes + no), method="contract")
    assert result.value == pytest.approx(wanted, abs=1e-6)


def test_equal_terms_are_collected_and_identities_become_the_constant():
    question = ask(CIRCUIT, XI + ZZ + 0.25 * XI - ZZ + 0.7 * qf.Observable.pauli({1: "I"}))
    assert [term.coefficient for term in question.terms] == [1.25]
    assert (question.constant, question.low, question.high) == pytest.approx((0.7, -0.55, 1.95))


@pytest.mark.parametrize("seed", range(4))
def test_a_products_range_is_its_spectrum(seed):
    left, right = matrices.random_hermitian(2, seed), matrices.random_hermitian(3, seed + 9)
    question = ask(qf.Circuit({0: 2, 1: 3}), -3 * qf.Observable.product({0: left, 1: right}))
    spectrum = np.linalg.eigvalsh(-3 * np.kron(left, right))
    assert (question.low, question.high) == pytest.approx(spectrum[[0, -1]])


@pytest.mark.parametrize("scales", [(1e-200, 1e-200, 1e200, 1e200), (1e200, 1e200, 1e-200, 1e-200)])
def test_scales_that_cancel_neither_underflow_nor_overflow(scales):
    observable = qf.Observable.product({wire: scale * Z for wire, scale in enumerate(scales)})
    result = qf.estimate(qf.Circuit(4).prepare(2, [0.6, 0.8]), observable, method="contract")
    assert result.value == pytest.approx(-0.28)


def test_coefficients_that_cancel_leave_the_small_one_intact():
    result = qf.estimate(qf.Circuit(2), 1e17 * ZZ + 0.3 * ZZ - 1e17 * ZZ + 1e17 + 2 - 1e17)
    assert result.value == pytest.approx(2.3, abs=1e-14)
