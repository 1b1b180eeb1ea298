"""The modeled time and memory of a network on a graph.

To measure the constants again, time `GraphState.apply` on sites of three bonds of 4, 32 and 64.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

from quasiframe.methods.bp.program import Program
from quasiframe.methods.bp.state import Coupling

SETUP_SECONDS = 5e-3
OPERATION_SECONDS = 1e-5
"""Cutting, fusing and decomposing one operation."""

_COUPLING_SECONDS = 3.6e-4
_SQUARE_SECONDS = 1.6e-7
_CUBE_SECONDS = 1e-9
"""The Cholesky factor and eigenvectors of a matrix whose side is the bond times the gate's rank."""
_ENTRY_SECONDS = 5e-9
"""Transposing one entry of a tensor."""
_PRODUCT_SECONDS = 1.6e-10
"""One entry times one column, in the Gram matrix and the projection together."""
_READ_SECONDS = 1e-4
MAX_DEGREE = 30
"""A tensor has an axis for each neighbor, and numpy allows few more."""

_ENTRY_BYTES = 8
_WORKING_COPIES = 4
_SMALL_MATRICES_BYTES = 160
TREE_ENTRY_BYTES = 96
"""A tree is held in double precision, and its gates are applied before they are factorized."""


class Forecast(NamedTuple):
    """Upper estimates: every gate is taken to raise its bond's rank as far as it could."""

    seconds: float
    bytes: float
    longest_step: float


def forecast(programs: Sequence[Program], bond: int) -> Forecast:
    seconds = memory = longest = 0.0
    for program in programs:
        bonds: dict[int, dict[int, int]] = {site: {} for site in program.kets}
        sizes = {site: len(ket) for site, ket in program.kets.items()}
        held = sum(sizes.values())
        couplings = (step for step in program.steps if isinstance(step, Coupling))
        for ((a, b), left, right), share in zip(couplings, program.shares, strict=True):
            before = bonds[a].get(b, 1)
            side = before * len(left)
            rows = [
                sizes[site] // (before * factor.shape[2]) * factor.shape[1]
                for site, factor in [(a, left), (b, right)]
            ]
            after = bonds[a][b] = bonds[b][a] = min(side, math.ceil(share * bond), *rows)
            if max(len(bonds[a]), len(bonds[b])) > MAX_DEGREE or max(rows) > 2**60:
                return Forecast(math.inf, math.inf, math.inf)
            pair = sum(rows) * after
            held += pair - sizes[a] - sizes[b]
            sizes[a], sizes[b] = rows[0] * after, rows[1] * after
            columns = before * max(left.shape[2], right.shape[2])
            each = pair * (_ENTRY_SECONDS + _PRODUCT_SECONDS * columns)
            each += _COUPLING_SECONDS + side**2 * (_SQUARE_SECONDS + _CUBE_SECONDS * side)
            seconds, longest = seconds + each, max(longest, each)
            levels = max(*left.shape[1:], *right.shape[1:])
            working = _SMALL_MATRICES_BYTES * max(side, columns, len(left) * levels) ** 2
            memory = max(memory, _ENTRY_BYTES * (held + _WORKING_COPIES * pair) + working)
        read = [sizes[site] for term in program.terms for site in term.effects]
        seconds += _READ_SECONDS * len(read) + 2 * _ENTRY_SECONDS * sum(read)
        memory = max(memory, _ENTRY_BYTES * (held + _WORKING_COPIES * max(read)))
    return Forecast(seconds, memory, longest)
