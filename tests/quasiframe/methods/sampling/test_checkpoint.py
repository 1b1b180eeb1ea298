import contextlib
import os
import random
import resource
import signal
import time

import pytest

import quasiframe as qf
from quasiframe.methods import checkpoint
from tests.quasiframe import oracle
from tests.quasiframe.processes import in_fork, start_fork
from tests.quasiframe.stored import NOISY, Stop, bits, brickwork, edit, mixed_sum, stop_after

OPTIONS = {**NOISY, "method": "sample", "seed": 7, "epsilon": 0.04, "delta": 1e-3}


def estimate(path, problem=None, **changes):
    return qf.estimate(*problem or brickwork(), checkpoint=path, **OPTIONS | changes)


@pytest.fixture
def begun(tmp_path):
    with pytest.raises(Stop):
        estimate(tmp_path / "run", progress=stop_after(3))
    return tmp_path / "run"


@contextlib.contextmanager
def refused(path, message):
    before = {file: file.read_bytes() for file in path.parent.iterdir()}
    with pytest.raises(qf.StorageError, match=message):
        yield
    assert {file: file.read_bytes() for file in path.parent.iterdir()} == before


def test_a_resumed_estimate_has_the_same_bits_and_plans_nothing(begun):
    reports = []
    resumed = estimate(begun, seed=None, threads=1, max_seconds=None, progress=reports.append)
    assert bits(resumed) == bits(estimate(None))
    assert resumed.low <= oracle.value(*brickwork()) <= resumed.high
    assert {report.stage for report in reports} == {"sampling"}
    first, second = (report.estimate.samples for report in reports[:2])
    assert first == 4 * (second - first)


def test_a_finished_run_answers_again_without_writing(begun):
    finished, file = estimate(begun), begun.stat().st_ino
    assert bits(estimate(begun)) == bits(finished)
    assert begun.stat().st_ino == file


def test_a_sum_resumes_from_the_plan_in_its_own_checkpoint(tmp_path):
    path, plan = tmp_path / "run", qf.plan(*mixed_sum(), epsilon=1)
    for chunks in (1, 2, 5):
        with pytest.raises(Stop):
            qf.sample(plan, 300_001, seed=3, checkpoint=path, progress=stop_after(chunks))
    for _ in range(2):
        resumed = qf.sample(qf.load_plan(path), 300_001, checkpoint=path)
        assert bits(resumed) == bits(qf.sample(plan, 300_001, seed=3))


def test_a_run_that_ran_out_of_time_goes_on(tmp_path):
    path, plan = tmp_path / "run", qf.plan(*brickwork(), **NOISY)
    with pytest.warns(qf.NotConvergedWarning):
        qf.sample(plan, 10**6, seed=3, checkpoint=path, max_seconds=1e-6)
    assert bits(qf.sample(plan, 10**6, checkpoint=path)) == bits(qf.sample(plan, 10**6, seed=3))


def test_kills_at_arbitrary_moments_change_no_bit(tmp_path, monkeypatch):
    # With a save after every chunk, many of the kills land inside a write.
    monkeypatch.setattr(checkpoint, "_LEAST_INTERVAL", 0)
    monkeypatch.setattr(checkpoint, "_INTERVAL_PER_WRITE", 0)
    path, moments = tmp_path / "run", random.Random(1)
    expected = estimate(None)
    states = set()
    for attempt in range(20):
        heard, telling = os.pipe()

        def tell(report, telling=telling):
            os.write(telling, b"." * (report.stage == "sampling"))

        child = start_fork(lambda: estimate(path, progress=tell))
        os.close(telling)
        if attempt % 5:
            os.read(heard, 1)
        time.sleep(moments.uniform(0, 0.006))
        os.kill(child, signal.SIGKILL)
        _, status = os.waitpid(child, 0)
        os.close(heard)
        assert os.waitstatus_to_exitcode(status) in (0, -signal.SIGKILL)
        states.add(path.read_bytes() if path.exists() else None)
    assert len(states) > 2
    monkeypatch.undo()
    resumed = estimate(path)
    assert bits(resumed) == bits(expected)
    assert resumed.low <= oracle.value(*brickwork()) <= resumed.high


