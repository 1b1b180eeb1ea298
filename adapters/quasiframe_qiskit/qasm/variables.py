"""Declaring OpenQASM 3's variables and inputs, and assigning and measuring into them."""

import math
import numbers
from collections.abc import Iterable

import numpy as np
from openqasm3 import ast

from quasiframe import InvalidInputError, UnsupportedError
from quasiframe_qiskit import limits
from quasiframe_qiskit.qasm.expressions import Expressions
from quasiframe_qiskit.qasm.logic import joined
from quasiframe_qiskit.qasm.state import Row, State, Symbol, Variable, bit_value, leaves
from quasiframe_qiskit.qasm.values import BIT, COMPLEX, DURATION, FLOAT, INT, Type, Value, cast

_UNRECORDED = np.array([np.diag([1, 0]), np.diag([0, 1])], np.complex128)


class Variables:
    def __init__(self, state: State, expressions: Expressions) -> None:
        self._state = state
        self._expressions = expressions

    def new(self, node: ast.ClassicalType) -> Symbol:
        """A variable, a register or an array of this type, filled with zeros."""
        if not isinstance(node, ast.ArrayType):
            return self._zeros(self._expressions.type(node), [])
        kind = self._expressions.type(node.base_type)
        shape = [self._expressions.size(size, "elements") for size in node.dimensions]
        each = kind.bits if kind.kind == "bit" else 1
        count = math.prod(max(1, size) for size in [*shape, each])
        limits.check_wires(count, self._state.place, "elements")
        return self._zeros(kind, shape)

    def fill(self, target: Symbol, node: ast.QASMNode) -> None:
        """Give a target the value of an expression, or the result of a measurement."""
        if isinstance(node, ast.QuantumMeasurement):
            self.measure(node, target)
        elif isinstance(target, Row) and target.kind == "array":
            self._copy(target, self._expressions.symbol(node))
        elif not (isinstance(target, Variable) and target.value.type == DURATION):
            self.store(target, self._expressions.value(node))

    def assign(self, place: ast.Expression, operator: str, node: ast.QASMNode) -> None:
        """`place = node`, or `place += node` and the like."""
        expressions = self._expressions
        indices = getattr(place, "indices", [])
        target = expressions.symbol(place.name if indices else place)
        # Bits of an integer or an angle are changed in a copy, which then replaces it.
        whole = None
        for index in indices:
            if isinstance(target, Variable):
                whole, target = target, expressions.row(target)
                bits = target.items
            target = expressions.indexed(target, index)
        if operator == "=":
            self.fill(target, node)
        elif not (isinstance(target, Variable) and target.value.type == DURATION):
            old, new = expressions.read(target), expressions.value(node)
            self.store(target, expressions.binary(operator[:-1], old, new))
        if whole is not None:
            self.store(whole, Value(joined([bit.bit for bit in bits]), Type("bit", len(bits))))

    def store(self, target: Symbol, value: Value) -> None:
        state, converted = self._state, self._expressions.converted
        if isinstance(target, Variable):
            self._check_width(target.value.type, value.type)
            state.write(target, converted(value, target.value.type))
            return
        kind = self._expressions.read(target).type
        self._check_width(kind, value.type)
        bits = state.logic.bits(converted(value, kind).data, kind.bits)
        for variable, bit in zip(leaves(target), bits, strict=True):
            state.write(variable, bit_value(bit))

    def measure(self, node: ast.QuantumMeasurement, target: Symbol | None) -> None:
        state, operand = self._state, self._expressions.qubits(node.qubit)
        qubits = [operand] if isinstance(operand, int) else operand
        state.spend(operations=len(qubits))
        if state.in_gate:
            raise InvalidInputError("a gate cannot measure; make it a subroutine with def")
        if target is None:
            for qubit in qubits:
                wire = state.labels[qubit]
                state.circuit.channel(_UNRECORDED, wire, name="kraus", condition=state.condition)
            return
        kind = self._expressions.read(target).type
        if kind.kind not in ("bit", "bool", "int", "uint", "angle"):
            raise InvalidInputError(f"a {kind} cannot hold a measurement; measure into bits")
        if kind.kind == "bit" and kind.bits != len(qubits):
            raise InvalidInputError(
                f"{len(qubits)} qubit(s) cannot be measured into {kind.bits} bit(s)"
            )
        bits = target if kind.kind == "bit" else self._zeros(Type("bit", len(qubits)), [])
        for qubit, bit in zip(qubits, leaves(bits), strict=True):
            state.measure(qubit, bit)
        if bits is not target:
            self.store(target, self._expressions.read(bits))

    def set_constant(self, target: Symbol, value: Value, what: str) -> None:
        """Store a value that must fit its type, since no arithmetic can have overflowed it."""
        self.store(target, value)
        kept = self._expressions.read(target)
        if kept.type.kind in ("bit", "int", "uint") and kept.number() != value.number():
            raise InvalidInputError(
                f"{what} is {value.number()}, which does not fit its type, {kept.type}"
            )

    def set_input(self, target: Symbol, given: object, name: str) -> None:
        what = f"the parameter '{name}'"
        if isinstance(target, Row) and target.kind == "array":
            items = list(given) if isinstance(given, Iterable) else []
            if len(items) != len(target.items):
                raise InvalidInputError(f"{what} is an array; give {len(target.items)} values")
            for element, item in zip(target.items, items, strict=True):
                self.set_input(element, item, name)
            return
        if isinstance(given, numbers.Integral | np.bool_):
            value = Value(int(given), INT)
        elif isinstance(given, numbers.Real) and math.isfinite(number := float(given)):
            value = Value(int(number), INT) if number.is_integer() else Value(number, FLOAT)
        elif isinstance(given, numbers.Complex) and np.isfinite(complex(given)):
            value = Value(complex(given), COMPLEX)
        else:
            raise InvalidInputError(f"{what} is {given!r}; give a finite number")
        self.set_constant(target, value, what)

    def _zeros(self, kind: Type, shape: list[int]) -> Symbol:
        state = self._state
        if shape:
            state.spend(steps=shape[0])
            return Row("array", [self._zeros(kind, shape[1:]) for _ in range(shape[0])])
        if kind.kind == "bit" and kind.width is not None:
            state.spend(steps=kind.width)
            zero = Value(0, BIT)
            return Row("bits", [Variable(zero, state.flag) for _ in range(kind.width)])
        return Variable(cast(Value(0, INT), kind, state.logic), state.flag)

    def _copy(self, target: Symbol, source: Symbol) -> None:
        # All is read before anything is written, since the two may overlap.
        for place, value in list(self._pairs(target, source)):
            self.store(place, value)

    def _pairs(self, target: Symbol, source: Symbol) -> Iterable[tuple[Symbol, Value]]:
        if not (isinstance(target, Row) and target.kind == "array"):
            yield target, self._expressions.read(source)
            return
        if not isinstance(source, Row) or len(source.items) != len(target.items):
            raise InvalidInputError(f"the array needs {len(target.items)} elements, as in {{1, 2}}")
        self._state.spend(steps=len(target.items))
        for pair in zip(target.items, source.items, strict=True):
            yield from self._pairs(*pair)

    def _check_width(self, target: Type, source: Type) -> None:
        lossy = target.kind == source.kind == "bit" and target.bits < source.bits
        if lossy and not self._state.source.is_version_2:
            raise UnsupportedError(f"{source} does not fit in {target}; assign a slice of it")
