"""The subspace method's values, against Stim's sampler, density matrices and published figures."""

import numpy as np
import pymatching
import pytest
import stim

import quasiframe as qf
from quasiframe import gates, workloads
from quasiframe.methods.subspace import layout, merging, search
from quasiframe_stim import from_stim, no_detector_fires, observable_flips
from tests.differential import through_stim
from tests.quasiframe import oracle
from tests.quasiframe_stim.oracle import SHOTS, assert_sampled, sampled_detectors

P = qf.Observable.pauli
SUBSPACE = {"method": "subspace"}
RECORDS = ["detectors", "observables"]


def memory(task, rounds, p=0.02):
    return stim.Circuit.generated(
        task,
        distance=3,
        rounds=rounds,
        after_clifford_depolarization=p,
        before_measure_flip_probability=p,
        after_reset_flip_probability=p,
    )


@pytest.mark.parametrize(
    ("task", "rounds"),
    [
        ("repetition_code:memory", 3),
        ("surface_code:rotated_memory_z", 1),
        ("color_code:memory_xyz", 2),
    ],
)
def test_a_codes_syndromes_are_those_that_stim_samples(task, rounds):
    code = memory(task, rounds)
    joint = qf.distribution(from_stim(code), records=RECORDS, **SUBSPACE)
    assert joint.error < 1e-11
    assert_sampled(joint.value, sampled_detectors(str(code)))


def test_the_decoded_error_rate_is_that_of_decoded_samples():
    code = memory("surface_code:rotated_memory_x", 2, 0.01)
    matching = pymatching.Matching(code.detector_error_model(decompose_errors=True))
    syndromes = np.indices([2] * 16, np.uint8).reshape(16, -1)
    joint = qf.distribution(from_stim(code), records=RECORDS)
    rate = joint.value[(*syndromes, 1 - matching.decode_batch(syndromes.T)[:, 0])].sum()
    fired, flips = code.compile_detector_sampler(seed=1).sample(SHOTS, separate_observables=True)
    assert joint.method == "subspace"
    assert_sampled(rate, (matching.decode_batch(fired) != flips).mean())


@pytest.mark.parametrize(
    "noise", [gates.amplitude_damp(0.07), [gates.rotation("Y", 0.3)]], ids=["damped", "turned"]
)
def test_a_code_with_t_gates_has_cirqs_values(noise):
    text = """
        RX 0
        T 0
        CX 0 1 0 2
        TICK
        DEPOLARIZE2(0.05) 0 1
        MPP(0.02) Z0*Z1 Z1*Z2
        T_DAG 1
        TICK
        MPP X0*X1*X2
        DETECTOR rec[-2]
        DETECTOR rec[-3]
        OBSERVABLE_INCLUDE(0) rec[-1]
    """
    circuit = from_stim(text, noise=noise)
    accepted = no_detector_fires(circuit)
    failed = qf.Outcome(records={"detectors": (0, 0), "observables": (1,)})
    kept, both, mean = oracle.values(circuit, [accepted, failed, P({1: "Z"})])
    queries = [accepted, observable_flips(circuit).given(accepted), P({1: "Z"})]
    results = qf.estimate_many([(circuit, query) for query in queries], **SUBSPACE)
    assert [each.value for each in results] == pytest.approx([kept, both / kept, mean], abs=1e-13)


@pytest.mark.filterwarnings("ignore::quasiframe.InputWarning")
@pytest.mark.parametrize("seed", range(40))
def test_distributions_of_random_programs(seed):
    circuit, states = through_stim.program(seed)
    found = qf.distribution(circuit, circuit.wires, ["detectors"], **SUBSPACE)
    truth = np.zeros((1 << len(circuit.wires), *found.value.shape[len(circuit.wires) :]))
    for fired, state in states.items():
        truth[(slice(None), *fired)] = state.diagonal().real
    np.testing.assert_allclose(found.value.ravel(), truth.ravel(), rtol=0, atol=1e-13)


@pytest.mark.parametrize("seed", range(8))
def test_any_tree_and_any_layout_give_the_same_value(seed, monkeypatch):
    def shuffled(count):
        rng, nodes, pairs = np.random.default_rng(seed), list(range(count)), []
        for node in range(count, 2 * count - 1):
            pairs.append([nodes.pop(rng.integers(len(nodes))) for _ in range(2)])
            nodes.append(node)
        return np.array(pairs, np.int64).reshape(-1, 2)

    monkeypatch.setattr(search, "chain", shuffled)
    monkeypatch.setattr(layout, "_CACHED_AXES", 0)
    circuit = workloads.echo(4, 60, 14, gates.rotation("Y", 0.8), noise=0.02, seed=seed)
    query = qf.Outcome({0: 0, 2: 1, 3: 0})
    result = qf.estimate(circuit, query, **SUBSPACE)
    assert result.value == pytest.approx(oracle.value(circuit, query), abs=1e-13)


def test_threads_share_a_merge_and_change_no_bit(monkeypatch):
    monkeypatch.setattr(merging, "_BLOCKS_PER_CALL", 2)
    problem = workloads.kicked_ising(0.7, 7), P({62: "Z"})
    alone, shared = (qf.estimate(*problem, threads=count, **SUBSPACE) for count in (1, 3))
    assert alone.value == shared.value
    assert alone.value == pytest.approx(qf.estimate(*problem, method="contract").value, abs=1e-12)


def test_thousands_of_bits_do_not_overflow():
    circuit = qf.Circuit(1200)
    for wire in range(1200):
        circuit.channel(gates.depolarize(0.003), wire)
    result = qf.estimate(circuit, qf.Outcome(dict.fromkeys(range(1200), 0)), **SUBSPACE)
    assert result.value == pytest.approx(0.998**1200, rel=1e-11)


def test_the_two_parts_of_a_post_selection_share_their_search(monkeypatch):
    rounds, anneal = [], search.annealed
    monkeypatch.setattr(search, "annealed", lambda *args: rounds.append(args[2]) or anneal(*args))
    circuit = from_stim(
        memory("surface_code:rotated_memory_x", 3), noise=[gates.rotation("Z", 0.1)]
    )
    qf.estimate(circuit, observable_flips(circuit).given(no_detector_fires(circuit)), **SUBSPACE)
    assert len(rounds) == len(set(rounds)) > 0


def test_refusals_name_their_cause():
    with pytest.raises(qf.UnsupportedError, match=r"Clifford gates.*not the operation"):
        qf.estimate(workloads.brickwork(4, 5), qf.Outcome({1: 0}), **SUBSPACE)
    with pytest.raises(qf.MemoryLimitError, match=r"at a width of \d\d, needs"):
        qf.estimate(workloads.kicked_ising(0.7, 12), P({62: "Z"}), **SUBSPACE)
