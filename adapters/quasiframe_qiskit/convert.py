"""Qiskit circuits as quasiframe circuits."""

import contextlib
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from qiskit import circuit as qc
from qiskit.circuit import Clbit, Operation, QuantumCircuit
from qiskit.exceptions import QiskitError

from quasiframe import Circuit, Digit, InvalidInputError, UnsupportedError
from quasiframe_qiskit import definitions, limits, unitaries
from quasiframe_qiskit.conditions import Target
from quasiframe_qiskit.length import Lengths

_REMEDIES = {
    qc.WhileLoopOp: "a while loop has no fixed length; use a for loop around an if",
    qc.BreakLoopOp: "break is not supported; put the rest of the loop under an if",
    qc.ContinueLoopOp: "continue is not supported; put the rest of the loop under an if",
    qc.Store: "classical assignment is not supported; write the expression into the condition",
}


def from_qiskit(circuit: QuantumCircuit) -> Circuit:
    """The circuit on wires 0, 1, …, numbered as Qiskit numbers its qubits.

    Each classical register is a record under its name, whose digit i is bit i. A bit in no
    register is a record of its own, named "clbit" and its index.

    >>> bell = QuantumCircuit(2, 2)
    >>> _ = bell.h(0), bell.cx(0, 1), bell.measure([0, 1], [0, 1])
    >>> converted = from_qiskit(bell)
    >>> converted, converted.keys
    (<Circuit: 2 wires, 4 operations>, ('c',))
    """
    if not isinstance(circuit, QuantumCircuit):
        raise InvalidInputError(
            f"the circuit is a {type(circuit).__name__}; pass a qiskit.QuantumCircuit"
        )
    records = {register.name: list(register) for register in circuit.cregs}
    registered = {bit for bits in records.values() for bit in bits}
    for index, bit in enumerate(circuit.clbits):
        if bit not in registered:
            key = f"clbit{index}"
            while key in records:
                key += "_"
            records[key] = [bit]
    return convert(circuit, range(circuit.num_qubits), records, "instruction {}".format)


def convert(
    source: QuantumCircuit,
    labels: Sequence[Hashable],
    records: Mapping[str, Sequence[Clbit]],
    locate: Callable[[int], str],
) -> Circuit:
    """Convert, with a label for each qubit. `locate` says where an instruction was written."""
    lengths, total = Lengths(), 0
    for index, instruction in enumerate(source.data):
        with _located(locate, index, instruction.name):
            total += lengths.of(instruction.operation)
        if total > limits.MAX_OPERATIONS:
            limits.check_length(total, f"{locate(index)} ({instruction.name})")
    builder = _Builder(labels, records)
    wires = {qubit: index for index, qubit in enumerate(source.qubits)}
    for index, instruction in enumerate(source.data):
        scope = _Scope([wires[qubit] for qubit in instruction.qubits], instruction.clbits, None, {})
        with _located(locate, index, instruction.name):
            builder.add(instruction.operation, scope, lambda bit: bit)
    return builder.circuit


@contextlib.contextmanager
def _located(locate: Callable[[int], str], index: int, name: str) -> Iterator[None]:
    try:
        yield
    except (QiskitError, ArithmeticError, ValueError) as error:
        kind = UnsupportedError if isinstance(error, UnsupportedError) else InvalidInputError
        cause = error.message if isinstance(error, QiskitError) else error
        raise kind(f"{locate(index)} ({name}): {cause}") from None


class _Scope(NamedTuple):
    """The outermost circuit's bits that an operation acts on, and when it acts."""

    qubits: Sequence[int]
    clbits: Sequence[Clbit]
    flag: Digit | None
    counters: Mapping[Any, int]


