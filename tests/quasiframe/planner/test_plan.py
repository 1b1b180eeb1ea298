import contextlib
import json
import math
import tracemalloc

import numpy as np
import pytest

import quasiframe as qf
from quasiframe.planner import candidates, frame_search, term_plan
from quasiframe.planner.merging.mergers import greedy_blocks, segment_count
from quasiframe.runtime.budget import Budget
from tests.quasiframe.oracle import value

ZERO = qf.Outcome({0: 0})
MIDDLE = qf.Outcome({49: 0, 50: 0})
PAPER = {"direction": "forward", "light_cone": False, "optimizer": None}


def components(plan):
    return plan.terms[0].network.components


@pytest.mark.parametrize(("gate", "negativity"), [(qf.gates.T, 2**0.5), (qf.gates.TOFFOLI, 2)])
def test_the_papers_pauli_negativities(gate, negativity):
    wires = range(int(math.log2(len(gate))))
    circuit = qf.Circuit(wires).gate(gate, *wires)
    plan = qf.plan(circuit, ZERO, frame="pauli", merge_width=None, **PAPER)
    (found,) = [c.negativity("forward") for c in components(plan) if c.kind == "gate"]
    assert found == pytest.approx(negativity)


def test_samples_needed_is_hoeffdings_count():
    plan = qf.plan(qf.workloads.brickwork(3, 4), ZERO, merge_width=None, optimizer=None)
    expected = 2 * 4**plan.log2_negativity * math.log(2 / 0.1) / 0.03**2
    assert plan.samples_needed(0.03, 0.1) == math.ceil(expected)
    with pytest.raises(qf.InvalidInputError, match="delta"):
        plan.samples_needed(0.1, 2)


def test_the_table_shows_what_each_stage_saved():
    circuit = qf.workloads.brickwork(8, 14, 0.01, seed=1)
    options = {"frame": "general", "merge_width": 2, "merger": "sweep"}
    plan = qf.plan(circuit, ZERO, **options)
    names, _, bits = zip(*plan.stages, strict=True)
    assert names == ("whole circuit", "light cone", "merging", "frame optimization")
    assert list(bits) == sorted(set(bits), reverse=True)
    whole = qf.plan(circuit, ZERO, light_cone=False, merge_width=None, optimizer=None)
    assert bits[0] == pytest.approx(whole.log2_negativity)
    assert (plan.history[0], plan.history[-1]) == pytest.approx(bits[2:])
    assert bits[-1] == pytest.approx(plan.log2_negativity)
    assert sum(plan.terms[0].network.costs("backward")) == pytest.approx(bits[-1])
    for shown in (str(plan), plan._repr_html_()):
        assert f"{bits[2] - bits[3]:.2f}" in shown
        assert f"{plan.samples_needed():,}" in shown
    assert json.loads(json.dumps(plan.summary(), allow_nan=False))["terms"] == 1


@pytest.mark.parametrize("query", [qf.Observable.pauli({0: "X"}), qf.Observable() + 0.3])
def test_plans_of_zero_negativity_print_and_sample(query):
    plan = qf.plan(qf.Circuit(1), query)
    assert plan.samples_needed() == 0
    assert "nan" not in str(plan) + json.dumps(plan.summary(), allow_nan=False)
    assert qf.sample(plan, 10).value == plan.constant


def test_greedy_merging_beats_the_sweep_on_the_papers_circuit():
    circuit = qf.workloads.brickwork(12, 44, seed=3)
    greedy, sweep = (
        qf.plan(circuit, ZERO, frame="wigner", merge_width=3, merger=merger, **PAPER)
        for merger in ("greedy", "sweep")
    )
    assert greedy.log2_negativity < sweep.log2_negativity - 10
    assert max(c.tensor.size for c in components(greedy)) <= 16**3
    assert max(len({w for p in c.node.parts for w in p.wires}) for c in components(greedy)) > 3


@pytest.mark.parametrize("width", [1, 2, 3, 4])
@pytest.mark.parametrize("seed", range(3))
def test_greedy_blocks_keep_time_order_and_the_value(width, seed):
    generator = np.random.default_rng(seed)
    circuit = qf.Circuit(7)
    for _ in range(30):
        wires = generator.choice(7, generator.integers(1, 3), replace=False).tolist()
        circuit.gate(qf.workloads.haar_unitary(2 ** len(wires), generator), *wires)
        circuit.channel(qf.gates.amplitude_damp(0.05), wires[0])
    plan = qf.plan(circuit, ZERO, merge_width=width, optimizer=None)
    made = set()
    for component in components(plan):
        assert made.issuperset(component.node.inputs)
        assert component.tensor.size <= max(16**width, 256)
        made.update(component.node.outputs)
    assert plan.contract() == pytest.approx(value(circuit, ZERO), abs=1e-12)


def test_clifford_stretches_are_not_made_dense():
    plan = qf.plan(qf.workloads.echo(12, 300, 0, seed=1), ZERO, merge_width=5, optimizer=None)
    assert plan.log2_negativity == pytest.approx(0, abs=1e-9)
    assert max(c.tensor.size for c in components(plan)) <= 256


