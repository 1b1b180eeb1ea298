"""Bounds on rounding that shrink with the probability, for relative errors.

The question's allowance is additive, and counts every operation. Three things do better:

- An error in the state's amplitudes counts for less: see `methods.exact`. That covers the gates'
  own last digits, and all the arithmetic where it is done on amplitudes.
- Each product of entries in a contraction has a small relative error, so the network of absolute
  values bounds the error of their sum. It is small where little cancels.
- Where `np.longdouble` is longer than a float, the allowance shrinks with its unit.
"""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from quasiframe.circuit.classical import is_measurement
from quasiframe.circuit.operation import Operation, Space
from quasiframe.circuit.question import ROUNDING_PER_STEP, Term
from quasiframe.circuit.rounding import length_of
from quasiframe.methods.contraction.networks import Network
from quasiframe.methods.contraction.slicing import SlicedProgram
from quasiframe.methods.exact import EPSILON, inexact_ends, is_plain
from quasiframe.runtime.arrays import Real
from quasiframe.runtime.budget import Budget

NAME = "contract"

EXTENDED_GAIN = float(np.finfo(np.longdouble).eps) / EPSILON
"""2⁻¹¹ on x86; 1 where the long double is a float."""


def tail_error(tail: Iterable[Operation]) -> float:
    """The error of moving effects back through these operations."""
    inexact = [operation for operation in tail if not is_measurement(operation.action)]
    return _allowance(inexact, []) if inexact else 0.0


def allowance(term: Term) -> float:
    """The question's allowance for this term's operations and wires alone."""
    return _allowance(term.operations, [term.wires.spaces[wire] for wire in term.used_wires])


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
        key: array if is_plain(array) else array + share * array.max()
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
        return np.asarray(error + inexact_ends(term, term.used_wires))
