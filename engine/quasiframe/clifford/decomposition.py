"""Splits gates, measurements, states and effects into Clifford gates and Pauli rotations."""

import cmath
import functools
import math

import numpy as np

from quasiframe.circuit import gates
from quasiframe.circuit.classical import BIT
from quasiframe.circuit.operation import Action, per_action
from quasiframe.clifford.channels import affine_map, damping, pauli_noise, replacement
from quasiframe.clifford.pieces import (
    CLIFFORD,
    EFFECT,
    FACTOR,
    NOISE,
    ROUNDING,
    TINY,
    Decomposition,
    Pauli,
    Piece,
    X,
    Y,
    Z,
    generators,
    rotations,
)
from quasiframe.network.transfer import change_legs
from quasiframe.runtime.arrays import Array, Complex

_MAX_GATE_QUBITS = 6
_MAX_AXES = 4
_SWAP = Piece(CLIFFORD, (Pauli(2, 0), Pauli(0, 2), X, Z))


@per_action
def decompose_action(action: Action) -> Decomposition | None:
    """The action's pieces on its output wires and then on fresh qubits, or None.

    A classical bit is a qubit that only ever meets I and Z.
    """
    count = len(action.outputs)
    if not len(action.inputs) <= count <= _MAX_GATE_QUBITS or any(
        space.dimension != 2 for space in action.inputs + action.outputs
    ):
        return None
    if (decomposition := affine_map(action)) is not None:
        return decomposition
    matrix = as_unitary(action)
    if matrix is None:
        if (state := replacement(action)) is not None:
            return (_SWAP, *decompose_state(state))
        decomposition = pauli_noise(action)
        return damping(action) if decomposition is None else decomposition
    decomposition = _clifford(matrix, count)
    if decomposition is None:
        decomposition = _commuting_rotations(matrix, count)
    if decomposition is None and count == 1:
        decomposition = _euler_rotations(matrix)
    if decomposition is None:
        return None
    bits = [qubit for qubit, space in enumerate(action.outputs) if space.classical]
    return decomposition + tuple(Piece(NOISE, (Pauli(0, 1 << bit),), (1.0, 0.0)) for bit in bits)


def decompose_state(state: Complex) -> Decomposition:
    """The pieces that turn |0⟩ into a qubit's density matrix."""
    _, length, polar, azimuth = _bloch(state)
    mixing = () if abs(2 * length - 1) <= TINY else (Piece(NOISE, (X,), (1.0, 2 * length)),)
    return mixing + rotations([(Y, polar), (Z, azimuth)], 1)


def decompose_effect(effect: Complex) -> tuple[float, Decomposition]:
    """A qubit's effect, as a number times some pieces."""
    mean, length, polar, azimuth = _bloch(effect)
    if not length:
        return mean, ()
    turns = rotations([(Z, -azimuth), (Y, -polar)], 1)
    if abs(mean) <= TINY * length:
        return length, (*turns, Piece(FACTOR, (Z,)))
    return 1.0, (*turns, Piece(EFFECT, (Z,), (mean, length)))


def _bloch(matrix: Complex) -> tuple[float, float, float, float]:
    """The matrix as mean + length · n·σ, with n given by its polar angle and azimuth."""
    (top, _), (across, bottom) = matrix.tolist()
    height = (top - bottom).real / 2
    return (
        (top + bottom).real / 2,
        math.hypot(abs(across), height),
        math.atan2(abs(across), height),
        cmath.phase(across) if across else 0.0,
    )


def as_unitary(action: Action) -> Complex | None:
    """A unitary that does the action when the wires that it creates start in level 0."""
    if len(action.kraus) > 1:
        return None
    matrix: Complex = action.kraus[0]
    if action.is_unitary:
        return matrix
    if action.outputs == (*action.inputs, BIT):
        # A measurement flips its new bit on the second of its two projectors.
        matrix = np.kron(matrix[::2], np.eye(2)) + np.kron(matrix[1::2], gates.X)
    elif action.inputs != action.outputs:
        return None
    defect = np.abs(matrix.conj().T @ matrix - np.eye(len(matrix))).max()
    return matrix if defect <= TINY else None


