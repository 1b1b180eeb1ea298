"""The abstract frame, one wire's frame, and the coordinates in which frames are optimized."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from quasiframe.errors import InvalidInputError, UnsupportedError
from quasiframe.frames.basis import combine, diagonal_basis, traces
from quasiframe.frames.inverses import inverses
from quasiframe.runtime.arrays import Array, Complex, Real
from quasiframe.runtime.budget import checked_count

_TOLERANCE = 1e-6
_DIFFERENCE_STEP = 1e-7
_MAX_DIMENSION = 128
"""The d² operators of a frame on more levels take over 4 GiB."""
_CALL_SECONDS = 1.3e-5
"""The modeled cost of one call of a family's `operators`, with the work on its result."""

Pair: TypeAlias = tuple[Real, Real]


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
        return combine(np.asarray(np.linalg.pinv(synthesis)), dimension)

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
        dimension = checked_count("a frame's dimension", dimension)
        place = f"{self!r} in dimension {dimension}"
        if dimension > _MAX_DIMENSION:
            raise UnsupportedError(
                f"{place}: frames are limited to {_MAX_DIMENSION} levels; split the wire"
            )
        if not self.supports(dimension):
            raise UnsupportedError(f"there is no {place}; use frame='general'")
        vector = _checked_parameters(self.initial_parameters(dimension), None, place)
        if parameters is not None:
            vector = _checked_parameters(parameters, len(vector), place)
        try:
            with np.errstate(all="ignore"):
                given = self.operators(dimension, vector)
                operators = _checked(given, dimension, f"{place}: operators")
                duals = _checked(self.duals(dimension, vector), dimension, f"{place}: duals")
        except np.linalg.LinAlgError as error:
            raise InvalidInputError(
                f"{place}: these parameters give no frame ({error}); choose others"
            ) from error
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


def _checked_parameters(parameters: ArrayLike, count: int | None, place: str) -> Real:
    try:
        numbers = np.array(parameters, np.complex128).ravel()
    except (TypeError, ValueError, OverflowError):
        numbers = np.array([np.nan])
    if not np.isfinite(numbers).all() or numbers.imag.any():
        raise InvalidInputError(
            f"{place}: the parameters are {parameters!r}; use a vector of finite real numbers"
        )
    if count not in (None, len(numbers)):
        raise InvalidInputError(
            f"{place} takes {count} parameters, not {len(numbers)}; pass as many as "
            "initial_parameters() has, or none to use those"
        )
    return numbers.real.copy()


def _checked(operators: ArrayLike, dimension: int, place: str) -> Array:
    try:
        array = np.asarray(operators, np.complex128)
    except (TypeError, ValueError) as error:
        raise InvalidInputError(
            f"{place}: not a rectangular array of numbers ({error}); return matrices of one shape"
        ) from None
    if array.shape[1:] != (dimension, dimension) or len(array) < dimension**2:
        raise InvalidInputError(
            f"{place} have shape {array.shape}; return at least {dimension**2} matrices of shape "
            f"({dimension}, {dimension}), or refuse this dimension in supports()"
        )
    if not np.isfinite(array).all():
        raise InvalidInputError(
            f"{place} hold NaN or infinity; return finite numbers, or choose other parameters"
        )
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

    @property
    def operators(self) -> Complex:
        """G(λ), of shape (points, d, d)."""
        return self._combined(self.synthesis.T / self.dimension)

    @property
    def duals(self) -> Complex:
        """F(λ), of shape (points, d, d)."""
        return self._combined(self.analysis)

    @property
    def is_overcomplete(self) -> bool:
        return len(self.analysis) > len(self.synthesis)

    def _combined(self, weights: Real) -> Complex:
        if weights.shape[1] == self.dimension**2:
            return combine(weights, self.dimension)
        # A classical wire has only the diagonal coordinates.
        diagonals = weights @ diagonal_basis(self.dimension)
        return np.asarray(diagonals[:, None] * np.eye(self.dimension), np.complex128)


class Chart:
    """A batch of frames of one family and shape, evaluated and moved in bulk.

    Parameters have shape (batch, parameters), and steps (batch, size). A step is measured from
    the frame that it moves, so a family that is a group can use the group's own geometry.
    """

    seconds_per_frame = 3e-7
    """The modeled cost of one frame's move, matrices and gradient."""

    def __init__(self, family: Frame, centers: Sequence[WireFrame]) -> None:
        self.family = family
        self.dimension = centers[0].dimension
        self.origin = np.array([center.parameters for center in centers])
        self.size = self.origin.shape[1]
        if type(self).gradient is Chart.gradient:
            differenced = type(family).jacobian is Frame.jacobian
            self.seconds_per_frame = _CALL_SECONDS * (self.size + 1 if differenced else 4)

    def moved(self, parameters: Real, steps: Real) -> Real:
        return parameters + steps

    def matrices(self, parameters: Real) -> Pair:
        """The analysis and synthesis matrices A and B, each with a leading batch axis.

        Where the parameters give no frame, A is not finite.
        """
        family, dimension = self.family, self.dimension
        operators = np.array([family.operators(dimension, row) for row in parameters])
        synthesis = traces(operators).real.swapaxes(1, 2)
        if type(family).duals is not Frame.duals:
            duals = np.array([family.duals(dimension, row) for row in parameters])
            analysis = traces(duals).real / dimension
        elif synthesis.shape[1] == synthesis.shape[2]:
            analysis = inverses(synthesis)
        else:
            analysis = np.linalg.pinv(np.where(np.isfinite(synthesis), synthesis, 0))
        product = synthesis @ analysis
        broken = np.abs(product - np.eye(dimension**2)).max(axis=(1, 2)) > _TOLERANCE
        product[broken] = np.nan
        return analysis @ inverses(product), synthesis

    def gradient(self, parameters: Real, matrices: Pair, slopes: Pair) -> Real:
        """A loss's gradient in the steps from `parameters`, whose `matrices` are given.

        `slopes` are its gradients in X and Y under A ← (1 + X)A and B ← B(1 + Y), each of shape
        (batch, points, points).
        """
        analysis, synthesis = matrices
        # Since BA = 1, X = dA·B and Y = A·dB make any changes dA and dB.
        plain = slopes[0] @ synthesis.swapaxes(1, 2), analysis.swapaxes(1, 2) @ slopes[1]
        gradient = np.empty_like(parameters)
        for index, row in enumerate(parameters):
            jacobian = self.family.jacobian(self.dimension, row)
            if jacobian is None:
                return self._differenced(parameters, matrices, plain)
            operators, duals = (traces(np.asarray(part)).real for part in jacobian)
            gradient[index] = np.tensordot(duals, plain[0][index] / self.dimension)
            gradient[index] += np.tensordot(operators, plain[1][index].T)
        return gradient

    def _differenced(self, parameters: Real, matrices: Pair, slopes: Pair) -> Real:
        gradient = np.zeros((len(parameters), self.size))
        for axis, shift in enumerate(np.eye(self.size) * _DIFFERENCE_STEP):
            shifted = self.matrices(self.moved(parameters, np.tile(shift, (len(parameters), 1))))
            for after, before, slope in zip(shifted, matrices, slopes, strict=True):
                gradient[:, axis] += ((after - before) * slope).sum(axis=(1, 2))
        # One frame at the edge of its family's domain must not stop the others.
        return np.where(np.isfinite(gradient), gradient / _DIFFERENCE_STEP, 0)

    def frames(self, parameters: Real) -> list[WireFrame]:
        return [
            WireFrame(self.family, self.dimension, *parts)
            for parts in zip(parameters, *self.matrices(parameters), strict=True)
        ]
