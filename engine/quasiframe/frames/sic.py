"""Rotated symmetric informationally complete (SIC) frames."""

import functools

import numpy as np

from quasiframe.frames.basis import combine, displacements
from quasiframe.frames.frame import Frame
from quasiframe.runtime.arrays import Complex, Real


class SicFrame(Frame):
    """d² pure states whose overlaps are all 1/(d + 1), on 2, 3, 4 or 8 levels.

    On a qubit they are the corners of a tetrahedron. The parameters θ turn them all by
    exp(−iθ·σ/2), where σ are the d² − 1 Gell-Mann matrices.

    >>> first, second, *_ = SicFrame().at(3).operators
    >>> round(float(np.trace(first @ second).real), 6)
    0.25
    """

    def supports(self, dimension: int) -> bool:
        return dimension in (2, 3, 4, 8)

    def initial_parameters(self, dimension: int) -> Real:
        return np.zeros(dimension**2 - 1)

    def operators(self, dimension: int, parameters: Real) -> Complex:
        angles, axes = np.linalg.eigh(combine(np.append(0.0, parameters), dimension))
        kets = _kets(dimension) @ ((axes * np.exp(-0.5j * angles)) @ axes.conj().T).T
        return np.asarray(kets[:, :, None] * kets[:, None].conj())


@functools.cache
def _kets(dimension: int) -> Complex:
    """A fiducial state, moved by each Weyl operator; on 8 levels, by each Pauli string."""
    group = displacements(dimension)
    if dimension == 2:
        fiducial = np.array([1 + np.sqrt(3), 1 + 1j])
    elif dimension == 3:  # The Hesse configuration
        fiducial = np.array([0, 1, -1])
    elif dimension == 4:
        phase, ratio = np.exp(0.25j * np.pi), np.sqrt(2 + np.sqrt(5))
        fiducial = np.array([1 + phase, ratio * phase + 1, 1 - phase, ratio * phase - 1])
    else:  # Hoggar's lines
        fiducial = np.array([-1 + 2j, 1, 1, 1, 1, 1, 1, 1])
        group = np.asarray(np.kron(displacements(2), np.kron(displacements(2), displacements(2))))
    return np.asarray(group @ fiducial / np.linalg.norm(fiducial))
