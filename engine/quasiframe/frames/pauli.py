"""Rotated Pauli frames, on qubits."""

from collections.abc import Sequence

import numpy as np

from quasiframe.arrays import Complex, Real
from quasiframe.frames.basis import combine, hermitian_basis, traces
from quasiframe.frames.frame import Chart, Frame, WireFrame


def _rotation_form() -> Real:
    """Q[i, j, a·4 + b]: a unit quaternion q turns σ_a into Σ q_i q_j Q σ_b."""
    paulis = hermitian_basis(2)
    units = paulis[[0, 2, 3, 1]] * np.array([1, -1j, -1j, -1j])[:, None, None]
    turned = np.einsum("ikl,alm,jnm->ijakn", units, paulis, units.conj())
    return np.ascontiguousarray(traces(turned).real.reshape(4, 4, 16) / 2)


_FORM = _rotation_form()


def _rotations(quaternions: Real) -> Real:
    pairs = (quaternions[:, :, None] * quaternions[:, None]).reshape(-1, 16)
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
    def matrices(self, steps: Real) -> tuple[Real, Real]:
        rotations = _rotations(self.parameters(steps))
        return rotations / 2, 2 * rotations.swapaxes(1, 2)

    def gradient(self, steps: Real, matrices: tuple[Real, Real], slopes: tuple[Real, Real]) -> Real:
        quaternions = self.parameters(steps)
        slope = (slopes[0] / 2 + 2 * slopes[1].swapaxes(1, 2)).reshape(-1, 16)
        form = (slope @ _FORM.reshape(16, 16).T).reshape(-1, 4, 4)
        pulled = (form @ quaternions[:, :, None])[:, :, 0]
        norms = (quaternions * quaternions).sum(axis=1, keepdims=True)
        radial = (pulled * quaternions).sum(axis=1, keepdims=True) / norms
        return np.asarray(2 * (pulled - radial * quaternions) / norms)
