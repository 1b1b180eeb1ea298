"""Matrices in any dimension, each made by a short call that a failing example can print.

>>> shift(2).real
array([[0., 1.],
       [1., 0.]])
>>> random_channel(3, count=2, seed=1).shape
(2, 3, 3)
"""

import numpy as np

from quasiframe.circuit.workloads import haar_unitary
from quasiframe.runtime.arrays import Complex


def projector(levels: int, level: int) -> Complex:
    """One level, as a density matrix or an effect."""
    return np.diag(np.eye(levels, dtype=np.complex128)[level])


def shift(levels: int) -> Complex:
    """The gate that adds 1 to the level: X on a qubit."""
    return np.roll(np.eye(levels, dtype=np.complex128), 1, axis=0)


def fourier(levels: int) -> Complex:
    """The Fourier gate: H on a qubit."""
    turns = np.outer(range(levels), range(levels)) % levels / levels
    return np.asarray(np.exp(2j * np.pi * turns) / np.sqrt(levels))


def controlled_shift(control: int, target: int) -> Complex:
    """The gate that adds one wire's level to another's, given their dimensions: CNOT on qubits."""
    first, second = np.divmod(np.arange(control * target), target)
    identity = np.eye(control * target, dtype=np.complex128)
    return np.asarray(identity[first * target + (second - first) % target])


def random_phases(levels: int, seed: int) -> Complex:
    """A diagonal gate."""
    return np.diag(np.exp(2j * np.pi * np.random.default_rng(seed).random(levels)))


def random_unitary(levels: int, seed: int) -> Complex:
    """A Haar-random gate."""
    return haar_unitary(levels, np.random.default_rng(seed))


def phases_beside_unitary(first: int, rest: int, seed: int) -> Complex:
    """A diagonal gate on one wire and a Haar-random gate on the others, as one matrix."""
    return np.asarray(np.kron(random_phases(first, seed), random_unitary(rest, seed)))


def damping(levels: int, probability: float) -> Complex:
    """The Kraus operators of a decay from every level to 0, which is not unital."""
    kraus = np.zeros((levels, levels, levels), np.complex128)
    kraus[0] = np.diag([1] + [np.sqrt(1 - probability)] * (levels - 1))
    kraus[range(1, levels), 0, range(1, levels)] = np.sqrt(probability)
    return kraus


def random_mixture(levels: int, probability: float, seed: int) -> Complex:
    """The Kraus operators of a random gate that acts with `probability`."""
    kept, error = np.sqrt([1 - probability, probability])
    return np.array([kept * np.eye(levels), error * random_unitary(levels, seed)])


def random_channel(levels: int, count: int, seed: int) -> Complex:
    """`count` Kraus operators, cut from a Haar-random isometry."""
    return random_unitary(count * levels, seed)[:, :levels].reshape(count, levels, levels)


def random_vector(levels: int, seed: int) -> Complex:
    """A Haar-random pure state."""
    return random_unitary(levels, seed)[:, 0]


def random_density_matrix(levels: int, seed: int) -> Complex:
    """A mixed state of full rank."""
    purification = random_vector(levels**2, seed).reshape(levels, levels)
    return purification @ purification.conj().T


def random_projector(levels: int, seed: int) -> Complex:
    """An effect of rank one."""
    vector = random_vector(levels, seed)
    return np.outer(vector, vector.conj())


def random_effect(levels: int, seed: int) -> Complex:
    """A Hermitian matrix whose eigenvalues are uniform between 0 and 1."""
    generator = np.random.default_rng(seed)
    vectors = haar_unitary(levels, generator)
    return (vectors * generator.random(levels)) @ vectors.conj().T


def number(levels: int) -> Complex:
    """The observable whose value is the level."""
    return np.diag(np.arange(levels, dtype=np.complex128))


def random_hermitian(levels: int, seed: int) -> Complex:
    """A Hermitian matrix whose eigenvalues are uniform between −1 and 1."""
    return np.asarray(2 * random_effect(levels, seed) - np.eye(levels))
