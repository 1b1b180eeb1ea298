"""A term as a tensor network: of transfer tensors, of kets and bras, or of kets alone.

With kets and bras, unitary stretches have indices of size d instead of d², and a wire on which an
operation is diagonal passes through it as a single index.
"""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from quasiframe.circuit.operation import Action, is_diagonal, per_action
from quasiframe.circuit.question import Term
from quasiframe.frames.basis import hermitian_basis
from quasiframe.network.contraction import Indices, Shapes
from quasiframe.network.state_vector.gates import rank_one
from quasiframe.network.transfer import transfer_size
from quasiframe.network.wiring import wire_up
from quasiframe.runtime.arrays import Array, Complex, Real
from quasiframe.runtime.budget import Budget

_MAX_TRANSFER_SIZE = 1 << 20
_MAX_NOISY_SHARE_FOR_KETS = 0.25


class Network(NamedTuple):
    """Tensors whose contraction is a term's value, or its amplitude, with the open wires' axes."""

    arrays: list[Array]
    shapes: Shapes
    is_amplitude: bool = False

    def value(self, contracted: Array) -> Real:
        real = contracted.real**2 + contracted.imag**2 if self.is_amplitude else contracted.real
        return np.asarray(real, np.float64)


class KetTensor(NamedTuple):
    """Kraus operators with axes (operator if several, outputs, inputs that are not `through`)."""

    tensor: Complex
    conjugate: Complex
    through: tuple[bool, ...]


class _Ends(NamedTuple):
    """A wire's indices. They are one and the same where only the diagonal counts."""

    ket: int
    bra: int


def networks(term: Term, budget: Budget) -> Iterator[Network]:
    """The networks worth a path search, the likelier first."""
    actions = [operation.action for operation in term.operations]
    noisy = sum(not action.is_unitary for action in actions)
    narrow = all(transfer_size(action) <= _MAX_TRANSFER_SIZE for action in set(actions))
    if noisy and narrow:
        yield transfer_network(term, budget)
    if not narrow or noisy <= _MAX_NOISY_SHARE_FOR_KETS * len(actions):
        yield doubled_network(term)


def transfer_network(term: Term, budget: Budget) -> Network:
    """Real tensors in time order. An open wire ends in the projectors on all its levels."""
    spaces = term.wires.spaces
    unread = {wire: np.eye(spaces[wire].dimension, dtype=np.complex128) for wire in term.open}
    nodes = wire_up(term._replace(effects=term.effects | unread, open=()), budget).nodes
    arrays: list[Array] = [node.transfer for node in nodes]
    legs = [node.legs for node in nodes]
    for at, node in enumerate(nodes if term.open else []):
        if node.parts[0].kind == "effect" and (wire := node.parts[0].wires[0]) in unread:
            dimension, size = spaces[wire].dimension, spaces[wire].size
            arrays[at] = hermitian_basis(dimension)[:size].diagonal(0, 1, 2).real / dimension
            legs[at] += (~wire,)
    return Network(arrays, Shapes.of(arrays, legs, tuple([~wire for wire in term.open])))


@per_action
def ket_tensor(action: Action) -> KetTensor:
    tensor = action.tensor
    through: list[bool] = []
    for leg, (before, after) in enumerate(zip(action.inputs, action.outputs, strict=False)):
        axis = 1 + len(action.outputs) + through.count(False)
        diagonal = tensor.diagonal(axis1=1 + leg, axis2=axis)
        through.append(before == after and np.count_nonzero(diagonal) == np.count_nonzero(tensor))
        if through[-1]:
            tensor = np.moveaxis(diagonal, -1, 1 + leg)
    through += [False] * (len(action.inputs) - len(through))
    tensor = np.ascontiguousarray(tensor if len(tensor) > 1 else tensor[0])
    return KetTensor(tensor, tensor.conj(), tuple(through))


def doubled_network(term: Term) -> Network:
    """Kets and bras, from the effects back to the states; the kets alone if nothing joins them."""
    arrays: list[Array] = []
    legs: list[Indices] = []
    fresh = itertools.count().__next__
    spaces = term.wires.spaces
    ends = {wire: _Ends(~wire, ~wire) for wire in term.open}
    joined = False

    def new_ends(single: bool) -> _Ends:
        nonlocal joined
        joined |= single
        ket = fresh()
        return _Ends(ket, ket if single else fresh())

    def cap(matrix: Complex, vector: Complex | None, ket: int, bra: int) -> None:
        nonlocal joined
        if vector is None:
            joined = True
            arrays.append(matrix.diagonal() if ket == bra else matrix)
            legs.append((ket,) if ket == bra else (ket, bra))
        else:
            arrays.extend([vector, vector.conj()])
            legs.extend([(ket,), (bra,)])

    for wire, effect in term.effects.items():
        vector = rank_one(effect.T)
        ends[wire] = new_ends(spaces[wire].classical or (vector is None and is_diagonal(effect)))
        cap(effect.T, vector, *ends[wire])
    for action, inputs, outputs in reversed(term.operations):
        tensor, conjugate, through = ket_tensor(action)
        after = [ends.pop(wire) if wire in ends else new_ends(True) for wire in outputs]
        axes = [new_ends(True), *after] if len(action.kraus) > 1 else list(after)
        for leg, wire in enumerate(inputs):
            ends[wire] = after[leg] if through[leg] else new_ends(spaces[wire].classical)
            if not through[leg]:
                axes.append(ends[wire])
        arrays += [tensor, conjugate]
        legs += zip(*axes, strict=True)
    zeros = {space: np.eye(1, space.dimension, dtype=np.complex128)[0] for space in set(spaces)}
    for wire, (ket, bra) in ends.items():
        state = term.wires.state(wire)
        cap(state, rank_one(state) if wire in term.wires.states else zeros[spaces[wire]], ket, bra)
    if not joined:
        arrays, legs = arrays[::2], legs[::2]
    output = tuple([~wire for wire in term.open])
    return Network(arrays, Shapes.of(arrays, legs, output), not joined)
