import pickle

import numpy as np
import pytest

import quasiframe as qf
from quasiframe.methods.trajectories import estimator
from quasiframe.methods.trajectories.chains import ChainState, Limits
from quasiframe.methods.trajectories.states import Vector
from quasiframe.network.mps.chain import Chain
from quasiframe.network.state_vector.gates import Gate
from quasiframe.runtime.budget import Budget
from tests.quasiframe import oracle
from tests.quasiframe.methods.trajectories.test_trajectories import (
    OPTIONS,
    PAULI,
    SUM,
    adaptive,
    haar,
)
from tests.quasiframe.stored import Stop, bits


@pytest.fixture
def on_chain(monkeypatch):
    monkeypatch.setattr(estimator, "_FEWEST_CHAIN_LEVELS", 0)
    monkeypatch.setattr(estimator, "_CHAIN_GAIN", 0)


def test_a_chain_draws_the_branches_that_a_vector_does():
    dimensions = [2, 3, 2, 2, 3]
    kets = {wire: haar(levels, wire)[0] for wire, levels in enumerate(dimensions)}
    chain = Chain([3, 0, 4, 1, 2], dict(enumerate(dimensions)))
    ours, theirs = ChainState(kets, chain, Limits(1e-9, 50, 64), Budget()), Vector(kets, Budget())
    for seed, wires in enumerate([(2, 3), (1,), (4, 0), (2, 0, 3), (3, 2), (3,), (1, 3)]):
        exact = theirs.density(wires)
        assert np.allclose(ours.density(wires), exact / exact.trace(), atol=1e-9)
        gate = Gate(haar(len(exact), seed) + 0.3 * haar(len(exact), 9), wires)
        ours.apply(gate), theirs.apply(gate)
    product = {0: np.array([[0.2, 0.5j], [-0.5j, 0.1]])}
    assert np.allclose(ours.distribution(product, [4, 3]), theirs.distribution(product, [4, 3]))


def test_truncation_uses_its_angle_and_no_more():
    kets = {wire: haar(2, wire)[0] for wire in range(10)}
    pairs = [(a, a + 1) for layer in range(9) for a in range(layer % 2, 9, 2)]
    chain = Chain(range(10), dict.fromkeys(kets, 2))
    ours = ChainState(kets, chain, Limits(0.3, len(pairs), 64), Budget())
    theirs = Vector(kets, Budget())
    for seed, pair in enumerate(pairs):
        ours.apply(Gate(haar(4, seed), pair)), theirs.apply(Gate(haar(4, seed), pair))
    error = np.abs(ours.distribution({}, range(10)) - theirs.distribution({}, range(10))).sum() / 2
    assert 1e-4 < error < ours.state.angle <= 0.3


def test_measurements_and_feed_forward_on_a_chain(on_chain):
    result, truth = (
        qf.estimate(adaptive(), SUM, epsilon=0.2, **OPTIONS),
        oracle.value(adaptive(), SUM),
    )
    assert result.converged
    assert abs(result.raw - truth) < 4 * result.standard_error < 0.2


def wide(qubits):
    """One excitation is handed along the chain, and may be lost at each wire."""
    circuit = qf.Circuit(qubits).gate(qf.gates.rotation("Y", 2.0), 0)
    for wire in range(qubits - 1):
        circuit.gate(qf.gates.CNOT, wire, wire + 1).gate(qf.gates.CNOT, wire + 1, wire)
        circuit.channel(qf.gates.amplitude_damp(0.002), wire + 1)
    return circuit, np.sin(1.0) ** 2 * 0.998 ** (qubits - 1)


@pytest.mark.parametrize("accuracy", [{"epsilon": 0.02}, {"relative_epsilon": 0.03}])
def test_a_chain_is_chosen_where_no_vector_fits(accuracy):
    circuit, truth = wide(36)
    result = qf.estimate(circuit, qf.Outcome({35: 1}), **accuracy, **OPTIONS)
    assert result.converged
    assert result.low <= truth <= result.high


def test_the_angle_widens_the_interval(on_chain):
    circuit = qf.Circuit(2).gate(haar(4, 0), 0, 1)
    result = qf.estimate(circuit, PAULI({0: "Z"}), epsilon=0.1, **OPTIONS)
    assert result.high - result.low == pytest.approx(0.02)


def test_a_run_on_a_chain_resumes_with_the_same_bits(tmp_path):
    def stop(report):
        if report.estimate and (report.fraction or 0) > 0.3:
            raise Stop

    problem, options = (wide(36)[0], qf.Outcome({35: 1})), OPTIONS | {"epsilon": 0.03}
    with pytest.raises(Stop):
        qf.estimate(*problem, progress=stop, checkpoint=tmp_path / "run", **options)
    resumed = qf.estimate(*problem, checkpoint=tmp_path / "run", **options | {"threads": 2})
    assert bits(resumed) == bits(qf.estimate(*problem, **options))


def test_a_chain_can_be_sent_to_a_worker():
    class Pickling:
        def map(self, function, shared, items):
            sent = pickle.loads(pickle.dumps(shared))
            return (function(sent, item) for item in items)

    problem, options = (wide(36)[0], qf.Outcome({35: 1})), OPTIONS | {"epsilon": 0.03}
    remote = qf.estimate(*problem, executor=Pickling(), **options)
    assert bits(remote) == bits(qf.estimate(*problem, **options))


def test_a_state_that_cannot_fit_is_refused():
    with pytest.raises(qf.MemoryLimitError, match=r"60 wires.*bond above.*max_memory"):
        qf.estimate(qf.workloads.regular(60, 12), PAULI({0: "Z"}), max_memory=1 << 20, **OPTIONS)


def test_a_chain_without_gates_where_a_vectors_size_is_too_large_for_a_float():
    circuit = qf.Circuit(1100)
    for wire in range(1100):
        circuit.prepare(wire, [np.cos(0.015), np.sin(0.015)])
    result = qf.estimate(circuit, qf.Outcome(dict.fromkeys(range(1100), 0)), **OPTIONS)
    assert result.value == pytest.approx(np.cos(0.015) ** 2200)


def test_the_bond_grows_and_then_gives_way_to_a_vector(on_chain):
    circuit, query = qf.workloads.brickwork(11, 60), PAULI({5: "Z"})
    exact = qf.estimate(circuit, query, method="contract").value
    chain = qf.estimate(circuit, query, **OPTIONS)
    vector = qf.estimate(circuit, query, max_memory=200_000, **OPTIONS)
    assert chain.low + 1e-4 < exact < chain.high - 1e-4
    assert vector.low <= exact <= vector.high < exact + 1e-9
