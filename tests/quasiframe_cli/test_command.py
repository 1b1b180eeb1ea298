import contextlib
import dataclasses
import io
import json
import math
import subprocess
import sys
import warnings
from pathlib import Path

import pytest

import quasiframe as qf
from quasiframe_cli import watcher
from quasiframe_cli.messages import with_flags
from tests.quasiframe_cli.running import QASM, error, fields, run

ASKED = ["-", "--outcome", "011"]
PARTIAL = qf.Estimate(0.31, 0.2, 0.45, False, math.inf, math.nan, "sample", 4096, 7, 0.5)


def test_an_example_loads_no_toolkit():
    arguments = ["estimate", "example:noisy-brickwork", "--outcome", "49=0,50=0", "--json"]
    command = [sys.executable, "-X", "importtime", "-m", "quasiframe_cli", *arguments]
    result = subprocess.run(command, capture_output=True, text=True, check=True)
    loaded = {line.rpartition("|")[2].strip() for line in result.stderr.splitlines()}
    assert "click" in loaded
    assert not loaded & {"cirq", "qiskit", "matplotlib", "dask", "tqdm"}
    circuit = qf.workloads.brickwork(100, 297, 0.02, seed=1)
    expected = qf.estimate(circuit, qf.Outcome({49: 0, 50: 0}), method="contract")
    found = qf.Estimate(**json.loads(result.stdout))
    assert found.converged
    assert found.low <= expected.value <= found.high


def test_the_kicked_ising_example_has_the_published_value():
    # Begušić, Gray and Chan, arXiv:2308.05077: the weight-10 observable at θ = π/4.
    observable = "X13 X29 X31 Y9 Y30 Z8 Z12 Z17 Z28 Z32"
    arguments = ["example:kicked-ising", "--observable", observable, "--method", "contract"]
    assert fields("estimate", *arguments)["value"] == pytest.approx(-0.0128408955, abs=1e-9)


OPTIONS = {
    "--epsilon=0.02": ("epsilon", 0.02),
    "--delta=1e-3": ("delta", 1e-3),
    "--relative-epsilon=0.1": ("relative_epsilon", 0.1),
    "--seed=0": ("seed", 0),
    "--method=sample": ("method", "sample"),
    "--max-seconds=none": ("max_seconds", None),
    "--max-memory=1.5GiB": ("max_memory", 3 << 29),
    "--threads=2": ("threads", 2),
    "--cutoff=1e-6": ("cutoff", 1e-6),
    "--max-terms=1e5": ("max_terms", 100_000),
    "--frame=pauli": ("frame", "pauli"),
    "--direction=forward": ("direction", "forward"),
    "--no-light-cone": ("light_cone", False),
    "--merge-width=none": ("merge_width", None),
    "--merger=sweep": ("merger", "sweep"),
    "--optimizer=none": ("optimizer", None),
    "--checkpoint=kept": ("checkpoint", Path("kept")),
}


@pytest.mark.parametrize("flags", [[], list(OPTIONS)], ids=["none", "all"])
def test_only_the_given_options_reach_the_engine(monkeypatch, tmp_path, flags):
    seen = {}
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(qf, "estimate", lambda *_, **options: seen.update(options) or PARTIAL)
    run("estimate", *ASKED, *flags, text=QASM)
    del seen["progress"], seen["executor"]
    assert seen == dict(OPTIONS[flag] for flag in flags)


@pytest.mark.parametrize(
    ("flag", "given", "message"),
    [
        ("--max-seconds", "-1", "--max-seconds is -1"),
        ("--max-seconds", "soon", "number of seconds"),
        ("--max-memory", "lots", "like 2GiB"),
        ("--max-terms", "1.5", "whole number"),
        ("--merge-width", "9", "--merge-width is 9"),
        ("--threads", "0", "--threads is 0"),
        ("--frame", "2=pauli,2=sic", "each dimension once"),
        ("--frame", "nonesuch", "wigner"),
        ("--checkpoint", "absent/kept", "folder absent does not exist"),
        ("--plot-convergence", "picture.doc", ".png"),
    ],
)
def test_bad_options(flag, given, message):
    assert message in error("estimate", *ASKED, flag, given, text=QASM)


def test_json_is_strict_and_a_warning_is_one_line(monkeypatch):
    def unfinished(*_, **__):
        warnings.warn("unproved;\nraise max_seconds", qf.NotConvergedWarning, stacklevel=1)
        return PARTIAL

    monkeypatch.setattr(qf, "estimate", unfinished)
    expected = dataclasses.asdict(PARTIAL) | {"raw": None, "standard_error": None}
    del expected["attempts"]
    assert fields("estimate", *ASKED, text=QASM) == expected
    result = run("estimate", *ASKED, text=QASM)
    assert (result.exit_code, result.stderr) == (0, "Warning: unproved; raise --max-seconds\n")


@pytest.mark.parametrize(
    ("message", "expected"),
    [
        ("use method='contract' or light_cone=False", "use --method contract or --no-light-cone"),
        ("epsilon=1e-09 needs more (max_terms).", "--epsilon 1e-09 needs more (--max-terms)."),
        ("(try frame, merge_width or method)", "(try --frame, --merge-width or --method)"),
        ("use another method on this frame", "use another method on this frame"),
        ("runs/max_terms and max_terms.json", "runs/max_terms and max_terms.json"),
    ],
)
def test_options_are_spelled_as_flags(message, expected):
    assert with_flags(message) == expected


@pytest.mark.parametrize("reports", [[], [PARTIAL, None]], ids=["early", "late"])
def test_ctrl_c_prints_the_estimate_so_far(monkeypatch, reports):
    def interrupted(*_, progress, **__):
        for report in reports:
            progress(qf.Progress("sampling", 0.5, report))
        raise KeyboardInterrupt

    monkeypatch.setattr(qf, "estimate", interrupted)
    result = run("estimate", *ASKED, text=QASM)
    assert (result.exit_code, result.stderr) == (130, "Interrupted.\n")
    assert result.stdout == f"P(q[0]=0, q[1]=1, q[2]=1) = {PARTIAL}\n" * bool(reports)


@pytest.mark.parametrize("terminal", [True, False])
def test_the_bar_is_for_terminals(monkeypatch, terminal):
    stream = io.StringIO()
    stream.isatty = lambda: terminal
    monkeypatch.setattr(watcher, "_DELAY_SECONDS", 0)
    with contextlib.redirect_stderr(stream), watcher.Watcher() as progress:
        progress(qf.Progress("planning"))
        progress(qf.Progress("sampling", 0.25, PARTIAL))
    assert bool(stream.getvalue()) == terminal


def test_the_history_is_bounded_and_evenly_thinned():
    progress = watcher.Watcher()
    for samples in range(10_000):
        progress(qf.Progress("sampling", None, dataclasses.replace(PARTIAL, samples=samples)))
    assert [estimate.samples for estimate in progress.history] == list(range(0, 10_000, 8))
    assert progress.latest.samples == 9999


def test_every_method_is_offered():
    assert f"[{'|'.join(['auto', *qf.method_names()])}]" in run("estimate", "--help").stdout


def test_frames():
    assert {"general", "pauli", "wigner"} <= set(run("frames").stdout.split())


@pytest.mark.parametrize(
    "command", [[], ["estimate"], ["plan"], ["sample"], ["distribution"], ["compare"]]
)
def test_help_has_examples(command):
    assert "example:noisy-brickwork --" in run(*command, "--help").stdout
