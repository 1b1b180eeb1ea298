"""The amplitudes of a pure state, and the application of gates to them."""

import copy
import math
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Self, TypeVar

import numpy as np

from quasiframe.network.state_vector.gates import Gate
from quasiframe.runtime.arrays import Complex, Integers, Real
from quasiframe.runtime.budget import Budget
from quasiframe.runtime.compiled import reordering_kernel

T = TypeVar("T")

_MOST_BLAS_AMPLITUDES = 1 << 17
"""While the state fits in cache, numpy matches the kernel, and needs no compiling."""

_TILE = 64
_PRODUCTS_PER_CALL = 1 << 22


class StateVector:
    """A state that starts as the product of `kets`. Nothing here normalizes it.

    `amplitudes` is flat and big-endian in `order`, which `apply` may change. Wires of one level
    have no place in it.

    >>> from quasiframe.circuit.gates import CNOT
    >>> state = StateVector({3: np.array([0.6, 0.8]), 5: np.array([1.0, 0.0])}, Budget())
    >>> state.apply(Gate(CNOT, (3, 5)))
    >>> state.probabilities([5]).round(2)
    array([0.36, 0.64])
    """

    def __init__(self, kets: Mapping[int, Complex], budget: Budget) -> None:
        self.budget = budget
        self.dimensions = {wire: len(ket) for wire, ket in kets.items()}
        self.order = [wire for wire, ket in kets.items() if len(ket) > 1]
        self.amplitudes: Complex = np.ones(1, np.complex128)
        for ket in reversed(list(kets.values())):
            self.amplitudes = np.multiply.outer(ket, self.amplitudes).ravel()

    def copy(self) -> Self:
        other = copy.copy(self)
        other.amplitudes = self.amplitudes.copy()
        return other

    def arranged(self, order: Sequence[int]) -> Complex:
        """The amplitudes with an axis for each wire of `order`, a permutation of `self.order`."""
        tensor = self.amplitudes.reshape([self.dimensions[wire] for wire in self.order])
        return tensor.transpose([self.order.index(wire) for wire in order])

    def matrix(self, wires: Sequence[int]) -> Complex:
        """The amplitudes with `wires` as rows, so that M M† is their density matrix."""
        levels = math.prod([self.dimensions[wire] for wire in wires])
        return self.arranged(self._leading(wires)).reshape(levels, -1)

    def probabilities(self, wires: Sequence[int], other: "StateVector | None" = None) -> Real:
        """Re ⟨self|outcome⟩⟨outcome|other⟩ with an axis for each wire; `other` defaults to self."""
        bra = self.arranged(self.order)
        ket = bra if other is None else other.arranged(self.order)
        weights = bra.real * ket.real
        weights += bra.imag * ket.imag
        kept = [wire for wire in self.order if wire in wires]
        # Summing one axis at a time is pairwise summation, and runs over long rows.
        for wire in self.order:
            if wire not in wires:
                before = sum(self.order.index(each) < self.order.index(wire) for each in kept)
                weights = weights.sum(axis=before)
        weights = np.transpose(weights, [kept.index(wire) for wire in wires if wire in kept])
        return weights.reshape([self.dimensions[wire] for wire in wires])

    def apply(self, gate: Gate) -> None:
        if len(self.amplitudes) > _MOST_BLAS_AMPLITUDES:
            self._apply_in_place(gate)
            return
        self.budget.check_time("the evolution of the state")
        self.amplitudes = (gate.matrix @ self.matrix(gate.wires)).ravel()
        self.order = self._leading(gate.wires)

    def in_pieces(self, work: Callable[[int, int], T], count: int, cost: int) -> list[T]:
        """`work(start, stop)` over `count` items of `cost` products each, on the budget's threads.

        The pieces do not depend on the number of threads, so neither does the rounding.
        """
        share = max(1, _PRODUCTS_PER_CALL // cost)

        def piece(start: int) -> T:
            self.budget.check_time("the evolution of the state")
            return work(start, min(start + share, count))

        starts = range(0, count, share)
        if min(len(starts), self.budget.threads) == 1:
            return list(map(piece, starts))
        with ThreadPoolExecutor(self.budget.threads) as pool:
            return list(pool.map(piece, starts))

    def _leading(self, wires: Sequence[int]) -> list[int]:
        first = [wire for wire in wires if self.dimensions[wire] > 1]
        return first + [wire for wire in self.order if wire not in wires]

    def _apply_in_place(self, gate: Gate) -> None:
        # An amplitude's address is an offset on the gate's wires, plus one within a tile of
        # the fastest other wires, plus the tile's own.
        offsets = {}
        tile = np.zeros(1, np.int64)
        outer_dimensions, outer_strides = [], []
        stride = 1
        for wire in reversed(self.order):
            dimension = self.dimensions[wire]
            if wire in gate.wires:
                offsets[wire] = stride * np.arange(dimension)
            elif len(tile) < _TILE:
                tile = np.add.outer(stride * np.arange(dimension), tile).ravel()
            else:
                outer_dimensions.append(dimension)
                outer_strides.append(stride)
            stride *= dimension
        targets = np.zeros(1, np.int64)
        for wire in gate.wires:
            targets = np.add.outer(targets, offsets.get(wire, 0)).ravel()
        matrix = np.array(gate.matrix, np.complex128, order="C")
        outer = np.array(outer_dimensions, np.int64), np.array(outer_strides, np.int64)
        self.in_pieces(
            lambda *ends: _multiply(self.amplitudes, matrix, targets, tile, *outer, *ends),
            math.prod(outer_dimensions),
            matrix.size * len(tile),
        )


@reordering_kernel
def _multiply(
    state: Complex,
    matrix: Complex,
    targets: Integers,
    tile: Integers,
    dimensions: Integers,
    strides: Integers,
    start: int,
    stop: int,
) -> None:
    """Apply `matrix` within tiles start…stop, whose numbers have the digits `dimensions`."""
    levels, width = len(targets), len(tile)
    real, imaginary = np.empty((levels, width)), np.empty((levels, width))
    new_real, new_imaginary = np.empty(width), np.empty(width)
    for number in range(start, stop):
        base, rest = 0, number
        for axis in range(len(dimensions)):
            base += rest % dimensions[axis] * strides[axis]
            rest //= dimensions[axis]
        for column in range(levels):
            origin = base + targets[column]
            for lane in range(width):
                amplitude = state[np.uint64(origin + tile[lane])]
                real[column, lane], imaginary[column, lane] = amplitude.real, amplitude.imag
        for row in range(levels):
            for lane in range(width):
                new_real[lane] = new_imaginary[lane] = 0.0
            for column in range(levels):
                a, b = matrix[row, column].real, matrix[row, column].imag
                if a != 0 or b != 0:
                    for lane in range(width):
                        new_real[lane] += a * real[column, lane] - b * imaginary[column, lane]
                        new_imaginary[lane] += a * imaginary[column, lane] + b * real[column, lane]
            origin = base + targets[row]
            for lane in range(width):
                state[np.uint64(origin + tile[lane])] = complex(new_real[lane], new_imaginary[lane])
