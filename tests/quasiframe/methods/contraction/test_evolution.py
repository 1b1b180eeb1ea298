"""The state vector: for the terms of a sum, and for the tasks of one call."""

import numpy as np
import pytest
from hypothesis import assume, given, settings

import quasiframe as qf
from quasiframe.circuit.question import ask
from quasiframe.methods.contraction import paths, sharing
from quasiframe.methods.contraction.cones import exactly_cut
from quasiframe.methods.contraction.evolution import Evolution
from quasiframe.methods.contraction.networks import doubled_network
from quasiframe.methods.contraction.sharing import StateVectors
from quasiframe.methods.estimator import Task
from quasiframe.network.contraction import cheap_program
from quasiframe.runtime.budget import Budget
from quasiframe.testing import matrices, strategies
from tests.quasiframe.oracle import value, values

pauli = qf.Observable.pauli


def offers(circuit, query):
    vectors = StateVectors(Task(ask(circuit, query), 0.01, 0.05, 0, Budget()))
    vectors.steps()[0].run()
    return vectors.steps()


def counted(monkeypatch, owner, name):
    calls, original = [], getattr(owner, name)
    monkeypatch.setattr(owner, name, lambda *given: calls.append(given) or original(*given))
    return calls


@settings(max_examples=30)
@given(strategies.problems(strategies.circuits([2, 3, 1, 4], min_operations=3, noise=False)))
def test_unitary_circuits_have_cirqs_value(problem):
    assume(ask(*problem).terms)
    (step,) = offers(*problem)
    assert step.run().raw == pytest.approx(value(*problem), abs=1e-12)


@settings(max_examples=40)
@given(strategies.problems(strategies.circuits([2, 3, 2], min_operations=3, feed_forward=True)))
def test_exact_cones_keep_the_value(problem):
    question = ask(*problem)
    found = [step.run().raw for step in offers(*problem)] if question.terms else []
    total = question.constant
    for term in question.terms:
        network = doubled_network(exactly_cut(term, term.operations))
        total += term.coefficient * network.value(cheap_program(network.shapes).run(network.arrays))
    assert [total, *found] == pytest.approx([value(*problem)] * (1 + len(found)), abs=1e-12)


def test_a_keyed_channel_that_one_term_absorbs_still_acts_for_the_others():
    kraus = [0.6 * matrices.random_unitary(2, 1), 0.8 * matrices.random_unitary(2, 2)]
    circuit = qf.Circuit(2).gate(matrices.random_unitary(4, 3), 0, 1).channel(kraus, 0, key="k")
    circuit.gate(np.kron(np.diag([1, 0]), kraus[0] / 0.6) + np.diag([0, 0, 1, 1]), 0, 1)
    query = pauli({0: "Z"}) + pauli({1: "Z"})
    assert offers(circuit, query) == []
    found = qf.estimate(circuit, query, method="contract")
    assert found.value == pytest.approx(value(circuit, query), abs=1e-12)


def test_final_measurements_and_their_errors_become_effects():
    circuit = qf.workloads.brickwork(4, 6, seed=3).measure(0, 2, key="m")
    circuit.gate(matrices.random_unitary(4, 1), 1, 3).measure(3, key="n")
    circuit.confuse([[0.9, 0.1], [0.3, 0.7]], circuit.record("m")[1])
    query = qf.Outcome({0: 1, 1: 0}, records={"m": (1, 0), "n": 1})
    (step,) = offers(circuit, query)
    assert step.run().raw == pytest.approx(value(circuit, query))


@pytest.mark.parametrize(
    "spoil",
    [
        lambda circuit: circuit.prepare(0, np.diag([1 - 1e-9, 1e-9])),
        lambda circuit: circuit.channel(qf.gates.depolarize(0.1), 0),
        lambda circuit: circuit.measure(0, key="m").gate(qf.gates.H, 0),
    ],
)
def test_what_a_vector_cannot_hold_is_declined(spoil):
    assert offers(spoil(qf.workloads.brickwork(2, 1)), qf.Outcome({0: 0})) == []


def family():
    """Circuits that begin alike: longer and shorter, measured, turned aside and noisy."""
    circuits = [qf.workloads.brickwork(4, count, seed=5) for count in (9, 6, 12, 6, 9, 9)]
    circuits[3].gate(matrices.random_unitary(4, 1), 3, 0)
    circuits[4].gate(matrices.random_unitary(2, 2), 1)
    circuits[5].channel(qf.gates.amplitude_damp(0.2), 1)
    queries = [pauli({1: "X", 3: "Y"}) - 0.5 * pauli({0: "Z"}), qf.Outcome({1: 1, 2: 0})]
    problems = [(circuit, query) for circuit in circuits for query in queries]
    return problems, [each for circuit in circuits for each in values(circuit, queries)]


def test_circuits_that_begin_alike_share_one_evolution(monkeypatch):
    problems, wanted = family()
    runs = counted(monkeypatch, Evolution, "run")
    found = qf.estimate_many(problems, method="contract")
    assert [each.value for each in found] == pytest.approx(wanted, abs=1e-12)
    assert [len(evolution.tasks) for evolution, _ in runs] == [10]


def test_the_states_that_branches_save_count_against_the_memory(monkeypatch):
    problems, wanted = family()
    runs = counted(monkeypatch, Evolution, "run")
    found = qf.estimate_many(problems[:10], method="contract", max_memory=2 * 16 * 2**4)
    assert [each.value for each in found] == pytest.approx(wanted[:10], abs=1e-12)
    assert 1 < len(runs) < 10


def test_circuits_that_differ_in_their_gates_alone_share_a_path(monkeypatch):
    circuits = [qf.workloads.brickwork(3, 4, 0.05, seed=seed) for seed in range(3)]
    query = qf.Outcome({1: 0})
    searches = counted(monkeypatch, paths, "greedy_path")
    found = qf.estimate_many([(circuit, query) for circuit in circuits], method="contract")
    assert [each.value for each in found] == pytest.approx([value(c, query) for c in circuits])
    assert len(searches) == 1


@pytest.mark.parametrize("noisy", [False, True])
def test_cones_that_repeat_along_a_chain_are_contracted_once(monkeypatch, noisy):
    monkeypatch.setattr(sharing, "MAX_WIRES", 7)
    circuit, gate = qf.Circuit(8).prepare(7, [0.6, 0.8]), matrices.random_unitary(4, 1)
    for left in range(0, 8, 2):
        circuit.gate(gate, left, left + 1)
        if noisy:
            circuit.channel(qf.gates.amplitude_damp(0.1), left)
    builds = counted(monkeypatch, *((paths, "Candidate") if noisy else (Evolution, "run")))
    queries = [pauli({wire: "X"}) for wire in (0, 2, 4, 6)] + [pauli({2: "Y"})]
    found = qf.estimate_many([(circuit, query) for query in queries], method="contract")
    assert [each.value for each in found] == pytest.approx(values(circuit, queries))
    assert len(builds) == 3
