"""The method against Cirq's density matrix and Stim's sampler, part by part and as a whole."""

import math
import pickle

import cirq
import numpy as np
import pytest
import stim
from scipy import stats

import quasiframe as qf
from quasiframe import gates, workloads
from quasiframe.circuit.question import ask
from quasiframe.methods.estimator import Task
from quasiframe.methods.faults import estimator, expansion, model
from quasiframe.methods.faults.groups import poisson, shares, source
from quasiframe.methods.faults.rounding import rounding
from quasiframe.runtime.budget import Budget
from quasiframe.sampler.streams import stream_key
from quasiframe_stim import from_stim, no_detector_fires, observable_flips
from tests.quasiframe import oracle, stored
from tests.quasiframe.clifford.cases import case_of, fitting_case, fitting_operations
from tests.quasiframe_stim.oracle import SHOTS, sampled_detectors

FAULTS = {"method": "faults", "seed": 1, "delta": 1e-4}


@pytest.fixture
def unlisted(monkeypatch):
    """Every hit is left to the sampler."""
    monkeypatch.setattr(expansion, "_MAX_LISTED", 0)


def model_of(circuit, query):
    (term,) = ask(circuit, query).terms
    return model.model_of(term, Budget())


def repetition(chance, noise="DEPOLARIZE1({})"):
    """A tilted state in a repetition code, with a coherent error between two checks."""
    hit = noise.format(chance)
    return from_stim(f"""
        R_Y(0.1) 0
        CX 0 1 0 2
        {hit} 0 1 2
        R_X(0.03) 0 1
        MPP({chance}) Z0*Z1 Z1*Z2
        DETECTOR rec[-1]
        DETECTOR rec[-2]
        {hit} 0 1 2
        R_Y(-0.1) 0
        CX 0 1 0 2
        M 1 2
        DETECTOR rec[-1]
        DETECTOR rec[-2]
    """)


def memory(chance, distance=3, rounds=2, code="repetition_code:memory"):
    rates = ["after_clifford_depolarization", "before_measure_flip_probability"]
    return stim.Circuit.generated(
        code, distance=distance, rounds=rounds, **dict.fromkeys(rates, chance)
    )


def accepted_and(circuit, levels):
    return qf.Outcome(levels, records=no_detector_fires(circuit).records)


@pytest.mark.filterwarnings("ignore::quasiframe.InputWarning")
@pytest.mark.parametrize("seed", range(12))
def test_random_noisy_circuits_hold_cirqs_value(seed):
    circuit, query, truth = fitting_case(seed, qubits=3, count=14)
    result = qf.estimate(circuit, query, epsilon=0.002, **FAULTS)
    assert result.converged
    assert result.low <= truth <= result.high


@pytest.mark.parametrize("seed", range(6))
def test_without_noise_the_value_is_exact(seed):
    wires = cirq.LineQubit.range(4)
    operations = fitting_operations(np.random.RandomState(seed), wires, 25)
    circuit, query, truth = case_of(filter(cirq.has_unitary, operations), wires, seed)
    result = qf.estimate(circuit, query, epsilon=1e-10, **FAULTS)
    assert result.value == pytest.approx(truth, abs=1e-10)


@pytest.mark.parametrize("other", [-0.9, -0.3, -0.1, -1e-6, 0.0, 1e-6, 0.1, 0.3])
@pytest.mark.parametrize("sign", [1, -1])
def test_a_factor_keeps_the_signs_of_both_its_eigenvalues(sign, other):
    circuit = qf.Circuit(2).gate(gates.rotation("Y", 2.0), 0).gate(gates.CNOT, 0, 1)
    query = qf.Observable.product({0: np.diag([sign, other]), 1: np.diag([0.3, 1])})
    result = qf.estimate(circuit, query, epsilon=1e-8, **FAULTS)
    assert result.converged
    assert result.low <= sign * 0.3 * math.cos(1) ** 2 + other * math.sin(1) ** 2 <= result.high


def test_the_traces_of_many_factors_do_not_swamp_the_value():
    circuit = qf.Circuit(200).gate(gates.rotation("Y", 1.0), 0)
    query = qf.Observable.product(dict.fromkeys(range(200), np.diag([1, 0.24])))
    result = qf.estimate(circuit, query, epsilon=0.02, **FAULTS)
    assert result.converged
    assert result.low <= math.cos(0.5) ** 2 + 0.24 * math.sin(0.5) ** 2 <= result.high