class _Builder:
    def __init__(self, labels: Sequence[Hashable], records: Mapping[str, Sequence[Clbit]]) -> None:
        self.circuit = Circuit(labels)
        self._labels = labels
        self._homes: dict[Clbit, list[tuple[str, int]]] = {}
        for key, bits in records.items():
            self.circuit.add_register(key, len(bits))
            for position, bit in enumerate(bits):
                self._homes.setdefault(bit, []).append((key, position))

    def add(self, operation: Operation, scope: _Scope, outer: Callable[[Clbit], Clbit]) -> None:
        """`outer` turns a bit of the circuit that holds the operation into the outermost one."""
        circuit, flag = self.circuit, scope.flag
        if isinstance(operation, qc.Barrier | qc.Delay):
            return
        if isinstance(operation, qc.Gate | qc.AnnotatedOperation):
            self._unitary(operation, scope)
        elif isinstance(operation, qc.Measure):
            # A repeated measurement repeats its result, which serves registers that share a bit.
            for key, position in self._homes[scope.clbits[0]]:
                wire = self._labels[scope.qubits[0]]
                circuit.measure(wire, key=key, digits=[position], condition=flag)
        elif isinstance(operation, qc.Reset):
            circuit.reset(self._labels[scope.qubits[0]], condition=flag)
        elif isinstance(operation, qc.IfElseOp | qc.SwitchCaseOp):
            for body, test in self._branches(operation, scope, outer):
                if flag is not None:
                    test = circuit.fold([flag, test], 1, lambda both, _, level: both & level)
                self._block(body, scope._replace(flag=test))
        elif isinstance(operation, qc.ForLoopOp):
            self._loop(operation, scope)
        elif isinstance(operation, qc.BoxOp):
            self._block(operation.body, scope)
        elif remedy := next((_REMEDIES[k] for k in _REMEDIES if isinstance(operation, k)), None):
            raise UnsupportedError(remedy)
        elif _is_kraus(operation):
            self._channel(operation, scope)
        elif (definition := definitions.expand(operation)) is not None:
            self._block(definition, scope)

    def _block(self, body: QuantumCircuit, scope: _Scope) -> None:
        qubits = dict(zip(body.qubits, scope.qubits, strict=True))
        clbits = dict(zip(body.clbits, scope.clbits, strict=True))
        for instruction in body.data:
            inner = scope._replace(
                qubits=[qubits[qubit] for qubit in instruction.qubits],
                clbits=[clbits[bit] for bit in instruction.clbits],
            )
            self.add(instruction.operation, inner, lambda bit: clbits.get(bit, bit))

    def _wires(self, qubits: Sequence[int]) -> list[Hashable]:
        """Reversed, so that a little-endian matrix is read as big-endian."""
        return [self._labels[qubit] for qubit in reversed(qubits)]

    def _unitary(self, operation: Operation, scope: _Scope) -> None:
        for name, matrix, qubits in unitaries.pieces(operation, scope.qubits):
            # No outcome depends on a global phase, even in one branch of a classical condition.
            if qubits:
                self.circuit.gate(matrix, *self._wires(qubits), name=name, condition=scope.flag)

    def _channel(self, operation: Operation, scope: _Scope) -> None:
        if len(scope.qubits) > definitions.MAX_DENSE_WIDTH:
            raise UnsupportedError(
                f"a channel on {len(scope.qubits)} qubits is over the limit of "
                f"{definitions.MAX_DENSE_WIDTH}; write it as smaller channels"
            )
        wires = self._wires(scope.qubits)
        self.circuit.channel(operation.params, *wires, name="kraus", condition=scope.flag)

    def _branches(
        self, operation: Operation, scope: _Scope, outer: Callable[[Clbit], Clbit]
    ) -> list[tuple[QuantumCircuit, Digit]]:
        """Each body with its condition, all read before any body can overwrite a bit."""

        def digit(bit: Clbit) -> Digit:
            if outer(bit) not in self._homes:
                raise InvalidInputError(f"the condition reads {bit}; add it to the circuit")
            key, position = self._homes[outer(bit)][0]
            return self.circuit.layout.records[key][-1][position]

        if isinstance(operation, qc.SwitchCaseOp):
            subject, cases = operation.target, list(operation.cases_specifier())
        else:
            condition = operation.condition
            subject, value = condition if isinstance(condition, tuple) else (condition, 1)
            value = bool(value) if isinstance(subject, Clbit) else value
            cases = list(zip([(value,), (qc.CASE_DEFAULT,)], operation.blocks, strict=False))
        target = Target(subject, digit, scope.counters)
        branches: list[tuple[QuantumCircuit, Digit]] = []
        for values, body in cases:
            if any(value is qc.CASE_DEFAULT for value in values):
                earlier = [test for _, test in branches]
                test = self.circuit.fold(earlier, True, lambda none, _, level: none and not level)
            else:
                test = target.among(values, self.circuit)
            branches.append((body, test))
        return branches

    def _loop(self, operation: qc.ForLoopOp, scope: _Scope) -> None:
        values, counter, body = operation.params
        for value in values:
            if isinstance(counter, qc.Parameter):
                self._block(body.assign_parameters({counter: value}, strict=False), scope)
            else:
                self._block(body, scope._replace(counters={**scope.counters, counter: value}))


def _is_kraus(operation: Operation) -> bool:
    """Qiskit has no class for a channel: it is a bare instruction that holds the matrices."""
    return (
        operation.name == "kraus"
        and not definitions.has_definition(operation)
        and bool(operation.params)
        and all(isinstance(matrix, np.ndarray) for matrix in operation.params)
    )
