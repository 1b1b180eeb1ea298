"""The values and conditions of an OpenQASM 3 program."""

import math
from collections.abc import Callable
from typing import Any

from openqasm3 import ast
from qiskit.circuit import ClassicalRegister, Clbit
from qiskit.circuit.classical import expr
from qiskit.circuit.classical.types import Bool, Uint
from qiskit_qasm3_import import types
from qiskit_qasm3_import.exceptions import ConversionError
from qiskit_qasm3_import.expression import ValueResolver

_LOGICAL = {"&&": expr.logic_and, "||": expr.logic_or}
_NUMERIC = {
    "==": expr.equal,
    "!=": expr.not_equal,
    "<": expr.less,
    "<=": expr.less_equal,
    ">": expr.greater,
    ">=": expr.greater_equal,
    "&": expr.bit_and,
    "|": expr.bit_or,
    "^": expr.bit_xor,
}
_FUNCTIONS: dict[str, Callable[[float], float]] = {
    "arccos": math.acos,
    "arcsin": math.asin,
    "arctan": math.atan,
    "cos": math.cos,
    "exp": math.exp,
    "log": math.log,
    "sin": math.sin,
    "sqrt": math.sqrt,
    "tan": math.tan,
}


class Values(ValueResolver):  # type: ignore[misc]
    """Qiskit's resolver, with powers, remainders and functions, and with its slices corrected."""

    def visit_FunctionCall(self, node: ast.FunctionCall) -> tuple[float, Any]:
        if node.name.name not in _FUNCTIONS or len(node.arguments) != 1:
            raise ConversionError(
                f"this call of {node.name.name} is not supported; the functions are "
                f"{', '.join(_FUNCTIONS)}, each of one number"
            )
        return _FUNCTIONS[node.name.name](self._number(node.arguments[0])), types.Float(const=True)

    def visit_BinaryExpression(self, node: ast.BinaryExpression) -> Any:
        if node.op.name not in ("**", "%"):
            return super().visit_BinaryExpression(node)
        left, right = self._number(node.lhs), self._number(node.rhs)
        whole = isinstance(left, int) and isinstance(right, int)
        if node.op.name == "%":
            # Languages disagree on the sign of any other remainder.
            if not whole or left < 0 or right <= 0:
                raise ConversionError("% needs an unsigned integer and a positive one")
            return left % right, types.Int(const=True)
        # The float overflows before the exact integer could fill the memory.
        power = math.pow(left, right)
        if whole and right >= 0:
            return left**right, types.Int(const=True)
        return power, types.Float(const=True)

    def _number(self, node: ast.Expression) -> float:
        value, kind = self.visit(node)
        if not isinstance(kind, types.Int | types.Uint | types.Float):
            raise ConversionError(f"expected a number, not a {kind.pretty()}")
        number: float = value
        return number

    def _index_collection(self, bits: Any, kind: Any, indexer: Any, base: ast.QASMNode) -> Any:
        # Qiskit takes q[0:-1] and q[3:-1:0] to be empty, and cuts a slice that is too long.
        match indexer, kind:
            case [ast.RangeDefinition() as span], types.BitArray() | types.QubitArray():
                step = 1 if span.step is None else self.visit(span.step)[0]
                defaults = (0, len(bits) - 1) if step > 0 else (len(bits) - 1, 0)
                first, last = (
                    default if end is None else self._position(end, len(bits))
                    for end, default in zip((span.start, span.end), defaults, strict=True)
                )
                chosen = [bits[i] for i in range(first, last + (1 if step > 0 else -1), step)]
                return chosen, type(kind)(len(chosen))
        return super()._index_collection(bits, kind, indexer, base)

    def _position(self, node: ast.Expression, size: int) -> int:
        index = self._number(node)
        if not isinstance(index, int) or not -size <= index < size:
            raise ConversionError(f"index {index} is out of range for a register of {size}")
        return index % size

    def condition(self, node: ast.Expression) -> expr.Expr:
        """A Boolean expression. Qiskit's importer itself reads nothing but equalities."""
        return _cast(self._classical(node), Bool())

    def _classical(self, node: ast.Expression) -> expr.Expr:
        if isinstance(node, ast.UnaryExpression) and node.op.name == "!":
            return expr.logic_not(self.condition(node.expression))
        if isinstance(node, ast.UnaryExpression) and node.op.name == "~":
            operand = self._classical(node.expression)
            if operand.const:
                raise ConversionError("~ needs the width of a register; write out its result", node)
            return expr.bit_not(operand)
        if isinstance(node, ast.BinaryExpression) and node.op.name in _LOGICAL:
            return _LOGICAL[node.op.name](self.condition(node.lhs), self.condition(node.rhs))
        if isinstance(node, ast.BinaryExpression) and node.op.name in _NUMERIC:
            sides = self._classical(node.lhs), self._classical(node.rhs)
            common = Uint(max(getattr(side.type, "width", 1) for side in sides))
            return _NUMERIC[node.op.name](*(_cast(side, common) for side in sides))
        value, kind = self.resolve(node)
        if isinstance(value, Clbit | ClassicalRegister) or (isinstance(value, int) and value >= 0):
            return expr.lift(value)
        if isinstance(kind, types.BitArray) and value:
            register = ClassicalRegister(name=self._context.unique_name("slice"), bits=value)
            self._context.circuit.add_register(register)
            return expr.lift(register)
        raise ConversionError("a condition compares bits, registers and unsigned integers", node)


def _cast(value: expr.Expr, kind: Bool | Uint) -> expr.Expr:
    return value if value.type == kind else expr.cast(value, kind)
