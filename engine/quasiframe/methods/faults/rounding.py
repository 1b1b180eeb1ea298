"""A bound on the rounding of a probability that shrinks with it, for relative errors.

Each operation is within its allowance ε of what the Clifford form holds. A unitary, or an
operation whose entries are 0, ±1 and ±i, then moves the ket by ε, and so a probability P by at most
2ε√P + ε² ≤ tP + (1 + 1/t)ε², for any t. A channel whose Choi matrix has the least eigenvalue λ is
held between 1 − ε/λ and 1 + ε/λ times itself, as a completely positive map. Anything else adds ε.
"""

import math
from collections import Counter
from typing import NamedTuple

import numpy as np

from quasiframe.circuit.question import ROUNDING_PER_STEP, Question
from quasiframe.circuit.rounding import steps_of
from quasiframe.methods.faults.amplitudes import NEGLIGIBLE
from quasiframe.methods.faults.model import Model
from quasiframe.runtime.arrays import Complex

_TRADE = 1e-7
_LEAST_EIGENVALUE = 1e-7


class Rounding(NamedTuple):
    """The error is at most `additive`, plus `relative` times the value."""

    additive: float
    relative: float


def rounding(question: Question, model: Model) -> Rounding | None:
    """None unless the question is one probability, or a distribution, of exact projectors."""
    term = question.terms[0]
    effects = term.effects.values()
    is_plain = all(_is_exact(effect) and (effect == effect @ effect).all() for effect in effects)
    if len(question.terms) > 1 or question.constant or not is_plain:
        return None
    inexact = sum(not _is_exact(state) for state in term.wires.states.values())
    additive, relative = ROUNDING_PER_STEP * inexact + 2 * NEGLIGIBLE, _TRADE
    drift = ROUNDING_PER_STEP * len(model.program.signs)
    for action, count in Counter(step.action for step in term.operations).items():
        operators, rows, columns = action.kraus.shape
        error = count * (ROUNDING_PER_STEP * steps_of(rows, columns, operators) + action.residue)
        least = 0.0
        if operators >= rows * columns:
            least = np.linalg.svd(action.kraus.reshape(operators, -1))[1][-1] ** 2 / columns
        if action.is_unitary or _is_exact(action.kraus):
            drift += error
        elif least > _LEAST_EIGENVALUE:
            relative += 2 * error / least
        else:
            additive += error
    additive = (additive + (1 + 1 / _TRADE) * drift**2) * math.exp(relative)
    return Rounding(
        abs(term.coefficient) * additive + question.query_error, math.expm1(2 * relative)
    )


def _is_exact(array: Complex) -> bool:
    return bool(np.isin(array, [0, 1, -1, 1j, -1j]).all())
