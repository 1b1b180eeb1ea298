"""The questions that can be asked of a circuit."""

import math
import numbers
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, ClassVar, TypeAlias, TypeGuard

from numpy.typing import ArrayLike

from quasiframe.circuit import checks
from quasiframe.circuit.factors import multiplied, norm_of
from quasiframe.circuit.gates import PAULIS
from quasiframe.circuit.rounding import rounded_up
from quasiframe.circuit.wires import Wires
from quasiframe.errors import InvalidInputError
from quasiframe.runtime.arrays import Complex

Product: TypeAlias = tuple[float, dict[Any, Complex]]
"""A coefficient, and a Hermitian matrix for each of some wires."""


class Query(ABC):
    """A weighted sum of products of one-wire Hermitian operators, read at the circuit's end."""

    is_probability: ClassVar[bool] = False

    @abstractmethod
    def products(self, wires: Wires) -> list[Product]:
        """The query's terms, by wire number."""

    def error_bound(self) -> float:
        """How far the products may be from the operator that was meant, in operator norm."""
        return 0.0

    def given(self, condition: "Outcome") -> "Conditional":
        """The same query, post-selected: on the runs that end in the outcome `condition`.

        >>> Outcome({0: 1}).given(Outcome(records={"m": 0}))
        Outcome({0: 1}).given(Outcome({}, records={'m': (0,)}))
        """
        return Conditional(self, checked_condition(condition))


@dataclass(frozen=True, eq=False, repr=False)
class Conditional(Query):
    """What `Query.given` returns. It is a ratio, so it has no terms and no plan of its own."""

    query: Query
    condition: "Outcome"

    def __repr__(self) -> str:
        return f"{self.query!r}.given({self.condition!r})"

    def products(self, wires: Wires) -> list[Product]:
        raise InvalidInputError(
            "a post-selected query is a ratio, which has no single plan; pass it to estimate(), "
            "or plan the condition and the joint outcome one at a time"
        )


def checked_condition(condition: object) -> "Outcome":
    if not isinstance(condition, Outcome):
        raise InvalidInputError(f"the condition is {condition!r}; pass an Outcome")
    return condition


def _mapping(given: object, place: str, example: str) -> dict[Any, Any]:
    if not isinstance(given, Mapping):
        raise InvalidInputError(f"{place}: got {given!r}; pass a mapping, such as {example}")
    return dict(given)


def _numbered(factors: Mapping[Any, Complex], wires: Wires, place: str) -> dict[int, Complex]:
    numbered = dict(zip(wires.find(list(factors), place), factors.values(), strict=True))
    for number, matrix in numbered.items():
        dimension = wires.spaces[number].dimension
        if len(matrix) != dimension:
            raise InvalidInputError(
                f"{place}: wire {wires.names[number]} has {dimension} levels and its operator "
                f"has shape {matrix.shape}; pass a ({dimension}, {dimension}) matrix"
            )
    return numbered


class Outcome(Query):
    """The probability that wires end in these levels and records hold these digits.

    Other wires and records are ignored. A key stands for its last record, and None in place of
    a digit ignores that digit.

    >>> Outcome({"a": 0, "b": 1}, records={"m": (1, None)})
    Outcome({'a': 0, 'b': 1}, records={'m': (1, None)})
    """

    is_probability = True

    def __init__(
        self, levels: Mapping[Any, int] | None = None, *, records: Mapping[str, Any] | None = None
    ) -> None:
        self.levels = _mapping({} if levels is None else levels, "the outcome", "{wire: 0}")
        self.records = {
            key: tuple(digits) if isinstance(digits, Iterable) else (digits,)
            for key, digits in _mapping(
                {} if records is None else records, "the outcome's records", "{'m': (0, 1)}"
            ).items()
        }
        named = [(f"wire {wire}", level) for wire, level in self.levels.items()]
        for key, digits in self.records.items():
            named += [(f"the record {key!r}", digit) for digit in digits if digit is not None]
        for name, level in named:
            if not checks.is_integer(level) or level < 0:
                raise InvalidInputError(
                    f"the outcome of {name}: level {level!r} is out of range; "
                    "use a nonnegative integer"
                )

    def __repr__(self) -> str:
        records = f", records={self.records!r}" if self.records else ""
        return f"Outcome({self.levels!r}{records})"

    def products(self, wires: Wires) -> list[Product]:
        factors = {}
        numbers = wires.find(list(self.levels), "the outcome")
        for number, level in zip(numbers, self.levels.values(), strict=True):
            dimension = wires.spaces[number].dimension
            place = f"the outcome of wire {wires.names[number]}"
            factors[number] = checks.projector(
                checks.checked_level(level, dimension, place), dimension
            )
        for digit, level in wires.match(self.records, "the outcome"):
            factors[digit.wire] = checks.projector(level, digit.dimension)
        return [(1.0, factors)]


