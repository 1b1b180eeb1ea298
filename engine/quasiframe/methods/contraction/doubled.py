"""A term as a network of kets and bras.

Unitary stretches then have indices of size d instead of d², and a wire on which an operation is
diagonal passes through it as a single index.
"""

import itertools
from typing import NamedTuple

import numpy as np

from quasiframe.circuit.operation import Action, per_action
from quasiframe.circuit.question import Term
from quasiframe.frames.basis import NEGLIGIBLE
from quasiframe.runtime.arrays import Array, Complex


class Tensors(NamedTuple):
    """Arrays and the indices of their axes."""

    arrays: list[Array]
    legs: list[tuple[int, ...]]

    def add(self, array: Array, legs: tuple[int, ...]) -> None:
        self.arrays.append(array)
        self.legs.append(legs)


class _Ket(NamedTuple):
    """Kraus operators with axes (operator if several, outputs, inputs that are not `through`)."""

    tensor: Complex
    conjugate: Complex
    through: tuple[bool, ...]


@per_action
def _ket(action: Action) -> _Ket:
    shape = [space.dimension for space in action.outputs + action.inputs]
    tensor = action.kraus.reshape(-1, *shape)
    through: list[bool] = []
    for leg, (before, after) in enumerate(zip(action.inputs, action.outputs, strict=False)):
        axis = 1 + len(action.outputs) + through.count(False)
        diagonal = np.moveaxis(tensor.diagonal(axis1=1 + leg, axis2=axis), -1, 1 + leg)
        through.append(before == after and np.count_nonzero(diagonal) == np.count_nonzero(tensor))
        if through[-1]:
            tensor = diagonal
    through += [False] * (len(action.inputs) - len(through))
    tensor = np.ascontiguousarray(tensor if len(tensor) > 1 else tensor[0])
    return _Ket(tensor, tensor.conj(), tuple(through))


def rank_one(matrix: Complex) -> Complex | None:
    """The vector v with matrix = v v†, if there is one."""
    pivot = int(matrix.diagonal().real.argmax())
    if matrix[pivot, pivot].real <= 0:
        return None
    vector = matrix[:, pivot] / np.sqrt(matrix[pivot, pivot].real)
    residue = np.abs(np.outer(vector, vector.conj()) - matrix).max()
    return vector if residue <= NEGLIGIBLE / 4 * matrix[pivot, pivot].real else None


def doubled_network(term: Term) -> Tensors:
    """The term's tensors, from the effects back to the states."""
    tensors = Tensors([], [])
    fresh = itertools.count().__next__
    spaces = term.wires.spaces
    ends: dict[int, tuple[int, int]] = {}

    def pair(single: bool) -> tuple[int, int]:
        ket = fresh()
        return ket, ket if single else fresh()

    def cap(matrix: Complex, vector: Complex | None, ket: int, bra: int) -> None:
        if ket == bra:
            tensors.add(matrix.diagonal(), (ket,))
        elif vector is None:
            tensors.add(matrix, (ket, bra))
        else:
            tensors.add(vector, (ket,))
            tensors.add(vector.conj(), (bra,))

    for wire, effect in term.effects.items():
        vector = rank_one(effect.T)
        diagonal = np.count_nonzero(effect) == np.count_nonzero(effect.diagonal())
        ends[wire] = pair(spaces[wire].classical or (diagonal and vector is None))
        cap(effect.T, vector, *ends[wire])
    for action, inputs, outputs in reversed(term.operations):
        tensor, conjugate, through = _ket(action)
        after = [ends.pop(wire) if wire in ends else pair(True) for wire in outputs]
        legs = [pair(True)] * (len(action.kraus) > 1) + after
        for leg, wire in enumerate(inputs):
            ends[wire] = after[leg] if through[leg] else pair(spaces[wire].classical)
            if not through[leg]:
                legs.append(ends[wire])
        kets, bras = zip(*legs, strict=True)
        tensors.add(tensor, kets)
        tensors.add(conjugate, bras)
    zeros = {space: np.eye(1, space.dimension, dtype=np.complex128)[0] for space in set(spaces)}
    for wire, (ket, bra) in ends.items():
        state = term.wires.state(wire)
        cap(state, rank_one(state) if wire in term.wires.states else zeros[spaces[wire]], ket, bra)
    return tensors
