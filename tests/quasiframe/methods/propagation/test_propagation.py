import math
import tracemalloc

import cirq
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import quasiframe as qf
from quasiframe import gates, workloads
from quasiframe.circuit.question import ask
from quasiframe.methods.estimator import MethodOptions, Task
from quasiframe.methods.propagation.estimator import Propagation
from quasiframe.methods.propagation.term_bounds import make_propagator
from quasiframe.methods.propagation.truncation import Limits, truncate
from quasiframe.planner.options import Choices
from quasiframe.runtime.budget import Budget
from quasiframe.solver.accuracy import Accuracy
from quasiframe.solver.conclusion import conclude
from quasiframe.solver.schedule import findings
from quasiframe_cirq import from_cirq
from tests.quasiframe.clifford.cases import fitting_case, general_case, general_operations
from tests.quasiframe_cirq.oracle import branches, near

Z62 = qf.Observable.pauli({62: "Z"})
MEAN_Z = sum(qf.Observable.pauli({qubit: "Z"}) for qubit in range(127)) / 127

repeatable = settings(derandomize=True, deadline=None, database=None, max_examples=150)
seeds = st.integers(0, 2**31)
cases = st.builds(fitting_case, seeds, st.integers(1, 4), st.integers(0, 25)) | st.builds(
    general_case, seeds, st.lists(st.integers(2, 4), min_size=1, max_size=3), st.integers(0, 8)
)


def estimator_for(circuit, query, epsilon=1e-9, cutoff=None, max_terms=None, **options):
    cone, alone = options.pop("light_cone", True), options.pop("alone", True)
    own = MethodOptions(Choices(light_cone=cone), cutoff, max_terms)
    task = Task(ask(circuit, query), epsilon, 0.05, 0, Budget(**options), own, alone)
    return Propagation(task)


def finish(estimator):
    task, found = estimator.task, []
    for finding in findings([estimator], task.budget):
        found.append(finding)
        result = conclude(task.question, found, Accuracy(task.epsilon))
        if result.converged:
            break
    return result


def propagate(circuit, query, **options):
    return finish(estimator_for(circuit, query, **options))


def assert_exact(circuit, query, truth, **options):
    result = propagate(circuit, query, **options)
    assert (result.converged, result.method) == (True, "propagate")
    assert result.value == near(truth, 1e-11)


@repeatable
@given(cases, st.booleans())
def test_exact_propagation_agrees_with_cirq(case, light_cone):
    assert_exact(*case, light_cone=light_cone)


@repeatable
@given(cases, st.sampled_from([1, 3, 10, 40]), st.sampled_from([None, 1e-4, 3e-3, 0.05]))
def test_truncated_intervals_hold_the_truth(case, max_terms, cutoff):
    for limit in (max_terms, None):
        estimator = estimator_for(case.circuit, case.query, cutoff=cutoff, max_terms=limit)
        for finding in findings([estimator], estimator.task.budget):
            assert finding.low - 1e-12 <= case.truth <= finding.high + 1e-12


@pytest.mark.parametrize("make", [fitting_case, general_case])
def test_a_small_cut_gives_a_narrow_interval(make):
    widths = []
    for seed in range(3, 9):
        case = make(seed, count=40 if make is fitting_case else 8)
        result = propagate(case.circuit, case.query, cutoff=3e-4)
        assert result.low <= case.truth <= result.high
        widths.append(result.high - result.low)
    assert 1e-6 < max(widths) < 0.3


def test_the_bound_is_reached():
    circuit = qf.Circuit(1).gate(gates.rotation("X", 1.55), 0).gate(gates.rotation("X", 0.01), 0)
    result = propagate(circuit, qf.Observable.pauli({0: "Z"}), cutoff=0.015)
    assert result.value - math.cos(1.56) == pytest.approx(result.value - result.low, rel=1e-3)
    assert result.low <= math.cos(1.56)


