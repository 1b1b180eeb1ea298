"""The command's FILE argument. Toolkits are slow to import, so each waits for its format."""

import functools
import gzip
import io
import math
import re
import sys
import zlib
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

import quasiframe as qf
import quasiframe_qiskit
from quasiframe_cli.noise import Noise, add_noise
from quasiframe_cli.parameters import Value, check_known
from quasiframe_cli.program import Program
from quasiframe_qiskit import text
from quasiframe_qiskit.extra import require

EXAMPLES: dict[str, Callable[[], qf.Circuit]] = {
    "example:noisy-brickwork": lambda: qf.workloads.brickwork(100, 297, 0.02, seed=1),
    "example:kicked-ising": lambda: qf.workloads.kicked_ising(math.pi / 4, 5),
    "example:grid": lambda: qf.workloads.grid(10, 16, 0.02, 0.02),
}
_GZIP = b"\x1f\x8b"
_QPY = b"QISKIT"
_STIM_REMARKS = re.compile(r"#.*|\[[^][\n]*\]")
_STIM_START = re.compile(r"\s*(?:[A-Z][A-Z0-9_]*\b|\w+(?:\([^()]*\))?[ \t]+!?[0-9])")
"""An instruction in capitals, or in any case with a qubit's number."""


def converter(
    file: str, parameters: Mapping[str, Value], noise: Sequence[Noise], noise_after: Sequence[str]
) -> Callable[[], Program]:
    """Read a file or standard input and load its toolkit, but leave the conversion for later."""

    def noisy(convert: Callable[[], Program]) -> Callable[[], Program]:
        if noise_after:
            raise qf.InvalidInputError(
                "--noise-after is for Stim files; leave it out, and --noise follows every gate"
            )
        return lambda: _with_noise(convert(), noise)

    if file in EXAMPLES:
        check_known(parameters, (), file)
        return noisy(lambda: Program(EXAMPLES[file]()))
    if file.startswith("example:"):
        raise qf.InvalidInputError(f"there is no {file}; the examples are {', '.join(EXAMPLES)}")
    path = Path(file)
    name = "standard input" if file == "-" else file
    data = text.read_stream(sys.stdin.buffer, name) if file == "-" else text.read_file(path)
    data = _unpacked(data, name)
    if data.startswith(_QPY):
        require("qiskit")
        from quasiframe_cli.qpy import read_qpy

        return noisy(lambda: read_qpy(data, name, parameters))
    content = text.decode(data, name)
    if not content.strip():
        raise qf.InvalidInputError(f"{name} is empty; give Cirq JSON, OpenQASM, QPY or Stim")
    # An OpenQASM program starts with no bracket, whatever its file is called.
    if content.lstrip()[0] in "{[" or (path.suffix.lower() == ".json" and "cirq_type" in content):
        from quasiframe_cli.cirq_json import read_cirq_json

        return noisy(lambda: read_cirq_json(content, name, parameters))
    if _is_stim(content, path):
        from quasiframe_cli.stim import read_stim_text

        check_known(parameters, (), name)
        return lambda: read_stim_text(content, name, noise, noise_after)
    read = functools.partial(quasiframe_qiskit.from_qasm, name=name, folder=path.parent)
    return noisy(lambda: Program(read(content, parameters=parameters), has_counts_keys=True))


def _with_noise(program: Program, noise: Sequence[Noise]) -> Program:
    if noise:
        add_noise(program.circuit, noise)
    return program


def _is_stim(content: str, path: Path) -> bool:
    """OpenQASM declares its qubits and ends its statements with semicolons; Stim numbers them."""
    suffixes = path.name.lower().split(".")[1:]
    code = _STIM_REMARKS.sub("", content)
    if "qasm" in suffixes or re.search(r"\b(OPENQASM|qreg|qubit)\b", code):
        return False
    return "stim" in suffixes or (";" not in code and _STIM_START.match(code) is not None)


def _unpacked(data: bytes, name: str) -> bytes:
    if not data.startswith(_GZIP):
        return data
    try:
        return text.read_stream(gzip.GzipFile(fileobj=io.BytesIO(data)), name)
    except (OSError, EOFError, zlib.error) as error:
        raise qf.InvalidInputError(f"{name}: broken gzip data ({error}); pack it again") from None
