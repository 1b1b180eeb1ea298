"""The time-ordered contraction of a unitary circuit: one state vector, updated in place."""

import math
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from quasiframe.circuit.operation import Operation
from quasiframe.circuit.question import Term
from quasiframe.methods.contraction.doubled import rank_one
from quasiframe.planner.merging.sweep import sweep
from quasiframe.runtime.arrays import Complex, Integers
from quasiframe.runtime.budget import Budget
from quasiframe.runtime.compiled import reordering_kernel

_FUSED_LEVELS = 16
_TILE = 64
_AMPLITUDES_PER_CALL = 1 << 22


class StateVector:
    """One run of a circuit, which serves every term of a query."""

    def __init__(self, operations: Sequence[Operation], terms: Sequence[Term]) -> None:
        self.operations, self.terms = operations, terms
        layout = terms[0].wires
        used = {wire for operation in operations for wire in operation.inputs}
        used.update(wire for term in terms for wire in term.effects)
        self.dimensions = {wire: layout.spaces[wire].dimension for wire in sorted(used)}
        self.size = math.prod(self.dimensions.values())
        self.possible = self.size < 1 << 40 and all(
            operation.action.is_unitary for operation in operations
        )
        if self.possible:
            vectors = [rank_one(layout.state(wire)) for wire in self.dimensions]
            self.vectors = [vector for vector in vectors if vector is not None]
            self.possible = len(self.vectors) == len(vectors)
        if self.possible:
            wires = [operation.inputs for operation in operations]
            self.blocks = sweep(wires, _FUSED_LEVELS, self.dimensions, _FUSED_LEVELS)

    @property
    def bytes(self) -> int:
        return 2 * 16 * self.size

    @property
    def seconds(self) -> float:
        passes = len(self.blocks) + sum(2 + len(term.effects) // 4 for term in self.terms)
        return passes * (6e-5 + 3e-9 * self.size) + 1.2e-5 * len(self.operations)

    def run(self, budget: Budget) -> float:
        """The sum of the terms."""
        state = np.ones(1, np.complex128)
        for vector in reversed(self.vectors):
            state = np.multiply.outer(vector, state).ravel()
        with ThreadPoolExecutor(budget.threads) as pool:
            for done, block in enumerate(self.blocks):
                budget.report("contracting", done / len(self.blocks))
                gates = [self.operations[member] for member in block]
                self._apply(state, [(g.action.kraus[0], g.inputs) for g in gates], pool, budget)
            total = 0.0
            acted = np.empty_like(state)
            for term in self.terms:
                acted[:] = state
                factors = [(effect, (wire,)) for wire, effect in sorted(term.effects.items())]
                batches: list[list[tuple[Complex, tuple[int, ...]]]] = [[]]
                for factor in factors:
                    levels = math.prod(len(effect) for effect, _ in [*batches[-1], factor])
                    if batches[-1] and levels > _FUSED_LEVELS:
                        batches.append([])
                    batches[-1].append(factor)
                for batch in batches:
                    self._apply(acted, batch, pool, budget)
                total += term.coefficient * np.vdot(state, acted).real
        return float(total)

    def _apply(
        self,
        state: Complex,
        gates: Sequence[tuple[Complex, tuple[int, ...]]],
        pool: ThreadPoolExecutor,
        budget: Budget,
    ) -> None:
        wires = sorted({wire for _, on in gates for wire in on})
        matrix = _fused(gates, wires, [self.dimensions[wire] for wire in wires])
        # An amplitude's address is an offset on the block's wires, plus one within a tile of
        # the fastest other wires, plus the tile's own.
        targets, tile = np.zeros(1, np.int64), np.zeros(1, np.int64)
        outer = []
        stride = 1
        for wire, dimension in reversed(self.dimensions.items()):
            offsets = stride * np.arange(dimension)
            if wire in wires:
                targets = np.add.outer(offsets, targets).ravel()
            elif len(tile) < _TILE:
                tile = np.add.outer(offsets, tile).ravel()
            else:
                outer.append((dimension, stride))
            stride *= dimension
        radices = np.array(outer, np.int64).reshape(-1, 2)
        count = self.size // (len(targets) * len(tile))
        share = max(1, _AMPLITUDES_PER_CALL // (len(targets) ** 2 * len(tile)))

        def work(start: int) -> None:
            budget.check_time("the contraction")
            _multiply(state, matrix, targets, tile, radices, start, min(start + share, count))

        starts = range(0, count, share)
        list(pool.map(work, starts) if len(starts) > 1 else map(work, starts))


def _fused(
    gates: Sequence[tuple[Complex, tuple[int, ...]]], wires: list[int], shape: list[int]
) -> Complex:
    levels = math.prod(shape)
    product = np.eye(levels, dtype=np.complex128).reshape(*shape, levels)
    order = [*wires, -1]
    for matrix, on in gates:
        moved = [*on, *(wire for wire in order if wire not in on)]
        product = product.transpose([order.index(wire) for wire in moved])
        product, order = (matrix @ product.reshape(len(matrix), -1)).reshape(product.shape), moved
    product = product.transpose([order.index(wire) for wire in [*wires, -1]])
    return np.ascontiguousarray(product.reshape(levels, levels))


@reordering_kernel
def _multiply(
    state: Complex,
    matrix: Complex,
    targets: Integers,
    tile: Integers,
    radices: Integers,
    start: int,
    stop: int,
) -> None:
    """Apply `matrix` within tiles start…stop; `radices` rows are (dimension, stride)."""
    levels, width = len(targets), len(tile)
    real, imaginary = np.empty((levels, width)), np.empty((levels, width))
    new_real, new_imaginary = np.empty(width), np.empty(width)
    for number in range(start, stop):
        base, rest = 0, number
        for axis in range(len(radices)):
            base += rest % radices[axis, 0] * radices[axis, 1]
            rest //= radices[axis, 0]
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
