"""What every registered method owes: true intervals, respect for limits, and an ear for Ctrl-C.

A method may refuse a circuit with a clear error, but not all the circuits of a test.
"""

import contextlib
import functools
import tracemalloc

import numpy as np
import pytest

import quasiframe as qf
from quasiframe import gates, workloads
from tests.quasiframe import oracle
from tests.quasiframe.processes import in_fork, is_interrupted
from tests.quasiframe.solver.cases import noisy_circuit

pytestmark = [
    pytest.mark.parametrize("method", qf.method_names()),
    pytest.mark.filterwarnings("ignore::quasiframe.NotConvergedWarning"),
]
P = qf.Observable.pauli
REFUSALS = qf.UnsupportedError, qf.MemoryLimitError


def rotated_chain(noise):
    circuit = qf.Circuit(4)
    for wire in [0, 1, 2, 1, 0]:
        circuit.gate(gates.rotation("Y", 0.5 + wire), wire).gate(gates.CNOT, wire, wire + 1)
        circuit.gate(gates.T, wire + 1)
        if noise:
            circuit.channel(gates.depolarize(noise), wire)
    return circuit


@functools.cache
def small():
    """Circuits with queries, the last of which is the outcome 1 of the first wire."""
    qubits = [0.7 * P({0: "X", 1: "X"}) - 0.4 * P({2: "Z"}) + 2, qf.Outcome({0: 1})]
    qutrits = qf.Circuit(3, dimension=3)
    for pair in [(0, 1), (2, 1)]:
        qutrits.gate(workloads.haar_unitary(9, np.random.default_rng(pair)), *pair)
    problems = [
        (rotated_chain(0.0), qubits),
        (rotated_chain(0.05), qubits),
        (qutrits, [qf.Effect({1: np.diag([0.9, 0.1, 0.5])}), qf.Outcome({0: 1})]),
        (noisy_circuit(), [qf.Outcome({"c": 2}, records={"m": 1}), qf.Outcome({"a": 1})]),
    ]
    return [(circuit, queries, oracle.values(circuit, queries)) for circuit, queries in problems]


@functools.cache
def large():
    """Problems that no method proves to 1e-9 at once. Each keeps some of them busy."""
    noisy_echo = workloads.echo(22, 600, 150, gates.rotation("Z", 0.3), noise=0.01)
    return [
        (workloads.kicked_ising(0.7, 12), P({62: "Z"})),
        (workloads.brickwork(20, 2000), qf.Outcome({0: 0})),
        (noisy_echo, qf.Outcome(dict.fromkeys(range(22), 0))),
        (workloads.kicked_ising(0.7, 9), P({62: "Z"})),
    ]


def accepted(problems, call):
    answered = []
    for problem in problems:
        with contextlib.suppress(*REFUSALS):
            answered.append((problem, call(*problem)))
    assert answered
    return answered


@pytest.mark.parametrize("accuracy", [{"epsilon": 0.03}, {"relative_epsilon": 0.2}])
def test_intervals_hold_cirqs_values(method, accuracy):
    def call(circuit, queries, _):
        problems = [(circuit, query) for query in queries]
        return qf.estimate_many(problems, method=method, seed=1, delta=1e-4, **accuracy)

    for (_, _, truths), results in accepted(small(), call):
        for truth, result in zip(truths, results, strict=True):
            assert result.low <= truth <= result.high
            assert result.method == method
            assert result.converged
            assert result.error <= accuracy.get("epsilon", 0.2 * abs(truth))


def test_a_distribution_holds_cirqs_value(method):
    def call(circuit, *_):
        first = list(circuit.wires)[:1]
        return qf.distribution(circuit, first, method=method, seed=1, epsilon=0.03, delta=1e-4)

    for (_, _, truths), result in accepted(small(), call):
        assert result.low[1] <= truths[-1] <= result.high[1]
        assert result.error <= 0.03


def test_with_no_time_the_interval_is_still_true(method):
    circuit, queries, truths = small()[0]
    with pytest.warns(qf.NotConvergedWarning, match="max_seconds"):
        result = qf.estimate(circuit, queries[0], method=method, max_seconds=1e-9)
    assert result.low <= truths[0] <= result.high


def test_a_time_limit_ends_endless_work(method):
    call = functools.partial(qf.estimate, method=method, epsilon=1e-9, max_seconds=0.1, seed=1)
    # A quick machine may find within the limit that all the others are too wide, and refuse them.
    longer = workloads.kicked_ising(0.7, 50), P({62: "Z"})
    for _, result in accepted([*large(), longer], call):
        assert -1 <= result.low <= result.value <= result.high <= 1


def test_a_tiny_memory_is_refused(method):
    circuit, queries, _ = small()[0]
    with pytest.raises(qf.MemoryLimitError, match="max_memory"):
        qf.estimate(circuit, queries[0], method=method, max_memory=16)


def test_the_memory_limit_holds(method):
    circuit, query = workloads.brickwork(21, 220), qf.Outcome({10: 0})
    accepted([(c, q[0]) for c, q, _ in small()], functools.partial(qf.estimate, method=method))
    tracemalloc.start()
    try:
        with contextlib.suppress(*REFUSALS):
            qf.estimate(circuit, query, method=method, max_memory=8 << 20, max_seconds=0.4)
        assert tracemalloc.get_traced_memory()[1] < 10 << 20
    finally:
        tracemalloc.stop()


def test_ctrl_c_ends_the_work_and_its_threads(method):
    circuit, queries, truths = small()[0]
    before = qf.estimate(circuit, queries[0], method=method, seed=1)

    def work(problem, progress):
        with contextlib.suppress(*REFUSALS):
            qf.estimate(*problem, method=method, epsilon=1e-9, threads=2, progress=progress)

    def interrupted():
        assert any(is_interrupted(functools.partial(work, problem)) for problem in large())
        assert qf.estimate(circuit, queries[0], method=method, seed=1).value == before.value

    large()
    in_fork(interrupted)
    assert before.low <= truths[0] <= before.high
