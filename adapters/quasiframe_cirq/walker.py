"""The walk through a Cirq circuit's operations, which appends each to a quasiframe circuit."""

import itertools
from collections.abc import Iterable, Sequence

import cirq

import quasiframe as qf
from quasiframe.circuit.checks import TOLERANCE
from quasiframe_cirq import limits, mixtures
from quasiframe_cirq.conditions import Conditions
from quasiframe_cirq.controls import Ancillas, controlled
from quasiframe_cirq.decompositions import Decompositions
from quasiframe_cirq.keys import KeyScope
from quasiframe_cirq.matrices import (
    Matrices,
    MatrixCache,
    check_dense,
    is_narrow,
    stated_matrices,
)
from quasiframe_cirq.measurements import measure, measure_paulis
from quasiframe_cirq.parameters import fully_resolved, inner_resolvers, repetitions
from quasiframe_cirq.positions import Trail
from quasiframe_cirq.scope import PLAIN_OPERATIONS, Moments, Scope

# Products of one-wire gates are split however narrow they are, since that costs nothing.
_PRODUCTS = (cirq.ParallelGate, cirq.PhaseGradientGate, cirq.DensePauliString)


class Walker:
    """Unwraps tags, conditions, controls and subcircuits, down to matrices and measurements."""

    def __init__(self, circuit: qf.Circuit, trail: Trail) -> None:
        self._circuit = circuit
        self._trail = trail
        self._cache = MatrixCache()
        self._conditions = Conditions(circuit)
        self._ancillas = Ancillas(circuit)
        self._decompositions = Decompositions(circuit)
        self._decomposed_length = 0

    def walk(self, moments: Moments, scope: Scope) -> None:
        indices = range(len(moments))
        for index in reversed(indices) if scope.inverted else indices:
            self._sequence(moments[index], scope, index)
            if scope.keys is not None:
                scope.keys.end_moment()

    def _sequence(
        self, operations: Sequence[cirq.Operation], scope: Scope, moment: int | None
    ) -> None:
        for operation in reversed(operations) if scope.inverted else operations:
            try:
                self._operation(operation, scope)
            except (qf.QuasiframeError, RecursionError):
                self._trail.add(operation, moment)
                raise

    def _operation(self, operation: cirq.Operation, scope: Scope) -> None:
        if type(operation) in PLAIN_OPERATIONS:
            if matrices := self._cache.find(operation.gate):
                self._apply(matrices, operation.qubits, scope)
            else:
                self._gate(operation, scope)
        elif isinstance(operation, cirq.TaggedOperation):
            self._operation(operation.sub_operation, scope)
        elif isinstance(operation, cirq.ClassicallyControlledOperation):
            conditions = sorted(operation.classical_controls, key=repr)
            flags = [self._conditions.flag(condition, scope) for condition in conditions]
            inner = self._conditions.within(scope, flags)
            self._operation(operation.without_classical_controls(), inner)
        elif isinstance(operation, cirq.ControlledOperation):
            self._controlled(operation, scope)
        elif isinstance(operation, cirq.CircuitOperation):
            self._subcircuit(operation, scope)
        else:
            self._gate(operation, scope)

    def _controlled(self, operation: cirq.ControlledOperation, scope: Scope) -> None:
        wires, inner = scope.wires(operation.controls), operation.sub_operation
        with (
            self._ancillas.matching(wires, operation.control_values) as added,
            self._ancillas.narrowed([*scope.controls, *added], inner.qubits) as controls,
        ):
            self._operation(inner, scope._replace(controls=controls))

    def _subcircuit(self, operation: cirq.CircuitOperation, scope: Scope) -> None:
        times = repetitions(operation, scope.resolvers)
        qubit_map = None
        if operation.qubit_map or scope.qubit_map is not None:
            qubits = list(operation.circuit.all_qubits())
            wires = scope.wires([operation.qubit_map.get(qubit, qubit) for qubit in qubits])
            qubit_map = dict(zip(qubits, wires, strict=True))
        inner = scope._replace(
            resolvers=inner_resolvers(operation, scope.resolvers),
            qubit_map=qubit_map,
            inverted=scope.inverted != (times < 0),
        )
        moments = [moment.operations for moment in operation.circuit]
        names: Iterable[str | None] = itertools.repeat(None, abs(times))
        if operation.use_repetition_ids and operation.repetition_ids:
            names = operation.repetition_ids
        for name in names:
            self.walk(moments, inner._replace(keys=KeyScope(scope.keys, operation, name)))

    def _gate(self, operation: cirq.Operation, scope: Scope) -> None:
        """Convert an operation that wraps no other, and whose matrices are not yet known."""
        gate, qubits = operation.gate, operation.qubits
        if isinstance(gate, cirq.ControlledGate):
            self._operation(gate.on(*qubits), scope)
            return
        if cirq.is_parameterized(operation):
            operation = fully_resolved(operation, scope.resolvers)
            gate, qubits = operation.gate, operation.qubits
        source = operation if gate is None else gate
        if isinstance(gate, cirq.IdentityGate | cirq.WaitGate):
            return
        if isinstance(gate, cirq.MeasurementGate):
            measure(self._circuit, gate, scope.wires(qubits), scope.written_key(gate.mkey))
        elif type(gate) is cirq.PauliMeasurementGate:
            measure_paulis(self._circuit, gate, scope.wires(qubits), scope.written_key(gate.mkey))
        elif is_narrow(qubits) and not isinstance(gate, _PRODUCTS):
            if not (self._dense(source, qubits, scope) or self._decompose(operation, scope)):
                raise _no_form()
        elif not scope.inverted and (choices := mixtures.branches(gate)):
            for flag, choice in mixtures.drawn(self._circuit, choices):
                self._operation(choice.on(*qubits), self._conditions.within(scope, [flag]))
        elif not self._decompose(operation, scope):
            check_dense(source, qubits)
            if not self._dense(source, qubits, scope):
                raise _no_form()

    def _dense(self, source: object, qubits: Sequence[cirq.Qid], scope: Scope) -> bool:
        keys = cirq.measurement_key_objs(source)
        if len(keys) > 1:
            return False
        matrices = self._cache.find(source) or stated_matrices(source, keyed=bool(keys))
        if matrices is None:
            return False
        if keys:
            key = scope.written_key(*keys)
            self._circuit.channel(matrices.array, *scope.wires(qubits), name=matrices.name, key=key)
        else:
            self._cache.add(source, matrices)
            self._apply(matrices, qubits, scope)
        return True

    def _decompose(self, operation: cirq.Operation, scope: Scope) -> bool:
        parts = self._decompositions.parts(operation)
        if parts is None:
            return False
        # A gate's decomposition is code, so unlike a subcircuit it cannot be counted beforehand.
        self._decomposed_length += len(parts)
        limits.check_length(self._decomposed_length)
        limits.check_nesting(scope.decompositions + 1)
        qubit_map = dict(zip(operation.qubits, scope.wires(operation.qubits), strict=True))
        for part in parts:
            for qubit in part.qubits:
                if qubit not in qubit_map:
                    # Never reused: a noisy decomposition need not return it to level 0.
                    qubit_map[qubit] = self._ancillas.fresh(qubit.dimension)
        inner = scope._replace(qubit_map=qubit_map, decompositions=scope.decompositions + 1)
        if any(limits.subcircuit_in(part) for part in parts):
            limits.check_size([parts], scope.resolvers, self._trail)
        for part in reversed(parts) if scope.inverted else parts:
            self._sequence([part], inner, None)
            if scope.keys is not None:
                scope.keys.end_moment()
        return True

    def _apply(self, matrices: Matrices, qubits: Sequence[cirq.Qid], scope: Scope) -> None:
        wires = qubits if scope.qubit_map is None else scope.wires(qubits)
        if scope.inverted:
            matrices = matrices.inverse()
        if scope.controls:
            matrices = controlled(matrices, scope.controls)
            wires = [*(control.wire for control in scope.controls), *wires]
        if not wires:
            _check_phase(matrices)
        elif matrices.array.ndim == 2:
            self._circuit.gate(matrices.array, *wires, name=matrices.name, condition=scope.flag)
        else:
            self._circuit.channel(matrices.array, *wires, name=matrices.name, condition=scope.flag)


def _check_phase(matrices: Matrices) -> None:
    """An operation on no wires has no effect, provided that it preserves the norm."""
    if not abs((abs(matrices.array) ** 2).sum() - 1) <= TOLERANCE:
        raise qf.InvalidInputError("a global phase must have modulus 1; normalize it")


def _no_form() -> qf.UnsupportedError:
    return qf.UnsupportedError(
        "it has no unitary, mixture, Kraus operators or decomposition; "
        "give it one, or replace it by a cirq.MatrixGate or cirq.KrausChannel"
    )
