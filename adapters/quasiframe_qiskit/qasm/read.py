"""OpenQASM text and files as circuits."""

import os
import re
from pathlib import Path

from quasiframe import Circuit, InvalidInputError, UnsupportedError
from quasiframe_qiskit.extra import require
from quasiframe_qiskit.qasm import version2
from quasiframe_qiskit.qasm.screening import screen
from quasiframe_qiskit.qasm.source import Source
from quasiframe_qiskit.text import read_file

_ONLY_VERSION_3 = re.compile(r"\$[0-9]|=\s*measure\b|(?:\A|[;}])\s*(?:qu)?bit[\s\[]")


def from_qasm(
    text: str | bytes, *, name: str = "OpenQASM text", folder: str | os.PathLike[str] = "."
) -> Circuit:
    """An OpenQASM 2 or 3 program, with its wires and records named as the program names them.

    Errors call the program `name`. Its includes are looked for in `folder`.

    >>> circuit = from_qasm("qreg z[2]; qreg a[1]; creg c[2]; h z; measure z -> c;")
    >>> list(circuit.wires), circuit.keys
    (['z[0]', 'z[1]', 'a[0]'], ('c',))
    """
    if not isinstance(text, str | bytes):
        raise InvalidInputError(
            f"the program is a {type(text).__name__}; pass its text, or a path to read_qasm"
        )
    source = Source(text, name, Path(folder))
    if not source.text.strip():
        raise InvalidInputError(f"{name}: the program is empty; declare qubits and add gates")
    version = source.version or _guessed_version(source)
    screen(source)
    if version in ("2", "2.0"):
        return version2.parse(source)
    if version in ("3", "3.0", "3.1"):
        require("qiskit_qasm3_import")
        from quasiframe_qiskit.qasm import version3

        return version3.parse(source)
    raise UnsupportedError(f"{name}: OpenQASM {version} is not supported; use 2.0, 3.0 or 3.1")


def read_qasm(path: str | os.PathLike[str]) -> Circuit:
    """`from_qasm` on a file, whose includes are looked for beside it."""
    file = Path(path)
    return from_qasm(read_file(file), name=str(file), folder=file.parent)


def _guessed_version(source: Source) -> str:
    return "3" if "stdgates.inc" in source.libraries or _ONLY_VERSION_3.search(source.text) else "2"
