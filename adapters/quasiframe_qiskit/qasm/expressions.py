"""The values of OpenQASM 3 expressions, and the qubits and variables that they name."""

from collections.abc import Callable, Sequence
from typing import Any

from openqasm3 import ast

from quasiframe import InvalidInputError, UnsupportedError
from quasiframe_qiskit import limits
from quasiframe_qiskit.qasm import functions
from quasiframe_qiskit.qasm.logic import Bit, joined
from quasiframe_qiskit.qasm.operators import NEGATIVE, OVERFLOW, REMAINDER, SIGN, Operators
from quasiframe_qiskit.qasm.state import Row, State, Symbol, Variable, bit_value
from quasiframe_qiskit.qasm.values import (
    BIT,
    BOOL,
    COMPLEX,
    DURATION,
    FLOAT,
    INT,
    Type,
    Value,
    cast,
)

_LITERALS = {ast.IntegerLiteral: INT, ast.FloatLiteral: FLOAT}
_KINDS = {
    ast.AngleType: "angle",
    ast.BitType: "bit",
    ast.BoolType: "bool",
    ast.DurationType: "duration",
    ast.FloatType: "float",
    ast.IntType: "int",
    ast.StretchType: "duration",
    ast.UintType: "uint",
}
_PLACES = (ast.Identifier, ast.IndexedIdentifier, ast.IndexExpression, ast.Concatenation)