@pytest.mark.parametrize("seed", range(4))
def test_records(seed):
    wires = cirq.LineQid.for_qid_shape((2, 3, 2))
    circuit = cirq.Circuit(
        general_operations(np.random.RandomState(seed), wires, 6),
        cirq.measure(*wires[:2], key="a"),
        cirq.H(wires[2]).with_classical_controls("a"),
        cirq.measure(wires[2], key="b"),
    )
    ends = branches(circuit, wires)
    records = {key: tuple(ends[-1][0].get_digits(cirq.MeasurementKey(key))) for key in "ab"}
    truth = sum(
        state.trace().real
        for data, state in ends
        if all(tuple(data.get_digits(cirq.MeasurementKey(key))) == records[key] for key in "ab")
    )
    assert_exact(from_cirq(circuit), qf.Outcome(records=records), truth)


def test_mixed_qudit_states_and_idle_wires():
    states = [cirq.testing.random_density_matrix(d, random_state=d) for d in (3, 5)]
    gate = cirq.testing.random_unitary(3, random_state=1)
    circuit = qf.Circuit({0: 3, 1: 5, 2: 1}).prepare(0, states[0]).prepare(1, states[1])
    circuit.gate(gate, 0, 2)
    truth = (gate @ states[0] @ gate.conj().T)[2, 2] * states[1][3, 3]
    assert_exact(circuit, qf.Outcome({0: 2, 1: 3}), truth.real)


def test_sums_with_a_constant():
    first = fitting_case(1)
    query = 2.5 - 3 * first.query
    assert_exact(first.circuit, query, 2.5 - 3 * first.truth)
    result = propagate(first.circuit, query, cutoff=1e-3)
    assert result.low <= 2.5 - 3 * first.truth <= result.high


@pytest.mark.parametrize("damping", [0.0, 0.01])
def test_a_wide_projector_is_not_expanded(damping):
    circuit = qf.Circuit(90).gate(gates.rotation("Y", 2.0), 0)
    for qubit in range(89):
        circuit.gate(gates.CNOT, qubit, qubit + 1).channel(gates.amplitude_damp(damping), qubit)
    truth = math.sin(1.0) ** 2 * (1 - damping) ** 89
    assert_exact(circuit, qf.Outcome(dict.fromkeys(range(90), 1)), truth, max_terms=64)


def test_a_tiny_probability_keeps_its_digits():
    circuit = qf.Circuit(80)
    for qubit in range(80):
        circuit.gate(gates.rotation("X", 1.0), qubit)
    result = propagate(circuit, qf.Outcome(dict.fromkeys(range(80), 1)))
    assert result.raw == pytest.approx(math.sin(0.5) ** 160, rel=1e-10, abs=0)


def test_noise_on_the_input_does_not_keep_qubits_open():
    circuit = qf.Circuit(60)
    for qubit in range(60):
        circuit.channel(gates.depolarize(0.03), qubit).gate(gates.rotation("X", 0.2), qubit)
    truth = ((1 + 0.96 * math.cos(0.2)) / 2) ** 60
    assert_exact(circuit, qf.Outcome(dict.fromkeys(range(60), 0)), truth, max_terms=16)


@pytest.mark.parametrize(
    ("dimension", "echo"),
    [(2, workloads.echo(140, 1500, 0)), (3, workloads.qutrit_echo(40, 600, 0))],
)
def test_keys_of_several_words(dimension, echo):
    matrix = cirq.testing.random_unitary(dimension, random_state=4)
    circuit = qf.Circuit(len(echo.wires), dimension).gate(matrix, 0)
    for action, wires, _ in echo.operations:
        circuit.gate(action.kraus[0], *wires)
    circuit.gate(matrix, 0)
    assert_exact(circuit, qf.Outcome({0: 1}), abs((matrix @ matrix)[1, 0]) ** 2, max_terms=16)


def test_qutrit_echo_agrees_with_a_state_vector():
    circuit = workloads.qutrit_echo(6, 120, 6, seed=3)
    qutrits = cirq.LineQid.range(6, dimension=3)
    state = cirq.Circuit(
        cirq.MatrixGate(action.kraus[0], qid_shape=[3] * len(wires))(*[qutrits[w] for w in wires])
        for action, wires, _ in circuit.operations
    ).final_state_vector(dtype=np.complex128)
    assert_exact(circuit, qf.Outcome({0: 0}), (np.abs(state[: 3**5]) ** 2).sum())
    assert propagate(workloads.qutrit_echo(100, 2000, 6), qf.Outcome({0: 0})).converged


