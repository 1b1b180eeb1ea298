"""Narrow unitary matrices, into which every Qiskit gate is decomposed."""

import cmath
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from qiskit.quantum_info import Operator

from quasiframe import InvalidInputError
from quasiframe.circuit.checks import TOLERANCE
from quasiframe.runtime.arrays import Complex

MAX_WIDTH = 3
"""Gates on more qubits than this are decomposed."""

ROUNDING = 1e-14
"""The error of one operation that every interval already allows for."""

_EPSILON = float(np.finfo(float).eps)


class Piece(NamedTuple):
    """A matrix, little-endian in `qubits` as Qiskit's are. On no qubits, it is a phase.

    The `error`s of a gate's pieces add up to a bound on the spectral norm of the difference
    between their product and the gate.
    """

    name: str
    matrix: Complex
    qubits: tuple[int, ...]
    error: float = 0.0


def phase(angle: float, error: float = 0.0) -> Piece:
    return Piece("phase", np.array([[cmath.exp(1j * angle)]]), (), error)


def amplified_rounding(factor: float) -> float:
    """A few roundings, multiplied by `factor`, or 0 if intervals already allow for that much."""
    error = 4 * _EPSILON * factor
    return error if error > ROUNDING else 0.0


def inverse(parts: Sequence[Piece]) -> list[Piece]:
    return [part._replace(matrix=part.matrix.conj().T) for part in reversed(parts)]


def applied(parts: Iterable[Piece], qubits: Sequence[int], columns: Complex) -> Complex:
    """The pieces, applied to each column of a matrix whose rows are little-endian in `qubits`."""
    tensor = columns.reshape(*[2] * len(qubits), -1)
    axis = {qubit: index for index, qubit in enumerate(reversed(qubits))}
    for part in parts:
        axes = [axis[qubit] for qubit in reversed(part.qubits)]
        moved = np.moveaxis(tensor, axes, range(len(axes)))
        image = (part.matrix @ moved.reshape(len(part.matrix), -1)).reshape(moved.shape)
        tensor = np.moveaxis(image, range(len(axes)), axes)
    return tensor.reshape(columns.shape)


def product(name: str, parts: Sequence[Piece], qubits: tuple[int, ...]) -> Piece:
    total = Operator(np.eye(1 << len(qubits)))
    for part in parts:
        if part.qubits:
            total = total.compose(part.matrix, [qubits.index(qubit) for qubit in part.qubits])
        else:
            total = total * complex(part.matrix[0, 0])
    error = sum(part.error for part in parts) + amplified_rounding(len(parts))
    return Piece(name, total.data, qubits, error)


def nearest_isometry(matrix: Complex) -> Complex:
    """The polar factor, for which a nearly unitary matrix stands here as it does in a circuit."""
    with np.errstate(all="ignore"):
        defect = np.abs(matrix.conj().T @ matrix - np.eye(matrix.shape[1])).max()
    if not defect <= TOLERANCE:
        raise InvalidInputError(
            f"the matrix is not unitary (U†U is {defect:.2g} away from the identity); correct it"
        )
    if defect <= ROUNDING / 4:
        return matrix
    left, _, right = np.linalg.svd(matrix, full_matrices=False)
    return np.asarray(left @ right, np.complex128)
