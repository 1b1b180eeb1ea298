import shutil
from pathlib import Path

import numpy as np
import pytest

import quasiframe as qf
from quasiframe import gates, workloads
from quasiframe.sampler.clifford_walk import CliffordWalk
from quasiframe.sampler.streams import stream_key
from quasiframe.sampler.walk import PLAIN_BITS
from tests.quasiframe.clifford.cases import fitting_case, form_of


def assert_samples(circuit, query, truth, count):
    """Check the mean and the bound, and give the standard error."""
    form, coefficient = form_of(circuit, query)
    walk = CliffordWalk(form)
    values, shift = walk.draw(stream_key(1), count)
    assert (len(values), shift) == (count, 0)
    assert np.abs(values).max() <= 2**walk.log2_bound
    assert walk.log2_bound == pytest.approx(form.log2_negativity, abs=0.05)
    error = abs(coefficient) * values.std() / np.sqrt(count)
    assert coefficient * values.mean() == pytest.approx(truth, abs=4.5 * error + 1e-12)
    return error


def test_the_mean_is_cirqs_value():
    errors = [assert_samples(*fitting_case(seed, 3, 8), 400_000) for seed in range(40)]
    assert np.median(errors) < 0.005


def test_a_published_value():
    # Begušić, Gray and Chan, arXiv:2308.05077, the exact weight-10 value at θ = 12π/32.
    circuit = workloads.kicked_ising(12 * np.pi / 32, 5)
    assert assert_samples(circuit, workloads.WEIGHT_10, 0.3174750563553381, 1_500_000) < 0.005


def test_rare_branches_have_their_true_chance():
    circuit = qf.Circuit(1)
    for _ in range(300):
        circuit.gate(gates.rotation("X", 0.001), 0)
    assert assert_samples(circuit, qf.Observable.pauli({0: "Y"}), -np.sin(0.3), 200_000) < 0.002


@pytest.mark.parametrize("count", [1, 5, 9])
def test_eighth_turns_of_either_sign(count):
    circuit, state = qf.Circuit(1), np.array([1, 0])
    for index in range(count):
        gate = gates.rotation("XZY"[index % 3], np.pi / 4 * (1, -1, 3, -3, 5)[index % 5])
        circuit.gate(gate, 0)
        state = gate @ state
    truth = np.vdot(state, gates.Y @ state).real
    assert assert_samples(circuit, qf.Observable.pauli({0: "Y"}), truth, 400_000) < 0.02


@pytest.mark.parametrize("count", [20, 64, 150])
def test_each_of_many_eighth_turns_adds_half_a_bit(count):
    circuit = qf.Circuit(1).gate(gates.rotation("Y", 1.0), 0)
    for _ in range(count):
        circuit.gate(gates.T, 0)
    values, _ = CliffordWalk(form_of(circuit, qf.Observable.pauli({0: "X"}))[0]).draw(
        stream_key(1), 2500
    )
    assert np.abs(values[values != 0]) == pytest.approx(np.sin(1) * 2 ** (count / 2))
    assert 1000 < np.count_nonzero(values) < 1500


def test_many_eighth_turns_that_close_their_qubits():
    circuit = qf.Circuit(100)
    for qubit in range(100):
        circuit.gate(gates.rotation("Y", np.pi / 4 * (-1) ** qubit), qubit)
    query = qf.Observable.pauli({qubit: "ZXX"[qubit % 3] for qubit in range(100)})
    signs = [(-1) ** qubit for qubit in range(100) if qubit % 3]
    values, _ = CliffordWalk(form_of(circuit, query)[0]).draw(stream_key(1), 2000)
    assert values * 2**50 == pytest.approx(np.prod(signs))


def test_strings_of_several_words():
    circuit = qf.Circuit(150)
    for qubit in range(150):
        circuit.gate(gates.rotation("Y", 0.002 * qubit), qubit)
    for qubit in range(149):
        circuit.gate(gates.CNOT, qubit, qubit + 1).channel(gates.depolarize(0.003), qubit + 1)
    truth = np.prod(np.cos(0.002 * np.arange(150))) * 0.996**149
    assert_samples(circuit, qf.Observable.pauli({149: "Z"}), truth, 2000)


def test_samples_depend_on_the_key_alone():
    walk = CliffordWalk(form_of(*fitting_case(3)[:2])[0])
    first, other, again = (walk.draw(stream_key(key), 3000)[0] for key in (1, 2, 1))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)


@pytest.mark.parametrize("count", [700, 3000])
def test_huge_weights_keep_their_size(count):
    circuit = qf.Circuit(1)
    for _ in range(count + 1):
        circuit.gate(gates.rotation("X", np.pi / 4), 0)
    walk = CliffordWalk(form_of(circuit, qf.Observable.pauli({0: "Z"}))[0])
    values, shift = walk.draw(stream_key(1), 100)
    assert (shift > 0) == (walk.log2_bound > PLAIN_BITS)
    assert np.abs(values).max() < 2.0**PLAIN_BITS
    assert np.log2(np.abs(values)) + shift == pytest.approx((count - 1) / 2)


@pytest.mark.parametrize("angle", [3e-10, np.pi / 2 - 3e-10, 0.0159])
def test_rounded_chances_do_not_inflate_the_bound(angle):
    circuit = qf.Circuit(1)
    for _ in range(200):
        circuit.gate(gates.rotation("Y", angle), 0)
    form, _ = form_of(circuit, qf.Observable.pauli({0: "Z"}))
    assert CliffordWalk(form).log2_bound == pytest.approx(form.log2_negativity, abs=0.01)


def test_tiny_rotations_need_no_more_samples_than_planned():
    circuit, query = qf.Circuit(1), qf.Observable.pauli({0: "Z"})
    for _ in range(100):
        circuit.gate(gates.rotation("Y", 3e-10), 0)
    result = qf.estimate(circuit, query, method="sample", seed=1)
    assert result.converged
    assert result.samples <= 1.3 * qf.plan(circuit, query).samples_needed()


def test_a_version_1_run_with_tiny_rotations_resumes_with_its_old_chances(tmp_path):
    circuit, turn = qf.Circuit(6), [[0.6, -0.8], [0.8, 0.6]]
    steps = [(step % 6, (step + 1 + step // 6) % 6) for step in range(18)]
    for wire in range(6):
        circuit.gate(turn, wire).gate([[1, -1.5e-10], [1.5e-10, 1]], wire)
    for pair in steps + steps[::-1]:
        circuit.gate(gates.CNOT, *pair)
    options = {"method": "sample", "epsilon": 0.004, "seed": 3}
    kept = Path(__file__).parents[2] / "fixtures" / "version-1" / "tiny-rotations.checkpoint"
    path, query = shutil.copy(kept, tmp_path), qf.Observable.pauli({0: "X", 1: "X", 2: "X"})
    resumed = qf.estimate(circuit, query, checkpoint=path, **options)
    assert resumed.raw == pytest.approx(0.8847360006179806, rel=1e-12)
    (term,) = qf.load_plan(path).terms
    assert term.walk.log2_bound > CliffordWalk(term.form).log2_bound + 0.5
