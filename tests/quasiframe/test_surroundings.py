"""Calls from threads, from forks and from a read-only install, and calls that are interrupted."""

import contextlib
import functools
import os
import shutil
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from numba.core import event

import quasiframe as qf
from quasiframe.runtime.compiled import kernel
from tests.quasiframe import oracle
from tests.quasiframe.processes import in_fork, is_interrupted
from tests.quasiframe.stored import NOISY, bits, brickwork

METHODS = ["sample", "contract", "propagate", "auto"]


def answer(problem, method):
    options = NOISY | {"frame": "general", "optimizer": qf.JointOptimizer(0.1)}
    return bits(qf.estimate(*problem, method=method, seed=1, delta=1e-4, threads=2, **options))


@pytest.fixture(scope="module")
def alone():
    answers = [answer(brickwork(), method) for method in METHODS]
    truth = oracle.value(*brickwork())
    assert all(each.converged and each.low <= truth <= each.high for each in answers)
    return answers


def test_threads_that_share_a_circuit(alone):
    with ThreadPoolExecutor(8) as pool:
        assert list(pool.map(functools.partial(answer, brickwork()), 3 * METHODS)) == 3 * alone


def test_threads_that_share_a_plan_and_a_file(tmp_path):
    plan = qf.plan(*brickwork(), **NOISY)

    def work(seed):
        qf.save_plan(plan, tmp_path / "plan")
        loaded = qf.load_plan(tmp_path / "plan")
        return [bits(qf.sample(each, 200_000, seed=seed, threads=2)) for each in (plan, loaded)]

    with ThreadPoolExecutor(6) as pool:
        assert list(pool.map(work, range(6))) == list(map(work, range(6)))


def test_a_fork_of_a_process_that_has_used_threads(alone):
    def check():
        assert [answer(brickwork(), method) for method in METHODS] == alone

    in_fork(check)


_READ_ONLY = """
import errno, os, sys

def refuse(event, arguments):
    writes = event == "open" and arguments[2] & (os.O_WRONLY | os.O_RDWR)
    if writes and isinstance(arguments[0], str) and arguments[0] != os.devnull:
        raise OSError(errno.EROFS, "Read-only file system")

# Permissions alone would not stop a test that runs as root.
sys.addaudithook(refuse)
import quasiframe as qf
assert qf.__file__.startswith(sys.argv[1])
circuit, query = qf.workloads.brickwork(3, 3, seed=2), qf.Outcome({1: 0})
plan = qf.plan(circuit, query, frame="wigner", merge_width=None, optimizer=None)
print(repr(qf.sample(plan, 10**4, seed=1).raw))
"""


def test_an_install_where_nothing_can_be_written(tmp_path):
    ignored = shutil.ignore_patterns("__pycache__")
    shutil.copytree(Path(qf.__file__).parent, tmp_path / "quasiframe", ignore=ignored)
    files = [path for path in tmp_path.rglob("*") if path.is_file()]
    settings = {"PYTHONPATH": str(tmp_path), "XDG_CACHE_HOME": str(tmp_path / "cache")}
    inherited = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    command = [sys.executable, "-c", _READ_ONLY, tmp_path]
    done = subprocess.run(command, env=inherited | settings, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    circuit, query = qf.workloads.brickwork(3, 3, seed=2), qf.Outcome({1: 0})
    plan = qf.plan(circuit, query, frame="wigner", merge_width=None, optimizer=None)
    assert float(done.stdout) == qf.sample(plan, 10**4, seed=1).raw
    assert [path for path in tmp_path.rglob("*") if path.is_file()] == files


def test_a_sigint_that_the_compiler_swallows_is_raised_again():
    class Swallower(event.Listener):
        def on_start(self, _):
            with contextlib.suppress(KeyboardInterrupt):
                signal.raise_signal(signal.SIGINT)

        def on_end(self, _):
            pass

    def interrupted():
        signal.signal(signal.SIGINT, signal.default_int_handler)
        # A function without a source file is not cached, so it is compiled every time.
        doubled = kernel(eval("lambda number: 2 * number"))
        with event.install_listener("numba:compile", Swallower()), pytest.raises(KeyboardInterrupt):
            doubled(1)
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
        assert doubled(4) == 8

    in_fork(interrupted)


@pytest.mark.parametrize("stage", ["planning", "sampling a plan"])
def test_sigint_ends_the_work_and_its_threads(stage, alone):
    def endless(progress):
        limits = {"max_seconds": None, "progress": progress}
        if stage == "planning":
            circuit, optimizer = qf.workloads.brickwork(6, 15), qf.LocalOptimizer(cycles=10**7)
            qf.plan(circuit, qf.Outcome({0: 0}), **NOISY | {"optimizer": optimizer}, **limits)
        else:
            qf.sample(qf.plan(*brickwork(), **NOISY), 10**15, threads=2, **limits)

    def interrupted():
        assert is_interrupted(endless)
        assert [answer(brickwork(), method) for method in METHODS] == alone

    in_fork(interrupted)
