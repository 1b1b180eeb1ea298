"""Limits on imported circuits. Each is checked before the memory that it guards is taken."""

from quasiframe import UnsupportedError
from quasiframe.circuit.wires import MAX_WIRES

MAX_BYTES = 256 << 20
MAX_NESTING = 100
MAX_OPERATIONS = 10_000_000
MAX_MATRIX_WIDTH = 9


def check_size(size: int, place: str, limit: int = MAX_BYTES) -> None:
    if size > limit:
        raise UnsupportedError(
            f"{place}: the text is over the limit of {limit >> 20} MiB; "
            "build a circuit this large in Python"
        )


def check_wires(count: int, place: str, kind: str = "qubits") -> None:
    if count > MAX_WIRES:
        raise UnsupportedError(
            f"{place}: the circuit is over the limit of {MAX_WIRES:,} {kind}; declare fewer"
        )


def check_nesting(depth: int, place: str) -> None:
    if depth > MAX_NESTING:
        raise UnsupportedError(
            f"{place}: the nesting is over the limit of {MAX_NESTING} levels; flatten it"
        )


def check_length(count: int, place: str) -> None:
    if count > MAX_OPERATIONS:
        raise UnsupportedError(
            f"{place}: once unrolled, the circuit is over the limit of {MAX_OPERATIONS:,} "
            "operations; use fewer repetitions"
        )


def check_matrix(width: int) -> None:
    if width > MAX_MATRIX_WIDTH:
        raise UnsupportedError(
            f"a matrix on {width} qubits is over the limit of {MAX_MATRIX_WIDTH}; "
            "write it as smaller gates"
        )


def range_length(values: range) -> int:
    """`len`, which itself overflows past 2⁶³."""
    return (values[-1] - values[0]) // values.step + 1 if values else 0
