"""Plans in overcomplete frames: exact, never above the canonical ones, and within their limits."""

import itertools

import numpy as np
import pytest

import quasiframe as qf
from quasiframe.network import least_norm
from quasiframe.planner import least_norms
from quasiframe.testing import assert_samples_within_negativity, matrices
from quasiframe.testing.random_frames import RandomFrame
from tests.quasiframe.oracle import value

CIRCUIT = qf.workloads.brickwork(3, 3, noise=0.05, seed=2)
CIRCUIT.measure(0, key="m").gate(matrices.random_unitary(2, 1), 1, condition={"m": (1,)})
QUERY = qf.Outcome({1: 0, 2: 1})
DIRECTIONS = ["forward", "backward"]


def planned(**options):
    defaults = {"frame": "stabilizer", "optimizer": None, "merger": "sweep", "merge_width": 2}
    return qf.plan(CIRCUIT, QUERY, **defaults | options)


def assert_exact_and_never_rising(plan):
    assert plan.contract() == pytest.approx(value(CIRCUIT, QUERY), abs=1e-13)
    bits = [stage.log2_negativity for stage in plan.stages[1:]]
    assert all(after <= before + 1e-10 for before, after in itertools.pairwise(bits))


def test_one_qubit_cliffords_cost_nothing_in_the_six_state_frame():
    circuit = qf.Circuit(1)
    for gate in [qf.gates.H, qf.gates.S] * 50 + [qf.gates.H, qf.gates.T, qf.gates.H]:
        circuit.gate(gate, 0)
    plan = qf.plan(circuit, qf.Outcome({0: 0}), frame="stabilizer", merge_width=None)
    assert plan.log2_negativity == pytest.approx(0.5, abs=1e-12)


@pytest.mark.parametrize("direction", DIRECTIONS)
@pytest.mark.parametrize("merging", [{"merge_width": None}, {}, {"merger": "greedy"}], ids=str)
def test_plans_are_exact_and_merging_never_raises_the_negativity(direction, merging):
    plan = planned(direction=direction, **merging)
    assert_exact_and_never_rising(plan)
    assert_samples_within_negativity(plan)


@pytest.mark.parametrize("direction", DIRECTIONS)
def test_without_time_for_programs_the_tensors_are_canonical(direction, monkeypatch):
    unhurried = planned(direction=direction)
    least = unhurried.log2_negativity
    assert "canonical" not in str(unhurried)
    monkeypatch.setattr(least_norms, "_MODELED_SHARE", 0)
    plan = planned(direction=direction)
    assert_exact_and_never_rising(plan)
    assert plan.log2_negativity > least + 0.01
    assert plan.stages[0].log2_negativity is None
    assert "components kept a canonical tensor" in str(plan)
    assert "kept a canonical" in str(qf.compare_frames(CIRCUIT, QUERY, ["stabilizer"]))


def test_a_block_beyond_the_limit_stays_apart_if_its_canonical_tensor_is_worse(monkeypatch):
    circuit = qf.Circuit(3)
    for pair in [(0, 1), (1, 2)]:
        circuit.gate(qf.gates.rotation("XY", 0.05), *pair)
    query = qf.Outcome({0: 0, 1: 0, 2: 0})
    monkeypatch.setattr(least_norm, "MAX_POINTS", 36)
    options = {"frame": "stabilizer", "direction": "forward", "merger": "sweep", "optimizer": None}
    plan = qf.plan(circuit, query, merge_width=3, **options)
    assert plan.stages[-1][1:] == plan.stages[-2][1:]
    assert plan.log2_negativity < 1
    assert plan.contract() == pytest.approx(value(circuit, query), abs=1e-14)


@pytest.mark.parametrize("direction", DIRECTIONS)
def test_optimized_frames_get_least_norm_tensors_too(direction):
    plan = planned(frame=RandomFrame(1, 0), direction=direction, optimizer=qf.JointOptimizer(0.05))
    assert_exact_and_never_rising(plan)
    assert list(plan.history) == sorted(plan.history, reverse=True)
    assert plan.history[0] == plan.stages[-2].log2_negativity
    assert plan.history[-1] == plan.log2_negativity < plan.history[0] - 0.01


def test_a_saved_plan_keeps_its_tensors_and_frames(tmp_path):
    plan = planned(merge_width=1, direction="forward")
    qf.save_plan(plan, tmp_path / "plan")
    loaded = qf.load_plan(tmp_path / "plan")
    np.testing.assert_array_equal(loaded.draw(1000, 1), plan.draw(1000, 1))
    for ours, theirs in zip(plan.terms[0].frames, loaded.terms[0].frames, strict=True):
        np.testing.assert_array_equal(ours.operators, theirs.operators)
    digit = next(each for each in loaded.terms[0].frames if each.wire == "m[0]")
    np.testing.assert_allclose(digit.operators, [np.diag([1, 0]), np.diag([0, 1])], atol=1e-15)
    result = qf.sample(loaded, 10**6, seed=1, delta=1e-6)
    assert result.low <= value(CIRCUIT, QUERY) <= result.high < result.low + 0.5
