import itertools

import numpy as np
import pytest

import quasiframe as qf
from quasiframe.circuit.question import ask
from quasiframe.methods.trajectories.experiment import experiment
from quasiframe.methods.trajectories.program import compiled
from quasiframe.methods.trajectories.sampler import TrajectorySampler
from quasiframe.methods.trajectories.simulations import on_vector
from quasiframe.runtime.budget import Budget
from quasiframe.solver.settings import Settings
from quasiframe.solver.solver import make_task
from tests.quasiframe import oracle
from tests.quasiframe.stored import Stop, bits

PAULI = qf.Observable.pauli
OPTIONS = {"method": "trajectories", "seed": 1, "delta": 1e-3, "threads": 1}


def haar(levels, seed):
    return qf.workloads.haar_unitary(levels, np.random.default_rng(seed))


def random_channel(levels, strength, seed):
    """Three Kraus operators, mixed so that none of them is the no-jump operator."""
    isometry = haar(2 * levels, seed)[:, :levels].reshape(2, levels, levels)
    kraus = [np.sqrt(1 - strength) * np.eye(levels), *(np.sqrt(strength) * isometry)]
    return np.tensordot(haar(3, seed), kraus, 1)


def weak():
    """Damping, Pauli noise and a two-wire channel, between dense gates and diagonal layers."""
    circuit = qf.Circuit(3).add_wire("t", 3).prepare(1, [[0.9, 0.1j], [-0.1j, 0.1]])
    for step in range(2):
        circuit.gate(haar(4, step), 2, 0).gate(haar(6, step), "t", 1)
        circuit.channel(qf.gates.amplitude_damp(0.2), 0).channel(qf.gates.depolarize(0.1), 2)
        circuit.gate(np.diag(np.exp(1j * np.arange(6) ** 2)), "t", 0)
        circuit.gate(np.diag([1, 1j, -1, 0.6 + 0.8j]), 2, 1)
        circuit.channel(random_channel(4, 0.15, step), 1, 0)
    return circuit


def adaptive():
    circuit = weak().measure(0, "t", key="m")
    circuit.confuse([[0.9, 0.1], [0.3, 0.7]], circuit.record("m")[0])
    circuit.gate(haar(4, 5), 1, 2, condition={"m": (1, None)}).reset(0, condition={"m": (None, 2)})
    circuit.channel(random_channel(2, 0.9, 3), 2, key="k").gate(haar(4, 6), 0, 2).measure(
        1, key="n"
    )
    return circuit.confuse([[0.8, 0.2], [0.05, 0.95]], *circuit.record("n"))


SUM = 0.6 * PAULI({0: "Z"}) - 0.3 * PAULI({1: "Z", 2: "Y"}) + 0.2 * PAULI({2: "X"}) + 0.5


@pytest.mark.parametrize(
    ("make", "query"),
    [
        (weak, qf.Outcome({0: 0, "t": 1})),
        (weak, SUM),
        (adaptive, qf.Outcome({2: 1}, records={"m": (1, None), "n": 0})),
        (adaptive, SUM),
    ],
)
def test_the_interval_holds_the_oracles_value(make, query):
    epsilon = 0.11 if query is SUM else 0.05
    result, truth = (
        qf.estimate(make(), query, epsilon=epsilon, **OPTIONS),
        oracle.value(make(), query),
    )
    assert result.converged
    assert result.low <= truth <= result.high
    assert abs(result.raw - truth) < 4 * result.standard_error < epsilon


def test_a_distribution_comes_from_one_run():
    circuit = adaptive()
    found = qf.distribution(circuit, wires=[2], records=["k", "n"], epsilon=0.08, **OPTIONS)
    outcomes = itertools.product(range(2), range(3), range(2))
    queries = [qf.Outcome({2: a}, records={"k": k, "n": n}) for a, k, n in outcomes]
    truth = np.reshape(oracle.values(circuit, queries), (2, 3, 2))
    assert (found.low <= truth).all()
    assert (truth <= found.high).all()
    assert found.samples < 700


