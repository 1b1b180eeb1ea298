"""The values and conditions of an OpenQASM 3 program."""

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


class Values(ValueResolver):  # type: ignore[misc]
    """Qiskit's resolver, which by itself takes `q[0:-1]` and `q[3:-1:0]` to be empty."""

    def visit_RangeDefinition(self, node: ast.RangeDefinition) -> tuple[slice, Any]:
        span, kind = super().visit_RangeDefinition(node)
        if span.stop == (0 if (span.step or 1) > 0 else -1):
            span = slice(span.start, None, span.step)
        return span, kind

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
