"""Operations as sparse isometries between codes, the bits of their wires' levels side by side.

What is not unitary is purified: the index of the Kraus operator, and any digit that is overwritten
or ends, go to new bits of the environment.
"""

import functools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from quasiframe.circuit.operation import Action, Space, per_action
from quasiframe.runtime.arrays import Complex, Integers

NEGLIGIBLE = 1e-14
"""An amplitude this small beside its neighbors is taken for rounding: dropped, and charged."""


def bit_count(space: Space) -> int:
    return (space.dimension - 1).bit_length()


@dataclass(frozen=True, eq=False)
class Map:
    """The entries of a matrix, which is within `error` of the true one in spectral norm.

    A target has `width` bits: the outputs' and then the environment's, from the lowest up.
    """

    sources: Integers
    targets: Integers
    amplitudes: Complex
    width: int
    columns: int
    error: float

    @functools.cached_property
    def branches(self) -> int:
        """The most basis states that one turns into."""
        return int(np.bincount(self.sources).max())

    @functools.cached_property
    def merges(self) -> bool:
        """Whether two basis states can turn into the same one."""
        return len(set(self.targets.tolist())) < len(self.targets)

    @functools.cached_property
    def permutes(self) -> bool:
        """Whether each basis state turns into one of its own, times a number."""
        return self.branches == 1 and len(self.sources) == self.columns and not self.merges

    @functools.cached_property
    def has_phases(self) -> bool:
        return bool((self.amplitudes != 1).any())

    @functools.cached_property
    def table(self) -> Integers:
        """For a permutation, the entry of each source."""
        table = np.zeros(1 << int(self.sources.max()).bit_length(), np.int64)
        table[self.sources] = np.arange(len(self.sources))
        return table

    @functools.cached_property
    def polynomials(self) -> list[list[list[int]]]:
        """For a permutation, each target bit as a sum over GF(2) of products of source bits."""
        terms, bits = self.targets[self.table], range(len(self.table).bit_length() - 1)
        for bit in bits:
            halves = terms.reshape(-1, 2, 1 << bit)
            halves[:, 1] ^= halves[:, 0]
        return [
            [[bit for bit in bits if mask >> bit & 1] for mask in np.flatnonzero(terms >> at & 1)]
            for at in range(self.width)
        ]

    @functools.cached_property
    def products(self) -> int:
        return sum(len(factors) for polynomial in self.polynomials for factors in polynomial)


@per_action
def map_of(action: Action) -> Map:
    """The action's isometry, up to a global phase."""
    kraus, count = action.tensor, len(action.outputs)
    kept = np.abs(kraus) > NEGLIGIBLE
    labels, *levels = np.nonzero(kept)
    for at, space in enumerate(action.inputs):
        before = levels[count + at]
        if space.classical and not (at < count and np.array_equal(levels[at], before)):
            labels = labels * space.dimension + before
    if labels.any():
        labels = np.unique(labels, return_inverse=True)[1]
    amplitudes, error = kraus[kept], float(np.linalg.norm(kraus[~kept]))
    amplitudes = amplitudes * (abs(amplitudes[0]) / amplitudes[0])
    if (distance := float(np.abs(amplitudes - 1).max())) <= NEGLIGIBLE:
        amplitudes, error = np.ones_like(amplitudes), error + distance
    width = sum(map(bit_count, action.outputs))
    return Map(
        _codes(levels[count:], action.inputs) + np.zeros_like(labels),
        _codes(levels[:count], action.outputs) | labels << width,
        amplitudes,
        width + int(labels.max()).bit_length(),
        action.kraus.shape[2],
        error,
    )


def effect_map(effect: Complex) -> Map:
    targets, sources = np.nonzero(effect)
    width = bit_count(Space(len(effect)))
    return Map(sources, targets, effect[targets, sources], width, len(effect), 0.0)


def _codes(levels: Sequence[Integers], spaces: Sequence[Space]) -> Integers:
    codes = np.zeros(1, np.int64)
    for level, space in zip(reversed(levels), reversed(spaces), strict=True):
        codes = codes << bit_count(space) | level
    return codes
