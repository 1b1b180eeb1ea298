"""Exact integer arithmetic on numbers that may depend on measurements.

Such a number is a row of bits in two's complement, the least significant first and the sign last.
In a variable it is a tuple of circuit digits and constants. While a statement is evaluated it is a
list of the nodes of a decision diagram.
"""

import operator
from collections.abc import Callable
from typing import TypeAlias

from quasiframe import Circuit, Digit, InvalidInputError, UnsupportedError
from quasiframe_qiskit.arithmetic import Word, combine, constant
from quasiframe_qiskit.diagram import FALSE, TRUE, Diagram, Rank

Bit: TypeAlias = Digit | int
Stored: TypeAlias = int | tuple[Bit, ...]
Integer: TypeAlias = Stored | Word

MAX_BITS = 1 << 20
_MAX_DISTANCE_BITS = 8

# Each operator on known integers, and its name in `combine`.
_OPERATORS: dict[str, tuple[Callable[[int, int], int], str]] = {
    "==": (operator.eq, "EQUAL"),
    "!=": (operator.ne, "NOT_EQUAL"),
    "<": (operator.lt, "LESS"),
    "<=": (operator.le, "LESS_EQUAL"),
    ">": (operator.gt, "GREATER"),
    ">=": (operator.ge, "GREATER_EQUAL"),
    "&": (operator.and_, "BIT_AND"),
    "|": (operator.or_, "BIT_OR"),
    "^": (operator.xor, "BIT_XOR"),
    "+": (operator.add, "ADD"),
    "-": (operator.sub, "SUB"),
    "*": (operator.mul, "MUL"),
    "<<": (operator.lshift, "SHIFT_LEFT"),
    ">>": (operator.rshift, "SHIFT_RIGHT"),
}
COMPARISONS = ("==", "!=", "<", "<=", ">", ">=")


def check_bits(count: int) -> None:
    if count > MAX_BITS:
        raise UnsupportedError(
            f"an integer is over the limit of {MAX_BITS:,} bits; give it a width, as in uint[64]"
        )


