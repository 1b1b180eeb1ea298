import itertools
import math

import cirq
import numpy as np
import pytest

import quasiframe as qf
from quasiframe import gates, workloads
from quasiframe.errors import TimeLimitError
from quasiframe.methods.mps.evolution import Evolution
from quasiframe.network.mps.chain import Chain, chain_order, layered
from quasiframe.network.mps.state import MatrixProductState, Truncation
from quasiframe.network.state_vector.gates import Gate
from tests.quasiframe import oracle

P = qf.Observable.pauli


def weak_gates(seed, dimensions, count, strength):
    """Gates on one to three wires anywhere, and the state that Cirq makes with them."""
    generator, made = np.random.default_rng(seed), []
    for _ in range(count):
        wires = tuple(generator.permutation(len(dimensions))[: generator.integers(1, 4)].tolist())
        levels = math.prod(dimensions[wire] for wire in wires)
        basis = workloads.haar_unitary(levels, generator)
        phases = np.exp(1j * (strength if len(wires) > 1 else 1) * generator.normal(size=levels))
        made.append(Gate(basis * phases @ basis.conj().T, wires))
    qudits = cirq.LineQid.for_qid_shape(dimensions)
    theirs = cirq.Circuit(
        cirq.MatrixGate(matrix, qid_shape=[dimensions[wire] for wire in wires]).on(
            *[qudits[wire] for wire in wires]
        )
        for matrix, wires in made
    )
    state = theirs.final_state_vector(qubit_order=qudits, dtype=np.complex128)
    return made, state.reshape(dimensions)


def circuit_of(made, dimensions):
    circuit = qf.Circuit(dict(enumerate(dimensions)))
    for matrix, wires in made:
        circuit.gate(matrix, *wires)
    return circuit


@pytest.mark.parametrize("seed", range(12))
def test_the_angle_bounds_the_true_angle(seed):
    dimensions = [2, 3, 2, 2, 3, 2]
    made, truth = weak_gates(seed, dimensions, 8 + seed, 0.1)
    state = MatrixProductState([np.eye(levels)[0] + 0j for levels in dimensions])
    generator = np.random.default_rng(seed)
    for layer in layered(Chain(range(6), dict(enumerate(dimensions))).blocks(made)):
        direction = int(generator.choice([-1, 1]))
        for block in layer[::direction]:
            state.apply(block, direction, Truncation(0.0, 2))
    vector = np.ones(1)
    for tensor in state.tensors:
        vector = np.tensordot(vector, tensor, 1)
    angle = math.acos(min(abs(np.vdot(vector, truth)), 1))
    assert 1e-4 < angle <= state.angle + 1e-9 < 5 * angle


@pytest.mark.parametrize("epsilon", [0.05, 1e-9])
def test_a_distribution_of_qudits_with_distant_gates(epsilon):
    dimensions = [2, 3, 2, 2, 3, 2, 2, 2, 2]
    made, state = weak_gates(1, dimensions, 40, 0.15)
    kept = (np.abs(state[:, :, 0]) ** 2).sum(axis=(2, 4, 5, 7)).transpose(3, 0, 2, 1)
    result = qf.distribution(
        circuit_of(made, dimensions),
        [7, 0, 4, 1],
        given=qf.Outcome({2: 0}),
        method="mps",
        epsilon=epsilon,
    )
    assert result.converged
    assert (result.low <= kept / kept.sum()).all()
    assert (kept / kept.sum() <= result.high).all()


def test_a_limited_bond_gives_ever_narrower_true_intervals():
    made, state = weak_gates(2, [2] * 12, 60, 0.1)
    truth = (np.abs(state[1]) ** 2).sum()
    with pytest.warns(qf.NotConvergedWarning, match="max_memory"):
        result = qf.estimate(
            circuit_of(made, [2] * 12),
            qf.Outcome({0: 1}),
            method="mps",
            epsilon=1e-7,
            max_memory=2e6,
        )
    assert [attempt.effort for attempt in result.attempts][:2] == [8, 16]
    assert all(attempt.low <= truth <= attempt.high for attempt in result.attempts)
    assert result.error < 0.1


def test_a_shuffled_chain_is_put_in_order():
    labels = np.random.default_rng(0).permutation(30).tolist()
    assert chain_order(labels, list(itertools.pairwise(labels))) in (
        labels,
        labels[::-1],
    )


def test_a_long_free_fermion_chain_is_proved():
    # One particle that hops along the chain has a 60-entry state.
    circuit, amplitudes = qf.Circuit(60).prepare(30, 1), np.eye(60, dtype=complex)[30]
    hop = gates.rotation("XX", 0.3) @ gates.rotation("YY", 0.3)
    for left in [*range(0, 59, 2), *range(1, 59, 2)] * 12:
        circuit.gate(hop, left, left + 1)
        amplitudes[left : left + 2] = gates.rotation("X", 0.6) @ amplitudes[left : left + 2]
    results = qf.estimate_many([(circuit, P({wire: "Z"})) for wire in range(60)], method="mps")
    assert list(map(float, results)) == pytest.approx(1 - 2 * np.abs(amplitudes) ** 2, abs=1e-9)
    assert all(result.error < 1e-8 for result in results)


def test_one_evolution_serves_circuits_that_begin_alike():
    problems = [
        (workloads.ising(6, steps, 0.2).gate(gates.rotation("X", angle), 2), P({wire: "Z", 2: "Y"}))
        for wire in (0, 3)
        for steps in (3, 1, 2)
        for angle in (0.0, 0.4)
    ]
    exact = qf.estimate_many(problems, method="propagate", epsilon=1e-10)
    for ours, theirs in zip(qf.estimate_many(problems, method="mps"), exact, strict=True):
        assert ours.value == pytest.approx(theirs.value, abs=1e-10)


def test_final_measurements_are_read_and_noise_is_refused():
    circuit = qf.Circuit(2).gate(gates.rotation("Y", 1.0), 0).gate(gates.CNOT, 0, 1)
    circuit.measure(0, 1, key="m")
    result = qf.distribution(circuit, records=["m"], method="mps")
    assert result.value[1, 1] == pytest.approx(math.sin(0.5) ** 2)
    with pytest.raises(qf.UnsupportedError, match=r"'depolarize' on wire .*trajectories"):
        qf.estimate(workloads.brickwork(3, 3, 0.1), qf.Outcome({0: 0}), method="mps")


def test_a_circuit_keeps_its_answer_when_a_longer_one_runs_out_of_time(monkeypatch):
    sweep = Evolution._sweep

    def sweep_of_the_shared_part(run, *arguments):
        if run.stretch:
            raise TimeLimitError("time is up")
        sweep(run, *arguments)

    monkeypatch.setattr(Evolution, "_sweep", sweep_of_the_shared_part)
    problems = [(workloads.ising(4, steps, 0.2), P({1: "Z"})) for steps in (4, 2)]
    with pytest.warns(qf.NotConvergedWarning, match="problem 0"):
        _, short = qf.estimate_many(problems, method="mps")
    assert short.converged
    assert short.low <= oracle.value(*problems[1]) <= short.high
