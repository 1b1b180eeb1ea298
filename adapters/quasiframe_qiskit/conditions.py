"""Qiskit's conditions as binary digits of a circuit."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from qiskit.circuit import ClassicalRegister, Clbit
from qiskit.circuit.classical import expr, types

from quasiframe import Circuit, Digit, UnsupportedError
from quasiframe_qiskit.arithmetic import Word, combine, constant, resized
from quasiframe_qiskit.diagram import Diagram, Rank


class Target:
    """A bit, a register or an expression, as its bits stand now, ready to be compared."""

    def __init__(
        self, target: object, digit: Callable[[Clbit], Digit], counters: Mapping[Any, int]
    ) -> None:
        self._diagram = Diagram()
        self._digit = digit
        self._counters = counters
        self._ranks: dict[Clbit, Rank] = {}
        self._digits: dict[Rank, Digit] = {}
        self._word = self._evaluate(target) if isinstance(target, expr.Expr) else self._read(target)

    def among(self, values: Iterable[int], circuit: Circuit) -> Digit:
        """A digit that is 1 when the target has one of these values."""
        diagram = self._diagram
        matches = [
            combine(diagram, "EQUAL", self._word, constant(int(value)))[0]
            for value in values
            if value >= 0
        ]
        return diagram.digit(diagram.any(matches), self._digits, circuit)

    def _read(self, storage: Any) -> Word:
        # Ranking by significance interleaves registers, which keeps their comparison narrow.
        if isinstance(storage, ClassicalRegister):
            return [self._bit(bit, position) for position, bit in enumerate(storage)]
        if isinstance(storage, Clbit):
            return [self._bit(storage, len(self._ranks))]
        raise UnsupportedError(
            f"the condition reads {storage}; use a classical bit, a register or an expression"
        )

    def _bit(self, bit: Clbit, significance: int) -> int:
        rank = self._ranks.setdefault(bit, (significance, len(self._ranks)))
        self._digits[rank] = self._digit(bit)
        return self._diagram.variable(rank)

    def _evaluate(self, root: expr.Expr) -> Word:
        # Without recursion: a parity of n bits is n levels deep.
        order, waiting = [], [root]
        while waiting:
            node = waiting.pop()
            operands = _operands(node)
            order.append((node, len(operands)))
            waiting += operands
        words: list[Word] = []
        for node, count in reversed(order):
            start = len(words) - count
            words[start:] = [self._apply(node, words[start:])]
        return words[0]

    def _apply(self, node: expr.Expr, operands: Sequence[Word]) -> Word:
        diagram = self._diagram
        if node.type.kind not in (types.Bool, types.Uint):
            raise UnsupportedError(
                f"the condition uses a {node.type} value; use only bits and unsigned integers"
            )
        width = node.type.width if node.type.kind is types.Uint else 1
        if isinstance(node, expr.Value):
            return constant(int(node.value), width)
        if isinstance(node, expr.Var):
            if not node.standalone:
                return self._read(node.var)
            if node in self._counters:
                return resized(constant(self._counters[node]), width)
            raise UnsupportedError(
                f"the condition reads the classical variable {node.name}; "
                "use measured bits and registers"
            )
        if isinstance(node, expr.Cast):
            if node.type.kind is types.Bool:
                return [diagram.any(operands[0])]
            return resized(operands[0], width)
        if isinstance(node, expr.Index):
            if isinstance(node.index, expr.Value):
                return resized(operands[0][node.index.value :], 1)
            return combine(diagram, "SHIFT_RIGHT", *operands)[:1]
        if isinstance(node, expr.Binary):
            return resized(combine(diagram, node.op.name, *operands), width)
        if isinstance(node, expr.Unary) and node.op.name in ("BIT_NOT", "LOGIC_NOT"):
            return [diagram.negate(bit) for bit in operands[0]]
        raise UnsupportedError(f"the condition holds {node}, which is not supported; remove it")


def _operands(node: expr.Expr) -> list[expr.Expr]:
    if isinstance(node, expr.Binary):
        return [node.left, node.right]
    if isinstance(node, expr.Index):
        return [node.target, node.index]
    return [node.operand] if isinstance(node, expr.Cast | expr.Unary) else []
