"""OpenQASM 3's operators, and the types of their results."""

import math
import operator
from collections.abc import Callable
from typing import Any

from quasiframe import InvalidInputError
from quasiframe_qiskit.qasm.logic import COMPARISONS, MAX_BITS, Logic, check_bits
from quasiframe_qiskit.qasm.values import BIT, BOOL, FLOAT, INT, Caveat, Type, Value, cast

REMAINDER = (
    "this division of integers drops a remainder, and its result feeds a gate; to keep the "
    "fraction, make one side a float, as in i/2.0, and to drop it, write int(i/2)"
)
OVERFLOW = (
    "this result does not wrap around here, though it would in Qiskit or C, and the difference "
    "matters; cast it to uint[n] to wrap it, or to int to keep it"
)
NEGATIVE = (
    "this negative quotient of integers is rounded down here, though C rounds it toward zero; "
    "divide floats, and say which is meant with floor(…) or int(…)"
)
SIGN = (
    "a signed integer is compared with a number that is too large for it, since its top bit is "
    "its sign; cast to uint[n] in place of int[n]"
)

_REAL: dict[str, Callable[[Any, Any], Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
_BITWISE = ("&", "|", "^")
_SHIFTS = ("<<", ">>")
_LOW_BITS_ONLY = ("+", "-", "*", "<<", *_BITWISE)
"""The low bits of these results depend only on the low bits of their operands."""


class Operators:
    """Sums and products of integers are exact: only a cast or an assignment wraps them.

    Those of angles wrap at once. So do those of bit registers, which only Qiskit writes.
    """

    def __init__(self, logic: Logic, line: int) -> None:
        self._logic = logic
        self._line = line

    def unary(self, symbol: str, value: Value) -> Value:
        if symbol == "!":
            return self.binary("==", cast(value, BOOL, self._logic), Value(0, BOOL))
        if value.type.kind in ("float", "complex", "duration"):
            if symbol == "~":
                raise InvalidInputError(f"~ needs bits or an integer, not a {value.type}")
            return value._replace(data=-value.number())
        data = self._logic.apply("-", -1 if symbol == "~" else 0, value.data)
        if value.type.kind == "angle" or (symbol == "~" and value.type != INT):
            return self._wrapped(data, value.type, value.caveats)
        return Value(data, INT, value.caveats | self._caveat(OVERFLOW, symbol == "~", MAX_BITS))

    def binary(self, symbol: str, left: Value, right: Value) -> Value:
        kinds = {left.type.kind, right.type.kind}
        if "angle" in kinds and (result := self._angles(symbol, left, right)):
            return result
        if kinds & {"angle", "float", "complex", "duration"}:
            return self._reals(symbol, left, right)
        caveats = left.caveats | right.caveats
        if symbol not in _LOW_BITS_ONLY:
            caveats = frozenset(caveat._replace(sure_bits=0) for caveat in caveats)
        if symbol == "**":
            return self._power(left.integer(), right.integer(), caveats)
        # Languages disagree on the sign of any other remainder.
        if symbol == "%" and any(side.known and side.data < 0 for side in (left, right)):
            raise InvalidInputError("% needs an unsigned integer and a positive one")
        data = self._logic.apply(symbol, left.data, right.data)
        if symbol in COMPARISONS:
            beyond = _is_beyond(left, right) or _is_beyond(right, left)
            return Value(data, BOOL, caveats | self._caveat(SIGN, beyond))
        if symbol == "/":
            inexact = self._logic.apply("%", left.data, right.data) != 0
            caveats |= self._caveat(REMAINDER, inexact)
            caveats |= self._caveat(NEGATIVE, inexact and isinstance(data, int) and data < 0)
        if symbol in _SHIFTS:
            if symbol == "<<" and left.type in (BIT, BOOL):
                raise InvalidInputError(
                    f"<< pushes a single {left.type} off the end; cast it first, as in int(b) << 1"
                )
            if left.type == INT:
                return Value(data, INT, caveats | self._caveat(OVERFLOW, not right.known, MAX_BITS))
            return self._wrapped(data, left.type, caveats)
        common = _common(left, right)
        if common != INT and symbol in _BITWISE:
            return self._wrapped(data, common, caveats)
        if common.kind == "bit" and common.width:
            return self._wrapped(data, common, caveats)
        bound = None
        if symbol == "+" and left.most is not None and right.most is not None:
            bound = left.most + right.most
            data = self._logic.wrapped(data, bound.bit_length())
        if common.kind == "uint":
            fits = self._logic.apply(">>", data, common.bits) == 0
            caveats |= self._caveat(OVERFLOW, not fits, common.bits)
            return Value(data, common if fits else INT, caveats, bound)
        return Value(data, INT, caveats, bound)

    def _angles(self, symbol: str, left: Value, right: Value) -> Value | None:
        """The result of an operator that works on bit patterns, if this is one."""
        logic, caveats = self._logic, left.caveats | right.caveats
        angles = [side.type for side in (left, right) if side.type.kind == "angle"]
        common = max(angles, key=lambda kind: kind.bits)
        if symbol in COMPARISONS or (len(angles) == 2 and symbol in ("+", "-", "/", *_BITWISE)):
            left, right = cast(left, common, logic), cast(right, common, logic)
            if symbol == "/" or symbol in COMPARISONS:
                kind = Type("uint", common.width) if symbol == "/" else BOOL
                return Value(logic.apply(symbol, left.data, right.data), kind, caveats)
        else:
            whole = [side.type.kind in ("int", "uint") for side in (left, right)]
            if not (any(whole) if symbol == "*" else whole[1] and symbol in ("/", *_SHIFTS)):
                return None
        return self._wrapped(logic.apply(symbol, left.data, right.data), common, caveats)

    def _reals(self, symbol: str, left: Value, right: Value) -> Value:
        a, b, caveats = left.number(), right.number(), left.caveats | right.caveats
        complex_ = "complex" in (left.type.kind, right.type.kind)
        if symbol == "**":
            data = a**b if complex_ else math.pow(a, b)
        elif symbol not in _REAL or (complex_ and symbol[0] in "<>"):
            hint = "write a power as **" if symbol == "^" else "cast both sides to integers"
            raise InvalidInputError(f"{left.type} {symbol} {right.type} has no meaning; {hint}")
        elif symbol == "/" and b == 0:
            raise InvalidInputError("division by zero")
        else:
            data = _REAL[symbol](a, b)
        if symbol in COMPARISONS:
            return Value(int(data), BOOL, caveats)
        width = max(v.type.bits for v in (left, right) if not isinstance(v.number(), int))
        if "angle" in (left.type.kind, right.type.kind) or width >= FLOAT.bits:
            return Value(data, Type("complex" if complex_ else "float"), caveats)
        kind = Type("complex" if complex_ else "float", width)
        return cast(Value(data, kind, caveats), kind, self._logic)

    def _power(self, base: int, exponent: int, caveats: frozenset[Caveat]) -> Value:
        if exponent < 0:
            return Value(math.pow(base, exponent), FLOAT, caveats)
        check_bits((abs(base).bit_length() - 1) * exponent if base else 0)
        return Value(base**exponent, INT, caveats)

    def _wrapped(self, data: Any, kind: Type, caveats: frozenset[Caveat]) -> Value:
        kept = frozenset(caveat for caveat in caveats if caveat.sure_bits < kind.bits)
        return Value(self._logic.wrapped(data, kind.bits, kind.kind == "int"), kind, kept)

    def _caveat(self, message: str, applies: bool, sure_bits: int = 0) -> frozenset[Caveat]:
        return frozenset([Caveat(message, self._line, sure_bits)] if applies else [])


def _common(left: Value, right: Value) -> Type:
    """The unsigned type that holds both sides, or else `int`. A plain integer adapts."""
    typed = [side.type for side in (left, right) if side.type != INT]
    plain = [side for side in (left, right) if side.type == INT]
    if not typed or any(kind.kind == "int" for kind in typed) or not all(v.known for v in plain):
        return INT
    if any(side.data < 0 for side in plain):
        return INT
    widest = max(typed, key=lambda kind: (kind.bits, kind.kind == "bit"))
    needed = max((side.data.bit_length() for side in plain), default=0)
    return widest if needed <= widest.bits else Type("uint", needed)


def _is_beyond(signed: Value, other: Value) -> bool:
    width = signed.type.width
    return (
        signed.type.kind == "int"
        and width is not None
        and not signed.known
        and other.known
        and other.data >> (width - 1) == 1
    )
