"""Transfer tensors: actions, states and effects in the fixed operator basis.

A transfer tensor is real, with one axis for each output wire and then one for each input wire.
"""

import functools
import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from quasiframe.circuit.operation import Action, Space, per_action
from quasiframe.circuit.rounding import CLEANING, steps_of
from quasiframe.errors import UnsupportedError
from quasiframe.frames.basis import NEGLIGIBLE, hermitian_basis, traces
from quasiframe.runtime.arrays import Array, Complex, Real

MAX_TRANSFER_SIZE = 1 << 24
COPIES = 6
"""The most copies of a tensor that are alive while it is cleaned or its frames are changed."""


def transfer_size(action: Action) -> int:
    return math.prod([space.size for space in action.outputs + action.inputs])


def change_legs(tensor: Array, matrices: Iterable[Array]) -> Array:
    """Apply matrix[new, old] to each axis in turn, never forming their Kronecker product."""
    shape = []
    for matrix in matrices:
        tensor = tensor.reshape(matrix.shape[1], -1).T @ matrix.T
        shape.append(len(matrix))
    return tensor.reshape(shape)


def superoperator(action: Action) -> Complex:
    """Σ K ⊗ K*, with the ket and bra axes of each wire together; a classical wire has only one."""
    spaces = action.outputs + action.inputs
    kraus, count = action.tensor, len(spaces)
    if action.is_quantum:
        flat = action.kraus.reshape(len(action.kraus), -1)
        doubled = (flat.T @ flat.conj()).reshape(kraus.shape[1:] * 2)
        return doubled.transpose([leg + side for leg in range(count) for side in (0, count)])
    kets = list(range(1, count + 1))
    bras = [
        ket if space.classical else ket + count for ket, space in zip(kets, spaces, strict=True)
    ]
    legs = list(dict.fromkeys(leg for pair in zip(kets, bras, strict=True) for leg in pair))
    operands: list[Any] = [kraus, [0, *kets], kraus.conj(), [0, *bras], legs]
    return np.asarray(np.einsum(*operands))


@functools.lru_cache(maxsize=32)
def leg_basis(space: Space) -> Complex:
    """The wire's basis operators as rows: flattened, or for a classical wire their diagonals."""
    if not space.classical:
        return hermitian_basis(space.dimension).reshape(space.size, -1)
    levels = np.arange(space.dimension)
    rows = np.tri(space.dimension, k=-1) - np.diag(levels)
    rows[1:] *= np.sqrt(space.dimension / (levels[1:] * (levels[1:] + 1)))[:, None]
    rows[0] = 1
    return rows.astype(np.complex128)


@per_action
def transfer(action: Action) -> Real:
    """T[a, b] = Tr[σ_a Φ(σ_b)] / input levels."""
    if transfer_size(action) > MAX_TRANSFER_SIZE:
        raise UnsupportedError(
            f"the operation {action.name!r} on {len(action.inputs)} wires has a tensor of "
            f"{transfer_size(action):,} entries, and the limit is {MAX_TRANSFER_SIZE:,}; "
            "decompose it into narrower operations, or use method='contract'"
        )
    legs = [leg_basis(space).conj() for space in action.outputs]
    legs += [leg_basis(space) for space in action.inputs]
    tensor = change_legs(superoperator(action), legs).real / action.kraus.shape[2]
    return cleaned(tensor, lambda change: is_rounding(change, action.outputs, action.inputs))


def state_transfer(state: Complex, space: Space) -> Real:
    return cleaned(_coordinates(state, space), lambda change: is_rounding(change, [space], []))


def effect_transfer(effect: Complex, space: Space) -> Real:
    vector = _coordinates(effect, space) / space.dimension
    return cleaned(vector, lambda change: is_rounding(change, [], [space]))


def _coordinates(operator: Complex, space: Space) -> Real:
    return np.real(leg_basis(space) @ operator.diagonal() if space.classical else traces(operator))


def cleaned(tensor: Real, allows: Callable[[Real], bool] | None = None) -> Real:
    """Put entries that only rounding keeps from 0 or ±1 on those values.

    Many such moves add up, so the largest are left out until `allows` accepts the change. By
    default it must be no larger, beside the tensor, than the rounding of a product of tensors.
    """
    nearest = np.rint(tensor)
    change = nearest - tensor
    # The last digits of an entry near ±1 may be all that shows of weak noise.
    tolerance = NEGLIGIBLE * np.where(nearest == 0, min(1.0, np.abs(tensor).max()), 1 / 4)
    moved = allowed_moves(tensor, change, np.abs(change) < tolerance, allows)
    result = np.where(moved, nearest, tensor)
    result.setflags(write=False)
    return result


def allowed_moves(
    tensor: Array, change: Array, wanted: Array, allows: Callable[[Array], bool] | None = None
) -> Array:
    """The `wanted` entries of `change`, less the largest, so that `allows` accepts the rest."""
    while (made := change * wanted).any():
        if allows(made) if allows else np.linalg.norm(made) <= CLEANING * np.linalg.norm(tensor):
            break
        sizes = np.abs(made)
        wanted = wanted & (2 * sizes <= sizes.max())
    return wanted


def is_rounding(change: Array, outputs: Sequence[Space], inputs: Sequence[Space]) -> bool:
    """Whether a change to a transfer tensor is within the share of the allowance for cleaning.

    For the change's Choi matrix J, its diamond norm is at most ‖Tr_out |J|‖ (Nechita, Puchała,
    Pawela and Życzkowski, arXiv:1612.00401), whose square is at most rows · ‖Tr_out J²‖.
    """
    rows, columns = (math.prod([space.dimension for space in side]) for side in (outputs, inputs))
    limit = CLEANING * steps_of(rows, columns)
    # The trace of Tr_out J² bounds its norm, and needs no J.
    if math.sqrt(columns) * np.linalg.norm(change) <= limit:
        return True
    choi = change_legs(change / limit, [leg_basis(space).T for space in (*outputs, *inputs)])
    # A classical input only picks a block of J, so its axis is a batch, as if it had a ket alone.
    sides = [(s.dimension, 1, 1) if s.classical else (1, s.dimension, s.dimension) for s in inputs]
    choi = choi.reshape(-1, *[length for side in sides for length in side])
    batch, kets, bras = (range(first, choi.ndim, 3) for first in (1, 2, 3))
    blocks = math.prod(side[0] for side in sides)
    choi = choi.transpose([*batch, *kets, *bras, 0]).reshape(blocks, columns // blocks, -1)
    return bool(np.linalg.eigvalsh(choi @ choi.conj().swapaxes(1, 2)).max() <= rows)