class Effect(Query):
    """The probability of a product effect: a matrix between 0 and 1 on each of some wires.

    >>> Effect({"a": [[0.9, 0.0], [0.0, 0.05]]})
    <Effect on a>
    """

    is_probability = True

    def __init__(self, factors: Mapping[Any, ArrayLike]) -> None:
        self.factors = {}
        for wire, matrix in _mapping(factors, "the effect", "{wire: matrix}").items():
            place = f"the effect on wire {wire}"
            hermitian = checks.checked_hermitian(matrix, place)
            self.factors[wire] = checks.checked_spectrum(hermitian, place, "not an effect")

    def __repr__(self) -> str:
        return f"<Effect on {', '.join(map(str, self.factors))}>"

    def products(self, wires: Wires) -> list[Product]:
        return [(1.0, _numbered(self.factors, wires, "the effect"))]


@dataclass(frozen=True, eq=False, repr=False)
class Observable(Query):
    """The expectation value of a real-weighted sum of Hermitian products.

    Start from `pauli` or `product`, and combine with `+`, `-`, `*`, `/` and `sum`. What that
    arithmetic loses to rounding is kept in `error`, and widens every interval.

    >>> 0.5 * Observable.pauli({"a": "X", "b": "Z"}) - Observable.pauli({"a": "Y"}) + 2
    <Observable of 3 terms>
    """

    terms: tuple[Product, ...] = ()
    error: float = 0.0

    # Makes numpy scalars defer to the reflected operators below.
    __array_ufunc__ = None

    @classmethod
    def pauli(cls, letters: Mapping[Any, str]) -> "Observable":
        """A product of the Pauli matrices "I", "X", "Y" and "Z" on qubits."""
        factors = {}
        for wire, letter in _mapping(letters, "the observable", "{wire: 'Z'}").items():
            if not isinstance(letter, str) or letter.upper() not in PAULIS:
                raise InvalidInputError(
                    f"the observable on wire {wire}: {letter!r} is not a Pauli; "
                    "use 'I', 'X', 'Y' or 'Z'"
                )
            factors[wire] = PAULIS[letter.upper()]
        return cls(((1.0, factors),))

    @classmethod
    def product(cls, matrices: Mapping[Any, ArrayLike]) -> "Observable":
        """A product of Hermitian matrices, on wires of any dimension."""
        factors = {
            wire: checks.checked_hermitian(matrix, f"the observable on wire {wire}")
            for wire, matrix in _mapping(matrices, "the observable", "{wire: matrix}").items()
        }
        return cls(((1.0, factors),))

    def __repr__(self) -> str:
        return f"<Observable of {len(self.terms)} term{'s' * (len(self.terms) != 1)}>"

    def products(self, wires: Wires) -> list[Product]:
        return [
            (coefficient, _numbered(factors, wires, f"term {index} of the observable"))
            for index, (coefficient, factors) in enumerate(self.terms)
        ]

    def error_bound(self) -> float:
        return self.error

    def __add__(self, other: "Observable | float") -> "Observable":
        added = _as_observable(other)
        return Observable(self.terms + added.terms, self.error + added.error)

    __radd__ = __add__

    def __neg__(self) -> "Observable":
        return self * -1.0

    def __sub__(self, other: "Observable | float") -> "Observable":
        return self + -_as_observable(other)

    def __rsub__(self, other: float) -> "Observable":
        return -self + other

    def __mul__(self, other: "Observable | float") -> "Observable":
        right, terms, error = _as_observable(other), [], 0.0
        for a, first in self.terms:
            for b, second in right.terms:
                factors, miss = multiplied(first, second)
                terms.append((a * b, factors))
                error += miss and abs(a * b) * miss
                if lost := _lost_in_product(a, b):
                    error += lost * norm_of(factors)
        error += self.error and self.error * (right._norm() + right.error)
        error += right.error and right.error * self._norm()
        return Observable(tuple(terms), error)

    __rmul__ = __mul__

    def __truediv__(self, divisor: float) -> "Observable":
        if not _is_finite_real(divisor) or not divisor:
            raise InvalidInputError(
                f"an observable cannot be divided by {divisor!r}; use a nonzero real number"
            )
        exact = 1 / Fraction(float(divisor.real))
        inverse = _as_observable(1 / float(divisor.real))
        return self * Observable(inverse.terms, rounded_up(abs(exact - Fraction(float(exact)))))

    def _norm(self) -> float:
        """A bound on its operator norm."""
        return sum(abs(coefficient) * norm_of(factors) for coefficient, factors in self.terms)


def _lost_in_product(a: float, b: float) -> float:
    """The rounding error of a · b. An overflow is refused when the query is asked."""
    if abs(a) == 1 or abs(b) == 1 or not math.isfinite(a * b):
        return 0.0
    return rounded_up(abs(Fraction(a) * Fraction(b) - Fraction(a * b)))


def _is_finite_real(value: object) -> TypeGuard[float]:
    try:
        return isinstance(value, numbers.Complex) and not value.imag and math.isfinite(value.real)
    except OverflowError:
        return False


def _as_observable(value: object) -> Observable:
    if isinstance(value, Observable):
        return value
    if _is_finite_real(value):
        return Observable(((float(value.real), {}),) if value else ())
    raise InvalidInputError(
        f"an observable cannot be combined with {value!r}; "
        "use another observable or a finite real number"
    )
