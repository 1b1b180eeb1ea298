"""Matrices of common gates and channels, for circuits built without a toolkit.

>>> np.allclose(T @ T, S)
True
"""

import numpy as np

from quasiframe.errors import InvalidInputError
from quasiframe.runtime.arrays import Complex


def _constant(rows: object) -> Complex:
    matrix = np.array(rows, dtype=np.complex128)
    matrix.setflags(write=False)
    return matrix


X = _constant([[0, 1], [1, 0]])
Y = _constant([[0, -1j], [1j, 0]])
Z = _constant([[1, 0], [0, -1]])
H = _constant((X + Z) / np.sqrt(2))
S = _constant([[1, 0], [0, 1j]])
T = _constant([[1, 0], [0, np.exp(0.25j * np.pi)]])
CZ = _constant(np.diag([1, 1, 1, -1]))
CNOT = _constant(np.eye(4)[[0, 1, 3, 2]])
TOFFOLI = _constant(np.eye(8)[[0, 1, 2, 3, 4, 5, 7, 6]])
PAULIS = {"I": _constant(np.eye(2)), "X": X, "Y": Y, "Z": Z}


def rotation(paulis: str, angle: float) -> Complex:
    """exp(−i·angle·P/2) for a string of Pauli letters, such as "X" or "ZZ"."""
    if not paulis or not set(paulis) <= set(PAULIS):
        raise InvalidInputError(f"the rotation's axis is {paulis!r}; use the letters I, X, Y, Z")
    if not np.isfinite(angle):
        raise InvalidInputError(f"the rotation's angle is {angle!r}; use a finite number")
    axis = np.ones((1, 1), np.complex128)
    for letter in paulis:
        axis = np.asarray(np.kron(axis, PAULIS[letter]), np.complex128)
    return np.asarray(np.cos(angle / 2) * np.eye(len(axis)) - 1j * np.sin(angle / 2) * axis)


def depolarize(probability: float) -> Complex:
    """The Kraus operators of X, Y or Z on one qubit, each with a third of `probability`."""
    _check_probability(probability)
    weights = np.sqrt([1 - probability] + [probability / 3] * 3)
    return np.asarray(weights[:, None, None] * np.array(list(PAULIS.values())))


def amplitude_damp(probability: float) -> Complex:
    """The Kraus operators of a qubit that decays from 1 to 0 with `probability`."""
    _check_probability(probability)
    kept, lost = np.sqrt([1 - probability, probability])
    return np.array([[[1, 0], [0, kept]], [[0, lost], [0, 0]]], np.complex128)


def _check_probability(probability: float) -> None:
    if not 0 <= probability <= 1:
        raise InvalidInputError(f"the probability is {probability!r}; use one from 0 to 1")
