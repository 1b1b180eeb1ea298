"""Adds Qiskit's instructions to a circuit, one at a time."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from qiskit import circuit as qc
from qiskit.circuit import Clbit, Operation, QuantumCircuit
from qiskit.circuit.library import Initialize

from quasiframe import Circuit, Digit, UnsupportedError
from quasiframe_qiskit import aer, channels, definitions, library, synthesis, unitaries
from quasiframe_qiskit.noise import Noise
from quasiframe_qiskit.pieces import Piece
from quasiframe_qiskit.registers import Registers

_REMEDIES = {
    qc.WhileLoopOp: "a while loop has no fixed length; use a for loop around an if",
    qc.BreakLoopOp: "break is not supported; put the rest of the loop under an if",
    qc.ContinueLoopOp: "continue is not supported; put the rest of the loop under an if",
    qc.Store: "classical assignment is not supported; write the expression into the condition",
}


class Scope(NamedTuple):
    """The outermost circuit's bits that an operation acts on, when it acts, and with what noise."""

    qubits: Sequence[int]
    clbits: Sequence[Clbit]
    flag: Digit | None
    counters: Mapping[Any, int]
    noise: Noise | None


def add_pieces(
    circuit: Circuit, pieces: Iterable[Piece], labels: Sequence[Hashable], flag: Digit | None
) -> None:
    """Apply the pieces, if the flag is None or reads 1, and charge the circuit for their errors."""
    for piece in pieces:
        # No outcome depends on a global phase, even in one branch of a classical condition.
        if piece.qubits:
            # Reversed, so that a little-endian matrix is read as big-endian.
            wires = [labels[qubit] for qubit in reversed(piece.qubits)]
            circuit.gate(piece.matrix, *wires, name=piece.name, condition=flag)
        if piece.error:
            circuit.add_error(2 * piece.error, "the decomposition of gates")


class Builder:
    def __init__(self, labels: Sequence[Hashable], records: Mapping[str, Sequence[Clbit]]) -> None:
        self.circuit = Circuit(labels)
        self._labels = labels
        self._registers = Registers(self.circuit, records)
        self._errors = aer.Errors()

    def add(self, operation: Operation, scope: Scope, outer: Callable[[Clbit], Clbit]) -> None:
        """`outer` turns a bit of the circuit that holds the operation into the outermost one."""
        if isinstance(operation, qc.Gate | qc.AnnotatedOperation | qc.Reset | qc.Delay):
            self._quantum(operation, scope)
        elif isinstance(operation, qc.Barrier):
            return
        elif isinstance(operation, qc.Measure):
            self._measure(scope)
        elif isinstance(operation, qc.IfElseOp | qc.SwitchCaseOp):
            for body, test in self._registers.branches(operation, outer, scope.counters):
                self._block(
                    body, scope._replace(flag=channels.both(self.circuit, scope.flag, test))
                )
        elif isinstance(operation, qc.ForLoopOp):
            self._loop(operation, scope)
        elif isinstance(operation, qc.BoxOp):
            self._block(operation.body, scope)
        elif remedy := next((_REMEDIES[k] for k in _REMEDIES if isinstance(operation, k)), None):
            raise UnsupportedError(remedy)
        elif (error := aer.error_in(operation)) is not None:
            self._steps(self._errors.steps(error), scope)
        elif aer.holds_matrices(operation, "kraus"):
            qubits = range(len(scope.qubits))
            self._steps([channels.from_kraus("kraus", aer.kraus_of(operation), qubits)], scope)
        elif aer.holds_matrices(operation, "roerror"):
            self._registers.confuse(np.array(operation.params), scope.clbits, scope.flag)
        elif not aer.is_save(operation):
            self._quantum(operation, scope)

    def _quantum(self, operation: Operation, scope: Scope) -> None:
        """A gate, reset, delay or composite instruction, and the noise that follows it."""
        if scope.noise is None:
            self._ideal(operation, scope)
        elif (steps := scope.noise.after(operation, tuple(scope.qubits))) is None:
            self._block(definitions.expand(operation), scope)
        else:
            self._ideal(operation, scope._replace(noise=None))
            self._steps(steps, scope)

    def _ideal(self, operation: Operation, scope: Scope) -> None:
        if unitaries.is_unitary(operation):
            parts = unitaries.pieces(operation, scope.qubits)
            add_pieces(self.circuit, parts, self._labels, scope.flag)
        elif isinstance(operation, qc.Reset):
            self._reset(scope)
        elif isinstance(operation, Initialize) and library.has_amplitudes(operation):
            self._reset(scope)
            parts = synthesis.preparation(library.state_of(operation), scope.qubits)
            add_pieces(self.circuit, parts, self._labels, scope.flag)
        elif not isinstance(operation, qc.Delay):
            self._block(definitions.expand(operation), scope)

    def _reset(self, scope: Scope) -> None:
        for qubit in scope.qubits:
            self.circuit.reset(self._labels[qubit], condition=scope.flag)

    def _measure(self, scope: Scope) -> None:
        (qubit,), readout = scope.qubits, None
        if scope.noise is not None:
            steps, readout = scope.noise.measurement(qubit)
            self._steps(steps, scope)
        self._registers.measure(self._labels[qubit], scope.clbits[0], scope.flag, readout)

    def _steps(self, steps: Iterable[channels.Step], scope: Scope) -> None:
        wires = [self._labels[qubit] for qubit in scope.qubits]
        for step in steps:
            step.add(self.circuit, wires, scope.flag)

    def _block(self, body: QuantumCircuit, scope: Scope) -> None:
        qubits = dict(zip(body.qubits, scope.qubits, strict=True))
        clbits = dict(zip(body.clbits, scope.clbits, strict=True))
        for instruction in body.data:
            inner = scope._replace(
                qubits=[qubits[qubit] for qubit in instruction.qubits],
                clbits=[clbits[bit] for bit in instruction.clbits],
            )
            self.add(instruction.operation, inner, lambda bit: clbits.get(bit, bit))

    def _loop(self, operation: qc.ForLoopOp, scope: Scope) -> None:
        values, counter, body = operation.params
        for value in values:
            if isinstance(counter, qc.Parameter):
                self._block(body.assign_parameters({counter: value}, strict=False), scope)
            else:
                self._block(body, scope._replace(counters={**scope.counters, counter: value}))
