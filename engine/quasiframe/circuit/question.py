"""A query bound to a circuit: what the planner and the methods start from."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from quasiframe.circuit.circuit import Circuit
from quasiframe.circuit.factors import Exact, analyzed, product_of
from quasiframe.circuit.final_measurements import warn_if_dephased
from quasiframe.circuit.operation import Operation
from quasiframe.circuit.query import Query
from quasiframe.circuit.rounding import (
    RESIDUE,
    Length,
    exact_sum,
    length_of,
    rounded_up,
    sum_from_below,
)
from quasiframe.circuit.wires import Wires
from quasiframe.errors import InvalidInputError
from quasiframe.runtime.arrays import Complex

ROUNDING_PER_STEP = 1e-14
"""The error allowed for each step (see `length_of`), relative to the query's scale."""

_LEAST_SHARE = 1e-290
"""A term below this share of the scale is far inside the margin, and its weight would underflow."""


class Term(NamedTuple):
    """coefficient · Tr[⊗effects · operations(⊗states)]. No effect has norm above 1.

    With `open` wires, which have no effect, it is an array: an entry for each of their outcomes.
    """

    coefficient: float
    effects: dict[int, Complex]
    operations: list[Operation]
    wires: Wires
    open: tuple[int, ...] = ()

    @property
    def shape(self) -> tuple[int, ...]:
        """The dimensions of the open wires."""
        return tuple(self.wires.spaces[wire].dimension for wire in self.open)

    @property
    def used_wires(self) -> set[int]:
        """Those that an operation takes in, or that the term reads."""
        entering = {wire for operation in self.operations for wire in operation.inputs}
        return entering.union(self.effects, self.open)


@dataclass(frozen=True)
class Question:
    """The answer is `constant` plus the terms, and lies between `low` and `high`.

    `margin` widens every interval. Its part `input_error` is for the measured errors of the circuit
    and the query, and the rest is the allowance for floating-point rounding.
    """

    constant: float
    terms: tuple[Term, ...]
    low: float
    high: float
    margin: float
    input_error: float = 0.0
    query_error: float = 0.0
    """Of the query's own arithmetic. The allowance may hold it, so a tighter bound must add it."""
    stated: Sequence[Operation] | None = None
    """The circuit's operations before they were simplified into the terms'."""


def ask(circuit: Circuit, query: Query, length: Length | None = None) -> Question:
    """Check the query against the circuit, whose `length` may be known, and collect equal terms."""
    if not isinstance(circuit, Circuit):
        raise InvalidInputError(
            f"the circuit is a {type(circuit).__module__}.{type(circuit).__name__}; pass a "
            "quasiframe.Circuit, or convert it with quasiframe_cirq.from_cirq or "
            "quasiframe_qiskit.from_qiskit"
        )
    if not isinstance(query, Query):
        raise InvalidInputError(
            f"the query is a {type(query).__name__}; pass an Outcome, an Effect or an Observable"
        )
    collected: dict[object, tuple[list[float], dict[int, Complex]]] = {}
    for coefficient, factors in query.products(circuit.layout):
        key = frozenset([(wire, matrix.tobytes()) for wire, matrix in factors.items()])
        collected.setdefault(key, ([], factors))[0].append(float(coefficient))
    try:
        summands = [_normalized(*each) for each in collected.values()]
        question = _bound(circuit, query, summands, length)
    except (OverflowError, ValueError):
        raise InvalidInputError("the observable's norm overflows a float; scale it down") from None
    warn_if_dephased(circuit.operations, circuit.layout, [term.effects for term in question.terms])
    return question


class _Summand(NamedTuple):
    """Equal products, summed, with their factors' norms in the coefficient and a proved range."""

    coefficient: float
    effects: dict[int, Complex]
    low: Fraction | float
    high: Fraction | float


def _normalized(coefficients: list[float], factors: dict[int, Complex]) -> _Summand:
    effects = {}
    norms = [math.fsum(coefficients)]
    low: Exact = 1
    high: Exact = 1
    for wire, matrix in factors.items():
        norm, effect, smallest, largest = analyzed(matrix)
        if norm != 1:
            norms.append(norm)
        if effect is not None:
            effects[wire] = effect
        if low == smallest == -1 and high == largest == 1:
            continue
        corners = low * smallest, low * largest, high * smallest, high * largest
        low, high = min(corners), max(corners)
    weight: Fraction | float = coefficients[0]
    if len(coefficients) > 1 or low not in (-1, 0, 1) or high not in (-1, 0, 1):
        weight = exact_sum(coefficients)
    return _Summand(product_of(norms), effects, *sorted([weight * low, weight * high]))


def _bound(
    circuit: Circuit, query: Query, summands: list[_Summand], length: Length | None
) -> Question:
    operations, layout, error = list(circuit.operations), circuit.layout, query.error_bound()
    terms = [
        Term(each.coefficient, each.effects, operations, layout)
        for each in summands
        if each.effects and each.coefficient
    ]
    constant, lost = _constant([each for each in summands if not each.effects])
    weight = sum(abs(term.coefficient) for term in terms)
    scale = weight + abs(constant)
    if not math.isfinite(2 * scale):
        raise OverflowError
    length = (length or length_of(operations, layout.spaces)) if terms else Length(0.0, 0.0)

    # Within its share of the allowance, what rounding left in the input needs no charge.
    residue = length.residue * weight + error + lost
    input_error = max(0.0, residue - RESIDUE * length.steps * scale)
    input_error += math.fsum(circuit.errors.values()) * weight
    # A smaller one could be lost when it is added to the value.
    input_error += input_error and math.ulp(2 * scale)
    low = sum_from_below([-error, *(each.low for each in summands)])
    high = 0.0 - sum_from_below([-error, *(-each.high for each in summands)])
    if query.is_probability:
        low, high = max(low, 0.0), min(high, 1.0)
    margin = ROUNDING_PER_STEP * length.steps * scale + input_error
    kept = [term for term in terms if abs(term.coefficient) >= _LEAST_SHARE * scale]
    return Question(constant, tuple(kept), low, high, margin, input_error, error + lost)


def _constant(summands: list[_Summand]) -> tuple[float, float]:
    """The sum of the multiples of the identity, and its error."""
    if not summands:
        return 0.0, 0.0
    true = exact_sum(each.low for each in summands)
    # Checkpoints hold a digest of the running sum, so it stands unless cancellation spoils it.
    total = 0.0
    for each in summands:
        total += each.coefficient
    if abs(Fraction(total) - true) > RESIDUE * abs(true):
        total = float(true)
    return total, rounded_up(abs(Fraction(total) - true))
