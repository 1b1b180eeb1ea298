"""A trajectory's state as a matrix product state, whose truncations add up to a fixed angle.

What the rest of the exact circuit would give is a linear function of the state, which drawing a
branch leaves unchanged on average. A truncation by an angle θ moves it by at most sin θ times the
query's range. So the mean of the trajectories is within that range times the fixed angle.
"""

import copy
import math
import sys
from collections.abc import Mapping, Sequence
from typing import NamedTuple, Self

import numpy as np

from quasiframe.errors import MemoryLimitError
from quasiframe.methods.trajectories import costs
from quasiframe.methods.trajectories.program import Layer
from quasiframe.network.mps.chain import Chain
from quasiframe.network.mps.readout import Readout
from quasiframe.network.mps.state import MAX_BOND, Block, MatrixProductState, Truncation
from quasiframe.network.state_vector.gates import Gate
from quasiframe.network.state_vector.products import Product
from quasiframe.runtime.arrays import Complex, Real
from quasiframe.runtime.budget import Budget

_SPENT_SHARE = 0.9
"""Truncations may use this much of the angle. The rest is for rounding."""


class Limits(NamedTuple):
    """`angle` is spread over `cuts` truncations. A state that needs more than `bond` is refused."""

    angle: float
    cuts: int
    bond: int


class BondLimitError(MemoryLimitError):
    """A trajectory cannot keep within its `Limits`."""


class ChainState:
    """Wires are swapped together before their branch is drawn, and truncated only after it acts."""

    def __init__(
        self, kets: Mapping[int, Complex], chain: Chain, limits: Limits, budget: Budget
    ) -> None:
        self.chain, self.limits, self.budget = chain, limits, budget
        self.dimensions = {wire: len(ket) for wire, ket in kets.items()}
        self.state = MatrixProductState([kets[wire] for wire in chain.sites])
        self.seconds = 0.0
        self._cuts_left = limits.cuts
        self._gathered: frozenset[int] = frozenset()
        self._first = 0
        self._back: list[Block] = []

    @property
    def nbytes(self) -> int:
        return sum(tensor.nbytes for tensor in self.state.tensors)

    def copy(self) -> Self:
        other = copy.copy(self)
        other.state = self.state.copy()
        return other

    def apply(self, gate: Gate) -> None:
        self._act(self.chain.placed(gate, self._gather(gate.wires)))

    def apply_layer(self, layer: Layer) -> None:
        self.apply(Gate(np.diag(layer.phases.ravel()), tuple(layer.wires)))

    def density(self, wires: Sequence[int]) -> Complex:
        levels = math.prod(self.dimensions[wire] for wire in wires)
        identity = Gate(np.eye(levels, dtype=np.complex128), tuple(wires))
        joined = self.state.acted(self.chain.placed(identity, self._gather(wires)), 1)
        order = sorted(wires, key=self.chain.sites.__getitem__)
        matrix = joined.transpose(*(1 + order.index(wire) for wire in wires), 0, -1)
        matrix = matrix.reshape(levels, -1)
        self.seconds += costs.gate_seconds(matrix.size, levels) + costs.SITE_SECONDS
        return matrix @ matrix.conj().T

    def expectations(self, products: Sequence[Product]) -> Real:
        self._gather(())
        readout = Readout(self.state)
        return np.array([self._read(readout, product, ()) for product in products])

    def distribution(self, product: Product, wires: Sequence[int]) -> Real:
        self._gather(())
        return self._read(Readout(self.state), product, wires)

    def _read(self, readout: Readout, product: Product, wires: Sequence[int]) -> Real:
        self._check()
        effects = {self.chain.sites[wire]: effect for wire, effect in product.items()}
        opened = [self.chain.sites[wire] for wire in wires]
        if not (used := [*effects, *opened]):
            return np.ones(())
        self.seconds += costs.SITE_SECONDS * (1 + max(used) - min(used))
        return readout.distribution(effects, opened)

    def _gather(self, wires: Sequence[int]) -> int:
        """Undo the last swaps, bring these wires together, and return their first site."""
        if self._gathered != frozenset(wires):
            there, self._first, back = self.chain.routed(wires) if wires else ([], 0, [])
            for swap in self._back + there:
                self._act(swap)
            self._gathered, self._back = frozenset(wires), back
        return self._first

    def _act(self, block: Block) -> None:
        state, cuts = self.state, len(block.dimensions) - 1
        spare = max(_SPENT_SHARE * self.limits.angle - state.angle, 0.0)
        truncation = Truncation(math.sin(spare / max(self._cuts_left, cuts, 1)) ** 2, sys.maxsize)
        direction = 1 if state.center <= block.first else -1
        shape = state.split(block.first, state.acted(block, direction), direction, truncation)
        # Angles only add here: the better rule for a whole sweep is for unitary gates.
        state.end_sweep()
        self._cuts_left -= cuts
        self.seconds += costs.cut_seconds(*shape)
        self._check(max(map(len, state.tensors[block.first : block.last + 1])))

    def _check(self, bond: int = 1) -> None:
        self.budget.check_time("a trajectory")
        if bond > self.limits.bond or self.state.angle > self.limits.angle:
            remedy = "max_memory or " if self.limits.bond < MAX_BOND else ""
            raise BondLimitError(
                f"a trajectory on {len(self.dimensions)} wires needs a matrix product state with a "
                f"bond above {self.limits.bond}; raise {remedy}epsilon, or try another method"
            )
