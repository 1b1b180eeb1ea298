"""Post-selection: a query's value given an outcome is the ratio of two plain queries."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from quasiframe.circuit.query import Conditional, Outcome, Product, Query
from quasiframe.circuit.wires import Wires
from quasiframe.errors import InvalidInputError


def both(first: Outcome, second: Outcome) -> Outcome:
    """The outcome that both occur. It is an error if they contradict each other."""

    def agreed(name: str, ours: Any, theirs: Any) -> Any:
        if ours is not None and theirs is not None and ours != theirs:
            raise InvalidInputError(
                f"the condition cannot occur: it asks for {name} to be both {ours} and {theirs}"
            )
        return theirs if ours is None else ours

    levels = first.levels | {
        wire: agreed(f"wire {wire}", first.levels.get(wire), level)
        for wire, level in second.levels.items()
    }
    records = first.records | second.records
    for key in first.records.keys() & second.records.keys():
        if len(first.records[key]) != len(second.records[key]):
            raise InvalidInputError(
                f"the conditions give the record {key!r} different lengths; "
                "give a level or None for each of its digits"
            )
        pairs = enumerate(zip(first.records[key], second.records[key], strict=True))
        records[key] = tuple(agreed(f"digit {at} of {key!r}", *pair) for at, pair in pairs)
    return Outcome(levels, records=records)


def flattened(conditional: Conditional) -> tuple[Query, Outcome]:
    """The plain query, and all of its conditions as one."""
    query, condition = conditional.query, conditional.condition
    while isinstance(query, Conditional):
        condition, query = both(query.condition, condition), query.query
    return query, condition


@dataclass(frozen=True, eq=False)
class Joint(Query):
    """Π (query − shift) Π, where Π projects on the condition."""

    query: Query
    condition: Outcome
    shift: float = 0.0

    def error_bound(self) -> float:
        return self.query.error_bound()

    def products(self, wires: Wires) -> list[Product]:
        ((_, projectors),) = self.condition.products(wires)
        products = [(-self.shift, projectors)] if self.shift else []
        for coefficient, factors in self.query.products(wires):
            exact = Fraction(coefficient)
            for wire in factors.keys() & projectors.keys():
                exact *= Fraction(float(np.vdot(projectors[wire], factors[wire]).real))
            # Products that the condition makes equal may cancel, which would expose any rounding.
            products += [(part, factors | projectors) for part in _as_floats(exact)]
        return products


def _as_floats(number: Fraction) -> list[float]:
    """Floats whose sum is the number, but for underflow."""
    parts = [float(number)]
    while part := float(number := number - Fraction(parts[-1])):
        parts.append(part)
    return parts
