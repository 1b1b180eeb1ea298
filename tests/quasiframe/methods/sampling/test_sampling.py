import dataclasses
import math
import tracemalloc

import cirq
import numpy as np
import pytest

import quasiframe as qf
from quasiframe.methods.sampling.design import stratified
from quasiframe.sampler.bernstein import Bernstein
from quasiframe.sampler.chunks import Tally
from quasiframe_cirq import from_cirq
from tests.quasiframe.oracle import value

PLAIN = {"frame": "gell-mann", "merge_width": None, "optimizer": None}
CIRCUIT, QUERY = qf.workloads.brickwork(3, 2, 0.05, seed=4), qf.Outcome({1: 0})
SUM = (
    0.7 * qf.Observable.pauli({0: "Z"})
    - 0.4 * qf.Observable.pauli({1: "X", 2: "Y"})
    + 1e-4 * qf.Observable.pauli({2: "Z"})
    - 2e-4 * qf.Observable.pauli({2: "X"})
    + 0.3
)


def timeless(result):
    return dataclasses.replace(result, seconds=0.0)


@pytest.mark.parametrize("query", [QUERY, SUM])
def test_a_seed_gives_the_same_bits_on_any_number_of_threads(query):
    plan = qf.plan(CIRCUIT, query, **PLAIN)
    fixed = {timeless(qf.sample(plan, 300_001, seed=7, threads=n)) for n in (1, 2, 5)}
    stopped = {
        timeless(qf.estimate(CIRCUIT, query, method="sample", seed=7, threads=n, **PLAIN))
        for n in (1, 2, 5)
    }
    assert len(fixed) == len(stopped) == 1
    assert fixed.pop().samples == 300_001


@pytest.mark.parametrize("query", [QUERY, SUM])
@pytest.mark.parametrize("samples", [700, 20_000])
def test_neighboring_seeds_are_independent_and_the_standard_error_is_right(query, samples):
    plan, truth = qf.plan(CIRCUIT, query, **PLAIN), value(CIRCUIT, query)
    results = [qf.sample(plan, samples, seed=seed, threads=1) for seed in range(200)]
    scores = np.array([(result.raw - truth) / result.standard_error for result in results])
    assert abs(scores.mean()) < 0.25
    assert 0.82 < scores.std() < 1.18
    assert abs(np.corrcoef(scores[1:], scores[:-1])[0, 1]) < 0.25


def test_a_result_without_a_seed_reports_one_that_repeats_it():
    plan = qf.plan(CIRCUIT, QUERY, **PLAIN)
    first = qf.sample(plan, 1000)
    assert timeless(qf.sample(plan, 1000, seed=first.seed)) == timeless(first)


def rare_and_heavy():
    """Each sample is 0 but for one in 64, which carries the whole value."""
    circuit = qf.Circuit(6)
    for wire in range(6):
        circuit.gate(qf.gates.rotation("Y", 0.3), wire)
    return circuit, qf.Outcome(dict.fromkeys(range(6), 0)), math.cos(0.15) ** 12


@pytest.mark.parametrize("case", ["dense", "sum", "rare"])
def test_intervals_cover_the_truth_as_often_as_promised_under_early_stopping(case):
    circuit, query, options = CIRCUIT, SUM if case == "sum" else QUERY, PLAIN
    if case == "rare":
        circuit, query, truth = rare_and_heavy()
        options = PLAIN | {"frame": "pauli", "direction": "forward"}
        options["light_cone"] = False
        for wire in range(6, 12):
            circuit.add_wire(wire)
        draws = qf.plan(circuit, query, **options).draw(20_000, seed=0)
        assert np.count_nonzero(draws) < 400
    else:
        truth = value(circuit, query)
    results = [
        qf.estimate(
            circuit, query, method="sample", epsilon=0.3, delta=0.5, seed=seed, threads=1, **options
        )
        for seed in range(60)
    ]
    assert all(result.converged for result in results)
    assert sum(result.low <= truth <= result.high for result in results) >= 30


