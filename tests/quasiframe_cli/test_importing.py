import re
import signal
import types

import cirq
import numpy as np
import pytest
import sympy
from qiskit.circuit import Parameter

import quasiframe as qf
from quasiframe_cli import files, importing
from tests.quasiframe_cli.running import (
    CHANCES,
    CIRCUIT,
    QASM,
    QUBITS,
    error,
    near,
    qiskit_circuit,
    qpy_bytes,
    run,
    value,
)

s, t = sympy.symbols("s t")
ANGLES = {cirq.ry(0.5): cirq.ry(s), cirq.rx(0.8): cirq.rx(t / np.pi)}
SYMBOLIC = {
    "Cirq": cirq.Circuit(
        ANGLES.get(op.gate, op.gate)(*op.qubits) for op in CIRCUIT.all_operations()
    ),
    "OpenQASM": 'OPENQASM 3; include "stdgates.inc"; input float s; input float t; qubit[3] q;'
    + QASM.partition("c[3];")[2].replace("0.5", "s").replace("0.8", "t / pi"),
    "QPY": qpy_bytes(qiskit_circuit(Parameter("s"), Parameter("t") / np.pi)),
}
ASKED = ["estimate", "-", "--outcome", "011"]


@pytest.mark.parametrize("kind", SYMBOLIC)
def test_parameters(kind):
    text = SYMBOLIC[kind]
    given = ["--param", "s=0.5", "--param", "t=4*pi/5"]
    assert value(text, "--outcome", "011", *given) == near(CHANCES[0, 1, 1])
    assert re.search("--param '?t=", error(*ASKED, "--param", "s=1", text=text))
    assert "typo" in error(*ASKED, *given, "--param", "typo=1", text=text)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ("s", "NAME=VALUE"),
        ("s=0,5", "NAME=VALUE"),
        ("s=nan", "not a value"),
        ("s=pi/0", "not a value"),
        ("s=1,s=2", "s is given twice"),
    ],
)
def test_bad_parameters(given, message):
    assert message in error(*ASKED, "--param", given, text=SYMBOLIC["Cirq"])


def test_an_example_has_no_parameters():
    assert "it has none" in error("estimate", "example:grid", "--outcome", "0=0", "--param", "t=1")


def test_a_symbol_in_a_tag_needs_no_value():
    circuit = cirq.Circuit(cirq.ry(0.5)(QUBITS[0]).with_tags(t))
    assert value(circuit, "--outcome", "1") == near(np.sin(0.25) ** 2)


def test_final_measurements_warn_in_one_line_and_can_be_dropped():
    text = "qreg q[2]; creg c[2]; ry(0.9) q[0]; cx q[0], q[1]; measure q -> c;"
    (warning,) = run("estimate", "-", "--observable", "XX", text=text).stderr.splitlines()
    assert warning.startswith("Warning: ")
    assert warning.endswith("use --drop-final-measurements")
    dropped = ["--observable", "XX", "--drop-final-measurements"]
    assert value(text, *dropped) == near(np.sin(0.9))
    assert value(text, *dropped, "--noise", "bit-flip:0") == near(np.sin(0.9))
    assert run("estimate", "-", *dropped, text=text).stderr == ""


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="there is no timer on Windows")
def test_an_endless_import_is_shown_and_stopped(monkeypatch):
    def endless():
        while True:
            # A toolkit's own handlers must not swallow the stop.
            with pytest.raises(ZeroDivisionError):
                signal.pause() or 1 / 0

    stages, handler = [], signal.getsignal(signal.SIGALRM)
    monkeypatch.setitem(files.EXAMPLES, "example:endless", endless)
    monkeypatch.setattr(importing, "_TICK_SECONDS", 0.001)
    monkeypatch.setattr(importing.Watcher, "__call__", lambda _, at: stages.append(at.stage))
    monkeypatch.setattr(importing, "time", types.SimpleNamespace(monotonic=lambda: len(stages)))
    message = error("estimate", "example:endless", "--outcome", "0", "--max-seconds", "2.5")
    assert message.startswith("--max-seconds 2.5 passed while importing example:endless")
    assert stages == ["importing"] * 3
    assert signal.getsignal(signal.SIGALRM) == handler
    assert signal.getitimer(signal.ITIMER_REAL) == (0, 0)


@pytest.mark.parametrize(("spent", "left"), [(0.2, 10), (4, 6)])
def test_the_solver_gets_the_time_that_is_left(monkeypatch, spent, left):
    clock, seen, real = [0], {}, qf.estimate

    def slow():
        clock[0] += spent
        return qf.Circuit(1)

    monkeypatch.setitem(files.EXAMPLES, "example:slow", slow)
    monkeypatch.setattr(importing, "time", types.SimpleNamespace(monotonic=lambda: clock[0]))
    monkeypatch.setattr(qf, "estimate", lambda *asked, **given: seen.update(given) or real(*asked))
    run("estimate", "example:slow", "--outcome", "0", "--max-seconds", "10")
    assert seen["max_seconds"] == left
