"""The steps that the rounding allowance counts, and the shares of a step that have a use.

Errors are distances between channels in diamond norm, which add up along a circuit.
"""

import math
import sys
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from fractions import Fraction
from operator import itemgetter, mul
from typing import NamedTuple

import numpy as np

from quasiframe.circuit.operation import Operation, Space, residues

UNIT = sys.float_info.epsilon / 2
"""The relative error of one rounding."""
CLEANING = 2e-15
"""How far, for each of its steps, an operation may move when a tensor of it is cleaned."""
RESIDUE = 2e-15
"""The share of each step that pays for what rounding left in the input. More is charged."""

_LEVELS_PER_STEP = 4
_OPERATORS_PER_STEP = 16
_MAX_BATCHED_ENTRIES = 64
"""For so small an action, a call of numpy costs more than its arithmetic."""


def steps_of(rows: int, columns: int, operators: int = 1) -> float:
    """The steps that an operation with Kraus operators of this shape counts for.

    Up to two qubits it is one. It grows with the entries of the matrix while the operation can
    have a transfer tensor, and beyond that with the length of the sums in a matrix product.
    """
    width = math.sqrt(rows * columns) / _LEVELS_PER_STEP
    return max(1.0, min(width**2, 16 * width), operators / _OPERATORS_PER_STEP)


class Length(NamedTuple):
    """A circuit's steps, and the sum of its operations' `Action.residue`."""

    steps: float
    residue: float


def length_of(operations: Sequence[Operation], spaces: Iterable[Space]) -> Length:
    """A wire's state and effect together count for a step for each level but the first."""
    steps = 1.0 + sum(max(1, space.dimension - 1) for space in spaces)
    counts, residue = Counter(map(itemgetter(0), operations)), 0.0
    alike = defaultdict(list)
    for action in counts:
        alike[action.kraus.shape, action.inputs].append(action)
    for ((operators, rows, columns), inputs), actions in alike.items():
        uses = [counts[action] for action in actions]
        steps += sum(uses) * steps_of(rows, columns, operators)
        if len(actions) > 1 and operators * rows * columns <= _MAX_BATCHED_ENTRIES:
            found = residues(np.array([action.kraus for action in actions]), inputs).tolist()
        else:
            found = [action.residue for action in actions]
        residue += sum(map(mul, uses, found))
    return Length(steps, residue)


def exact_sum(values: Iterable[Fraction | float]) -> Fraction:
    """The sum without any rounding. It is quick where the values are floats."""
    floats, total = [], Fraction(0)
    for value in values:
        if type(value) is Fraction:
            total += value
        else:
            floats.append(value)
    while part := math.fsum(floats):
        total += Fraction(part)
        floats.append(-part)
    return total


def sum_from_below(values: Sequence[Fraction | float]) -> float:
    """The largest float that is not above the exact sum."""
    if any(type(value) is Fraction for value in values):
        return rounded_down(exact_sum(values))
    nearest = math.fsum(values) + 0.0
    return math.nextafter(nearest, -math.inf) if math.fsum([*values, -nearest]) < 0 else nearest


def rounded_down(value: Fraction | float) -> float:
    """The largest float that is not above `value`."""
    nearest = float(value)
    return math.nextafter(nearest, -math.inf) if nearest > value else nearest


def rounded_up(value: Fraction | float) -> float:
    return 0.0 - rounded_down(-value)
