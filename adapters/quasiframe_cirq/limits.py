"""The limits on nesting and unrolled length, checked before anything is unrolled."""

from typing import NamedTuple

import cirq
import sympy

import quasiframe as qf
from quasiframe_cirq.parameters import Resolvers, inner_resolvers, repetitions
from quasiframe_cirq.positions import Trail
from quasiframe_cirq.scope import PLAIN_OPERATIONS, Moments

MAX_NESTING = 100
MAX_OPERATIONS = 10_000_000


def check_nesting(depth: int) -> None:
    if depth > MAX_NESTING:
        raise qf.UnsupportedError(
            f"the nesting is over the limit of {MAX_NESTING} levels; flatten the circuit"
        )


def check_length(length: int) -> None:
    if length > MAX_OPERATIONS:
        raise qf.UnsupportedError(
            f"the unrolled circuit is over the limit of {MAX_OPERATIONS:,} operations; "
            "use fewer repetitions, or replace a repeated block by its matrix"
        )


def check_size(moments: Moments, resolvers: Resolvers, trail: Trail) -> None:
    _Counter(trail).count(moments, resolvers, 0)


def subcircuit_in(operation: cirq.Operation) -> cirq.CircuitOperation | None:
    """The subcircuit under an operation's tags and controls, if there is one."""
    while type(operation := operation.untagged) not in PLAIN_OPERATIONS:
        if isinstance(operation, cirq.ControlledOperation):
            operation = operation.sub_operation
        elif isinstance(operation, cirq.ClassicallyControlledOperation):
            operation = operation.without_classical_controls()
        else:
            return operation if isinstance(operation, cirq.CircuitOperation) else None
    return None


class _Size(NamedTuple):
    length: int
    depth: int
    symbolic: bool
    """Whether a repetition count inside is a symbol, so that the size depends on the resolvers."""


class _Counter:
    """Counts each distinct subcircuit once, however often it is used."""

    def __init__(self, trail: Trail) -> None:
        self._trail = trail
        self._known: dict[tuple[int, Resolvers | None], _Size] = {}

    def count(self, moments: Moments, resolvers: Resolvers, level: int) -> _Size:
        length, depth, symbolic = 0, 0, False
        for index, operations in enumerate(moments):
            length += len(operations)
            for operation in operations:
                if type(operation) in PLAIN_OPERATIONS or not (inner := subcircuit_in(operation)):
                    continue
                try:
                    size = self._subcircuit(inner, resolvers, level + 1)
                    length += size.length - 1
                    check_length(length)
                except (qf.QuasiframeError, RecursionError):
                    self._trail.add(operation, index)
                    raise
                depth = max(depth, size.depth)
                symbolic |= size.symbolic
        check_length(length)
        return _Size(length, depth, symbolic)

    def _subcircuit(self, operation: cirq.CircuitOperation, outer: Resolvers, level: int) -> _Size:
        check_nesting(level)
        symbolic = isinstance(operation.repetitions, sympy.Basic)
        times = abs(repetitions(operation, outer))
        if not times:
            return _Size(1, 1, symbolic)
        body, resolvers = operation.circuit, inner_resolvers(operation, outer)
        size = self._known.get((id(body), None)) or self._known.get((id(body), resolvers))
        if size is None:
            size = self.count([moment.operations for moment in body], resolvers, level)
            self._known[id(body), resolvers if size.symbolic else None] = size
        check_nesting(level + size.depth)
        # A pass through an empty body takes time too.
        return _Size(times * max(size.length, 1), size.depth + 1, symbolic or size.symbolic)
