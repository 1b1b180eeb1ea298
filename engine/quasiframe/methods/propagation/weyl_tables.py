"""Actions, states and effects as sparse backward maps in the Weyl basis.

Weyl operators are unitary, so each has norm 1, and qudit Clifford gates only permute them and give
them phases. For a qubit they are the Pauli matrices. A classical wire has the diagonal ones.
"""

import functools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from quasiframe.circuit.operation import Action, Space, per_action
from quasiframe.frames.basis import NEGLIGIBLE, displacements, traces
from quasiframe.network.transfer import allowed_moves, change_legs, is_rounding, transfer
from quasiframe.runtime.arrays import Array, Complex, Integers, Real


class Table(NamedTuple):
    """Row r, an operator on the outputs, becomes the next lengths[r] `entries` at `columns`.

    A row or a column joins one field of bits for each wire, big-endian. A row is `alone` if it has
    at most one entry and no other row has one in that column, so that nothing merges with it.
    """

    lengths: Integers
    alone: Array
    columns: Integers
    entries: Complex


def field_bits(space: Space) -> int:
    return (space.size - 1).bit_length()


@per_action
def action_table(action: Action) -> Table:
    return table(transfer(action), action.outputs, action.inputs)


def table(tensor: Real, outputs: Sequence[Space], inputs: Sequence[Space]) -> Table:
    """The table of a transfer tensor."""
    legs = [_weyl(space) for space in outputs] + [_weyl(space).conj() for space in inputs]
    matrix = change_legs(tensor, legs).reshape(math.prod([space.size for space in outputs]), -1)

    def allows(change: Array) -> bool:
        return is_rounding(change_legs(change, [leg.conj().T for leg in legs]), outputs, inputs)

    dropped = allowed_moves(matrix, matrix, np.abs(matrix) < NEGLIGIBLE / 4, allows)
    rows, columns = np.nonzero(~dropped)
    entries = matrix[rows, columns].astype(np.complex128)
    shared = np.bincount(columns)[columns] > 1
    rows = _packed(rows, outputs)
    lengths = np.bincount(rows, minlength=1 << sum(map(field_bits, outputs)))
    alone = lengths <= 1
    alone[rows[shared]] = False
    return Table(lengths, alone, _packed(columns, inputs), entries)


@functools.lru_cache(maxsize=16)
def _weyl(space: Space) -> Array:
    """The unitary matrix whose rows are the Weyl operators in the fixed basis."""
    if space.dimension <= 2:
        return np.eye(space.size)
    return traces(displacements(space.dimension)[: space.size])[:, : space.size] / space.dimension


def _packed(indices: Integers, spaces: Sequence[Space]) -> Integers:
    packed, shift = np.zeros_like(indices), 0
    for space in reversed(spaces):
        indices, digits = np.divmod(indices, space.size)
        packed |= digits << shift
        shift += field_bits(space)
    return packed