def test_qubits_leave_as_they_are_measured():
    circuit = qf.Circuit(60)
    for wire in range(60):
        circuit.gate(gates.rotation("Y", 0.2), wire)
    for wire in range(59):
        circuit.gate(gates.CNOT, wire, wire + 1)
    zeros = qf.Outcome(dict.fromkeys(range(60), 0))
    assert model_of(circuit, zeros).program.width == 1
    result = qf.estimate(circuit, zeros, **FAULTS)
    assert (result.samples, result.value) == (0, pytest.approx(math.cos(0.1) ** 120, abs=1e-13))
    rare = qf.Outcome({wire: min(wire + 1, 7) % 2 for wire in range(60)})
    result = qf.estimate(circuit, rare, relative_epsilon=0.02, **FAULTS)
    assert result.converged
    assert result.low <= math.sin(0.1) ** 14 * math.cos(0.1) ** 106 <= result.high


@pytest.mark.parametrize("seconds", [0.0, 1.5e-6])
def test_a_slow_evaluation_is_cut_into_calls(monkeypatch, seconds):
    circuit = workloads.echo(5, 60, 9, seed=2)
    monkeypatch.setattr(model, "_CALL_SECONDS", seconds)
    monkeypatch.setattr("quasiframe.clifford.binary._WORDS_PER_CALL", 1)
    outcomes = [qf.Outcome(dict(enumerate(levels))) for levels in np.ndindex(2, 2, 2, 2)]
    values = qf.distribution(circuit, range(4), **FAULTS).value.ravel()
    assert values == pytest.approx(oracle.values(circuit, outcomes), abs=1e-12)


@pytest.mark.parametrize(
    "noise", ["DEPOLARIZE1({})", "PAULI_CHANNEL_1({0}, 0, {0})", "X_ERROR(0.5) 1\nY_ERROR(0.9)"]
)
@pytest.mark.parametrize("listed", [0, 1, 3])
def test_the_listed_sets_and_the_groups_add_up_to_the_value(noise, listed):
    circuit = repetition(0.08, noise)
    query = accepted_and(circuit, {0: 1})
    terms, budget = expansion.Expansion(model_of(circuit, query)), Budget()
    while terms.listed < listed and terms.seconds(budget) < math.inf:
        terms.advance(budget)
    mean, variance, count = float(terms.value), 0.0, 200_000
    for index, share in enumerate(shares(terms.model, terms.listed, True, budget)):
        group = source(terms.model, share, 0.0, budget).sampler
        values, _ = group.draw(stream_key(1, index), count)
        assert 0 <= values.min() <= values.max() <= 1 + 1e-12
        mean += share.weight * values.mean()
        variance += share.weight**2 * values.var() / count
    truth = qf.estimate(circuit, query, method="contract").value
    assert abs(mean - truth) < 4 * math.sqrt(variance) < 0.03 * truth


def test_listing_alone_converges_to_cirqs_value():
    circuit = repetition(0.002)
    query = accepted_and(circuit, {0: 1})
    result = qf.estimate(circuit, query, epsilon=1e-11, **FAULTS)
    assert result.low <= oracle.value(circuit, query) <= result.high
    assert (result.samples, result.converged) == (0, True)


@pytest.mark.parametrize("chance", [0.02, 0.2])
def test_detectors_agree_with_stims_sampler(chance, unlisted):
    text = str(memory(chance))
    result = qf.distribution(
        from_stim(text), records=["detectors", "observables"], epsilon=0.002, **FAULTS
    )
    sampled = sampled_detectors(text)
    spread = 5 * np.sqrt(result.high / SHOTS)
    assert result.samples > 0
    assert ((result.low - spread <= sampled) & (sampled <= result.high + spread)).all()


def test_a_surface_codes_acceptance_agrees_with_stims_sampler():
    code = memory(0.004, distance=5, rounds=4, code="surface_code:rotated_memory_z")
    quiet = ~code.compile_detector_sampler(seed=1).sample(SHOTS).any(axis=1)
    circuit = from_stim(code)
    result = qf.estimate(circuit, no_detector_fires(circuit), relative_epsilon=1e-3, **FAULTS)
    assert result.converged
    assert abs(result.value - quiet.mean()) < 4 * math.sqrt(quiet.mean() / SHOTS)