_DUALS = np.array([np.eye(2), gates.Z, gates.X, gates.X @ gates.Z]).reshape(4, 4) / 2


def expanded(matrices: Complex, qubits: int) -> Complex:
    """Each matrix's coefficients on X^x Z^z, indexed by the base-4 digits 2x + z, big-endian."""
    legs = [1 + qubit + side for qubit in range(qubits) for side in (0, qubits)]
    paired = matrices.reshape(-1, *[2] * (2 * qubits)).transpose([*legs, 0])
    return change_legs(paired, [_DUALS] * qubits + [np.eye(len(matrices))]).reshape(4**qubits, -1).T


def _pauli_at(index: int, qubits: int) -> Pauli:
    digits = [(index >> 2 * (qubits - 1 - qubit)) & 3 for qubit in range(qubits)]
    x = sum((digit >> 1) << qubit for qubit, digit in enumerate(digits))
    return Pauli(x, sum((digit & 1) << qubit for qubit, digit in enumerate(digits)))


@functools.cache
def _generator_matrices(qubits: int) -> Complex:
    return np.array(
        [
            np.kron(np.kron(np.eye(1 << qubit), letter), np.eye(1 << (qubits - 1 - qubit)))
            for qubit in range(qubits)
            for letter in (gates.X, gates.Z)
        ]
    )


def _clifford(matrix: Complex, qubits: int) -> Decomposition | None:
    rows = expanded(matrix.conj().T @ _generator_matrices(qubits) @ matrix, qubits)
    sizes = np.abs(rows)
    largest = sizes.argmax(axis=1)
    sizes[np.arange(len(rows)), largest] = 0
    if sizes.sum() > ROUNDING:
        return None
    images = [
        _pauli_at(index, qubits)._replace(phase=round(cmath.phase(row[index]) / (math.pi / 2)) % 4)
        for row, index in zip(rows, largest.tolist(), strict=True)
    ]
    return () if images == generators(qubits) else (Piece(CLIFFORD, tuple(images)),)


def _commuting_rotations(matrix: Complex, qubits: int) -> Decomposition | None:
    """A gate that is a sum of commuting strings: Pauli rotations, diagonal gates, Toffoli."""
    (row,) = expanded(matrix[None], qubits)
    sizes = np.abs(row)
    present = np.flatnonzero(sizes > TINY).tolist()
    if sizes[sizes <= TINY].sum() > ROUNDING / 4 or len(present) > 1 << _MAX_AXES:
        return None
    # Element k of the group is the product of the generators that the bits of k select.
    group, places = [Pauli(0, 0)], [0]
    for index in sorted(present, key=int.bit_count):
        if index not in places:
            pauli = _pauli_at(index, qubits)
            pauli = pauli._replace(phase=(pauli.x & pauli.z).bit_count() % 4)
            if len(group) == 1 << _MAX_AXES or any(map(pauli.anticommutes, group)):
                return None
            group += [element.times(pauli) for element in group]
            places += [place ^ index for place in places]
    weights = row[places] * np.array([1, -1j, -1, 1j])[[element.phase for element in group]]
    axes = len(group).bit_length() - 1

    def transformed(values: Array, rows: list[list[int]]) -> Array:
        return change_legs(values, [np.array(rows)] * axes).ravel()

    walsh = [[1, 1], [1, -1]]
    phases = np.angle(transformed(weights, walsh))
    # Whole turns are free. Taking them off each monomial of the phase leaves the fewest rotations.
    turns = np.rint(transformed(phases, [[1, 0], [-1, 1]]) / math.tau)
    phases = phases - math.tau * transformed(turns, [[1, 0], [1, 1]])
    angles = -2 * transformed(phases, walsh) / len(group)
    return rotations(zip(group[1:], angles[1:].tolist(), strict=True), qubits)


def _euler_rotations(matrix: Complex) -> Decomposition:
    (a, b), (c, d) = matrix.tolist()
    root = cmath.sqrt(a * d - b * c)
    total, difference = -cmath.phase(a / root), cmath.phase(c / root)
    if abs(a) <= TINY:
        total = difference
    tilt = 2 * math.atan2(abs(c), abs(a))
    return rotations([(Z, total - difference), (Y, tilt), (Z, total + difference)], 1)