def other_problems():
    circuit, query = brickwork()
    return {
        "other gates": brickwork(seed=4),
        "one more gate": (brickwork()[0].gate(qf.gates.T, 1), query),
        "another state": (brickwork()[0].prepare(1, [0, 1]), query),
        "another outcome": (circuit, qf.Outcome({1: 0, 2: 0})),
        "other wires": (circuit, qf.Outcome({1: 0, 3: 1})),
    }


@pytest.mark.parametrize("name", other_problems())
def test_another_problem_is_refused(begun, name):
    with refused(begun, "another circuit"):
        estimate(begun, other_problems()[name])


@pytest.mark.parametrize(
    "change",
    [{"epsilon": 0.03}, {"delta": 0.05}, {"seed": 8}, {"frame": "wigner"}, {"merge_width": 3}],
    ids=lambda change: next(iter(change)),
)
def test_changed_options_are_refused(begun, change):
    with refused(begun, f"has {next(iter(change))}="):
        estimate(begun, **change)


def test_another_plan_or_count_is_refused(tmp_path):
    path, plan = tmp_path / "run", qf.plan(*brickwork(), **NOISY)
    qf.sample(plan, 1000, checkpoint=path)
    with refused(path, "samples=1000, not 2000"):
        qf.sample(plan, 2000, checkpoint=path)
    with refused(path, "another circuit"):
        qf.sample(qf.plan(*brickwork(), **NOISY, direction="forward"), 1000, checkpoint=path)
    with refused(path, "another circuit"):
        estimate(path)


def test_an_option_whose_repr_is_its_address_resumes(tmp_path):
    class Own(qf.PauliFrame):
        __repr__ = object.__repr__

    first, second = Own(), Own()
    with pytest.raises(Stop):
        estimate(tmp_path / "run", frame=first, progress=stop_after(1))
    assert bits(estimate(tmp_path / "run", frame=second)) == bits(estimate(None, frame=second))


def flip(path, member):
    data = bytearray(path.read_bytes())
    data[data.index(member) + len(member) + 20] ^= 1
    path.write_bytes(data)


HARM = {
    "empty": (lambda path: path.write_bytes(b""), "truncated"),
    "truncated": (lambda path: path.write_bytes(path.read_bytes()[:-30]), "truncated"),
    "a flipped tensor": (lambda path: flip(path, b"plan.bin"), "damaged"),
    "a flipped run": (lambda path: flip(path, b"run.json"), "damaged"),
    "a text": (lambda path: path.write_text("notes"), "not a quasiframe checkpoint"),
    "newer": (lambda path: edit(path, "header.json", lambda d: d.update(version=99)), "upgrade"),
    "a plan": (lambda path: qf.save_plan(qf.load_plan(path), path), "a plan, not a checkpoint"),
    "half a chunk": (
        lambda path: edit(path, "run.json", lambda d: d["tally"].update(samples=7)),
        "tally",
    ),
}


@pytest.mark.parametrize("harm", HARM)
def test_a_file_that_cannot_be_resumed_is_left_as_it_is(begun, harm):
    damage, message = HARM[harm]
    damage(begun)
    with refused(begun, message):
        estimate(begun)


def test_a_full_disk_keeps_the_last_checkpoint(begun):
    def resume_with_little_room():
        resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))
        with refused(begun, "earlier file there is unchanged"):
            estimate(begun)

    in_fork(resume_with_little_room)
    assert bits(estimate(begun)) == bits(estimate(None))


def test_a_missing_folder_is_found_before_planning(tmp_path):
    with pytest.raises(qf.StorageError, match="folder does not exist"):
        estimate(tmp_path / "absent" / "run", progress=pytest.fail)


def test_only_sampling_keeps_a_checkpoint(tmp_path):
    with pytest.raises(qf.InvalidInputError, match="cannot keep a checkpoint"):
        estimate(tmp_path / "run", method="contract")
    assert estimate(tmp_path / "run", method="auto").method == "sample"