class Expressions:
    """`call` runs a subroutine, and returns None if the program defines none of that name."""

    def __init__(self, state: State, call: Callable[[ast.FunctionCall], Value | None]) -> None:
        self._state = state
        self._call = call
        self._calls = 0
        self._only_floats = False

    def value(self, node: ast.Expression) -> Value:
        state = self._state
        if type(node) in _LITERALS:
            if self._only_floats:
                return Value(float(node.value), FLOAT)
            return Value(node.value, _LITERALS[type(node)])
        match node:
            case ast.BinaryExpression(op=operator, lhs=left, rhs=right):
                if operator.name in ("&&", "||"):
                    return self._logical(operator.name == "&&", left, right)
                return self.binary(operator.name, self.value(left), self.value(right))
            case ast.UnaryExpression(op=operator, expression=operand):
                value = self._operand(self.value(operand))
                return Operators(state.logic, state.lines[-1]).unary(operator.name, value)
            case ast.IndexExpression(collection=collection, index=[ast.Expression() as index]):
                return self._element(self.symbol(collection), self.value(index))
            case ast.Cast(type=kind, argument=argument):
                # A cast to an integer says what its writer means, so nothing is left to warn of.
                result = self.converted(self.value(argument), self.type(kind))
                whole = result.type.kind in ("int", "uint", "bit")
                return Value(result.data, result.type) if whole else result
            case ast.FunctionCall():
                return self._function(node)
            case ast.BooleanLiteral(value=truth):
                return Value(int(truth), BOOL)
            case ast.BitstringLiteral(value=number, width=width):
                return Value(number, Type("bit", width))
            case ast.ImaginaryLiteral(value=number):
                return Value(complex(0, number), COMPLEX)
            case ast.DurationLiteral() | ast.DurationOf():
                return Value(0, DURATION)
            case ast.SizeOf(target=target, index=axis):
                return self._sizeof(self.symbol(target), 0 if axis is None else self.integer(axis))
        if isinstance(node, _PLACES):
            return self.read(self.symbol(node))
        raise UnsupportedError("this cannot stand for one value; assign it to a variable first")

    def binary(self, symbol: str, left: Value, right: Value) -> Value:
        operators = Operators(self._state.logic, self._state.lines[-1])
        result = operators.binary(symbol, self._operand(left), self._operand(right))
        self._state.warn(result, NEGATIVE)
        return result

    def converted(self, value: Value, kind: Type) -> Value:
        """The value as a cast or an assignment leaves it. Either settles whether it wraps."""
        overflows = {caveat for caveat in value.caveats if caveat.message == OVERFLOW}
        if kind.kind in ("bit", "bool", "uint"):
            seen = [c for c in overflows if kind == BOOL or c.sure_bits < kind.bits]
            self._state.warnings.update(dict.fromkeys(seen))
        return cast(value._replace(caveats=value.caveats - overflows), kind, self._state.logic)

    def integer(self, node: ast.Expression) -> int:
        return self.value(node).integer()

    def angle(self, node: ast.Expression) -> float:
        """A gate's argument. OpenQASM 2 has only real numbers there."""
        outer, self._only_floats = self._only_floats, self._state.source.is_version_2
        value = self.value(node)
        self._only_floats = outer
        self._state.warn(value, REMAINDER)
        return value.real()

    def test(self, value: Value) -> Bit:
        """Whether a value is true, as a digit or a constant."""
        logic = self._state.logic
        self._state.warn(value, OVERFLOW, SIGN)
        return logic.bits(cast(value, BOOL, logic).data, 1)[0]

    def type(self, node: ast.ClassicalType) -> Type:
        if isinstance(node, ast.ComplexType):
            return Type("complex", self.type(node.base_type).width if node.base_type else None)
        if type(node) not in _KINDS:
            raise UnsupportedError("an array cannot stand here; use a single value")
        kind, size = _KINDS[type(node)], getattr(node, "size", None)
        return Type(kind, None if size is None else self.size(size, "bits", kind != "bit"))

    def size(self, node: ast.Expression, unit: str, least: int = 0) -> int:
        size = self.integer(node)
        if size < least:
            raise InvalidInputError(f"{size} cannot be a number of {unit}; use a positive one")
        limits.check_wires(size, self._state.place, unit)
        return size

    def symbol(self, node: ast.Expression) -> Symbol:
        """What an expression names. Any other expression gives a constant without a name."""
        match node:
            case ast.Identifier(name=name):
                return self._state.find(name)
            case ast.IndexExpression(collection=collection, index=index):
                return self.indexed(self.symbol(collection), index)
            case ast.IndexedIdentifier(name=name, indices=indices):
                symbol = self.symbol(name)
                for index in indices:
                    symbol = self.indexed(symbol, index)
                return symbol
            case ast.ArrayLiteral(values=items):
                return Row("array", [self.symbol(item) for item in items])
            case ast.Concatenation(lhs=left, rhs=right):
                first, second = self.row(self.symbol(left)), self.row(self.symbol(right))
                if first.kind != second.kind:
                    raise InvalidInputError(f"++ cannot join {first.kind} and {second.kind}")
                self._state.spend(steps=len(first.items) + len(second.items))
                return Row(first.kind, first.items + second.items)
        return Variable(self.value(node), constant=True)

    def qubits(self, node: ast.Expression) -> int | list[int]:
        symbol = self.symbol(node)
        if isinstance(symbol, int):
            return symbol
        if not isinstance(symbol, Row) or symbol.kind != "qubits":
            raise InvalidInputError("a classical value stands where qubits are needed")
        self._state.spend(steps=len(symbol.items))
        return symbol.items

    def read(self, symbol: Symbol) -> Value:
        if isinstance(symbol, Variable):
            return symbol.value
        if isinstance(symbol, Row) and symbol.kind == "bits":
            self._state.spend(steps=len(symbol.items))
            return Value(joined([bit.bit for bit in symbol.items]), Type("bit", len(symbol.items)))
        if isinstance(symbol, Row) and symbol.kind == "array":
            raise InvalidInputError("an array stands where one value is needed; index it")
        raise InvalidInputError("a qubit has no classical value; measure it into a bit first")

    def row(self, symbol: Symbol) -> Row:
        """A symbol as something to index. An integer or an angle gives a copy of its bits."""
        if isinstance(symbol, Row):
            return symbol
        if isinstance(symbol, int):
            raise InvalidInputError("a single qubit cannot be indexed or joined; use its name")
        value = symbol.value
        if value.type.kind not in ("int", "uint", "angle"):
            raise InvalidInputError(f"a single {value.type} cannot be indexed; use its name")
        bits = self._state.logic.bits(value.data, value.type.bits)
        return Row("bits", [Variable(bit_value(b), symbol.flag, symbol.constant) for b in bits])

    def indexed(self, symbol: Symbol, index: Any) -> Symbol:
        row = self.row(symbol)
        first, *rest = [index] if isinstance(index, ast.DiscreteSet) else index
        size = len(row.items)
        if isinstance(first, ast.DiscreteSet):
            positions: Sequence[int] = [_position(self.integer(i), size) for i in first.values]
        elif isinstance(first, ast.RangeDefinition):
            positions = self.range(first, size)
            if size and not positions:
                raise InvalidInputError(
                    "the slice is empty; to run backward, give it a step, as in [3:-1:0]"
                )
        else:
            item: Symbol = row.items[_position(self.integer(first), size)]
            return self.indexed(item, rest) if rest else item
        items = [row.items[position] for position in positions]
        return Row(row.kind, [self.indexed(item, rest) for item in items] if rest else items)

    def range(self, node: ast.RangeDefinition, size: int | None = None) -> range:
        """A range includes both its ends. With a `size`, it is a slice and may leave them out."""
        step = 1 if node.step is None else self.integer(node.step)
        if step == 0:
            raise InvalidInputError("a range's step is zero; write [first:step:last]")
        ends = [None if end is None else self.integer(end) for end in (node.start, node.end)]
        if size is not None:
            defaults = (0, size - 1) if step > 0 else (size - 1, 0)
            ends = [
                default if end is None else _position(end, size)
                for end, default in zip(ends, defaults, strict=True)
            ]
        first, last = ends
        if first is None or last is None:
            raise InvalidInputError("a loop's range needs both ends; write [first:last]")
        return range(first, last + (1 if step > 0 else -1), step)

    def _sizeof(self, symbol: Symbol, axis: int) -> Value:
        if not isinstance(symbol, Row) or axis < 0 or (axis and not symbol.items):
            raise InvalidInputError("sizeof needs an array, and one of its dimensions from 0 up")
        return self._sizeof(symbol.items[0], axis - 1) if axis else Value(len(symbol.items), INT)

    def _operand(self, value: Value) -> Value:
        # Quantinuum's OpenQASM 2 computes with registers as integers, and cuts when it assigns.
        if self._state.source.is_version_2 and value.type.kind == "bit":
            return value._replace(type=INT)
        return value

    def _element(self, symbol: Symbol, index: Value) -> Value:
        row, logic = self.row(symbol), self._state.logic
        if index.known or row.kind != "bits":
            return self.read(row.items[_position(index.integer(), len(row.items))])
        if logic.apply(">=", index.data, len(row.items)) != 0:
            raise InvalidInputError(
                f"a measured index may be out of range for a register of {len(row.items)}; "
                "mask it with & or %"
            )
        return Value(logic.wrapped(logic.apply(">>", self.read(row).data, index.data), 1), BIT)

    def _logical(self, both: bool, left: ast.Expression, right: ast.Expression) -> Value:
        first = cast(self.value(left), BOOL, self._state.logic)
        if first.known and first.data != both:
            return first
        calls = self._calls
        second = cast(self.value(right), BOOL, self._state.logic)
        if not first.known and self._calls != calls:
            raise UnsupportedError(
                "whether this subroutine runs depends on the left of && or ||; use a nested if"
            )
        data = self._state.logic.apply("&" if both else "|", first.data, second.data)
        return Value(data, BOOL, first.caveats | second.caveats)

    def _function(self, node: ast.FunctionCall) -> Value:
        name = node.name.name
        if (result := self._call(node)) is not None:
            self._calls += 1
            return result
        if name not in functions.ARITIES:
            raise InvalidInputError(
                f"the function '{name}' is not defined; define it with def before this line, "
                f"or use one of {', '.join(sorted(functions.ARITIES))}"
            )
        check_count(name, "argument", functions.ARITIES[name], len(node.arguments))
        arguments = [self.value(argument) for argument in node.arguments]
        return functions.evaluate(name, arguments, self._state.logic)


def check_count(name: str, unit: str, wanted: int, given: int) -> None:
    if wanted != given:
        raise InvalidInputError(f"{name} takes {wanted} {unit}(s), not {given}")


def _position(index: int, size: int) -> int:
    if not -size <= index < size:
        raise InvalidInputError(f"index {index} is out of range for a register of {size}")
    return index % size