@pytest.mark.parametrize("chance", [0.5, 0.02, 0.0005])
def test_the_bound_holds_at_all_times_at_once(chance):
    """An adversary stops wherever the interval misses. Unseen heavy outcomes fool a normal one."""
    delta, steps, size = 0.2, 60, 50
    logs = math.log(delta / 3), math.log(2 * delta / 3)
    bounds = Bernstein.of(1.0, 1.0, steps * size, logs, (chance, steps * size / 4))
    counts = size * np.arange(1, steps + 1)
    hits = np.random.default_rng(1).binomial(size, chance, (200, steps)).cumsum(axis=1)
    errors = np.abs(hits / counts - chance)
    radii = np.array([list(map(bounds.radius, counts, row)) for row in hits])
    assert (errors > radii).any(axis=1).mean() <= delta
    normal = 1.29 * np.sqrt(hits * (1 - hits / counts)) / counts
    assert (errors > normal).any(axis=1).mean() > delta


def coin():
    """Samples are ±N almost evenly: the largest variance that there can be."""
    circuit = qf.Circuit(1).prepare(0, [math.cos(0.4), math.sin(0.4) * np.exp(1.3j)])
    return circuit, qf.Observable.product({0: [[0.5, -0.2 + 0.9j], [-0.2 - 0.9j, -0.5]]})


@pytest.mark.parametrize(("epsilon", "delta"), [(0.01, 0.05), (0.3, 0.05), (1, 0.9), (0.05, 1e-12)])
@pytest.mark.parametrize("case", [coin(), (CIRCUIT, QUERY), (CIRCUIT, SUM)])
def test_no_run_takes_more_than_13_tenths_of_hoeffdings_count(case, epsilon, delta):
    result = qf.estimate(*case, method="sample", epsilon=epsilon, delta=delta, seed=1, **PLAIN)
    negativity = 2 ** qf.plan(*case, **PLAIN).log2_negativity
    assert result.converged
    assert result.samples <= 1.3 * math.ceil(2 * negativity**2 * math.log(2 / delta) / epsilon**2)
    assert result.low <= value(*case) <= result.high


def test_a_small_variance_stops_the_run_far_sooner():
    circuit = qf.Circuit(1).gate(qf.gates.rotation("X", 0.02), 0)
    query = qf.Observable.pauli({0: "Z"})
    result = qf.estimate(circuit, query, method="sample", epsilon=0.002, seed=1, **PLAIN)
    assert result.converged
    assert result.low <= math.cos(0.02) <= result.high
    assert result.samples < qf.plan(circuit, query, **PLAIN).samples_needed(0.002) / 20


def test_a_sums_samples_go_where_the_variance_is():
    circuit = qf.Circuit(30).gate(qf.gates.rotation("X", 0.8), 0)
    plan = qf.plan(circuit, sum(qf.Observable.pauli({w: "Z"}) for w in range(30)), **PLAIN)
    noisy, *quiet = stratified(plan, 30_000, 0).strata
    assert noisy.samples > 2.5 * max(stratum.samples for stratum in quiet)
    result = qf.sample(plan, 10**5, seed=1)
    assert abs(result.raw - 29 - math.cos(0.8)) < 4 * result.standard_error < 0.05


def test_hopeless_negativity_gives_an_honest_interval_and_a_warning():
    circuit = qf.workloads.brickwork(2, 1500, seed=1)
    plan = qf.plan(circuit, QUERY, **PLAIN)
    assert plan.log2_negativity > 2000
    assert plan.samples_needed() > 2**4000
    assert "2^" in str(plan)
    with pytest.warns(qf.NotConvergedWarning, match=r"2\^\d{4}.* samples.*merge_width"):
        result = qf.estimate(circuit, QUERY, method="sample", seed=1, max_seconds=None, **PLAIN)
    for each in (result, qf.sample(plan, 1000, seed=1)):
        assert (each.low, each.high, each.converged) == (0, 1, False)
        assert 0 <= each.value <= 1
        assert math.isfinite(each.raw)
        assert math.isfinite(each.standard_error)


def test_tallies_of_different_scales_add_up():
    total = Tally(3, 8.0, 64.0, 2000).plus(Tally(2, 1.0, 1.0, 2003)).plus(Tally(1, 5.0, 25.0))
    assert total == Tally(6, 2.0, 2.0, 2003)


@pytest.mark.parametrize("scale", [1e-200, 1e200])
def test_extreme_coefficients_scale_the_result(scale):
    result = qf.estimate(CIRCUIT, SUM * scale, method="sample", epsilon=scale / 20, seed=1, **PLAIN)
    assert result.converged
    assert result.low <= scale * value(CIRCUIT, SUM) <= result.high


