"""General frames: any basis of the Hermitian operators, in any dimension."""

from collections.abc import Sequence

import numpy as np

from quasiframe.arrays import Complex, Real
from quasiframe.errors import InvalidInputError
from quasiframe.frames.basis import combine
from quasiframe.frames.frame import Chart, Frame, WireFrame
from quasiframe.frames.gell_mann import GellMannFrame
from quasiframe.frames.wigner import WignerFrame


class GeneralFrame(Frame):
    """Any invertible analysis matrix, whose entries are the parameters.

    It begins as `start` where that exists, and otherwise as the Gell-Mann frame. By default,
    `start` is the Wigner frame in odd dimensions.
    """

    def __init__(self, start: Frame | None = None) -> None:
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
        self.centers = np.array([center.analysis for center in centers])

    def _analysis(self, steps: Real) -> Real:
        return self.centers + steps.reshape(self.centers.shape) @ self.centers

    def parameters(self, steps: Real) -> Real:
        return self._analysis(steps).reshape(steps.shape)

    def matrices(self, steps: Real) -> tuple[Real, Real]:
        analysis = self._analysis(steps)
        return analysis, np.linalg.inv(analysis)

    def gradient(self, steps: Real, matrices: tuple[Real, Real], slopes: tuple[Real, Real]) -> Real:
        inverse = matrices[1].swapaxes(1, 2)
        slope = slopes[0] - inverse @ slopes[1] @ inverse
        return (slope @ self.centers.swapaxes(1, 2)).reshape(steps.shape)
