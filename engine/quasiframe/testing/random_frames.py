"""Frames that are seeded at random, for tests that must hold in every frame."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from quasiframe.frames.basis import combine
from quasiframe.frames.frame import Chart, Frame, WireFrame
from quasiframe.runtime.arrays import Complex, Real
from quasiframe.testing.perturbation import stepped


class Displaced(Frame):
    """Another family, started a random step away from its initial parameters.

    >>> from quasiframe import PauliFrame
    >>> np.allclose(Displaced(PauliFrame(), seed=1).at(2).analysis, PauliFrame().at(2).analysis)
    False
    """

    def __init__(self, family: Frame, seed: int) -> None:
        self.family, self.seed = family, seed

    def __repr__(self) -> str:
        return f"Displaced({self.family!r}, seed={self.seed})"

    def supports(self, dimension: int) -> bool:
        return self.family.supports(dimension)

    def initial_parameters(self, dimension: int) -> Real:
        chart = self.family.chart([self.family.at(dimension)])
        return stepped(chart, np.random.default_rng([self.seed, dimension])).ravel()

    def operators(self, dimension: int, parameters: Real) -> ArrayLike:
        return self.family.operators(dimension, parameters)

    def duals(self, dimension: int, parameters: Real) -> ArrayLike:
        return self.family.duals(dimension, parameters)

    def chart(self, centers: Sequence[WireFrame]) -> Chart:
        return self.family.chart(centers)


class RandomFrame(Frame):
    """A random frame of d² + `extra` points, in any dimension. Its parameter stretches one point.

    >>> RandomFrame(extra=2, seed=1).at(3).analysis.shape
    (11, 9)
    """

    def __init__(self, extra: int, seed: int) -> None:
        self.extra, self.seed = extra, seed
        self._weights: dict[int, Real] = {}

    def __repr__(self) -> str:
        return f"RandomFrame(extra={self.extra}, seed={self.seed})"

    def initial_parameters(self, dimension: int) -> Real:
        return np.zeros(1)

    def operators(self, dimension: int, parameters: Real) -> Complex:
        if dimension not in self._weights:
            generator, size = np.random.default_rng([self.seed, dimension]), dimension**2
            # Orthonormal columns, mildly rescaled, keep the frame well conditioned.
            columns = np.linalg.qr(generator.normal(size=(size + self.extra, size)))[0]
            self._weights[dimension] = columns * generator.uniform(0.5, 2, size)
        operators = combine(self._weights[dimension], dimension)
        operators[0] *= 1 + np.sin(parameters[0]) / 2
        return operators