# Begušić, Gray and Chan, arXiv:2308.05077: exact values after 5 steps at θ = kπ/32.
@pytest.mark.parametrize(
    ("k", "query", "truth"),
    [
        (7, MEAN_Z, 0.6011037346814176),
        (12, workloads.WEIGHT_10, 0.3174750563553381),
        (10, workloads.WEIGHT_17, -0.0073791328691666675),
    ],
)
def test_published_kicked_ising_values(k, query, truth):
    assert_exact(workloads.kicked_ising(k * np.pi / 32, 5), query, truth)


def test_a_deep_circuit_is_not_confidently_wrong():
    # The same paper's tensor-network value for Z₆₂ after 20 steps; truncation settles far from it.
    estimator = estimator_for(workloads.kicked_ising(6 * np.pi / 32, 20), Z62, 0.01, cutoff=1e-3)
    result = finish(estimator)
    assert not result.converged
    assert result.low < 0.6808770298957825 < result.high
    assert "cutoff" in estimator.advice()


def test_runs_grow_until_epsilon_is_proved():
    estimator = estimator_for(workloads.kicked_ising(np.pi * 13 / 32, 5), workloads.WEIGHT_17, 0.05)
    result = finish(estimator)
    assert result.converged
    assert result.low <= -0.33026718156699403 <= result.high


def test_threads_do_not_change_the_result():
    circuit = workloads.kicked_ising(0.5, 14)
    query = Z62 - 0.5 * qf.Observable.pauli({63: "Y"}) + qf.Observable.pauli({72: "Z"})
    one, three = (propagate(circuit, query, cutoff=1e-3, threads=count) for count in (1, 3))
    assert one == three


DEEP = [
    (workloads.kicked_ising(0.7, 9), Z62),
    (workloads.brickwork(12, 50, 0.01), qf.Outcome({5: 0, 6: 0})),
]


@pytest.mark.parametrize(("circuit", "query"), DEEP)
def test_memory_is_held(circuit, query):
    propagate(circuit, query, max_terms=100)
    estimator = estimator_for(circuit, query, memory=4 << 20)
    tracemalloc.start()
    try:
        result = finish(estimator)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert not result.converged
    assert 1 << 20 < peak < 4 << 20
    assert "max_memory" in estimator.advice()


@pytest.mark.parametrize("make", [fitting_case, general_case])
def test_a_passed_deadline_still_gives_a_bound(make):
    case = make(2, count=30)
    (term,) = ask(case.circuit, case.query).terms
    result = truncate(make_propagator(term, Budget()), Limits(1 << 20), -math.inf, lambda _: None)
    assert result.hit_deadline
    assert 0 < abs(result.value - case.truth / term.coefficient) <= result.bound


@pytest.mark.parametrize("threads", [1, 2])
def test_an_interrupt_stops_the_work(threads):
    def interrupt(progress):
        if progress.stage == "propagating":
            raise KeyboardInterrupt

    query = Z62 + qf.Observable.pauli({63: "Z"})
    with pytest.raises(KeyboardInterrupt):
        propagate(
            workloads.kicked_ising(0.7, 20), query, cutoff=1e-9, threads=threads, progress=interrupt
        )


def test_refusals_are_errors_only_when_alone():
    circuit = qf.Circuit(7).gate(cirq.testing.random_unitary(128, random_state=1), *range(7))
    with pytest.raises(qf.QuasiframeError, match="narrower"):
        propagate(circuit, qf.Outcome({0: 0}))
    estimator = estimator_for(circuit, qf.Outcome({0: 0}), alone=False)
    other = estimator_for(qf.Circuit(1), qf.Outcome({0: 0}), alone=False)
    assert list(findings([estimator, other], estimator.task.budget))
    assert "narrower" in estimator.refusal
