"""OpenQASM 3."""

import bisect
import contextlib
import sys
from collections.abc import Iterator

from qiskit.circuit import Clbit, Qubit
from qiskit_qasm3_import import types

from quasiframe import Circuit, UnsupportedError
from quasiframe_qiskit import limits
from quasiframe_qiskit.convert import convert
from quasiframe_qiskit.qasm.importer import Importer
from quasiframe_qiskit.qasm.source import Source
from quasiframe_qiskit.qasm.syntax import syntax_tree

MAX_BYTES = 16 << 20
"""Lower than the general limit, because the parser takes hundreds of bytes for each character."""

_FRAMES = 10_000


def parse(source: Source) -> Circuit:
    limits.check_size(len(source.text), source.name, MAX_BYTES)
    with _deep_stack(source):
        importer = Importer(source)
        state = importer.convert(syntax_tree(source))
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