def test_a_rare_postselected_error_is_proved_to_a_relative_error():
    # Only five flips of the data go unseen.
    text = "DEPOLARIZE1(0.003) 0 1 2 3 4\nM 0 1 2 3 4\nOBSERVABLE_INCLUDE(0) rec[-1]\n"
    circuit = from_stim(text + "".join(f"DETECTOR rec[-{k}] rec[-{k + 1}]\n" for k in range(1, 5)))
    query = observable_flips(circuit).given(no_detector_fires(circuit))
    truth = 0.002**5 / (0.002**5 + 0.998**5)
    result = qf.estimate(circuit, query, relative_epsilon=0.01, **FAULTS)
    assert result.converged
    assert result.low <= truth <= result.high


def test_no_run_is_offered_while_the_pilots_see_nothing(monkeypatch):
    monkeypatch.setattr(estimator, "_FIRST_LISTING_RATIO", 0.0)
    circuit = from_stim(memory(0.001, distance=5))
    query = qf.Outcome(records=no_detector_fires(circuit).records | {"observables": [1]})
    task = Task(ask(circuit, query), 0.1, 0.05, 1, Budget(60), alone=False, is_relative=True)
    method, offers = estimator.Faults(task), []
    while not (steps := method.steps())[0].finishes:
        offers.append(steps[0].run())
    assert offers[-1].effort >= 3


def test_full_rank_noise_leaves_the_rounding_relative():
    circuit = qf.Circuit(1).gate(gates.rotation("Y", 2e-6), 0)
    for _ in range(200):
        circuit.channel(gates.depolarize(1e-4), 0)
    question = ask(circuit, qf.Outcome({0: 1}))
    bound = rounding(question, model.model_of(question.terms[0], Budget()))
    assert bound.additive < 1e-3 * question.margin
    assert 200 * 1e-14 / 1e-4 < bound.relative < 1e-6


def test_a_postselected_distribution_holds_cirqs_values(unlisted):
    circuit = repetition(0.05)
    joint = np.array(
        oracle.values(circuit, [accepted_and(circuit, {0: level}) for level in (0, 1)])
    )
    result = qf.distribution(
        circuit, [0], given=no_detector_fires(circuit), epsilon=0.002, **FAULTS
    )
    assert result.converged
    assert ((result.low <= joint / joint.sum()) & (joint / joint.sum() <= result.high)).all()


class Pickling:
    def map(self, function, shared, items):
        for item in items:
            yield function(pickle.loads(pickle.dumps(shared)), item)


def test_threads_workers_and_a_checkpoint_give_the_same_bits(tmp_path, monkeypatch):
    monkeypatch.setattr(estimator, "_LISTING_SHARE", 0.0)
    circuit = from_stim(memory(0.1, distance=7, rounds=3))

    def run(**options):
        query = no_detector_fires(circuit)
        return stored.bits(qf.estimate(circuit, query, relative_epsilon=0.003, **FAULTS, **options))

    heard = []

    def stop(report):
        heard.extend([report] * bool(report.fraction))
        if len(heard) == 3:
            raise stored.Stop

    alone = run(threads=1)
    assert alone.samples > 0
    assert run(threads=2) == run(executor=Pickling()) == alone
    with pytest.raises(stored.Stop):
        run(checkpoint=tmp_path / "run", progress=stop)
    monkeypatch.setattr(estimator, "_FIRST_LISTING_RATIO", 0.0)
    assert run(checkpoint=tmp_path / "run") == alone


@pytest.mark.parametrize("mean", [0.0, 0.3, 7.5, 2000.0])
def test_the_counts_are_poisson(mean):
    counts, chances = poisson(mean)
    assert chances == pytest.approx(stats.poisson.pmf(counts, mean), abs=1e-12)


@pytest.mark.parametrize(
    ("circuit", "cause"),
    [
        (
            qf.Circuit(1).gate(gates.H, 0).channel(gates.amplitude_damp(0.1), 0).gate(gates.H, 0),
            "Clifford form",
        ),
        (workloads.kicked_ising(0.7, 8), "active qubits"),
    ],
)
def test_a_circuit_that_does_not_fit_is_refused(circuit, cause):
    with pytest.raises(qf.UnsupportedError, match=cause):
        qf.estimate(circuit, qf.Outcome({min(62, len(circuit.wires) - 1): 0}), **FAULTS)
