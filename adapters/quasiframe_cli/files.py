"""The command's FILE argument. Cirq and Qiskit are slow to import, so each waits for its format."""

import gzip
import io
import math
import sys
import zlib
from collections.abc import Callable
from pathlib import Path

import quasiframe as qf
import quasiframe_qiskit
from quasiframe_cli.program import Program
from quasiframe_qiskit import text

EXAMPLES: dict[str, Callable[[], qf.Circuit]] = {
    "example:noisy-brickwork": lambda: qf.workloads.brickwork(100, 297, 0.02, seed=1),
    "example:kicked-ising": lambda: qf.workloads.kicked_ising(math.pi / 4, 5),
}
_GZIP = b"\x1f\x8b"


def load(file: str) -> Program:
    """A shipped example, or Cirq JSON or OpenQASM from a file or from standard input."""
    if file in EXAMPLES:
        return Program(EXAMPLES[file]())
    if file.startswith("example:"):
        raise qf.InvalidInputError(f"there is no {file}; the examples are {', '.join(EXAMPLES)}")
    path = Path(file)
    name = "standard input" if file == "-" else file
    data = text.read_stream(sys.stdin.buffer, name) if file == "-" else text.read_file(path)
    content = text.decode(_unpacked(data, name), name)
    if not content.strip():
        raise qf.InvalidInputError(f"{name} is empty; give Cirq JSON or an OpenQASM program")
    # An OpenQASM program starts with no bracket, whatever its file is called.
    if content.lstrip()[0] in "{[" or (path.suffix.lower() == ".json" and "cirq_type" in content):
        from quasiframe_cli.cirq_json import read_cirq_json

        return read_cirq_json(content, name)
    return Program(quasiframe_qiskit.from_qasm(content, name=name, folder=path.parent))


def _unpacked(data: bytes, name: str) -> bytes:
    if not data.startswith(_GZIP):
        return data
    try:
        return text.read_stream(gzip.GzipFile(fileobj=io.BytesIO(data)), name)
    except (OSError, EOFError, zlib.error) as error:
        raise qf.InvalidInputError(f"{name}: broken gzip data ({error}); pack it again") from None
