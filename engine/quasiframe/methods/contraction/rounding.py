"""Bounds on rounding that shrink with the probability, for relative errors.

The question's allowance is additive, and counts every operation. Three things do better:

- With positive effects a value is P = ‖ψ‖², for ψ the projected state with its environment.
  An error of η in ψ is one of at most 2η√P + η² in P. That covers the gates' own last digits, and
  all the arithmetic where it is done on amplitudes.
- Each product of entries in a contraction has a small relative error, so the network of absolute
  values bounds the error of their sum. It is small where little cancels.
- Where `np.longdouble` is longer than a float, the allowance shrinks with its unit.
"""

import math
from collections import Counter
from collections.abc import Iterable, Sequence, Set

import numpy as np

from quasiframe.circuit.classical import is_measurement
from quasiframe.circuit.operation import Operation, Space
from quasiframe.circuit.question import ROUNDING_PER_STEP, Question, Term
from quasiframe.circuit.rounding import length_of
from quasiframe.methods.contraction.networks import Network
from quasiframe.methods.contraction.slicing import SlicedProgram
from quasiframe.methods.estimator import Finding
from quasiframe.runtime.arrays import Array, Real
from quasiframe.runtime.budget import Budget

NAME = "contract"

EPSILON = float(np.finfo(np.float64).eps)
EXTENDED_GAIN = float(np.finfo(np.longdouble).eps) / EPSILON
"""2⁻¹¹ on x86; 1 where the long double is a float."""

_UNDERFLOW = 1e-280


def finding(
    question: Question, values: Sequence[Real], errors: Sequence[Real] | None = None
) -> Finding:
    """The answer, from each term's value without its coefficient, and bounds on their errors."""
    weights = [term.coefficient for term in question.terms]
    parts = [weight * value for weight, value in zip(weights, values, strict=True)]
    is_array = bool(question.terms[0].open)
    total = sum(parts, question.constant) if is_array else math.fsum([question.constant, *parts])
    if errors is None:
        return Finding(NAME, total, total, total)
    # A coefficient is a product over wires, and the terms are added to the constant.
    roundings = len(question.terms[0].wires.spaces) + len(parts) + 2
    rounding = EPSILON * roundings * sum(map(np.abs, parts), abs(question.constant))
    for weight, error in zip(weights, errors, strict=True):
        rounding = rounding + abs(weight) * (error + _UNDERFLOW)
    return Finding(NAME, total, total, total, rounding=rounding + question.query_error)


def drift(operations: Iterable[Operation]) -> float:
    """η: how far the operations' own last digits, their fusing and their application move a ket.

    A product with a unitary of d levels is off by at most √(2d)·(d + 2) roundings, in each of the
    16 columns of a fused block and then in the state. One step of the allowance is 90 roundings.
    """
    total = 0.0
    for action, count in Counter(operation.action for operation in operations).items():
        levels = action.kraus.shape[2]
        total += count * (ROUNDING_PER_STEP * (levels + levels**1.5 / 50) + action.residue)
    return total


def amplitude_error(
    term: Term, wires: Set[int], value: Real, eta: float, additive: float = 0.0
) -> Real:
    """The error of `value`, if its ket on `wires` is off by `eta`, and it itself by `additive`."""
    additive += _inexact_ends(term, wires)
    eta += ROUNDING_PER_STEP * len(wires)
    is_positive = all(
        np.linalg.eigvalsh(effect)[0] >= -ROUNDING_PER_STEP / 4 for effect in term.effects.values()
    )
    size = np.abs(value) + additive if is_positive else np.ones_like(value)
    return np.asarray(additive + 2 * eta * np.sqrt(size) + eta**2)


def tail_error(tail: Iterable[Operation]) -> float:
    """The error of moving effects back through these operations."""
    inexact = [operation for operation in tail if not is_measurement(operation.action)]
    return _allowance(inexact, []) if inexact else 0.0


def allowance(term: Term) -> float:
    """The question's allowance for this term's operations and wires alone."""
    return _allowance(term.operations, [term.wires.spaces[wire] for wire in wires_of(term)])


def _allowance(operations: Sequence[Operation], spaces: Iterable[Space]) -> float:
    length = length_of(operations, spaces)
    return ROUNDING_PER_STEP * length.steps + length.residue


def absolute_error(term: Term, network: Network, program: SlicedProgram, budget: Budget) -> Real:
    """The error of `program.run`, from two contractions of absolute values; NaN if they overflow.

    The second has every inexact tensor's entries raised by a step's rounding, so that the
    difference bounds the effect of the tensors' own last digits.
    """
    share = ROUNDING_PER_STEP + max((step.action.residue for step in term.operations), default=0)
    plain = {id(array): np.abs(array) for array in network.arrays}
    raised = {
        key: array if _is_exact(array) else array + share * array.max()
        for key, array in plain.items()
    }
    with np.errstate(all="ignore"):
        low, high = (
            program.run([tensors[id(array)] for array in network.arrays], budget)
            for tensors in (plain, raised)
        )
        # Each of the three contractions errs by less than a relative `growth` of `high`.
        growth = math.expm1(2 * EPSILON * (program.program.roundings + program.count))
        error = high - low + 3 * growth * high
        if network.is_amplitude:
            error = error * (2 * high + error)
        return np.asarray(error + _inexact_ends(term, wires_of(term)))


def wires_of(term: Term) -> set[int]:
    """Those that take part in a term that is cut to its cone."""
    return {wire for step in term.operations for wire in step.inputs}.union(term.effects, term.open)


def _is_exact(array: Array) -> bool:
    sizes = np.abs(array)
    return bool(((sizes == 0) | (sizes == 1)).all())


def _inexact_ends(term: Term, wires: Set[int]) -> float:
    """The allowance for each state and effect that scaling or factoring may have rounded."""
    states = term.wires.states
    ends = [*term.effects.values(), *[states[wire] for wire in states.keys() & wires]]
    return ROUNDING_PER_STEP * sum(len(matrix) - 1 for matrix in ends if not _is_exact(matrix))
