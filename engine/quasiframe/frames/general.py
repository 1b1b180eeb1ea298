"""General frames: any basis of the Hermitian operators, in any dimension."""

from collections.abc import Sequence

import numpy as np

from quasiframe.errors import InvalidInputError
from quasiframe.frames.basis import combine
from quasiframe.frames.frame import Chart, Frame, Pair, WireFrame
from quasiframe.frames.gell_mann import GellMannFrame
from quasiframe.frames.inverses import inverses
from quasiframe.frames.wigner import WignerFrame
from quasiframe.runtime.arrays import Complex, Real


class GeneralFrame(Frame):
    """Any invertible analysis matrix, whose entries are the parameters.

    It begins as `start` where that exists, and otherwise as the Gell-Mann frame. By default,
    `start` is the Wigner frame in odd dimensions.
    """

    def __init__(self, start: Frame | None = None) -> None:
        if not isinstance(start, Frame | None):
            raise InvalidInputError(
                f"a general frame's start is {start!r}; pass an instance of a Frame"
            )
        self.start = start

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.start or ''})"

    def initial_parameters(self, dimension: int) -> Real:
        start = self.start or (WignerFrame() if dimension % 2 else GellMannFrame())
        analysis = (start if start.supports(dimension) else GellMannFrame()).at(dimension).analysis
        if len(analysis) != dimension**2:
            raise InvalidInputError(
                f"{start!r} is overcomplete; start a general frame from one of d² points"
            )
        return analysis.ravel()

    def operators(self, dimension: int, parameters: Real) -> Complex:
        synthesis = np.linalg.inv(parameters.reshape(dimension**2, -1))
        return combine(synthesis.T / dimension, dimension)

    def duals(self, dimension: int, parameters: Real) -> Complex:
        return combine(parameters.reshape(dimension**2, -1), dimension)

    def chart(self, centers: Sequence[WireFrame]) -> Chart:
        # A subclass may have changed the operators that the fast chart has built in.
        return _GeneralChart(self, centers) if type(self) is GeneralFrame else Chart(self, centers)


class _GeneralChart(Chart):
    """A ← (1 + X)A. Additive steps ignore the frame's own scale, and diverge."""

    def __init__(self, family: Frame, centers: Sequence[WireFrame]) -> None:
        super().__init__(family, centers)
        self.shape = (-1, *centers[0].analysis.shape)

    def moved(self, parameters: Real, steps: Real) -> Real:
        change = steps.reshape(self.shape) @ parameters.reshape(self.shape)
        return parameters + change.reshape(parameters.shape)

    def matrices(self, parameters: Real) -> Pair:
        analysis = parameters.reshape(self.shape)
        return analysis, inverses(analysis)

    def gradient(self, parameters: Real, matrices: Pair, slopes: Pair) -> Real:
        return (slopes[0] - slopes[1]).reshape(parameters.shape)
