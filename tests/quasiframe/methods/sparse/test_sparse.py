"""Reversible arithmetic on superposed inputs, against integer arithmetic on each input."""

import itertools
import math

import numpy as np
import pytest
from qiskit import QuantumCircuit

import quasiframe as qf
from quasiframe import gates, workloads
from quasiframe.circuit.question import ask
from quasiframe.methods.estimator import Task
from quasiframe.methods.sparse.estimator import Sparse
from quasiframe.methods.sparse.fusion import branches, with_permutations_fused
from quasiframe.runtime.budget import Budget
from quasiframe_qiskit import from_qiskit
from tests.quasiframe import oracle

P = qf.Observable.pauli
TOFFOLI = np.eye(8)[[0, 1, 2, 3, 4, 5, 7, 6]]


def whole_toffoli(circuit, a, b, target):
    circuit.gate(TOFFOLI, a, b, target)


def compiled_toffoli(circuit, a, b, target):
    """As in Nielsen and Chuang, figure 4.9."""
    inverse = gates.T.conj()
    circuit.gate(gates.H, target)
    for control, phase in (b, inverse), (a, gates.T), (b, inverse), (a, gates.T):
        circuit.gate(gates.CNOT, control, target).gate(phase, target)
    circuit.gate(gates.H, target).gate(gates.T, b).gate(gates.CNOT, a, b)
    circuit.gate(gates.T, a).gate(inverse, b).gate(gates.CNOT, a, b)


def network(toffoli, width=120, superposed=9, length=1500):
    """A random network, the chance of each input, and each wire's output for each input."""
    rng, circuit = np.random.default_rng(5), qf.Circuit(width)
    inputs = np.array(list(itertools.product([False, True], repeat=superposed))).T
    bits = [
        *inputs,
        *[np.full(inputs.shape[1], wire % 2 == 0) for wire in range(superposed, width)],
    ]
    for wire in range(width):
        if wire < superposed:
            circuit.gate(gates.rotation("Y", 1.2), wire)
        elif wire % 2 == 0:
            circuit.prepare(wire, 1)
    for at in range(length):
        a, b, target = rng.choice(width, 3, replace=False).tolist()
        if at % 2:
            toffoli(circuit, a, b, target)
        else:
            circuit.gate(gates.CNOT, a, target)
        bits[target] = bits[target] ^ (bits[a] & bits[b] if at % 2 else bits[a])
    chances = np.where(inputs, math.sin(0.6) ** 2, math.cos(0.6) ** 2).prod(axis=0)
    return circuit, chances, bits


def assert_exact(result, truth):
    assert result.method == "sparse"
    assert np.all((result.low <= truth) & (truth <= result.high))
    assert result.error < 1e-9


@pytest.mark.parametrize(
    ("toffoli", "method"), [(whole_toffoli, "auto"), (compiled_toffoli, "sparse")]
)
def test_a_wide_network_is_exact(toffoli, method):
    circuit, chances, bits = network(toffoli)
    result = qf.estimate(circuit, qf.Outcome({0: 1, 50: 0, 119: 1}), method=method)
    assert_exact(result, chances[bits[0] & ~bits[50] & bits[119]].sum())
    assert result.attempts[-1].effort <= 2 * len(chances)


def test_a_distribution_of_measured_outputs():
    circuit, chances, bits = network(whole_toffoli)
    circuit.measure(7, 99, key="m")
    truth = np.bincount(4 * bits[3] + 2 * bits[7] + bits[99], chances).reshape(2, 2, 2)
    assert_exact(qf.distribution(circuit, [3], ["m"], method="sparse"), truth)


def test_queries_on_one_circuit_share_one_run():
    circuit, chances, bits = network(whole_toffoli)
    reports = []
    problems = [(circuit, P({wire: "Z"})) for wire in range(20)]
    results = qf.estimate_many(problems, method="sparse", progress=reports.append)
    for wire, result in enumerate(results):
        assert_exact(result, chances @ (1 - 2 * bits[wire]))
    assert sum(report.fraction == 0 for report in reports) == 1


def test_a_product_of_two_superposed_numbers():
    size, a_free, b_free = 12, [0, 3, 7, 10], [1, 2, 9]
    a, b, product, carries = ([(name, at) for at in range(2 * size)] for name in "abpc")
    circuit = qf.Circuit([*a, *b, *product, *carries]).prepare(a[11], 1).prepare(b[5], 1)
    for wire in [a[at] for at in a_free] + [b[at] for at in b_free]:
        circuit.gate(gates.H, wire)
    for i, j in itertools.product(range(size), repeat=2):
        # Adds aᵢbⱼ at place i + j: the carries are computed upward, and used and undone downward.
        places = range(i + j, 2 * size - 1)
        circuit.gate(TOFFOLI, a[i], b[j], carries[i + j])
        for at in places:
            circuit.gate(TOFFOLI, carries[at], product[at], carries[at + 1])
        for at in reversed(places):
            circuit.gate(gates.CNOT, carries[at + 1], product[at + 1])
            circuit.gate(TOFFOLI, carries[at], product[at], carries[at + 1])
        circuit.gate(gates.CNOT, carries[i + j], product[i + j])
        circuit.gate(TOFFOLI, a[i], b[j], carries[i + j])
    lefts, rights = (
        [start + sum(parts) for parts in itertools.product(*[(0, 1 << at) for at in free])]
        for start, free in [(1 << 11, a_free), (1 << 5, b_free)]
    )
    truth = np.mean([x * y >> 12 & 7 == 5 for x in lefts for y in rights])
    query = qf.Outcome({product[12]: 1, product[13]: 0, product[14]: 1})
    assert 0.02 < truth < 0.24
    assert_exact(qf.estimate(circuit, query, method="sparse"), truth)


