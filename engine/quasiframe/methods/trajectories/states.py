"""The pure state that a trajectory evolves. Its norm is arbitrary."""

from collections.abc import Mapping, Sequence
from typing import Protocol, Self

import numpy as np

from quasiframe.methods.trajectories import costs
from quasiframe.methods.trajectories.program import Layer
from quasiframe.network.state_vector.gates import Gate
from quasiframe.network.state_vector.products import Product, distribution, expectations
from quasiframe.network.state_vector.vector import StateVector
from quasiframe.runtime.arrays import Complex, Real
from quasiframe.runtime.budget import Budget
from quasiframe.runtime.executor import check_wanted


class WhileWanted(Budget):
    """For states on the executor's threads, which end when the run does."""

    def check_time(self, stage: str) -> None:
        check_wanted()


class State(Protocol):
    """`seconds` adds up the modeled cost of what is done to it."""

    budget: Budget
    seconds: float

    @property
    def nbytes(self) -> int: ...

    @property
    def dimensions(self) -> Mapping[int, int]: ...

    def copy(self) -> Self: ...

    def apply(self, gate: Gate) -> None: ...

    def apply_layer(self, layer: Layer) -> None: ...

    def density(self, wires: Sequence[int]) -> Complex:
        """The reduced density matrix, times the squared norm."""

    def expectations(self, products: Sequence[Product]) -> Real: ...

    def distribution(self, product: Product, wires: Sequence[int]) -> Real:
        """The expectation of the product with each outcome of `wires`."""


class Vector(StateVector):
    seconds = 0.0

    @property
    def nbytes(self) -> int:
        return self.amplitudes.nbytes

    def copy(self) -> Self:
        other = super().copy()
        other._count(1)
        return other

    def apply(self, gate: Gate) -> None:
        self._count(len(gate.matrix))
        super().apply(gate)

    def apply_layer(self, layer: Layer) -> None:
        self.budget.check_time("a trajectory")
        self._count(1)
        order = sorted(self.order)
        shape = [self.dimensions[wire] if wire in layer.wires else 1 for wire in order]
        phases = layer.phases.reshape(shape)
        self.amplitudes = np.multiply(self.arranged(order), phases, order="C").ravel()
        self.order = order

    def density(self, wires: Sequence[int]) -> Complex:
        matrix = self.matrix(wires)
        self._count(len(matrix))
        return matrix @ matrix.conj().T

    def expectations(self, products: Sequence[Product]) -> Real:
        self.seconds += costs.reading_seconds(len(self.amplitudes), len(products))
        norm, *values = expectations(self, [{}, *products])
        return np.asarray(np.array(values) / norm)

    def distribution(self, product: Product, wires: Sequence[int]) -> Real:
        self.seconds += costs.reading_seconds(len(self.amplitudes), 1)
        return distribution(self, product, wires) / distribution(self, {}, ())

    def _count(self, levels: int) -> None:
        self.seconds += costs.gate_seconds(len(self.amplitudes), levels)