def test_layers_and_blocks_give_the_exact_value_without_noise():
    circuit = qf.Circuit(10).add_wire("t", 3)
    for step in range(3):
        for wire in range(10):
            circuit.gate(haar(2, 10 * step + wire), wire)
        circuit.gate(haar(3, step), "t").gate(np.diag(np.exp(1j * np.arange(6) ** 2)), "t", 4)
        for a, b in itertools.permutations(range(10), 2):
            circuit.gate(np.diag(np.exp(0.01j * np.array([a, 0, b * b, step]))), a, b)
    query = PAULI({3: "X", 7: "Y"}) + 0.5 * PAULI({4: "Z"})
    result = qf.estimate(circuit, query, **OPTIONS)
    exact = qf.estimate(circuit, query, method="contract")
    assert result.samples == 0
    assert result.value == pytest.approx(exact.value, abs=1e-12)


def test_rare_jumps_cost_no_more_samples_than_frequent_ones():
    circuit = qf.Circuit(2).prepare(0, 1).channel(qf.gates.amplitude_damp(1e-7), 0)
    circuit.gate(qf.gates.rotation("Y", 1.0), 1).gate(qf.gates.CNOT, 0, 1)
    result = qf.estimate(circuit, qf.Outcome({0: 0, 1: 0}), relative_epsilon=0.05, **OPTIONS)
    assert result.low <= 1e-7 * np.cos(0.5) ** 2 <= result.high
    assert result.samples < 400


def test_a_long_run_of_noise_does_not_underflow():
    circuit = qf.Circuit(1).prepare(0, 1)
    for _ in range(6000):
        circuit.channel([np.diag([1, 0.76**0.5]), np.diag([0, 0.24**0.5])], 0)
    circuit.gate(qf.gates.rotation("Y", 1.0), 0)
    task = make_task(ask(circuit, qf.Outcome({0: 0})), Settings.checked({}), Budget(), 1)
    found = experiment(task)
    simulation = on_vector(found, Budget())
    program = compiled(simulation.groups, found.dimensions, Budget())
    sampler = TrajectorySampler(simulation.start, program, found.readout, (0, 1))
    assert sampler.trajectory(np.random.default_rng(1)).value == pytest.approx(np.sin(0.5) ** 2)


def test_threads_and_checkpoints_change_no_bit(tmp_path):
    def stop(report):
        if report.estimate and (report.fraction or 0) > 0.3:
            raise Stop

    options = OPTIONS | {"epsilon": 0.1, "checkpoint": tmp_path / "run"}
    with pytest.raises(Stop):
        qf.estimate(weak(), SUM, progress=stop, **options)
    with pytest.raises(qf.StorageError, match="method='trajectories', not 'sample'"):
        qf.estimate(weak(), SUM, **options | {"method": "auto"})
    resumed = qf.estimate(weak(), SUM, **options | {"threads": 2, "seed": None, "max_memory": 3000})
    assert bits(resumed) == bits(qf.estimate(weak(), SUM, **OPTIONS, epsilon=0.1))


def test_a_distribution_may_be_post_selected():
    circuit, given = adaptive(), qf.Outcome(records={"n": 0})
    found = qf.distribution(circuit, wires=["t"], given=given, epsilon=0.25, **OPTIONS)
    joint = oracle.values(circuit, [qf.Outcome({"t": t}, records={"n": 0}) for t in range(3)])
    assert found.converged
    assert (found.low <= joint / np.sum(joint)).all()
    assert (joint / np.sum(joint) <= found.high).all()


def test_the_default_call_chooses_trajectories_for_a_deep_damped_circuit():
    result = qf.estimate(qf.workloads.regular(12, 25), PAULI({0: "Z"}), epsilon=0.05, seed=1)
    assert (result.method, result.converged) == ("trajectories", True)
