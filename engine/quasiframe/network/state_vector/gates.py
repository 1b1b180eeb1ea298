"""Matrices on numbered wires, their products, and the kets of pure input states."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from quasiframe.circuit.question import ROUNDING_PER_STEP
from quasiframe.runtime.arrays import Complex

FUSED_LEVELS = 16
"""A block of this many levels costs about as much to apply as a pass over memory."""


class Gate(NamedTuple):
    """Any square matrix, big-endian in `wires`."""

    matrix: Complex
    wires: tuple[int, ...]


def fused(gates: Sequence[Gate], dimensions: Mapping[int, int]) -> Gate:
    """The product of gates that are given in time order."""
    if len(gates) == 1:
        return gates[0]
    wires = sorted({wire for gate in gates for wire in gate.wires})
    shape = [dimensions[wire] for wire in wires]
    levels = math.prod(shape)
    product = np.eye(levels, dtype=np.complex128).reshape(*shape, levels)
    order = [*wires, -1]
    for matrix, on in gates:
        moved = [*on, *[wire for wire in order if wire not in on]]
        product = product.transpose([order.index(wire) for wire in moved])
        product, order = (matrix @ product.reshape(len(matrix), -1)).reshape(product.shape), moved
    product = product.transpose([order.index(wire) for wire in [*wires, -1]])
    return Gate(product.reshape(levels, levels), tuple(wires))


def rank_one(matrix: Complex) -> Complex | None:
    """A vector v with v v† = matrix, to within a quarter of a step's rounding in trace norm."""
    pivot = int(matrix.diagonal().real.argmax())
    weight = matrix[pivot, pivot].real
    if weight <= 0:
        return None
    vector = matrix[:, pivot] / math.sqrt(weight)
    residue = vector[:, None] * vector.conj() - matrix
    # The trace norm is at most √d times the Frobenius norm.
    distance = math.sqrt(len(matrix) * np.vdot(residue, residue).real)
    return vector if distance <= ROUNDING_PER_STEP / 4 * np.vdot(vector, vector).real else None
