"""OpenQASM text and files as circuits."""

import os
import re
import warnings
from collections.abc import Mapping
from pathlib import Path

from quasiframe import Circuit, InputWarning, InvalidInputError, UnsupportedError
from quasiframe_qiskit.extra import require
from quasiframe_qiskit.qasm import version2
from quasiframe_qiskit.qasm.parameters import check_names
from quasiframe_qiskit.qasm.screening import screen
from quasiframe_qiskit.qasm.source import QUANTINUUM_INCLUDES, Source
from quasiframe_qiskit.text import read_file

_ONLY_VERSION_3 = re.compile(r"\$[0-9]|=\s*measure\b|(?:\A|[;}])\s*(?:qu)?bit[\s\[]")
# Some of these are legal names in version 2, so they only count once it has failed.
_LIKELY_VERSION_3 = re.compile(
    r"[^\0-\x7f]|[@#:]|\*\*|(?<![=])=(?!=)|\)\s*\{"
    r"|\b(?:box|const|def|else|for|gphase|input|let|output|switch|while)\b"
)


def from_qasm(
    text: str | bytes,
    *,
    name: str = "OpenQASM text",
    folder: str | os.PathLike[str] = ".",
    parameters: Mapping[str, object] | None = None,
) -> Circuit:
    """An OpenQASM 2 or 3 program, with its wires and records named as the program names them.

    Errors call the program `name`. Its includes are looked for in `folder`. `parameters` has a
    value for each `input` that it declares.

    >>> circuit = from_qasm("qreg z[2]; qreg a[1]; creg c[2]; h z; measure z -> c;")
    >>> list(circuit.wires), circuit.keys
    (['z[0]', 'z[1]', 'a[0]'], ('c',))
    >>> from_qasm("input float turn; qubit q; rx(turn) q;", parameters={"turn": 0.3})
    <Circuit: 1 wires, 1 operations>
    """
    if not isinstance(text, str | bytes):
        raise InvalidInputError(
            f"the program is a {type(text).__name__}; pass its text, or a path to read_qasm"
        )
    return _circuit(Source(text, name, Path(folder)), parameters)


def read_qasm(
    path: str | os.PathLike[str], *, parameters: Mapping[str, object] | None = None
) -> Circuit:
    """`from_qasm` on a file, whose includes are looked for beside it."""
    file = Path(path)
    return _circuit(Source(read_file(file), str(file), file.parent), parameters)


def _circuit(source: Source, parameters: Mapping[str, object] | None) -> Circuit:
    parameters = {} if parameters is None else parameters
    if not isinstance(parameters, Mapping):
        raise InvalidInputError(f"parameters is {parameters!r}; map each input's name to a value")
    if not source.text.strip():
        raise InvalidInputError(
            f"{source.name}: the program is empty; declare qubits and add gates"
        )
    guessed = source.version is None
    source.version = source.version or _guessed_version(source)
    screen(source)
    if source.version not in ("2", "2.0", "3", "3.0", "3.1"):
        raise UnsupportedError(
            f"{source.name}: OpenQASM {source.version} is not supported; use 2.0, 3.0 or 3.1"
        )
    if source.is_version_2 and source.libraries.isdisjoint(QUANTINUUM_INCLUDES):
        try:
            circuit = version2.parse(source)
        except InvalidInputError:
            if not guessed or source.libraries or not _LIKELY_VERSION_3.search(source.text):
                raise
            source.version = "3"
        else:
            check_names(parameters, {}, source)
            return circuit
    require("openqasm3")
    from quasiframe_qiskit.qasm import version3

    circuit, surprises = version3.parse(source, parameters)
    for surprise in surprises:
        warnings.warn(surprise, InputWarning, stacklevel=3)
    return circuit


def _guessed_version(source: Source) -> str:
    if not source.libraries.isdisjoint(QUANTINUUM_INCLUDES):
        return "2"
    return "3" if "stdgates.inc" in source.libraries or _ONLY_VERSION_3.search(source.text) else "2"
