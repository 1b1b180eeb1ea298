"""Transfer tensors: actions, states and effects in the fixed operator basis.

A transfer tensor is real, with one axis for each output wire and then one for each input wire.
"""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from quasiframe.circuit.operation import Action, Space, per_action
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
    shape = [space.dimension for space in spaces]
    count = len(spaces)
    if action.is_quantum:
        flat = action.kraus.reshape(len(action.kraus), -1)
        doubled = (flat.T @ flat.conj()).reshape(shape * 2)
        return doubled.transpose([leg + side for leg in range(count) for side in (0, count)])
    kraus = action.kraus.reshape(-1, *shape)
    kets = list(range(1, count + 1))
    bras = [
        ket if space.classical else ket + count for ket, space in zip(kets, spaces, strict=True)
    ]
    legs = list(dict.fromkeys(leg for pair in zip(kets, bras, strict=True) for leg in pair))
    operands: list[Any] = [kraus, [0, *kets], kraus.conj(), [0, *bras], legs]
    return np.asarray(np.einsum(*operands))


def _leg_basis(space: Space) -> Complex:
    basis = hermitian_basis(space.dimension)[: space.size]
    return basis.diagonal(axis1=1, axis2=2) if space.classical else basis.reshape(space.size, -1)


@per_action
def transfer(action: Action) -> Real:
    """T[a, b] = Tr[σ_a Φ(σ_b)] / input levels."""
    if transfer_size(action) > MAX_TRANSFER_SIZE:
        raise UnsupportedError(
            f"the operation {action.name!r} on {len(action.inputs)} wires has a tensor of "
            f"{transfer_size(action):,} entries, and the limit is {MAX_TRANSFER_SIZE:,}; "
            "decompose it into narrower operations, or use method='contract'"
        )
    legs = [_leg_basis(space).conj() for space in action.outputs]
    legs += [_leg_basis(space) for space in action.inputs]
    return cleaned(change_legs(superoperator(action), legs).real / action.kraus.shape[2])


def state_transfer(state: Complex, space: Space) -> Real:
    return cleaned(traces(state).real[: space.size])


def effect_transfer(effect: Complex, space: Space) -> Real:
    return cleaned(traces(effect).real[: space.size] / space.dimension)


def cleaned(tensor: Real) -> Real:
    """Put entries that only rounding keeps from 0 or ±1 on those values."""
    nearest = np.rint(tensor)
    # The last digits of an entry near ±1 may be all that shows of weak noise.
    tolerance = NEGLIGIBLE * np.where(nearest == 0, min(1.0, np.abs(tensor).max()), 1 / 4)
    result = np.where(np.abs(tensor - nearest) < tolerance, nearest, tensor)
    result.setflags(write=False)
    return result
