"""OpenQASM 3, and Quantinuum's extension of OpenQASM 2, which has much of its syntax."""

import contextlib
import sys
from collections.abc import Iterator, Mapping

from openqasm3 import ast
from qiskit.exceptions import QiskitError

from quasiframe import Circuit, InvalidInputError, UnsupportedError
from quasiframe_qiskit import limits
from quasiframe_qiskit.qasm.interpreter import Interpreter
from quasiframe_qiskit.qasm.parameters import check_names
from quasiframe_qiskit.qasm.source import Source
from quasiframe_qiskit.qasm.state import State
from quasiframe_qiskit.qasm.syntax import syntax_tree, written_name

MAX_BYTES = 16 << 20
"""Lower than the general limit, because the parser takes hundreds of bytes for each character."""

_FRAMES = 10_000


def parse(source: Source, parameters: Mapping[str, object]) -> tuple[Circuit, list[str]]:
    """The circuit, and what its reader is to be warned of."""
    limits.check_size(len(source.text), source.name, MAX_BYTES)
    with _deep_stack(source):
        program = syntax_tree(source)
        inputs = {
            statement.identifier.name: statement.span.start_line
            for statement in program.statements
            if getattr(statement, "io_identifier", None) is ast.IOKeyword.input
        }
        check_names(parameters, inputs, source)
        # The trial holds the program to the limits before any gate is unrolled.
        labels = _read(program, State(source, Circuit(), trial=True), parameters).labels
        state = _read(program, State(source, Circuit(labels), trial=False), parameters)
    # One warning for each kind, since a generated program may repeat it on every line.
    lines: dict[str, set[int]] = {}
    for caveat in state.warnings:
        lines.setdefault(caveat.message, set()).add(caveat.line)
    return state.circuit, [
        source.line(min(found)) + f" and {len(found) - 1} more" * (len(found) > 1) + f": {message}"
        for message, found in lines.items()
    ]


def _read(program: ast.Program, state: State, parameters: Mapping[str, object]) -> State:
    try:
        Interpreter(program, state, parameters).read()
    except (QiskitError, ArithmeticError, ValueError) as error:
        cause = error.message if isinstance(error, QiskitError) else str(error)
        if isinstance(error, OverflowError) or cause == "math domain error":
            cause = "a number here has no finite, real value"
        cause = written_name(cause).removeprefix(f"{state.place}: ")
        inner = state.source.line(state.lines[-1])
        kind = UnsupportedError if isinstance(error, UnsupportedError) else InvalidInputError
        raise kind(f"{state.place}: {cause}" + f" (at {inner})" * (inner != state.place)) from None
    return state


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
