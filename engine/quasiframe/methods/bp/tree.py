"""A state on a forest, in canonical form and double precision. Only rounding is dropped."""

import itertools
import math
from collections.abc import Mapping

import numpy as np

from quasiframe.methods.bp.state import Coupling, GraphState
from quasiframe.network.mps.state import FACTORIZATION_ANGLE
from quasiframe.runtime.arrays import Complex

_LEAST_SCHMIDT_VALUE = 1e-13


class BondExceededError(Exception):
    """The state cannot be held without a cut, in this bond or this memory."""


class TreeState(GraphState):
    """Each tree has a center, and its other tensors are isometries toward that. Bonds hold nothing.

    Every factorization is of a center, so its error turns the whole state by as much and no more.
    `angle` adds those up.
    """

    def __init__(self, kets: Mapping[int, Complex], most_entries: float) -> None:
        super().__init__(kets)
        self.angle, self._most_entries = 0.0, most_entries
        self._toward: dict[int, int] = {}

    def apply(self, coupling: Coupling, bond: int) -> float:
        (a, b), left, right = coupling
        self.move_center(a)
        if self._toward.get(b) != a:
            self.move_center(b)
        working = len(left) * (self.tensors[a].size + self.tensors[b].size)
        if working + sum(tensor.size for tensor in self.tensors.values()) > self._most_entries:
            raise BondExceededError
        first, second = (
            np.einsum("ris,kts->rtik", self.facing(site, other), factor)
            for site, other, factor in [(a, b, left), (b, a, right)]
        )
        columns = math.prod(first.shape[2:])
        isometry, triangle = np.linalg.qr(second.reshape(-1, columns))
        pair = first.reshape(-1, columns) @ triangle.T
        lefts, values, rights = np.linalg.svd(pair, full_matrices=False)
        kept = int(np.count_nonzero(values > _LEAST_SCHMIDT_VALUE))
        if kept > bond:
            raise BondExceededError
        # A coupling's factors are not isometries, and their sizes multiply the rounding.
        growth = float(np.linalg.norm(left) * np.linalg.norm(right))
        self.angle += FACTORIZATION_ANGLE * growth * math.sqrt(first.size + second.size)
        self.angle += math.asin(float(np.linalg.norm(values[kept:]) / np.linalg.norm(values)))
        values = values[:kept] / np.linalg.norm(values[:kept])
        self._store(a, lefts[:, :kept] * values, left.shape[1])
        self._store(b, isometry @ rights[:kept].T, right.shape[1])
        self.schmidt[frozenset((a, b))], self._toward[b] = np.ones(kept), a
        return 0.0

    def move_center(self, site: int) -> None:
        path = [site]
        while path[-1] in self._toward:
            path.append(self._toward.pop(path[-1]))
        for here, there in itertools.pairwise(reversed(path)):
            tensor, other = self.facing(here, there), self.facing(there, here)
            isometry, rest = np.linalg.qr(tensor.swapaxes(1, 2).reshape(-1, tensor.shape[1]))
            self.angle += FACTORIZATION_ANGLE * math.sqrt(tensor.size + other.size)
            self._store(here, isometry, tensor.shape[2])
            self._store(
                there, other.swapaxes(1, 2).reshape(-1, other.shape[1]) @ rest.T, other.shape[2]
            )
            self.schmidt[frozenset((here, there))], self._toward[here] = np.ones(len(rest)), there

    def _store(self, site: int, matrix: Complex, levels: int) -> None:
        """Take back what `facing` gave, as a matrix whose columns are the bond."""
        others = self.tensors[site].shape[:-2]
        self.tensors[site] = matrix.reshape(*others, levels, -1).swapaxes(-1, -2)
