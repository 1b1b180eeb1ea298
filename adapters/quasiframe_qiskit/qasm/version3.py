"""OpenQASM 3."""

import bisect
import contextlib
import io
import re
import sys
from collections.abc import Iterator

import openqasm3
from openqasm3 import ast
from qiskit.circuit import Clbit, Qubit
from qiskit_qasm3_import import types

from quasiframe import Circuit, InvalidInputError, UnsupportedError
from quasiframe_qiskit import limits
from quasiframe_qiskit.convert import convert
from quasiframe_qiskit.qasm.importer import Importer
from quasiframe_qiskit.qasm.source import Source

MAX_BYTES = 16 << 20
"""Lower than the general limit, because the parser takes hundreds of bytes for each character."""

_FRAMES = 10_000


def parse(source: Source) -> Circuit:
    limits.check_size(len(source.text), source.name, MAX_BYTES)
    with _deep_stack(source):
        importer = Importer(source)
        state = importer.convert(_syntax_tree(source))
        labels: dict[Qubit, str] = {}
        records: dict[str, list[Clbit]] = {}
        # Symbols come in the order declared, so a qubit's own name precedes its aliases.
        for symbol in state.symbol_table.globals():
            if isinstance(symbol.type, types.Qubit | types.HardwareQubit):
                labels.setdefault(symbol.data, symbol.name)
            elif isinstance(symbol.type, types.QubitArray):
                for index, qubit in enumerate(symbol.data):
                    labels.setdefault(qubit, f"{symbol.name}[{index}]")
            elif isinstance(symbol.type, types.Bit):
                records[symbol.name] = [symbol.data]
            elif isinstance(symbol.type, types.BitArray):
                records[symbol.name] = list(symbol.data)
        return convert(
            state.circuit,
            [labels[qubit] for qubit in state.circuit.qubits],
            records,
            lambda index: source.line(importer.lines[bisect.bisect(importer.ends, index)]),
        )


@contextlib.contextmanager
def _deep_stack(source: Source) -> Iterator[None]:
    """The parser takes a dozen frames for each level of nesting, more than Python's default."""
    usual = sys.getrecursionlimit()
    sys.setrecursionlimit(max(usual, _FRAMES))
    try:
        yield
    except RecursionError:
        raise UnsupportedError(
            f"{source.name}: the nesting is over the limit of {limits.MAX_NESTING} levels; "
            "flatten it"
        ) from None
    finally:
        sys.setrecursionlimit(usual)


def _syntax_tree(source: Source) -> ast.Program:
    if not source.text.strip():
        return ast.Program(statements=[])
    try:
        # The parser also prints each error that it raises.
        with contextlib.redirect_stderr(io.StringIO()):
            return openqasm3.parse(source.text)
    except openqasm3.parser.QASM3ParsingError as error:
        line, cause = getattr(error, "line", None), re.sub(r"^L\d+:C\d+: ", "", str(error))
        reasons = getattr(error.__cause__, "args", ())
        if token := getattr(reasons[0] if reasons else None, "offendingToken", None):
            line = token.line
            found = "the end of the file" if token.text == "<EOF>" else repr(token.text)
            cause = f"syntax error at {found}; look for a missing semicolon or bracket before it"
        raise InvalidInputError(f"{source.line(line) if line else source.name}: {cause}") from None
