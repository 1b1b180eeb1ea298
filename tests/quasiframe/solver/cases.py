"""A small noisy circuit with a record, and its joint distribution by Cirq's simulator."""

import functools
import itertools

import numpy as np

import quasiframe as qf
from tests.quasiframe import oracle


def noisy_circuit():
    generator = np.random.default_rng(5)
    circuit = qf.Circuit({"a": 2, "b": 2, "c": 3})
    circuit.gate(qf.workloads.haar_unitary(4, generator), "a", "b").measure("a", key="m")
    circuit.channel(qf.gates.amplitude_damp(0.2), "b")
    circuit.gate(qf.workloads.haar_unitary(6, generator), "b", "c")
    circuit.gate(qf.gates.rotation("Y", 0.9), "a", condition={"m": 1})
    return circuit.measure("b", key="last")


@functools.cache
def joint():
    """Indexed by a, c, the record m and the record last."""
    outcomes = [
        qf.Outcome({"a": a, "c": c}, records={"m": m, "last": last})
        for a, c, m, last in itertools.product(range(2), range(3), range(2), range(2))
    ]
    return np.reshape(oracle.values(noisy_circuit(), outcomes), (2, 3, 2, 2))