def test_the_defaults_suit_the_circuit():
    cliffords = qf.plan(qf.workloads.echo(30, 600, 10, seed=1), ZERO).terms[0]
    assert (cliffords.direction, cliffords.form is not None) == ("backward", True)
    qutrits = qf.plan(qf.workloads.qutrit_echo(10, 150, 2, seed=1), ZERO, epsilon=0.1).terms[0]
    assert qutrits.description.startswith("wigner frames, forward")
    kicked = qf.workloads.kicked_ising(np.pi / 4, 7)
    assert (
        "general"
        in qf.plan(kicked, qf.Observable.pauli({62: "Z"}), epsilon=0.1).terms[0].description
    )


def test_a_cheap_query_gets_no_optimization():
    stages = []
    circuit = qf.workloads.brickwork(4, 2, seed=1)
    qf.estimate(circuit, ZERO, method="sample", epsilon=0.1, progress=stages.append, seed=1)
    assert {report.stage for report in stages} == {"planning", "sampling"}


def test_the_default_plan_beats_general_frames_on_the_sweep():
    assert qf.plan(qf.workloads.brickwork(100, 396, 0.02, seed=5), MIDDLE).log2_negativity < 15.9


def test_limits_stop_the_planner_with_their_names():
    circuit = qf.workloads.brickwork(8, 60, seed=1)
    with pytest.raises(qf.MemoryLimitError, match="max_memory"):
        qf.plan(circuit, ZERO, merge_width=5, merger="sweep", max_memory=10**6)
    with pytest.raises(qf.TimeLimitError, match="max_seconds"):
        qf.plan(circuit, ZERO, max_seconds=1e-9)
    with pytest.raises(qf.UnsupportedError, match="wire a has dimension 3"):
        qf.plan(qf.Circuit({"a": 3}), qf.Outcome({"a": 0}), frame="pauli")


@pytest.mark.parametrize("merger", ["sweep", "greedy"])
@pytest.mark.parametrize("megabytes", [4, 16, 64])
def test_a_sum_is_planned_and_sampled_within_the_memory_limit_or_refused(merger, megabytes):
    circuit = qf.workloads.brickwork(12, 70, 0.01)
    query = sum(qf.Observable.pauli({wire: "Z"}) for wire in range(3, 8))
    options = {"merge_width": 4, "merger": merger, "optimizer": None}
    qf.sample(qf.plan(qf.Circuit(1), ZERO), 10)
    tracemalloc.start()
    with contextlib.suppress(qf.MemoryLimitError):
        qf.sample(qf.plan(circuit, query, max_memory=megabytes << 20, **options), 10)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < (megabytes + 1) << 20


@pytest.mark.parametrize("options", [{}, {"frame": "general", "merge_width": 2, "merger": "sweep"}])
def test_an_estimate_samples_the_plan_that_was_shown(options, tmp_path):
    circuit, query = qf.workloads.kicked_ising(0.8, 5), qf.Observable.pauli({62: "Z"})
    qf.estimate(circuit, query, epsilon=0.03, seed=9, checkpoint=tmp_path / "run", **options)
    shown = qf.plan(circuit, query, epsilon=0.03, **options)
    assert qf.load_plan(tmp_path / "run").log2_negativity == shown.log2_negativity


def test_a_plan_that_quick_merges_finish_needs_no_optimizer_and_no_samples(monkeypatch):
    monkeypatch.delattr(frame_search, "optimized")
    monkeypatch.delattr(term_plan, "stream_key")
    circuit, query = qf.workloads.brickwork(8, 28, 0.02), qf.Outcome({3: 0, 4: 1})
    plan = qf.plan(circuit, query)
    assert plan.forecast.seconds < 1e-3
    assert len(components(plan)) == 1
    assert plan.contract() == pytest.approx(value(circuit, query), abs=1e-12)


def test_loops_first_finds_the_plaquettes_of_a_grid():
    circuit, query = qf.workloads.grid(8, 10, 0.05, 0.05), qf.Outcome({35: 0, 36: 0})
    wiring = qf.plan(circuit, query, merge_width=2, optimizer=None).terms[0].network.wiring
    costly = set(range(10**4))
    plain, loops = (
        segment_count(greedy_blocks(wiring, 4, costly, Budget(), first)) for first in (False, True)
    )
    assert loops < 0.9 * plain


def test_wider_blocks_start_from_optimized_frames_and_keep_the_value(monkeypatch):
    monkeypatch.setattr(candidates, "MAX_MERGE_WIDTH", 3)
    monkeypatch.setattr(candidates, "QUICK_SECONDS", 0)
    monkeypatch.setattr(frame_search, "_LONGER_EFFORTS", ())
    circuit, query = qf.workloads.grid(3, 12, 0.1, 0.05, seed=2), qf.Outcome({3: 0, 4: 0})
    plan = qf.plan(circuit, query, epsilon=1e-4)
    assert "width 3, optimized" in plan.terms[0].description
    assert list(plan.history) == sorted(plan.history, reverse=True)
    assert plan.history[0] == pytest.approx(plan.stages[-2].log2_negativity)
    assert plan.history[1] < plan.history[0] - 5
    assert plan.contract() == pytest.approx(value(circuit, query), abs=1e-9)
