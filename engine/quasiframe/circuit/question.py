"""A query bound to a circuit: what the planner and the methods start from."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from quasiframe.circuit.circuit import Circuit
from quasiframe.circuit.final_measurements import warn_if_dephased
from quasiframe.circuit.operation import Operation
from quasiframe.circuit.query import Query
from quasiframe.circuit.wires import Wires
from quasiframe.errors import InvalidInputError
from quasiframe.runtime.arrays import Complex

ROUNDING_PER_STEP = 1e-14
"""The error allowed for each operation and wire, relative to the query's scale: 45 roundings."""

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


@dataclass(frozen=True)
class Question:
    """The answer is `constant` plus the terms, and lies between `low` and `high`.

    `margin` widens every interval. Its part `input_error` is for the circuit's account of error,
    and the rest is for floating-point rounding.
    """

    constant: float
    terms: tuple[Term, ...]
    low: float
    high: float
    margin: float
    input_error: float = 0.0


def ask(circuit: Circuit, query: Query) -> Question:
    """Check the query against the circuit, and collect its equal terms."""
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
        key = frozenset((wire, matrix.tobytes()) for wire, matrix in factors.items())
        collected.setdefault(key, ([], factors))[0].append(coefficient)

    operations = list(circuit.operations)
    warn_if_dephased(operations, circuit.layout, [factors for _, factors in collected.values()])
    constant = low = high = scale = 0.0
    terms = []
    for coefficients, factors in collected.values():
        coefficient, effects, ends = _normalized(_sum(coefficients), factors)
        low += min(coefficient * end for end in ends)
        high += max(coefficient * end for end in ends)
        scale += abs(coefficient)
        if effects and coefficient:
            terms.append(Term(coefficient, effects, operations, circuit.layout))
        else:
            constant += coefficient
    if not math.isfinite(2 * scale):
        raise InvalidInputError("the observable's norm overflows a float; scale it down")
    steps = len(operations) + len(circuit.layout.spaces) + 1
    input_error = math.fsum(circuit.errors.values()) * scale if terms else 0.0
    margin = ROUNDING_PER_STEP * steps * scale + input_error if terms else 0.0
    kept = [term for term in terms if abs(term.coefficient) >= _LEAST_SHARE * scale]
    return Question(constant, tuple(kept), low, high, margin, input_error)


def _sum(values: list[float]) -> float:
    """The sum, rounded once: the margin knows nothing of coefficients that have cancelled."""
    try:
        return math.fsum(values)
    except (OverflowError, ValueError):
        return math.inf


def _normalized(
    coefficient: float, factors: dict[int, Complex]
) -> tuple[float, dict[int, Complex], tuple[float, float]]:
    """Move each factor's norm into the coefficient; also give the product's extreme eigenvalues."""
    effects = {}
    ends = (1.0, 1.0)
    scales = [coefficient]
    for wire, matrix in factors.items():
        smallest, largest = map(float, np.linalg.eigvalsh(matrix)[[0, -1]])
        if smallest == largest:
            scales.append(largest)
            continue
        norm = max(-smallest, largest)
        scales.append(norm)
        effects[wire] = matrix / norm
        corners = [end * value / norm for end in ends for value in (smallest, largest)]
        ends = (min(corners), max(corners))
    return _product(scales), effects, ends


def _product(values: list[float]) -> float:
    """The product, which underflows or overflows only if the whole of it does."""
    mantissa, exponent = 1.0, 0
    for fraction, power in map(math.frexp, values):
        mantissa, carried = math.frexp(mantissa * fraction)
        exponent += power + carried
    return math.inf if mantissa and exponent > 1024 else math.ldexp(mantissa, exponent)
