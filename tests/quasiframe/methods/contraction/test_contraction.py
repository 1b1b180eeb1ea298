"""The exact method as a whole, and the two networks that it chooses between."""

import math
import re

import numpy as np
import pytest
from hypothesis import given, settings

import quasiframe as qf
from quasiframe.circuit.question import ask
from quasiframe.methods.contraction.estimator import Contraction
from quasiframe.methods.contraction.networks import doubled_network
from quasiframe.methods.estimator import Task
from quasiframe.network.contraction import cheap_program
from quasiframe.runtime.budget import Budget
from quasiframe.testing import matrices, strategies
from tests.quasiframe.oracle import value


def contracted(circuit, query, **options):
    return qf.estimate(circuit, query, method="contract", **options)


def explored(circuit, query, memory=1 << 30):
    """The method, once it has nothing left to search for."""
    method = Contraction(Task(ask(circuit, query), 0.01, 0.05, 0, Budget(memory=memory)))
    while searches := [step for step in method.steps() if not step.finishes]:
        searches[0].run()
    return method


@settings(max_examples=60)
@given(strategies.problems(strategies.circuits([2, 3, 1], min_operations=3, feed_forward=True)))
def test_the_network_of_kets_and_bras_has_cirqs_value(problem):
    question = ask(*problem)
    total = question.constant
    for term in question.terms:
        network = doubled_network(term)
        total += term.coefficient * network.value(cheap_program(network.shapes).run(network.arrays))
    assert total == pytest.approx(value(*problem), abs=1e-12)


def test_diagonal_gates_add_no_index():
    def indices(layers):
        circuit = qf.workloads.brickwork(2, 1)
        for _ in range(layers):
            circuit.gate(matrices.random_phases(4, 1), 0, 1)
        (term,) = ask(circuit, qf.Observable.pauli({0: "X"})).terms
        return doubled_network(term).shapes.sizes

    assert len(indices(5)) == len(indices(0))


def test_every_finishing_step_gives_the_same_value():
    circuit = qf.workloads.brickwork(6, 9, seed=2)
    query = qf.Observable.pauli({0: "X", 1: "Y"}) - 0.3 * qf.Observable.pauli({2: "Z"}) + 0.7
    found = [step.run().raw for step in explored(circuit, query).steps()]
    assert found == pytest.approx([value(circuit, query)] * 2)


def test_a_wide_noisy_circuit_equals_the_narrow_one_that_holds_its_cone():
    wide, narrow = qf.workloads.brickwork(100, 99, 0.02, seed=1), qf.Circuit(range(48, 52))
    for action, wires, _ in wide.operations:
        if set(wires) <= set(narrow.wires):
            narrow.channel(action.kraus, *wires)
    query = qf.Outcome({49: 0, 50: 1})
    result = contracted(wide, query)
    assert result.low <= value(narrow, query) <= result.high < result.low + 1e-10
    assert (result.method, result.converged, result.samples) == ("contract", True, 0)


def test_the_published_weight_10_value():
    result = contracted(qf.workloads.kicked_ising(12 * math.pi / 32, 5), qf.workloads.WEIGHT_10)
    assert result.value == pytest.approx(0.317475, abs=1e-6)


def test_a_tiny_probability_keeps_its_relative_accuracy():
    circuit = qf.Circuit(120)
    for wire in range(120):
        circuit.gate(qf.gates.rotation("X", 1.1), wire).channel(qf.gates.amplitude_damp(0.1), wire)
    result = contracted(circuit, qf.Outcome(dict.fromkeys(range(120), 1)))
    assert result.value / (0.9 * math.sin(0.55) ** 2) ** 120 == pytest.approx(1)


def test_a_gate_too_wide_for_a_transfer_tensor_is_contracted_among_noise():
    gate = matrices.random_unitary(128, 1)
    circuit = qf.Circuit(7).gate(gate, *range(7)).channel(qf.gates.amplitude_damp(0.3), 0)
    wanted = 0.7 * np.sum(np.abs(gate[64:, 0]) ** 2)
    assert contracted(circuit, qf.Outcome({0: 1})).value == pytest.approx(wanted)


def test_a_small_memory_limit_slices_and_keeps_the_value():
    circuit, query = qf.workloads.brickwork(7, 36, 0.02), qf.Outcome(dict.fromkeys(range(7), 0))
    method = explored(circuit, query, memory=250_000)
    assert all(option.path.program.sliced for option in method.search.candidates[0])
    (finish,) = method.steps()
    assert finish.run().raw == pytest.approx(value(circuit, query))


def test_past_max_memory_the_refusal_gives_the_figure():
    circuit, query = qf.workloads.brickwork(10, 27), qf.Outcome(dict.fromkeys(range(10), 0))
    with pytest.raises(qf.MemoryLimitError) as caught:
        contracted(circuit, query, max_memory=4096)
    found = re.search(r"needs (\S+) KiB, and max_memory is 4 KiB; raise", str(caught.value))
    assert float(found[1]) > 4