def test_memory_does_not_grow_with_the_samples():
    plan = qf.plan(*coin(), **PLAIN)
    peaks = []
    for samples in (10, 3 * 10**6, 3 * 10**7):
        tracemalloc.start()
        qf.sample(plan, samples, seed=1, threads=1)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 1.2 * peaks[1]


def test_a_time_limit_cuts_a_run_short_with_a_warning():
    plan = qf.plan(CIRCUIT, QUERY, **PLAIN)
    with pytest.warns(qf.NotConvergedWarning, match="max_seconds passed after"):
        result = qf.sample(plan, 10**15, seed=1, max_seconds=0.05)
    assert result.low <= value(CIRCUIT, QUERY) <= result.high


def test_the_127_qubit_kicked_ising_circuit_agrees_with_the_published_value():
    """0.317475 is from Begušić, Gray and Chan, arXiv:2308.05077."""
    qubits = cirq.LineQubit.range(127)
    step = [cirq.rx(12 * np.pi / 32).on_each(qubits)]
    step += [cirq.ZZ(qubits[a], qubits[b]) ** -0.5 for a, b in qf.workloads.HEAVY_HEX_EDGES]
    letters = {"X": [13, 29, 31], "Y": [9, 30], "Z": [8, 12, 17, 28, 32]}
    query = qf.Observable.pauli({qubits[at]: key for key in letters for at in letters[key]})
    plan = qf.plan(
        from_cirq(cirq.Circuit(step * 5)), query, frame="pauli", optimizer=None, epsilon=1e4
    )
    result = qf.sample(plan, 2 * 10**6, seed=1)
    assert 0 < result.standard_error <= 0.005
    assert abs(result.raw - 0.317475) < 4 * result.standard_error


@pytest.mark.parametrize(("gates", "coefficient"), [(1904, 2.0**-950), (4000, 5e-324)])
def test_a_tiny_coefficient_on_a_huge_negativity_keeps_its_variance(gates, coefficient):
    circuit = qf.Circuit(2).prepare(0, [0.6, 0.8]).prepare(1, [0.6, 0.8])
    for _ in range(gates):
        circuit.gate(qf.gates.T, 0)
    query = coefficient * qf.Observable.pauli({0: "X"}) + qf.Observable.pauli({1: "Z"})
    plan = qf.plan(circuit, query, frame="pauli", merge_width=None, optimizer=None)
    for seed in range(5):
        result = qf.sample(plan, 3000, seed=seed)
        assert result.low <= -0.28 <= result.high


def test_a_terms_share_of_epsilon_may_underflow():
    assert qf.plan(CIRCUIT, SUM, epsilon=5e-324, frame="pauli", optimizer=None).terms


def test_a_run_for_an_epsilon_below_rounding_stops_when_only_rounding_is_left():
    with pytest.warns(qf.NotConvergedWarning, match="rounding"):
        result = qf.estimate(
            qf.Circuit(1), qf.Observable.pauli({0: "X"}), method="sample", epsilon=1e-20
        )
    assert result.samples == 1
    assert result.low <= 0 <= result.high


@pytest.mark.parametrize("count", [1, 2, 3])
def test_a_count_too_small_to_round_up_is_not_exceeded(count):
    circuit, query = qf.Circuit(1).prepare(0, [0.6, 0.8]), qf.Observable.pauli({0: "X"})
    options = {**PLAIN, "direction": "backward"}
    epsilon = math.sqrt(2 * math.log(2 / 0.05) / (count * (1 - 1e-5)))
    assert qf.plan(circuit, query, **options).samples_needed(epsilon) == count
    result = qf.estimate(circuit, query, method="sample", epsilon=epsilon, seed=1, **options)
    assert result.samples == count


@pytest.mark.parametrize("query", [qf.Outcome({0: 1, 1: 1, 2: 0}), SUM])
def test_a_relative_error_is_proved_whatever_the_size_of_the_answer(query):
    result = qf.estimate(CIRCUIT, query, method="sample", relative_epsilon=0.1, seed=1, **PLAIN)
    truth = value(CIRCUIT, query)
    assert result.low <= truth <= result.high
    assert 0.05 * truth < max(result.high - result.value, result.value - result.low) < 0.11 * truth
