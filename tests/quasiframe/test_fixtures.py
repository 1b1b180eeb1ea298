"""Files of every format version still load, and resume to the values recorded with them.

If a change to the sampler or the digests fails this, users' checkpoints would not resume to the
same bits either: it needs a new format version or, if the current one is not released, a run of
`python -m tests.fixtures.make`.
"""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import quasiframe as qf
from quasiframe.runtime.archive import VERSION
from tests.fixtures import make
from tests.fixtures.make import ESTIMATED, SAMPLED, problem
from tests.quasiframe import oracle
from tests.quasiframe.stored import SAMPLING_METHODS

FIXTURES = Path(make.__file__).parent
BY_METHOD = sorted(FIXTURES.glob("version-*/method-*.checkpoint"))


@pytest.fixture(params=range(1, VERSION + 1))
def folder(request, tmp_path):
    return shutil.copytree(FIXTURES / f"version-{request.param}", tmp_path / "copy")


def assert_as_recorded(result, folder, name):
    # Another machine's logarithm may differ in its last bit. Other samples would differ by 1e-3.
    for field, wanted in json.loads((folder / "results.json").read_text())[name].items():
        value = getattr(result, field)
        assert value == (pytest.approx(wanted, rel=1e-12) if isinstance(wanted, float) else wanted)


@pytest.fixture(scope="module")
def truth():
    return oracle.value(*problem())


def test_the_plan_has_both_kinds_of_term_and_the_oracle_s_value(folder, truth):
    plan = qf.load_plan(folder / "sum.plan")
    assert [term.form is None for term in plan.terms] == [False, True]
    assert all(term.pilot.variance > 0.01 for term in plan.terms)
    assert plan.contract() == pytest.approx(truth, abs=1e-12)


@pytest.mark.parametrize("call", ["sample", "estimate"])
def test_a_half_done_run_resumes_to_its_recorded_value(folder, call, truth):
    reports = []
    options = {"checkpoint": folder / f"{call}.checkpoint", "progress": reports.append}
    if call == "sample":
        result = qf.sample(qf.load_plan(folder / "sum.plan"), **SAMPLED, **options)
    else:
        result = qf.estimate(*problem(), **ESTIMATED, **options)
    assert_as_recorded(result, folder, call)
    assert 0.4 < reports[0].estimate.samples / result.samples < 0.7
    assert result.low <= truth <= result.high < result.low + 0.03


def test_the_current_version_has_a_checkpoint_of_every_sampling_method():
    kept = {path.stem for path in BY_METHOD if path.parent.name == f"version-{VERSION}"}
    assert kept == {f"method-{method}" for method in SAMPLING_METHODS}


@pytest.mark.parametrize("path", BY_METHOD, ids=lambda path: f"{path.parent.name}-{path.stem}")
def test_each_method_resumes_to_its_recorded_value(path, tmp_path):
    reports, method = [], path.stem.removeprefix("method-")
    options = {"checkpoint": shutil.copy(path, tmp_path), "progress": reports.append}
    result = qf.estimate(*make.common_problem(), method=method, **make.BY_METHOD, **options)
    assert_as_recorded(result, path.parent, path.stem)
    drawn = [each.estimate.samples for each in reports if each.estimate]
    assert next(filter(None, drawn)) > result.samples / 2
    assert result.low <= oracle.value(*make.common_problem()) <= result.high
    assert result.standard_error > 0


@pytest.mark.parametrize("version", range(2, VERSION + 1))
def test_a_plan_keeps_its_least_norm_tensors(version):
    folder = FIXTURES / f"version-{version}"
    plan = qf.load_plan(folder / "least-norm.plan")
    states = [each for each in plan.terms[0].network.components if not each.node.inputs]
    # The canonical tensor of |0⟩ has a norm of 5/3.
    assert [np.abs(state.tensor).sum() for state in states] == pytest.approx([1, 1])
    assert plan.contract() == pytest.approx(oracle.value(*make.least_norm_problem()), abs=1e-12)
    assert_as_recorded(qf.sample(plan, **SAMPLED), folder, "least-norm")
