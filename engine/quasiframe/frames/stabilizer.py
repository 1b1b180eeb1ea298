"""The overcomplete frame of all pure stabilizer states."""

import functools

import numpy as np

from quasiframe.frames.frame import Frame
from quasiframe.runtime.arrays import Array, Complex, Real

_SYSTEMS = {2: (2, 1), 4: (2, 2), 8: (2, 3), 3: (3, 1), 9: (3, 2), 5: (5, 1), 7: (7, 1)}
"""From a wire's dimension to the prime dimension and the number of the qudits that make it up."""


class StabilizerFrame(Frame):
    """The pure stabilizer states, with their canonical duals. It has no parameters.

    A wire of 2, 4 or 8 levels is one to three qubits (6, 60 or 1,080 states), and one of 3 or 9
    levels is one or two qutrits (12 or 360). It also exists on 5 and 7 levels. A state's least
    norm in this frame is its robustness of magic.

    >>> len(StabilizerFrame().at(4).operators)
    60
    """

    def supports(self, dimension: int) -> bool:
        return dimension in _SYSTEMS

    def operators(self, dimension: int, parameters: Real) -> Complex:
        return _projectors(*_SYSTEMS[dimension])


@functools.cache
def _projectors(prime: int, count: int) -> Complex:
    """The orbit of |0…0⟩ under the Clifford group.

    Up to a factor, each amplitude is 0 or a root of unity. States are held as the roots'
    exponents, with −1 for 0, so that they compare exactly and no rounding accumulates.
    """
    order = 4 if prime == 2 else prime
    roots = [1, 1j, -1, -1j] if prime == 2 else np.exp(2j * np.pi * np.arange(prime) / prime)
    amplitudes = np.append(roots, 0)
    gates = _clifford_generators(prime, count)
    fresh = [(0,) + (-1,) * (prime**count - 1)]
    found = dict.fromkeys(fresh)
    while fresh:
        images = np.concatenate([amplitudes[np.array(fresh)] @ gate.T for gate in gates])
        present = np.abs(images) > 0.5
        leading = images[np.arange(len(images)), present.argmax(axis=1), None]
        exponents = np.rint(np.angle(images / leading) * order / (2 * np.pi)).astype(int) % order
        states = dict.fromkeys(map(tuple, np.where(present, exponents, -1).tolist()))
        fresh = [state for state in states if state not in found]
        found.update(states)
    kets = amplitudes[np.array(list(found))]
    weights = np.count_nonzero(kets, axis=1)[:, None, None]
    projectors: Complex = kets[:, :, None] * kets[:, None].conj() / weights
    projectors.setflags(write=False)
    return projectors


def _clifford_generators(prime: int, count: int) -> list[Array]:
    """Each qudit's Fourier gate (unnormalized) and phase gate, and CZ on each pair of neighbors."""
    levels = np.arange(prime)
    fourier = np.exp(2j * np.pi * np.outer(levels, levels) / prime)
    turns = levels / 4 if prime == 2 else levels * (levels - 1) / 2 / prime
    phase, entangler = np.diag(np.exp(2j * np.pi * turns)), np.diag(fourier.ravel())
    return [
        np.kron(np.kron(np.eye(prime**first), gate), np.eye(prime ** (count - first - width)))
        for gate, width in [(fourier, 1), (phase, 1), (entangler, 2)]
        for first in range(count - width + 1)
    ]