class Logic:
    """The arithmetic of one statement."""

    def __init__(self, circuit: Circuit) -> None:
        self._circuit = circuit
        self._diagram = Diagram()
        self._ranks: dict[Digit, Rank] = {}
        self._digits: dict[Rank, Digit] = {}

    def apply(self, symbol: str, left: Integer, right: Integer) -> Integer:
        """An operator's result, which never overflows. Division rounds down."""
        if symbol in ("/", "%"):
            return self._divided(left, right)[symbol == "%"]
        known, name = _OPERATORS[symbol]
        if symbol in ("<<", ">>") and self.apply("<", right, 0) != 0:
            raise InvalidInputError("a shift's distance may be negative; make it a uint")
        if symbol == "<<" and isinstance(right, int):
            check_bits(right)
        if isinstance(left, int) and isinstance(right, int):
            result = int(known(left, right))
            check_bits(result.bit_length())
            return result
        a, b = self._word(left), self._word(right)
        if symbol in ("<<", ">>"):
            return _simplified(self._shifted(name, a, b[:-1], right))
        width = len(a) + len(b) if symbol == "*" else max(len(a), len(b)) + (symbol in "+-")
        a, b = _extended(a, width), _extended(b, width)
        if symbol in COMPARISONS:
            # With the signs exchanged, the order of unsigned words is that of the signed ones.
            a[-1], b[-1] = b[-1], a[-1]
            return _simplified([*combine(self._diagram, name, a, b), FALSE])
        return _simplified(combine(self._diagram, name, a, b))

    def wrapped(self, number: Integer, width: int, signed: bool = False) -> Integer:
        """The low `width` bits of a number."""
        if isinstance(number, int):
            offset = signed << (width - 1) if width else 0
            return (number + offset) % (1 << width) - offset
        if len(number) <= width + (not signed) and (signed or number[-1] == FALSE):
            return number
        low = _extended(self._word(number), width)[:width]
        return _simplified(low if signed else [*low, FALSE])

    def choose(self, test: Bit, then: Integer, otherwise: Integer) -> Integer:
        node, a, b = self._word((test, 0))[0], self._word(then), self._word(otherwise)
        width = max(len(a), len(b))
        pairs = zip(_extended(a, width), _extended(b, width), strict=True)
        return _simplified([self._diagram.choose(node, *pair) for pair in pairs])

    def stored(self, number: Integer) -> Stored:
        """The number in a form that outlives this statement."""
        return tuple(map(self._digit, number)) if isinstance(number, list) else number

    def bits(self, number: Integer, width: int) -> list[Bit]:
        kept = self.stored(self.wrapped(number, width))
        row: list[Bit] = [*constant(kept, width)] if isinstance(kept, int) else [*kept]
        return (row + [0] * width)[:width]

    def _shifted(self, name: str, word: Word, distance: Word, given: Integer) -> Word:
        if name == "SHIFT_RIGHT":
            # A negative number shifts as its complement does.
            sign = [word[-1]] * len(word)
            moved = combine(self._diagram, name, self._xor(word, sign), distance)
            return self._xor(moved, sign)
        if isinstance(given, int):
            return [FALSE] * given + word
        if len(distance) > _MAX_DISTANCE_BITS:
            raise UnsupportedError(
                f"a measured distance of over {_MAX_DISTANCE_BITS} bits is not supported in <<; "
                "shift by a slice of it"
            )
        room = _extended(word, len(word) + (1 << len(distance)))
        return combine(self._diagram, name, room, distance)

    def _xor(self, left: Word, right: Word) -> Word:
        return combine(self._diagram, "BIT_XOR", left, right)

    def _divided(self, left: Integer, right: Integer) -> tuple[Integer, Integer]:
        if right == 0:
            raise InvalidInputError("division by zero")
        if isinstance(left, int) and isinstance(right, int):
            return divmod(left, right)
        word = self._word(left)
        if not isinstance(right, int) or right < 0 or word[-1] != FALSE:
            raise UnsupportedError(
                "this division of measured values is not supported; "
                "divide an unsigned one by a positive constant"
            )
        quotient, rest = [FALSE], [FALSE]
        for bit in reversed(word):
            rest = [bit, *rest]
            fits = self._word(self.apply(">=", rest, right))[0]
            less = self.apply("-", rest, self.apply("&", [fits], right))
            rest = self._word(self.wrapped(less, right.bit_length()))
            quotient.insert(0, fits)
        return _simplified(quotient), _simplified(rest)

    def _word(self, number: Integer) -> Word:
        if isinstance(number, int):
            return constant(number, number.bit_length() + 1)
        # Ranking by significance interleaves registers, which keeps their comparison narrow.
        lone = len(number) <= 2
        return [
            bit if isinstance(bit, int) else self._node(bit, len(self._ranks) if lone else position)
            for position, bit in enumerate(number)
        ]

    def _node(self, digit: Digit, significance: int) -> int:
        rank = self._ranks.setdefault(digit, (significance, len(self._ranks)))
        self._digits[rank] = digit
        return self._diagram.variable(rank)

    def _digit(self, root: int) -> Bit:
        if root in (FALSE, TRUE):
            return root
        return self._diagram.digit(root, self._digits, self._circuit)


def joined(bits: list[Bit]) -> Stored:
    """The unsigned number with these bits, the least significant first."""
    if all(isinstance(bit, int) for bit in bits):
        return int("0" + "".join(map(str, reversed(bits))), 2)
    return (*bits, 0)


def _extended(word: Word, width: int) -> Word:
    return word + [word[-1]] * (width - len(word))


def _simplified(word: Word) -> Integer:
    if all(node in (FALSE, TRUE) for node in word):
        return int("".join(map(str, reversed(word))), 2) - (word[-1] << len(word))
    while len(word) > 1 and word[-1] == word[-2]:
        word.pop()
    return word
