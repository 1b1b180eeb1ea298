"""One run of a program at one bond: exact on a forest that needs no cut, and unproved otherwise."""

import contextlib
import math
from typing import NamedTuple

import numpy as np

from quasiframe.circuit.question import ROUNDING_PER_STEP
from quasiframe.methods.bp import costs
from quasiframe.methods.bp.allocation import WEIGHT_POWER
from quasiframe.methods.bp.program import Program
from quasiframe.methods.bp.readout import STAGE, closes_loop, expectation, loop_strength
from quasiframe.methods.bp.state import Coupling, GraphState
from quasiframe.methods.bp.tree import BondExceededError, TreeState
from quasiframe.network.mps.readout import interval
from quasiframe.runtime.budget import Budget


class Reading(NamedTuple):
    """The sum of a program's terms, and what its error is guessed from.

    `mixed` is that sum on the maximally mixed state, and `scale` adds the coefficients' sizes.
    """

    value: float
    low: float = -math.inf
    high: float = math.inf
    mixed: float = 0.0
    scale: float = 0.0
    dropped: float = 0.0
    loop_strength: float = 0.0
    scale_on_loops: float = 0.0


def read(program: Program, bond: int, budget: Budget) -> Reading:
    if program.is_forest:
        with contextlib.suppress(BondExceededError):
            return _read_exactly(program, bond, budget)
    terms = program.terms
    state = GraphState({site: ket.astype(np.complex64) for site, ket in program.kets.items()})
    dropped = _evolve(state, program, bond, budget)
    value = mixed = 0.0
    for coefficient, effects, *_ in terms:
        value += coefficient * expectation(state, effects, budget)
        mixed += coefficient * math.prod(each.diagonal().real.mean() for each in effects.values())
    largest = max(terms, key=lambda term: abs(term.coefficient))
    return Reading(
        value,
        mixed=mixed,
        scale=sum(abs(term.coefficient) for term in terms),
        dropped=dropped,
        loop_strength=loop_strength(state, next(iter(largest.effects)), budget),
        scale_on_loops=sum(abs(t.coefficient) for t in terms if closes_loop(state, t.effects)),
    )


def _read_exactly(program: Program, bond: int, budget: Budget) -> Reading:
    state = TreeState(program.kets, budget.room / costs.TREE_ENTRY_BYTES)
    _evolve(state, program, bond, budget)
    value = low = high = 0.0
    for coefficient, effects, *_ in program.terms:
        # Each tree's center ends on its first site of the term, where `expectation` ends too.
        for site in reversed(effects):
            state.move_center(site)
        part = expectation(state, effects, budget)
        angle = state.angle + 2 * program.residual
        ends = interval(part, -1.0, angle, ROUNDING_PER_STEP * len(program.kets))
        least, most = sorted(coefficient * float(end) for end in ends)
        value, low, high = value + coefficient * part, low + least, high + most
    return Reading(value, low, high)


def _evolve(state: GraphState, program: Program, bond: int, budget: Budget) -> float:
    """Returns the dropped weight, with each cut counted as much as it matters."""
    dropped, shares = 0.0, iter(program.shares)
    for at, step in enumerate(program.steps):
        budget.check_time(STAGE)
        budget.report(STAGE, at / len(program.steps))
        if isinstance(step, Coupling):
            share = next(shares)
            dropped += share**WEIGHT_POWER * state.apply(step, math.ceil(share * bond))
        else:
            tensor = state.tensors[step.wires[0]]
            state.tensors[step.wires[0]] = tensor @ step.matrix.T.astype(tensor.dtype)
    return dropped
