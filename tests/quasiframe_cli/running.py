"""Runs the command in this process, and writes circuits for it."""

import io
import json

import cirq
import numpy as np
import pytest
from click.testing import CliRunner
from qiskit import QuantumCircuit, qpy

from quasiframe_cli import main

QUBITS = cirq.LineQubit.range(3)
CIRCUIT = cirq.Circuit(
    [cirq.ry(0.5 + 0.6 * qubit.x)(qubit) for qubit in QUBITS],
    cirq.CX(QUBITS[0], QUBITS[1]),
    cirq.rx(0.8)(QUBITS[1]),
    cirq.CX(QUBITS[1], QUBITS[2]),
)
QASM = """OPENQASM 2.0;
include "qelib1.inc";
qreg q[3];
creg c[3];
ry(0.5) q[0]; ry(1.1) q[1]; ry(1.7) q[2];
cx q[0], q[1];
rx(0.8) q[1];
cx q[1], q[2];
"""
MEASURED = QASM + "measure q -> c;\n"
STATE = CIRCUIT.final_state_vector(dtype=np.complex128)
CHANCES = abs(STATE.reshape(2, 2, 2)) ** 2


def qiskit_circuit(first=0.5, turn=0.8):
    circuit = QuantumCircuit(3, 3)
    for qubit, angle in enumerate([first, 1.1, 1.7]):
        circuit.ry(angle, qubit)
    circuit.cx(0, 1)
    circuit.rx(turn, 1)
    circuit.cx(1, 2)
    circuit.measure(range(3), range(3))
    return circuit


def qpy_bytes(circuits):
    qpy.dump(circuits, stream := io.BytesIO())
    return stream.getvalue()


def run(*arguments, text=None):
    """A circuit given as `text` is read from standard input."""
    if isinstance(text, cirq.AbstractCircuit):
        text = cirq.to_json(text)
    return CliRunner().invoke(main, list(map(str, arguments)), text, catch_exceptions=False)


def fields(*arguments, text=None):
    result = run(*arguments, "--json", text=text)
    assert result.exit_code == 0, result.stderr
    return json.loads(result.stdout, parse_constant=pytest.fail)


def value(text, *options):
    return fields("estimate", "-", "--method", "contract", *options, text=text)["value"]


def error(*arguments, text=None):
    """The message of a run that must fail, in one line and with nothing on stdout."""
    result = run(*arguments, text=text)
    assert result.exit_code in (1, 2)
    assert result.stdout == ""
    *usage, message = result.stderr.splitlines()
    assert message.startswith("Error: ")
    assert result.exit_code == 2 or not usage
    return message.removeprefix("Error: ")


def near(expected):
    return pytest.approx(expected, abs=1e-9)
