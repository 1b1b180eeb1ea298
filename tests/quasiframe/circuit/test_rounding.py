"""Intervals hold where rounding, or a repair of the input, is all that is at stake."""

import math
from fractions import Fraction

import numpy as np
import pytest

import quasiframe as qf
from quasiframe.circuit.gates import X, Y, Z, rotation
from quasiframe.circuit.question import ask
from quasiframe.testing import matrices

P = qf.Observable.pauli
TURNED = qf.Circuit(2).prepare(0, [0.6, 0.8])


def assert_holds(circuit, query, truth, width, **options):
    result = qf.estimate(circuit, query, **options)
    assert result.low <= truth <= result.high <= result.low + width


def test_constants_that_cancel_leave_the_small_one():
    assert_holds(TURNED, 1e16 * P({0: "I"}) + 0.7 - 1e16 * P({1: "I"}), 0.7, 0)
    query = 1e9 * P({0: "I"}) + 0.3 * P({1: "Z"}) - 1e9 * P({1: "I"})
    assert_holds(TURNED, query, 0.3, 1e-13)


def test_a_constant_that_is_no_float_lies_between_two():
    assert_holds(TURNED, 0.1 * P({0: "I"}) + 0.7, Fraction(0.1) + Fraction(0.7), 3e-16)


def test_the_range_of_a_sum_is_rounded_outward():
    weights = np.random.default_rng(0).random((20, 2))
    for a, b in weights.tolist():
        query = a * P({0: "Z"}) + b * P({1: "Z"})
        assert_holds(qf.Circuit(2), query, Fraction(a) + Fraction(b), 1e-12)
        assert_holds(qf.Circuit(2), -query, -Fraction(a) - Fraction(b), 1e-12)


def test_the_range_of_a_matrix_holds_its_exact_eigenvalues():
    for a, b in np.random.default_rng(1).random((20, 2)).tolist():
        question = ask(TURNED, qf.Observable.product({0: a * X + b * Z}))
        square = Fraction(a) ** 2 + Fraction(b) ** 2
        assert min(-Fraction(question.low), Fraction(question.high)) ** 2 >= square


def test_plain_ranges_stay_plain():
    queries = P({0: "X", 1: "Y"}) / 2, qf.Outcome({0: 1}), qf.Effect({0: np.full((2, 2), 0.5)})
    ranges = [(each.low, each.high) for each in (ask(TURNED, query) for query in queries)]
    assert ranges == [(-0.5, 0.5), (0, 1), (0, 1)]


def test_a_matrix_next_to_the_identity_is_not_taken_for_it():
    query = 1e17 * qf.Observable.product({0: np.eye(2) + 1e-17 * X}) - 1e17
    assert_holds(TURNED, query, 0.96, 1e5, epsilon=1e5)


def test_rounded_coefficients_are_charged():
    z = P({1: "Z"})
    assert_holds(TURNED, 1e15 * z * 0.1 - 1e14 * z, Fraction(0.1) * 10**15 - 10**14, 0.1, epsilon=1)
    third = Fraction(10**15, 3) - Fraction(1e15 * (1 / 3))
    assert_holds(TURNED, 1e15 * z / 3 - 1e15 * (1 / 3) * z, third, 0.2, epsilon=1)
    assert ((0.3 * z - 2.5) * 4 / 2 * P({0: "X", 1: "Z"})).error == 0


def test_factors_that_nearly_commute_are_charged_their_commutator():
    # On each wire Z·(Z + tX) is 1 + itY, so the product has a Hermitian part −t² YY.
    t = 9e-7
    query = P({0: "Z", 1: "Z"}) * qf.Observable.product(dict.fromkeys([0, 1], Z + t * X))
    circuit = qf.Circuit(2).prepare(0, [0.6, 0.8j]).prepare(1, [0.6, 0.8j])
    assert_holds(circuit, query, 1 - (0.96 * t) ** 2, 5 * t)
    assert_holds(circuit, query.given(qf.Outcome({})), 1 - (0.96 * t) ** 2, 5 * t)


def test_a_wide_matrix_is_repaired_until_it_is_unitary():
    # A positive matrix's polar factor is the identity.
    circuit = qf.Circuit(9)
    for wire in range(9):
        circuit.prepare(wire, [0.6, 0.8])
    circuit.gate(np.eye(512) + 0.99e-6, *range(9))
    assert circuit.operations[0].action.residue < 1e-12
    assert_holds(circuit, P({3: "X"}), 0.96, 1e-10, method="contract")


def test_what_a_repair_leaves_is_charged():
    circuit = qf.Circuit(2)
    for _ in range(100):
        circuit.gate(np.eye(4) + 4.4e-16, 0, 1)
    assert 1e-13 < ask(circuit, P({0: "X"})).input_error < 4e-13
    assert ask(qf.workloads.brickwork(6, 40, 0.01), P({0: "X"})).input_error == 0


def test_a_stated_error_scales_with_the_terms_and_not_with_the_constant():
    circuit = qf.Circuit(1).prepare(0, [0.6, 0.8]).add_error(1e-6, "synthesis")
    result = qf.estimate(circuit, 3 * P({0: "X"}) + 100)
    assert result.high - result.low == pytest.approx(6e-6, rel=1e-4)


@pytest.mark.parametrize("method", ["contract", "propagate"])
@pytest.mark.parametrize("controls", [0, 1, 2])
def test_turns_too_small_for_any_one_entry_add_up(method, controls):
    angle = 0.99e-14 * 2**controls
    gate = np.eye(2 << controls, dtype=complex)
    gate[:2, :2] = rotation("Y", angle)
    circuit = qf.Circuit(3).channel(qf.gates.amplitude_damp(0.3), 0)
    for _ in range(300):
        circuit.gate(gate, *range(controls, -1, -1))
    assert_holds(circuit, P({0: "X"}), math.sin(300 * angle), 1e-10, method=method)


def test_wide_operations_count_for_more_steps():
    def margin(width):
        circuit = qf.Circuit(5).gate(matrices.random_unitary(2**width, 0), *range(width))
        return ask(circuit, qf.Observable.product({0: Y})).margin / 1e-14

    assert [margin(width) for width in (1, 2, 3, 5)] == pytest.approx([7, 7, 10, 70])