def test_branches_interfere_across_many_wires():
    circuit = qf.Circuit(200).gate(gates.rotation("Y", 0.8), 0).gate(gates.rotation("Z", 0.3), 0)
    for wire in range(1, 200):
        circuit.gate(gates.CNOT, wire - 1, wire)
    query = P(dict.fromkeys(range(200), "X") | {7: "Y"})
    assert_exact(qf.estimate(circuit, query, method="sparse"), math.sin(0.8) * math.sin(0.3))


def test_an_effect_that_leaves_no_amplitude():
    circuit, minus = qf.Circuit(3).gate(gates.H, 0), np.array([[0.5, -0.5], [-0.5, 0.5]])
    query = qf.Observable.product({0: minus, 1: minus, 2: gates.X}) + 0.3 * P({0: "X"})
    assert_exact(qf.estimate(circuit, query, method="sparse"), 0.3)


def test_a_wide_permutation_of_qudits_with_phases():
    rng, circuit = np.random.default_rng(2), qf.Circuit({0: 3, 1: 5, 2: 4})
    for wire in 0, 1:
        circuit.gate(workloads.haar_unitary(circuit.wires[wire], rng), wire)
    circuit.gate(np.eye(60)[rng.permutation(60)] * np.exp(7j * rng.random(60)), 2, 0, 1)
    circuit.gate(workloads.haar_unitary(5, rng), 1)
    query = qf.Outcome({1: 4, 2: 3})
    result = qf.estimate(circuit, query, method="sparse")
    assert result.value == pytest.approx(oracle.value(circuit, query), abs=1e-13)


def test_dropped_amplitudes_widen_the_interval():
    angle, count = 1.9e-14, 4000
    circuit = qf.Circuit(1)
    for _ in range(count):
        circuit.gate(gates.rotation("Y", angle), 0)
    result = qf.estimate(circuit, P({0: "X"}), method="sparse")
    assert result.value == 0
    assert result.high >= count * angle


def test_fusion_reaches_past_gates_that_a_compiler_has_put_between():
    circuit = qf.Circuit(6)
    compiled_toffoli(circuit, 0, 1, 2)
    compiled_toffoli(circuit, 3, 4, 5)
    half = len(circuit.operations) // 2
    pairs = zip(circuit.operations[:half], circuit.operations[half:], strict=True)
    fused = with_permutations_fused([*itertools.chain(*pairs)], circuit.layout.spaces, Budget())
    assert {branches(operation.action) for operation in fused} == {1}


def test_beside_other_methods_a_dense_state_is_given_up_without_a_run():
    question = ask(workloads.kicked_ising(0.7, 8), P({62: "Z"}))
    method = Sparse(Task(question, 0.01, 0.05, 0, Budget(), alone=False))
    while steps := method.steps():
        assert not steps[0].finishes
        steps[0].run()
    assert "amplitudes or more" in method.advice()


def test_a_run_that_outgrows_its_forecast_pauses_and_goes_on():
    circuit = qf.Circuit(8)
    for wire in range(8):
        circuit.gate(gates.rotation("Y", 0.4), wire).gate(gates.rotation("Y", 0.3), wire)
    question = ask(circuit, qf.Outcome(dict.fromkeys(range(8), 0)))
    method, found = Sparse(Task(question, 0.01, 0.05, 0, Budget(), alone=False)), []
    while steps := method.steps():
        found.append(steps[0].run())
    assert len(found) > 2
    assert found[-1].raw == pytest.approx(math.cos(0.35) ** 16, abs=1e-14)


def test_qiskits_gates_with_many_controls_are_fused_whole():
    rng, circuit = np.random.default_rng(4), QuantumCircuit(40)
    circuit.ry(1.2, range(7))
    circuit.x(range(7, 40))
    bits = [np.arange(128) >> wire & 1 | (wire >= 7) for wire in range(40)]
    chances = np.where(bits[:7], math.sin(0.6) ** 2, math.cos(0.6) ** 2).prod(axis=0)
    for _ in range(60):
        *controls, target = rng.choice(40, rng.integers(4, 8), replace=False).tolist()
        circuit.mcx(controls, target)
        bits[target] = bits[target] ^ np.prod([bits[wire] for wire in controls], axis=0)
    query = qf.Observable.pauli(dict.fromkeys(range(7, 40), "Z"))
    result = qf.estimate(from_qiskit(circuit), query, method="sparse")
    assert_exact(result, chances @ (-1.0) ** sum(bits[7:]))
    assert result.attempts[-1].effort <= 2 * len(chances)
