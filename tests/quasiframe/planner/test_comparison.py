"""Comparing frames, choosing them by dimension, and reading them from a plan."""

import json

import numpy as np
import pytest

import quasiframe as qf
from quasiframe.testing import matrices
from tests.quasiframe.oracle import value

PROBLEM = qf.workloads.brickwork(3, 3, noise=0.05, seed=2), qf.Outcome({1: 0})
MIXED = qf.Circuit({"q": 2, "t": 3}).gate(gate := matrices.random_unitary(6, 1), "q", "t")
MIXED_QUERY = qf.Outcome({"q": 1, "t": 2})


def test_all_frames_get_the_same_blocks_and_their_own_figures():
    comparison = qf.compare_frames(*PROBLEM, optimizer=qf.JointOptimizer(0.03))
    assert set(comparison.plans) == {"general", "pauli", "sic", "stabilizer", "wigner"}
    blocks = set()
    for row, plan in zip(comparison.rows, comparison.plans.values(), strict=True):
        blocks.add(tuple(c.node.parts for c in plan.terms[0].network.components))
        assert plan.contract() == pytest.approx(value(*PROBLEM), abs=1e-9)
        assert row.unmerged > row.merged >= row.optimized == plan.log2_negativity
        assert f"{row.merged:.2f}" in str(comparison)
    assert len(blocks) == 1
    assert len({round(row.optimized, 3) for row in comparison.rows}) == 5


def test_labels_and_summaries():
    twins = qf.compare_frames(*PROBLEM, [qf.PauliFrame()] * 2, optimizer=None, merge_width=None)
    assert list(twins.plans) == ["PauliFrame()", "PauliFrame() #2"]
    named = qf.compare_frames(*PROBLEM, {"<mine>": "pauli"}, optimizer=None)
    (row,) = json.loads(json.dumps(named.summary(), allow_nan=False))["frames"]
    assert (row["frame"], row["unmerged"]) == ("<mine>", pytest.approx(twins.rows[0].optimized))
    assert "&lt;mine&gt;" in named._repr_html_()
    constant = qf.compare_frames(PROBLEM[0], qf.Observable.pauli({0: "I"}), ["pauli"])
    assert constant.summary()["frames"][0]["optimized"] is None


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"frames": "pauli"}, "pass a list"),
        ({"frames": []}, "pass a list"),
        ({"frames": {2: "pauli"}}, "pass a list"),
        ({"frames": ["auto"]}, "unknown frame 'auto'"),
        ({"merge_width": "auto"}, "cannot be 'auto'"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(qf.InvalidInputError, match=message):
        qf.compare_frames(*PROBLEM, **options)


def test_frames_by_dimension_are_optimized_and_can_be_read():
    frame = {2: "pauli", 3: qf.WignerFrame()}
    optimizer = qf.JointOptimizer(0.05)
    plan = qf.plan(MIXED, MIXED_QUERY, frame=frame, merge_width=None, optimizer=optimizer)
    assert "{2: pauli, 3: WignerFrame()} frames" in str(plan)
    assert plan.history[-1] < plan.history[0] - 0.1
    (term,) = plan.terms
    assert [(each.wire, len(each.parameters)) for each in term.frames] == [("q", 4), ("t", 8)] * 2
    g = np.kron(*[each.operators for each in term.frames[:2]])
    f = np.kron(*[each.duals for each in term.frames[2:]])
    tensor = term.network.components[term.frames[0].target].tensor
    wanted = np.einsum("mab,lba->ml", f, gate @ g @ gate.conj().T).real
    np.testing.assert_allclose(tensor.reshape(36, 36), wanted, atol=1e-12)


def test_a_missing_dimension_is_named():
    with pytest.raises(qf.UnsupportedError, match=r"wire t has dimension 3.*add an entry"):
        qf.plan(MIXED, MIXED_QUERY, frame={2: "pauli"})


def test_a_plan_that_is_a_number_says_so():
    merged, swept = (qf.plan(*PROBLEM, merge_width=2, merger=m) for m in ("greedy", "sweep"))
    assert f"a single number, {value(*PROBLEM):.6g}" in str(merged)
    assert "single number" not in str(swept)
    assert [plan.summary()["reduced_to_number"] for plan in (merged, swept)] == [True, False]
