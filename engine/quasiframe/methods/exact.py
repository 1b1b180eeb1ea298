"""What the exact methods share: a key for a term's value, and bounds on rounding.

With positive effects a value is P = ‖ψ‖², for ψ the projected state with its environment. An error
of η in ψ is one of at most 2η√P + η² in P, which shrinks with the probability.
"""

import math
from collections import Counter
from collections.abc import Hashable, Iterable, Sequence, Set

import numpy as np

from quasiframe.circuit.operation import Operation
from quasiframe.circuit.question import ROUNDING_PER_STEP, Question, Term
from quasiframe.methods.estimator import Finding
from quasiframe.runtime.arrays import Array, Real

EPSILON = float(np.finfo(np.float64).eps)

_UNDERFLOW = 1e-280


def fingerprint(term: Term) -> Hashable:
    """Equal for terms that differ only in their coefficient and the numbers of their wires."""
    # An action fixes its number of wires, so they can stand in one flat list.
    wires = [wire for _, inputs, outputs in term.operations for wire in inputs + outputs]
    wires += [*term.open, *term.effects]
    numbers = {wire: number for number, wire in enumerate(dict.fromkeys(wires))}
    layout = term.wires
    return (
        tuple([step.action for step in term.operations]),
        tuple(map(numbers.__getitem__, wires)),
        tuple([effect.tobytes() for effect in term.effects.values()]),
        tuple([layout.spaces[wire] for wire in numbers]),
        tuple([wire in layout.states and layout.states[wire].tobytes() for wire in numbers]),
    )


def finding(
    method: str, question: Question, values: Sequence[Real], errors: Sequence[Real] | None = None
) -> Finding:
    """The answer, from each term's value without its coefficient, and bounds on their errors."""
    weights = [term.coefficient for term in question.terms]
    parts = [weight * value for weight, value in zip(weights, values, strict=True)]
    is_array = bool(question.terms[0].open)
    total = sum(parts, question.constant) if is_array else math.fsum([question.constant, *parts])
    if errors is None:
        return Finding(method, total, total, total)
    # A coefficient is a product over wires, and the terms are added to the constant.
    roundings = len(question.terms[0].wires.spaces) + len(parts) + 2
    rounding = EPSILON * roundings * sum(map(np.abs, parts), abs(question.constant))
    for weight, error in zip(weights, errors, strict=True):
        rounding = rounding + abs(weight) * (error + _UNDERFLOW)
    return Finding(method, total, total, total, rounding=rounding + question.query_error)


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
    additive += inexact_ends(term, wires)
    eta += ROUNDING_PER_STEP * len(wires)
    is_positive = all(
        np.linalg.eigvalsh(effect)[0] >= -ROUNDING_PER_STEP / 4 for effect in term.effects.values()
    )
    size = np.abs(value) + additive if is_positive else np.ones_like(value)
    return np.asarray(additive + 2 * eta * np.sqrt(size) + eta**2)


def is_plain(array: Array) -> bool:
    """Whether every entry is of size 0 or 1, so that nothing can have rounded it."""
    sizes = np.abs(array)
    return bool(((sizes == 0) | (sizes == 1)).all())


def inexact_ends(term: Term, wires: Set[int]) -> float:
    """The allowance for each state and effect that scaling or factoring may have rounded."""
    states = term.wires.states
    ends = [*term.effects.values(), *[states[wire] for wire in states.keys() & wires]]
    return ROUNDING_PER_STEP * sum(len(matrix) - 1 for matrix in ends if not is_plain(matrix))
