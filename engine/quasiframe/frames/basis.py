"""The fixed operator basis in which states, effects, channels and frames are written.

With basis matrices σ on d levels, a state has the coordinates Tr[σρ] and an effect Tr[σE]/d.
"""

import functools
import itertools

import numpy as np

from quasiframe.runtime.arrays import Array, Complex, Real

NEGLIGIBLE = 1e-14
"""Below this, relative to 1, a tensor's entry is rounding error and counts as zero."""


def diagonal_basis(dimension: int) -> Real:
    """The diagonals of the first d basis matrices, as rows: all that a classical wire needs."""
    levels = np.arange(dimension)
    rows = np.tri(dimension, k=-1) - np.diag(levels)
    rows[1:] *= np.sqrt(dimension / (levels[1:] * (levels[1:] + 1)))[:, None]
    rows[0] = 1
    return np.asarray(rows)


@functools.lru_cache(maxsize=16)
def hermitian_basis(dimension: int) -> Complex:
    """Gell-Mann matrices of shape (d², d, d) with Tr[σσ] = d: identity, diagonals, the rest.

    For a qubit they are I, Z, X, Y. The first d of them span the operators of a classical wire.
    """
    basis = np.zeros((dimension**2, dimension, dimension), np.complex128)
    basis[:dimension, range(dimension), range(dimension)] = diagonal_basis(dimension)
    size = np.sqrt(dimension / 2)
    for pair, (row, column) in enumerate(itertools.combinations(range(dimension), 2)):
        for offset, entry in enumerate([size, -1j * size]):
            matrix = basis[dimension + 2 * pair + offset]
            matrix[row, column], matrix[column, row] = entry, np.conj(entry)
    basis.setflags(write=False)
    return basis


def traces(operators: Array) -> Complex:
    """Tr[σ·operator] for each basis matrix σ: shape (…, d, d) becomes (…, d²)."""
    dimension = operators.shape[-1]
    flat = hermitian_basis(dimension).reshape(dimension**2, -1)
    return np.asarray(operators.reshape(*operators.shape[:-2], dimension**2) @ flat.conj().T)


def combine(weights: Real, dimension: int) -> Complex:
    """Σ weight·σ: shape (…, d²) becomes (…, d, d)."""
    return np.tensordot(weights, hermitian_basis(dimension), 1)


@functools.lru_cache(maxsize=16)
def displacements(dimension: int) -> Complex:
    """The Weyl operators D(p, q) ∝ ZᵖXᑫ at index q·d + p, so that the diagonal ones are first.

    Their phases make D(−p, −q) the adjoint of D(p, q) when d is 2 or odd.
    """
    levels = np.arange(dimension)
    operators = np.zeros((dimension**2, dimension, dimension), np.complex128)
    for q, p in itertools.product(range(dimension), repeat=2):
        if dimension % 2:
            turns = (p * levels - p * q * (dimension + 1) // 2) % dimension / dimension
        else:
            turns = (2 * p * levels + p * q) % (2 * dimension) / (2 * dimension)
        operators[q * dimension + p, levels, levels - q] = np.exp(2j * np.pi * turns)
    operators.real[np.abs(operators.real) < NEGLIGIBLE] = 0
    operators.imag[np.abs(operators.imag) < NEGLIGIBLE] = 0
    operators.setflags(write=False)
    return operators
