"""Rotated Pauli frames, on qubits."""

from collections.abc import Sequence

import numpy as np

from quasiframe.frames.basis import combine, hermitian_basis, traces
from quasiframe.frames.frame import Chart, Frame, Pair, WireFrame
from quasiframe.runtime.arrays import Complex, Real

_UNITS = hermitian_basis(2)[[0, 2, 3, 1]] * np.array([1, -1j, -1j, -1j])[:, None, None]
"""The quaternions 1, i, j and k, as matrices."""


def _rotation_form() -> Real:
    """Q[i, j, a·4 + b]: a unit quaternion q turns σ_a into Σ q_i q_j Q σ_b."""
    turned = np.einsum("ikl,alm,jnm->ijakn", _UNITS, hermitian_basis(2), _UNITS.conj())
    return np.ascontiguousarray(traces(turned).real.reshape(4, 4, 16) / 2)


_FORM = _rotation_form()
_TURNS = np.einsum("ikl,jlm,nkm->ijn", _UNITS, _UNITS[1:], _UNITS.conj()).real.reshape(12, 4) / 4
"""[i·3 + j, n]: the change of a quaternion's entry n, for each radian about its axis j."""
_GENERATORS = np.ascontiguousarray(_FORM[0, 1:].T)
"""[a·4 + b, j]: the change X of A ← (1 + X)A that the same turn makes."""


def _rotations(quaternions: Real) -> Real:
    pairs = (quaternions[:, :, None] * quaternions[:, None]).reshape(-1, 1, 16)
    norms = (quaternions * quaternions).sum(axis=1)
    return np.asarray((pairs @ _FORM.reshape(16, 16)).reshape(-1, 4, 4) / norms[:, None, None])


class PauliFrame(Frame):
    """The identity and three rotated Pauli matrices. The parameters are a quaternion.

    Unrotated, it makes Clifford gates and Pauli noise free.
    """

    def supports(self, dimension: int) -> bool:
        return dimension == 2

    def initial_parameters(self, dimension: int) -> Real:
        return np.array([1.0, 0.0, 0.0, 0.0])

    def operators(self, dimension: int, parameters: Real) -> Complex:
        return combine(_rotations(parameters[None])[0], 2)

    def duals(self, dimension: int, parameters: Real) -> Complex:
        return self.operators(dimension, parameters) / 2

    def chart(self, centers: Sequence[WireFrame]) -> Chart:
        # A subclass may have changed the operators that the fast chart has built in.
        return _PauliChart(self, centers) if type(self) is PauliFrame else Chart(self, centers)


class _PauliChart(Chart):
    """Steps are small rotations of the frame about its own three axes."""

    def __init__(self, family: Frame, centers: Sequence[WireFrame]) -> None:
        super().__init__(family, centers)
        self.size = 3

    def moved(self, parameters: Real, steps: Real) -> Real:
        pairs = (parameters[:, :, None] * steps[:, None]).reshape(-1, 1, 12)
        turned = parameters + (pairs @ _TURNS)[:, 0]
        return np.asarray(turned / np.sqrt((turned * turned).sum(axis=1, keepdims=True)))

    def matrices(self, parameters: Real) -> Pair:
        rotations = _rotations(parameters)
        return rotations / 2, 2 * rotations.swapaxes(1, 2)

    def gradient(self, parameters: Real, matrices: Pair, slopes: Pair) -> Real:
        return ((slopes[0] - slopes[1]).reshape(-1, 1, 16) @ _GENERATORS)[:, 0]
