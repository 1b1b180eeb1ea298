"""Parametrized Wigner frames, on qubits and in odd dimensions."""

import functools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from quasiframe.frames.basis import combine, displacements, traces
from quasiframe.frames.frame import Chart, Frame, Pair, WireFrame
from quasiframe.runtime.arrays import Complex, Real


class _PhaseSpace(NamedTuple):
    overlaps: Complex  # [σ, ω]: Tr[σ D(ω)†]/d
    characters: Complex  # [ω, λ]: the phase of D(ω)† under conjugation by D(λ)
    exponents: Complex  # [parameter, ω]: log g is linear in the parameters


@functools.lru_cache(maxsize=16)
def _phase_space(dimension: int) -> _PhaseSpace:
    q, p = np.divmod(np.arange(dimension**2), dimension)
    turns = (np.outer(p, q) - np.outer(q, p)) % dimension
    exponents = np.zeros((dimension**2 - 1, dimension**2), np.complex128)
    for point in range(1, dimension**2):
        opposite = -q[point] % dimension * dimension + -p[point] % dimension
        # g(−ω) = g(ω)*: of two opposite points, one carries the modulus and one the phase.
        exponents[point - 1, [point, opposite]] = (1, 1) if point <= opposite else (1j, -1j)
    overlaps = traces(displacements(dimension)).conj().T / dimension
    return _PhaseSpace(overlaps, np.exp(2j * np.pi * turns / dimension), exponents)


def _matrices(dimension: int, parameters: Real) -> tuple[Real, Real]:
    overlaps, characters, exponents = _phase_space(dimension)
    g = np.exp(parameters[:, None] @ exponents)
    analysis = ((overlaps / g.conj()) @ characters).real.swapaxes(1, 2) / dimension**2
    return analysis, ((overlaps * g) @ characters).real


class WignerFrame(Frame):
    """Displaced copies of G₀ = Σ g(ω) D(ω)†/d. The parameters are those of log g.

    At g = 1 it is the discrete Wigner function, in which Clifford circuits on stabilizer states
    of odd dimension are free forward.
    """

    def supports(self, dimension: int) -> bool:
        return dimension == 2 or dimension % 2 == 1

    def initial_parameters(self, dimension: int) -> Real:
        return np.zeros(dimension**2 - 1)

    def operators(self, dimension: int, parameters: Real) -> Complex:
        return combine(_matrices(dimension, parameters[None])[1][0].T / dimension, dimension)

    def duals(self, dimension: int, parameters: Real) -> Complex:
        return combine(_matrices(dimension, parameters[None])[0][0], dimension)

    def chart(self, centers: Sequence[WireFrame]) -> Chart:
        # A subclass may have changed the operators that the fast chart has built in.
        return _WignerChart(self, centers) if type(self) is WignerFrame else Chart(self, centers)


class _WignerChart(Chart):
    def matrices(self, parameters: Real) -> Pair:
        return _matrices(self.dimension, parameters)

    def gradient(self, parameters: Real, matrices: Pair, slopes: Pair) -> Real:
        # A change of log g convolves the phase space, so it is diagonal in the characters.
        _, characters, exponents = _phase_space(self.dimension)
        spectrum = ((characters.conj() @ (slopes[1] - slopes[0])) * characters).sum(axis=2)
        return np.asarray((spectrum[:, None] @ exponents.T)[:, 0].real / self.dimension**2)
