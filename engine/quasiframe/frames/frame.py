"""The abstract frame, one wire's frame, and the coordinates in which frames are optimized."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from quasiframe.arrays import Array, Real
from quasiframe.errors import InvalidInputError, UnsupportedError
from quasiframe.frames.basis import combine, traces

_TOLERANCE = 1e-6
_DIFFERENCE_STEP = 1e-6


class Frame(ABC):
    """A family of frames: Hermitian operators G(λ) and duals F(λ) with O = Σ Tr[F(λ) O] G(λ).

    A subclass defines `operators`; everything else is optional. There may be more than d² points.
    Every wire segment gets its own parameters, which the optimizers vary without bounds.

    >>> class Tetrahedron(Frame):
    ...     def operators(self, dimension, parameters):
    ...         signs = [(1, 1, 1), (1, -1, -1), (-1, 1, -1), (-1, -1, 1)]
    ...         return [np.array([[1 + z, x - 1j * y], [x + 1j * y, 1 - z]]) / 2
    ...                 for x, y, z in signs]
    >>> Tetrahedron().at(2).analysis.shape
    (4, 4)
    """

    @abstractmethod
    def operators(self, dimension: int, parameters: Real) -> ArrayLike:
        """G(λ), of shape (points, dimension, dimension)."""

    def duals(self, dimension: int, parameters: Real) -> ArrayLike:
        """F(λ), shaped like G(λ). The default is the canonical dual (the pseudo-inverse)."""
        synthesis = traces(np.asarray(self.operators(dimension, parameters))).real.T
        return combine(np.linalg.pinv(synthesis), dimension)

    def initial_parameters(self, dimension: int) -> ArrayLike:
        """The vector of real parameters that each segment starts from. The default is empty."""
        return ()

    def supports(self, dimension: int) -> bool:
        """Whether the family exists on wires of this dimension."""
        return True

    def jacobian(self, dimension: int, parameters: Real) -> tuple[ArrayLike, ArrayLike] | None:
        """The derivatives of G and of F, each of shape (parameters, points, d, d).

        The default, None, has them taken by finite differences.
        """
        return None

    def chart(self, centers: Sequence["WireFrame"]) -> "Chart":
        """Coordinates around frames of one dimension. Override it to evaluate them in bulk."""
        return Chart(self, centers)

    def __repr__(self) -> str:
        return f"{type(self).__name__}()"

    def at(self, dimension: int, parameters: ArrayLike | None = None) -> "WireFrame":
        """One member of the family, checked to be Hermitian and dual."""
        place = f"{self!r} in dimension {dimension}"
        if not self.supports(dimension):
            raise UnsupportedError(f"there is no {place}; use frame='general'")
        given = self.initial_parameters(dimension) if parameters is None else parameters
        vector = np.array(given, np.float64).ravel()
        operators = _checked(self.operators(dimension, vector), dimension, f"{place}: operators")
        duals = _checked(self.duals(dimension, vector), dimension, f"{place}: duals")
        if duals.shape != operators.shape:
            raise InvalidInputError(
                f"{place}: {len(operators)} operators and {len(duals)} duals; return as many duals"
            )
        analysis, synthesis = traces(duals).real / dimension, traces(operators).real.T
        product = synthesis @ analysis
        defect = np.abs(product - np.eye(dimension**2)).max()
        if defect > _TOLERANCE:
            raise InvalidInputError(
                f"{place} breaks duality: Σ Tr[F(λ) O] G(λ) is {defect:.2g} away from O; "
                "make the operators span all Hermitian matrices, and the duals match them"
            )
        if defect > 1e-15:
            analysis = analysis @ np.linalg.inv(product)
        return WireFrame(self, dimension, vector, analysis, synthesis)


def _checked(operators: ArrayLike, dimension: int, place: str) -> Array:
    array = np.asarray(operators, np.complex128)
    if array.shape[1:] != (dimension, dimension) or len(array) < dimension**2:
        raise InvalidInputError(
            f"{place} have shape {array.shape}; return at least {dimension**2} matrices of shape "
            f"({dimension}, {dimension}), or refuse this dimension in supports()"
        )
    if not np.isfinite(array).all():
        raise InvalidInputError(f"{place} hold NaN or infinity; return finite numbers")
    if np.abs(array - array.conj().swapaxes(1, 2)).max() > _TOLERANCE * np.abs(array).max():
        raise InvalidInputError(f"{place} break Hermiticity; make each equal its adjoint")
    return array


@dataclass(frozen=True, eq=False)
class WireFrame:
    """The frame of one wire segment, as real matrices with synthesis @ analysis = 1.

    `analysis` (points × coordinates) takes a state's coordinates to its quasi-probabilities, and
    `synthesis` takes them back. A frame without a `family` is not optimized.
    """

    family: Frame | None
    dimension: int
    parameters: Real
    analysis: Real
    synthesis: Real


class Chart:
    """A batch of frames of one family and shape, as a function of steps from their centers.

    Steps have shape (batch, size), and zero steps give the centers.
    """

    seconds_per_frame = 1e-6
    """The modeled cost of one frame's matrices and gradient."""

    def __init__(self, family: Frame, centers: Sequence[WireFrame]) -> None:
        self.family = family
        self.dimension = centers[0].dimension
        self.origin = np.array([center.parameters for center in centers])
        self.size = self.origin.shape[1]
        if type(self).gradient is Chart.gradient:
            self.seconds_per_frame = 2e-5 * (2 * self.size + 1)

    def parameters(self, steps: Real) -> Real:
        return self.origin + steps

    def matrices(self, steps: Real) -> tuple[Real, Real]:
        """The analysis and synthesis matrices, each with a leading batch axis."""
        family, dimension, rows = self.family, self.dimension, self.parameters(steps)
        operators = np.array([family.operators(dimension, row) for row in rows])
        synthesis = traces(operators).real.swapaxes(1, 2)
        if type(family).duals is not Frame.duals:
            duals = np.array([family.duals(dimension, row) for row in rows])
            return traces(duals).real / dimension, synthesis
        square = synthesis.shape[1] == synthesis.shape[2]
        return (np.linalg.inv(synthesis) if square else np.linalg.pinv(synthesis)), synthesis

    def gradient(self, steps: Real, matrices: tuple[Real, Real], slopes: tuple[Real, Real]) -> Real:
        """A loss's gradient in the steps, from its gradients in the two `matrices`."""
        gradient = np.empty_like(steps)
        for index, row in enumerate(self.parameters(steps)):
            jacobian = self.family.jacobian(self.dimension, row)
            if jacobian is None:
                return self._differenced(steps, slopes)
            operators, duals = (traces(np.asarray(part)).real for part in jacobian)
            gradient[index] = np.tensordot(duals, slopes[0][index] / self.dimension)
            gradient[index] += np.tensordot(operators, slopes[1][index].T)
        return gradient

    def _differenced(self, steps: Real, slopes: tuple[Real, Real]) -> Real:
        gradient = np.zeros_like(steps)
        for axis, shift in enumerate(np.eye(self.size) * _DIFFERENCE_STEP):
            above, below = self.matrices(steps + shift), self.matrices(steps - shift)
            for high, low, slope in zip(above, below, slopes, strict=True):
                gradient[:, axis] += ((high - low) * slope).sum(axis=(1, 2))
        return gradient / (2 * _DIFFERENCE_STEP)

    def frames(self, steps: Real) -> list[WireFrame]:
        return [
            WireFrame(self.family, self.dimension, *parts)
            for parts in zip(self.parameters(steps), *self.matrices(steps), strict=True)
        ]
