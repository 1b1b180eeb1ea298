"""Tiny probabilities in deep circuits, against closed forms."""

import math
from fractions import Fraction

import numpy as np
import pytest

import quasiframe as qf
from quasiframe.methods.contraction import costs, rounding
from quasiframe.testing import matrices

RELATIVE = 1e-3
"""Of about 1e-9, that is less than the plain allowance for 100 operations."""


def echoed(circuit, wires, middle=lambda _: None, count=100):
    """Random gates, then `middle`, and then the gates undone."""
    gates = [
        (matrices.random_unitary(4, at % 7), wires[at % len(wires)], wires[(at + 1) % len(wires)])
        for at in range(count)
    ]
    for gate in gates:
        circuit.gate(*gate)
    middle(circuit)
    for matrix, *pair in reversed(gates):
        circuit.gate(matrix.conj().T, *pair)
    return circuit


def check(circuit, query, wanted):
    found = qf.estimate(circuit, query, relative_epsilon=RELATIVE, method="contract")
    assert found.converged
    assert found.low <= wanted <= found.high


def flip(chance):
    return [math.sqrt(1 - chance) * np.eye(2), math.sqrt(chance) * qf.gates.X]


def test_thirty_qubits_in_superposition(monkeypatch):
    monkeypatch.setattr(costs, "MAX_UNSIMPLIFIED_TENSORS", 100)
    monkeypatch.setattr(rounding, "EXTENDED_GAIN", 1.0)
    circuit = qf.Circuit(30)
    for wire in range(30):
        circuit.gate(qf.gates.rotation("Y", 1.5), wire)
    for left in range(29):
        echoed(circuit, [left, left + 1], count=6)
    circuit.measure(*range(30), key="m")
    check(circuit, qf.Outcome(records={"m": [0] * 30}), math.cos(0.75) ** 60)


def test_a_tiny_rotation_under_an_echo():
    circuit = echoed(qf.Circuit(3).gate(qf.gates.rotation("X", 6e-5), 0), [0, 1, 2])
    check(circuit, qf.Outcome({0: 1}), math.sin(3e-5) ** 2)


@pytest.mark.parametrize("chance", [4e-12, 1e-15])
def test_a_chain_of_weak_flips_needs_no_long_double(monkeypatch, chance):
    monkeypatch.setattr(rounding, "EXTENDED_GAIN", 1.0)
    circuit = qf.Circuit(2).gate(qf.gates.H, 1)
    for _ in range(250):
        circuit.channel(flip(chance), 0).gate(matrices.random_phases(4, 1), 0, 1)
    check(circuit, qf.Outcome({0: 1}), float((1 - (1 - 2 * Fraction(chance)) ** 250) / 2))


@pytest.mark.skipif(rounding.EXTENDED_GAIN == 1, reason="the long double is a float")
def test_weak_noise_inside_an_echo():
    def depolarize_both(circuit):
        paulis = [np.kron(a, b) for a in qf.gates.PAULIS.values() for b in qf.gates.PAULIS.values()]
        kraus = [math.sqrt(1 - 4e-9) * np.eye(4)] + [math.sqrt(4e-9) / 4 * each for each in paulis]
        circuit.channel(kraus, 0, 1)

    check(echoed(qf.Circuit(2), [0, 1], depolarize_both), qf.Outcome({0: 1, 1: 0}), 1e-9)


def test_a_probability_far_below_the_square_of_the_allowance():
    circuit = qf.Circuit(120)
    for wire in range(120):
        circuit.gate(qf.gates.rotation("X", 1.1), wire).channel(qf.gates.amplitude_damp(0.1), wire)
    wanted = (0.9 * math.sin(0.55) ** 2) ** 120
    check(circuit, qf.Outcome(dict.fromkeys(range(120), 1)), wanted)


@pytest.mark.parametrize("noise", [0, 0.1])
def test_what_rounding_leaves_of_zero_is_not_called_proved(noise):
    circuit = echoed(qf.Circuit(2), [0, 1], count=20)
    if noise:
        circuit.channel(qf.gates.amplitude_damp(noise), 0)
    with pytest.warns(qf.NotConvergedWarning):
        found = qf.estimate(circuit, qf.Outcome({0: 1}), relative_epsilon=0.5, method="contract")
    assert found.low == 0 < found.high


def test_a_distribution_bounds_each_entry_by_its_own_size():
    circuit = qf.Circuit(2)
    for _ in range(200):
        circuit.channel(flip(5e-12), 0).channel(flip(0.002), 1)
    found = qf.distribution(circuit, wires=[0, 1], relative_epsilon=RELATIVE, method="contract")
    odd = [float((1 - (1 - 2 * Fraction(chance)) ** 200) / 2) for chance in (5e-12, 0.002)]
    wanted = np.outer(*[[1 - each, each] for each in odd])
    assert found.converged
    assert np.all((found.low <= wanted) & (wanted <= found.high))


def test_the_bound_includes_the_error_of_the_querys_own_arithmetic():
    circuit = echoed(qf.Circuit(2).gate(qf.gates.rotation("X", 6e-5), 0), [0, 1])
    excited = qf.Observable.product({0: np.diag([0, 1])})
    blurred = qf.Observable(excited.terms, 2e-13)
    sharp, wide = (qf.estimate(circuit, q, relative_epsilon=RELATIVE) for q in (excited, blurred))
    assert sharp.error < 2e-15 < 2e-13 <= wide.error
