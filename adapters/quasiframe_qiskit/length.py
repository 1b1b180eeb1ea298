"""The unrolled length of Qiskit operations, found without unrolling them."""

from qiskit.circuit import (
    Barrier,
    ControlFlowOp,
    ControlModifier,
    Delay,
    ForLoopOp,
    Measure,
    Operation,
    PowerModifier,
    QuantumCircuit,
    Reset,
)
from qiskit.circuit.library import Initialize

from quasiframe_qiskit import aer, definitions, library
from quasiframe_qiskit.limits import MAX_OPERATIONS, check_nesting, range_length
from quasiframe_qiskit.pieces import MAX_WIDTH


class Lengths:
    """Counts operations. A loop's turn and a defined gate's call count too, even when empty."""

    def __init__(self) -> None:
        # Each entry keeps its object alive, so that no other can take the same id.
        self._known: dict[int, tuple[object, int, int]] = {}

    def of(self, operation: Operation) -> int:
        return self._operation(operation, 0)[0]

    def _operation(self, operation: Operation, depth: int) -> tuple[int, int]:
        """The length, and the levels of nesting inside."""
        if isinstance(operation, Barrier | Delay | Measure | Reset) or definitions.is_narrow(
            operation
        ):
            return 1, 0
        shared = definitions.template(operation) or operation
        if id(shared) not in self._known:
            check_nesting(depth + 1, operation.name)
            self._known[id(shared)] = (shared, *self._inside(operation, depth + 1))
        _, length, levels = self._known[id(shared)]
        check_nesting(depth + levels + 1, operation.name)
        return length, levels + 1

    def _inside(self, operation: Operation, depth: int) -> tuple[int, int]:
        if modified := definitions.as_modified(operation):
            length, levels = self._operation(modified.base, depth)
            for modifier in modified.modifiers:
                if isinstance(modifier, ControlModifier):
                    length *= modifier.num_ctrl_qubits
                elif isinstance(modifier, PowerModifier) and (modified.base.num_qubits > MAX_WIDTH):
                    length *= int(min(MAX_OPERATIONS + 1, max(1, abs(modifier.power))))
            return length, levels
        if isinstance(operation, ControlFlowOp):
            length, levels = self._circuits(operation.blocks, depth)
            if isinstance(operation, ForLoopOp):
                turns = operation.params[0]
                length *= range_length(turns) if isinstance(turns, range) else len(turns)
            return length, levels
        if library.is_rebuilt(operation) or isinstance(operation, Initialize):
            return library.length(operation), 0
        if aer.error_in(operation) is not None:
            return aer.error_in(operation).size, 0
        if not definitions.has_matrix(operation) and not definitions.has_definition(operation):
            return 1, 0
        return self._circuits((definitions.expand(operation),), depth)

    def _circuits(self, circuits: tuple[QuantumCircuit, ...], depth: int) -> tuple[int, int]:
        total, deepest = 1, 0
        for circuit in circuits:
            for instruction in circuit.data:
                length, levels = self._operation(instruction.operation, depth)
                total, deepest = total + length, max(deepest, levels)
                if total > MAX_OPERATIONS:
                    return total, deepest
        return total, deepest
