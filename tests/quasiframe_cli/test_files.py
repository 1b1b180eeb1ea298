import gzip
import json
import re
import subprocess
import sys

import cirq
import pytest
import sympy
from qiskit.circuit.library import StatePreparation

from tests.quasiframe_cli.running import (
    CHANCES,
    CIRCUIT,
    QASM,
    QUBITS,
    error,
    fields,
    near,
    qiskit_circuit,
    qpy_bytes,
    value,
)

JSON = cirq.to_json(CIRCUIT)
SAVED = {
    "utf-8 with a mark": lambda text: text.encode("utf-8-sig"),
    "utf-16 and CRLF": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "gzip": lambda text: gzip.compress(text.encode()),
}


@pytest.mark.parametrize("save", SAVED)
@pytest.mark.parametrize(
    ("name", "text"), [("A.JSON", JSON), ("A.QASM", QASM), ("a.txt", JSON)], ids=range(3)
)
def test_files_as_people_save_them(tmp_path, name, text, save):
    (tmp_path / name).write_bytes(SAVED[save](text))
    assert fields("estimate", tmp_path / name, "--outcome", "011")["value"] == near(
        CHANCES[0, 1, 1]
    )
    assert value(SAVED[save](text), "--outcome", "011") == near(CHANCES[0, 1, 1])


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_qpy(pack):
    data = pack(qpy_bytes(qiskit_circuit()))
    for outcome in ["011", "q[0]=0,1=1,2=1", "c=6", "counts:110"]:
        assert value(data, "--outcome", outcome) == near(CHANCES[0, 1, 1])


def test_includes_are_beside_the_file(tmp_path):
    (tmp_path / "body.inc").write_text(QASM)
    (tmp_path / "main.qasm").write_text('include "body.inc";')
    found = fields("estimate", tmp_path / "main.qasm", "--outcome", "011")
    assert found["value"] == near(CHANCES[0, 1, 1])


def holding(gate):
    """A circuit whose gate is on the third line."""
    operation = f'{{"cirq_type": "GateOperation", "qubits": [], "gate":\n{json.dumps(gate)}}}'
    moment = f'{{"cirq_type": "Moment", "operations": [\n{operation}]}}'
    return f'{{"cirq_type": "Circuit", "note": {{"a": "}}\\"{{"}}, "moments": [{moment}]}}'


def doubled(levels):
    """Each level holds the one below twice, the second time by reference."""
    body = json.loads(cirq.to_json(cirq.FrozenCircuit(cirq.X(QUBITS[0]))))["val"]
    call = json.loads(cirq.to_json(cirq.CircuitOperation(cirq.FrozenCircuit())))
    for key in range(levels):
        uses = [{"cirq_type": "VAL", "key": key, "val": body}, {"cirq_type": "REF", "key": key}]
        moments = [{"cirq_type": "Moment", "operations": [call | {"circuit": use}]} for use in uses]
        body = {"cirq_type": "FrozenCircuit", "moments": moments}
    return json.dumps(body)


SECOND_QUBIT = JSON.count("\n", 0, JSON.index('"x": 1')) - 1
BROKEN = {
    "empty": (" \n", " is empty"),
    "cut short": (JSON[:200], r", line \d+: not valid JSON"),
    "unknown type": (holding({"cirq_type": "Magic"}), ", line 3: .*resolve type 'Magic'"),
    "missing field": (holding({"cirq_type": "Rx"}), ", line 3: .*Rx.*rads"),
    "bad value": (holding({"cirq_type": "BitFlipChannel", "p": 2}), ", line 3: .*greater than 1"),
    "bad angle": (JSON.replace("0.8", '"wide"'), ""),
    "not a circuit": (cirq.to_json(cirq.X), " holds a _PauliX, not a circuit"),
    "other JSON": ('{"a": 1}', " holds a dict"),
    "symbol": (
        cirq.to_json(cirq.Circuit(cirq.rx(sympy.Symbol("t"))(QUBITS[0]))),
        ": .*--param 't=",
    ),
    "reference": ('{"cirq_type": "REF", "key": 7}', ": .*reference"),
    "second of a kind": (
        JSON.replace('"x": 1', '"y": 1', 1),
        f", line {SECOND_QUBIT}: .*LineQubit",
    ),
    "QPY cut short": (qpy_bytes(qiskit_circuit())[:-30], ": Qiskit cannot read this QPY"),
    "QPY that Qiskit misreads": (
        qpy_bytes(qiskit_circuit().compose(StatePreparation([0.6, 0.8]).inverse(), [0])),
        ": Qiskit reads an inverted StatePreparation",
    ),
    "two QPY circuits": (qpy_bytes([qiskit_circuit()] * 2), " holds 2 circuits"),
    "deep": ("[" * 100_000, ": the nesting"),
    "long number": (f"[{'9' * 5000}]", ": an integer has too many digits"),
    "wide": (holding({"cirq_type": "IdentityGate", "num_qubits": 10**9}), ", line 3: .*1,000,000"),
    "wide noise": (
        holding({"cirq_type": "DepolarizingChannel", "n_qubits": 40}),
        ", line 3: .*wide",
    ),
    "long": (
        holding({"cirq_type": "CircuitOperation", "repetitions": 1e12}),
        ", line 3: .*10,000,000",
    ),
    "doubling": (doubled(60), ".*10,000,000"),
    "OpenQASM": (QASM + "h r;", ", line 9: 'r' is not defined"),
    "binary": (bytes(range(128, 256)), ", line 1: .*not UTF-8"),
    "gzip": (gzip.compress(JSON.encode())[:-20], ": broken gzip"),
}


@pytest.mark.parametrize("name", BROKEN)
def test_a_broken_file_gets_its_name_line_and_cause(tmp_path, name):
    content, message = BROKEN[name]
    path = tmp_path / "max_seconds=1"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    assert re.match(re.escape(str(path)) + message, error("estimate", path, "--outcome", "0"))


def test_files_that_are_not_there(tmp_path):
    for file, message in [
        (tmp_path / "absent.qasm", "absent.qasm: cannot be read"),
        (tmp_path, "cannot be read"),
        ("example:other", "example:kicked-ising"),
    ]:
        assert message in error("estimate", file, "--outcome", "0")


def test_without_the_extra_openqasm_says_how_to_install_it():
    script = "import sys; sys.modules['qiskit'] = None; from quasiframe_cli import main; main()"
    command = [sys.executable, "-c", script, "estimate", "-", "--outcome", "000"]
    result = subprocess.run(command, input=QASM, capture_output=True, text=True)
    assert result.returncode == 1
    assert re.fullmatch(r"Error: .*pip install .*\[qiskit\].*\n", result.stderr)
