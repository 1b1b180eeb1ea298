"""A pure state as a table: a row for each basis state that has an amplitude."""

import copy
import math
from collections.abc import Iterable, Sequence

import numpy as np

from quasiframe.circuit.operation import Space, is_diagonal
from quasiframe.circuit.question import Term
from quasiframe.methods.sparse import costs
from quasiframe.methods.sparse.maps import NEGLIGIBLE, Map, bit_count, effect_map
from quasiframe.methods.sparse.planes import codes_of, gathered, groups_of, planes_of
from quasiframe.runtime.arrays import Complex, Real
from quasiframe.runtime.budget import Budget

_ENVIRONMENT = -1


class SparseState:
    """`planes[wire, bit]` is 0 where it is missing. `error` bounds the norm of what was dropped."""

    def __init__(self, spaces: Sequence[Space]) -> None:
        self.spaces = spaces
        self.planes: dict[tuple[int, int], int] = {}
        self.amplitudes: Complex = np.ones(1, np.complex128)
        self.error = 0.0
        self._environment = 0

    def __len__(self) -> int:
        return len(self.amplitudes)

    def apply(
        self, matrix: Map, inputs: Sequence[int], outputs: Sequence[int], budget: Budget
    ) -> None:
        entering = [self.planes.pop(key, 0) for key in self._keys(inputs)]
        if matrix.permutes:
            leaving = self._permute(matrix, entering)
        else:
            leaving = self._branch(matrix, entering, budget)
        keys = self._keys(outputs)
        self.planes.update(zip(keys, leaving, strict=False))
        for plane in filter(None, leaving[len(keys) :]):
            self._check_memory(len(self), 0, budget)
            self.planes[_ENVIRONMENT, self._environment] = plane
            self._environment += 1
        self.error += matrix.error

    def read(self, term: Term, budget: Budget) -> tuple[Real, float]:
        """The term without its coefficient, and a bound on the effect of all that was dropped."""
        diagonal = {wire for wire, effect in term.effects.items() if is_diagonal(effect)}
        image = self
        if len(diagonal) < len(term.effects):
            image, budget = copy.copy(self), budget.holding(self._bytes(len(self), 0))
            image.planes = dict(self.planes)
            for wire in sorted(term.effects.keys() - diagonal):
                image.apply(effect_map(term.effects[wire]), [wire], [wire], budget)
        weights = (self.amplitudes.conj() * self._aligned(image, budget)).real
        everywhere = alive = (1 << len(self)) - 1
        for wire in sorted(diagonal):
            budget.check_time("the reading of a sparse state")
            planes, values = self._planes([wire]), term.effects[wire].diagonal().real
            if values.tolist() in ([1, 0], [0, 1]):
                alive &= planes[0] if values[1] else everywhere ^ planes[0]
            else:
                weights *= values[codes_of(planes, len(self))]
        weights *= codes_of([alive], len(self))
        return self._summed(weights, term.open), math.expm1(2 * image.error)

    def _keys(self, wires: Iterable[int]) -> list[tuple[int, int]]:
        return [(wire, bit) for wire in wires for bit in range(bit_count(self.spaces[wire]))]

    def _planes(self, wires: Iterable[int]) -> list[int]:
        return [self.planes.get(key, 0) for key in self._keys(wires)]

    def _bytes(self, rows: int, entries: int) -> float:
        return costs.state_bytes(rows, len(self.planes), entries)

    def _check_memory(self, rows: int, entries: int, budget: Budget) -> None:
        work = f"a sparse state of {rows:,} amplitudes"
        budget.check_memory(self._bytes(rows, entries), work)

    def _permute(self, matrix: Map, entering: list[int]) -> list[int]:
        is_tabled = matrix.products > costs.MAX_PRODUCTS
        if matrix.has_phases or is_tabled:
            entries = matrix.table[codes_of(entering, len(self))]
            self.amplitudes = self.amplitudes * matrix.amplitudes[entries]
            if is_tabled:
                return planes_of(matrix.targets[entries], matrix.width)
        leaving = []
        for polynomial in matrix.polynomials:
            total = 0
            for factors in polynomial:
                product = entering[factors[0]] if factors else (1 << len(self)) - 1
                for factor in factors[1:]:
                    product &= entering[factor]
                total = total ^ product if total else product
            leaving.append(total)
        return leaving

    def _branch(self, matrix: Map, entering: list[int], budget: Budget) -> list[int]:
        """Rows that differ only on the map's wires form a short vector, which it multiplies."""
        rows = len(self)
        codes = codes_of(entering, rows)
        present = np.bincount(codes, minlength=matrix.sources.max() + 1) > 0
        columns, used = np.cumsum(present) - 1, present[matrix.sources]
        targets, places = np.unique(matrix.targets[used], return_inverse=True)
        dense = np.zeros((columns[-1] + 1, len(targets)), np.complex128)
        dense[columns[matrix.sources[used]], places] = matrix.amplitudes[used]
        groups = np.arange(rows)
        if matrix.merges and len(dense) > 1:
            groups = groups_of(self.planes.values(), rows, budget)
        count = int(groups.max(initial=-1)) + 1
        self._check_memory(rows, count * sum(dense.shape), budget)
        vectors, members = np.zeros((count, len(dense)), np.complex128), np.empty(count, np.int64)
        vectors[groups, columns[codes]], members[groups] = self.amplitudes, np.arange(rows)
        images = vectors @ dense
        sizes = np.abs(images)
        norms = np.sqrt(np.bincount(groups, np.abs(self.amplitudes) ** 2, count))
        kept = sizes > NEGLIGIBLE * norms[:, None]
        self.error += float(np.linalg.norm(sizes[~kept]))
        self._check_memory(int(np.count_nonzero(kept)), count * sum(dense.shape), budget)
        group, target = np.nonzero(kept)
        moved = gathered(self.planes.values(), rows, members[group], budget)
        self.planes = {key: moved[plane] for key, plane in self.planes.items()}
        self.amplitudes = images[kept]
        return planes_of(targets[target], matrix.width)

    def _aligned(self, other: "SparseState", budget: Budget) -> Complex:
        """The other state's amplitude in each of this one's rows."""
        if other is self:
            return self.amplitudes
        rows, total = len(self), len(self) + len(other)
        self._check_memory(2 * total, 0, budget)
        keys = sorted(self.planes.keys() | other.planes.keys())
        both = [self.planes.get(key, 0) | other.planes.get(key, 0) << rows for key in keys]
        groups = groups_of(both, total, budget)
        amplitudes = np.zeros(total, np.complex128)
        amplitudes[groups[rows:]] = other.amplitudes
        return amplitudes[groups[:rows]]

    def _summed(self, weights: Real, opened: Sequence[int]) -> Real:
        """The sum for each outcome. It is taken pairwise, as `np.bincount` would not."""
        if not opened:
            return np.asarray(weights.sum())
        shape = [self.spaces[wire].dimension for wire in opened]
        outcomes = np.zeros(len(self), np.int64)
        for wire, dimension in zip(opened, shape, strict=True):
            outcomes = outcomes * dimension + codes_of(self._planes([wire]), len(self))
        order = np.argsort(outcomes)
        seen, starts = np.unique(outcomes[order], return_index=True)
        result = np.zeros(math.prod(shape))
        result[seen] = np.add.reduceat(weights[order], starts)
        return result.reshape(shape)
