"""OpenQASM 3's built-in constants and functions."""

import cmath
import math
from collections.abc import Callable, Sequence

from quasiframe import InvalidInputError
from quasiframe_qiskit.qasm.logic import Integer, Logic
from quasiframe_qiskit.qasm.values import COMPLEX, FLOAT, INT, Type, Value

CONSTANTS = {
    **dict.fromkeys(("pi", "π"), math.pi),
    **dict.fromkeys(("tau", "τ"), math.tau),
    **dict.fromkeys(("euler", "ℇ"), math.e),
}

# Beside the specification's names stand OpenQASM 2's ln, and those that Qiskit writes.
_REAL: dict[str, Callable[[float], float]] = {
    **dict.fromkeys(("abs", "Abs"), abs),
    **dict.fromkeys(("acos", "arccos"), math.acos),
    **dict.fromkeys(("asin", "arcsin"), math.asin),
    **dict.fromkeys(("atan", "arctan"), math.atan),
    "ceiling": lambda x: -(-x // 1),
    "cos": math.cos,
    "exp": math.exp,
    "floor": lambda x: x // 1,
    "imag": lambda _: 0.0,
    **dict.fromkeys(("ln", "log"), math.log),
    "real": float,
    "sin": math.sin,
    "sqrt": math.sqrt,
    "tan": math.tan,
}
_COMPLEX: dict[str, Callable[[complex], complex]] = {
    "abs": abs,
    "exp": cmath.exp,
    "imag": lambda z: z.imag,
    "real": lambda z: z.real,
    "sqrt": cmath.sqrt,
}
ARITIES = dict.fromkeys([*_REAL, "popcount"], 1) | dict.fromkeys(["mod", "rotl", "rotr"], 2)


def evaluate(name: str, arguments: Sequence[Value], logic: Logic) -> Value:
    """A function of `ARITIES` on as many arguments as it takes."""
    first = arguments[0]
    caveats = frozenset().union(*(argument.caveats for argument in arguments))
    if name in ("popcount", "rotl", "rotr"):
        if first.type.kind in ("float", "complex", "duration"):
            raise InvalidInputError(f"{name} needs bits or an integer, not a {first.type}")
        if first.type == INT and (name != "popcount" or first.most is None):
            raise InvalidInputError(f"{name} needs to know this number's width; cast it to uint[n]")
        width = max(1, first.type.bits, (first.most or 0).bit_length())
        pattern = logic.wrapped(first.data, width)
        if name == "popcount":
            count: Integer = 0
            for bit in logic.bits(pattern, width):
                count = logic.apply("+", count, bit if isinstance(bit, int) else (bit, 0))
            return Value(count, Type("uint"), caveats)
        left = arguments[1].integer() * (1 if name == "rotl" else -1) % width
        parts = logic.apply("<<", pattern, left), logic.apply(">>", pattern, width - left)
        turned = logic.wrapped(logic.apply("|", *parts), width, first.type.kind == "int")
        return Value(turned, first.type, caveats)
    if name == "mod":
        a, b = (argument.real() for argument in arguments)
        if a < 0 or b <= 0:
            raise InvalidInputError("mod needs a number that is not negative and a positive one")
        if all(isinstance(argument.number(), int) for argument in arguments):
            return Value(first.data % arguments[1].data, INT, caveats)
        return Value(a % b, FLOAT, caveats)
    if first.type.kind == "complex" and name in _COMPLEX:
        result = _COMPLEX[name](first.data)
        return Value(result, COMPLEX if isinstance(result, complex) else FLOAT, caveats)
    number = first.real()
    try:
        return Value(_REAL[name](number), FLOAT, caveats)
    except (OverflowError, ValueError):
        raise InvalidInputError(f"{name}({number}) has no finite, real value") from None
