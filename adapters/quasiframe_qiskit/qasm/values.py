"""The classical values of an OpenQASM 3 program, their types, and casts between them."""

import math
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from quasiframe import InvalidInputError, UnsupportedError
from quasiframe_qiskit.qasm.logic import Logic

DEFAULT_WIDTH = 64
"""The width of an `angle` or a `uint` that declares none. Such an `int` never overflows."""

_NARROW_FLOATS: dict[int, Any] = {16: np.float16, 32: np.float32}


class Type(NamedTuple):
    kind: str
    width: int | None = None

    def __str__(self) -> str:
        return self.kind if self.width is None else f"{self.kind}[{self.width}]"

    @property
    def bits(self) -> int:
        """The length of the type's bit pattern."""
        if self.width is not None:
            return self.width
        return 1 if self.kind in ("bit", "bool") else DEFAULT_WIDTH


BIT, BOOL, INT = Type("bit"), Type("bool"), Type("int")
FLOAT, COMPLEX, DURATION = Type("float"), Type("complex"), Type("duration")


class Caveat(NamedTuple):
    """A step on `line` whose writer may have meant another result.

    The two results agree in their lowest `sure_bits`.
    """

    message: str
    line: int
    sure_bits: int = 0


class Value(NamedTuple):
    """`data` is a float, a complex number or an `Integer`. An angle's is its bit pattern.

    The `caveats` follow the value, and become warnings if it reaches a place where they matter.
    A measured integer is at most `bound`, which keeps a running count from growing a bit a step.
    """

    data: Any
    type: Type
    caveats: frozenset[Caveat] = frozenset()
    bound: int | None = None

    @property
    def most(self) -> int | None:
        """An integer's greatest value, or None if it may be negative."""
        if self.known:
            return self.data if self.data >= 0 else None
        if self.data[-1] != 0:
            return None
        full = (1 << (len(self.data) - 1)) - 1
        return full if self.bound is None else min(full, self.bound)

    @property
    def known(self) -> bool:
        """Whether the value is the same whatever is measured."""
        return not isinstance(self.data, list | tuple)

    def number(self) -> Any:
        """The known int, float or complex number that the value stands for."""
        if not self.known:
            raise UnsupportedError(
                "this value depends on a measurement, but must be known when the program is read; "
                "write an if or a switch with a case for each of its values"
            )
        if self.type == DURATION:
            raise UnsupportedError("a duration can only time a delay or a box; use a float here")
        if self.type.kind == "angle":
            return math.tau * (self.data / (1 << self.type.bits))
        return self.data

    def real(self) -> float:
        if self.type.kind == "complex":
            raise InvalidInputError("this number is complex; take real(…), imag(…) or abs(…) of it")
        return float(self.number())

    def integer(self) -> int:
        number = self.number()
        if not isinstance(number, int):
            raise InvalidInputError(f"expected an integer, not {number}; cast it with int(…)")
        return number


def cast(value: Value, target: Type, logic: Logic) -> Value:
    """The value as a variable of the type holds it: wrapped or rounded to its width."""
    bound = value.most if target.kind in ("int", "uint") and not value.known else None
    return Value(_converted(value, target, logic), target, value.caveats, bound)


def _converted(value: Value, target: Type, logic: Logic) -> Any:
    data, source = value.data, value.type
    if target == DURATION:
        return 0
    if target.kind == "complex":
        number = complex(value.number())
        return complex(_rounded(number.real, target), _rounded(number.imag, target))
    if target.kind == "float":
        return _rounded(value.real(), target)
    if target.kind == "angle" and source.kind not in ("angle", "bit"):
        turns = Fraction(_finite(value)) / Fraction(math.tau)
        data = round(turns * (1 << target.bits))
    elif source.kind == target.kind == "angle":
        # To the nearest, ties to even: just under half a place is added, or half if that is odd.
        data = logic.apply("<<", data, target.bits + 1)
        odd = logic.wrapped(logic.apply(">>", data, source.bits + 1), 1)
        data = logic.apply("+", logic.apply("+", data, (1 << source.bits) - 1), odd)
        data = logic.apply(">>", data, source.bits + 1)
    elif {source.kind, target.kind} == {"angle", "bit"} and source.bits != target.bits:
        raise InvalidInputError(f"{source} cannot become {target}; give both the same width")
    elif source.kind == "angle" and target.kind in ("int", "uint"):
        raise InvalidInputError(f"an angle cannot become {target}; cast it to bit[n] or a float")
    elif source.kind in ("float", "complex", "duration"):
        if target.kind == "bit":
            raise InvalidInputError(f"a {source} cannot become {target}; cast it to an int first")
        data = int(value.real() != 0) if target == BOOL else math.trunc(_finite(value))
    if target == BOOL:
        return logic.apply("!=", data, 0)
    return data if target == INT else logic.wrapped(data, target.bits, target.kind == "int")


class NotANumberError(InvalidInputError):
    """An infinity or NaN stands where only a finite number can."""


def _finite(value: Value) -> float:
    if not math.isfinite(number := value.real()):
        raise NotANumberError(f"{number} is not a finite number")
    return number


def _rounded(number: float, target: Type) -> float:
    if target.bits >= DEFAULT_WIDTH:
        return number
    if target.bits not in _NARROW_FLOATS:
        raise UnsupportedError(f"float[{target.width}] is not supported; use 16, 32 or 64 bits")
    with np.errstate(over="ignore"):
        return float(_NARROW_FLOATS[target.bits](number))
