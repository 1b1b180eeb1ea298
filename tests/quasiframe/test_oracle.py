"""The oracle against formulas, since every other test leans on it."""

import numpy as np
import pytest

import quasiframe as qf
from tests.quasiframe.oracle import value, values


def test_decay_of_a_superposition():
    circuit = qf.Circuit(1).prepare(0, [0.6, 0.8j]).channel(qf.gates.amplitude_damp(0.19), 0)
    queries = [qf.Outcome({0: 1}), qf.Observable.pauli({0: "Y"}), qf.Effect({0: np.diag([0.2, 1])})]
    assert values(circuit, queries) == pytest.approx([0.5184, 0.96 * 0.9, 0.61472])


def test_matrices_are_big_endian_in_the_order_named():
    circuit = qf.Circuit({"a": 2, "b": 3}).prepare("b", [0.6, 0, 0.8])
    circuit.gate(np.roll(np.eye(6), 1, axis=0), "b", "a")
    assert value(circuit, qf.Outcome({"a": 1, "b": 2})) == pytest.approx(0.64)


def test_a_misreported_record_steers_a_gate():
    circuit = qf.Circuit(2).prepare(0, [0.6, 0.8]).measure(0, key="m")
    circuit.confuse([[0.9, 0.1], [0.3, 0.7]], *circuit.record("m"))
    circuit.gate(qf.gates.X, 1, condition={"m": 1})
    assert value(circuit, qf.Outcome({1: 1})) == pytest.approx(0.36 * 0.1 + 0.64 * 0.7)
    assert value(circuit, qf.Outcome({0: 1}, records={"m": 0})) == pytest.approx(0.64 * 0.3)
