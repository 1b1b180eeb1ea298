"""Files of every format version still load, and resume to the values recorded with them.

If a change to the sampler or the digests fails this, users' checkpoints would not resume to the
same bits either: it needs a new format version.
"""

import json
import shutil
from pathlib import Path

import pytest

import quasiframe as qf
from quasiframe.runtime.archive import VERSION
from tests.fixtures.make import ESTIMATED, SAMPLED, problem, write
from tests.quasiframe import oracle


@pytest.fixture(scope="module", params=range(1, VERSION + 1))
def kept(request, tmp_path_factory):
    path = Path(__file__).parents[1] / "fixtures" / f"version-{request.param}"
    if request.param == VERSION and not path.exists():
        # The format is not released yet.
        write(path := tmp_path_factory.mktemp("fixtures") / path.name)
    return path


@pytest.fixture
def folder(kept, tmp_path):
    return shutil.copytree(kept, tmp_path / "copy")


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
    # Another machine's logarithm may differ in its last bit. Other samples would differ by 1e-3.
    expected = json.loads((folder / "results.json").read_text())[call]
    for name, wanted in expected.items():
        value = getattr(result, name)
        assert value == (pytest.approx(wanted, rel=1e-12) if isinstance(wanted, float) else wanted)
    assert 0.4 < reports[0].estimate.samples / result.samples < 0.7
    assert result.low <= truth <= result.high < result.low + 0.03
