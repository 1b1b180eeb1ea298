"""Multiplexers, diagonal gates, states and unitary matrices as narrow pieces, with no thresholds.

The decompositions are those of Shende, Bullock and Markov (quant-ph/0406176), stopped at blocks of
three qubits. Qiskit's own drop small angles and merge nearly equal blocks.
"""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import scipy.linalg

from quasiframe import gates
from quasiframe.runtime.arrays import Complex, Real
from quasiframe_qiskit.pieces import MAX_WIDTH, Piece, phase


def cx(control: int, target: int) -> Piece:
    return Piece("cx", gates.CNOT, (target, control))


def rotations(axis: str, angles: Real) -> Complex:
    """exp(−i·angle·P/2) for each angle, as an array of shape (angles, 2, 2)."""
    halves = angles[:, None, None] / 2
    return np.asarray(np.cos(halves) * np.eye(2) - 1j * np.sin(halves) * gates.PAULIS[axis])


def multiplexed_rotation(axis: str, angles: Real, qubits: Sequence[int]) -> Iterator[Piece]:
    """A rotation of the first qubit about Y or Z, by the angle that the others select."""
    if not angles.any():
        return
    low, high = angles[: len(angles) // 2], angles[len(angles) // 2 :]
    if len(qubits) > 1 and np.array_equal(low, high):
        yield from multiplexed_rotation(axis, low, qubits[:-1])
    elif len(qubits) <= MAX_WIDTH:
        yield _blocks(f"ucr{axis.lower()}", rotations(axis, angles), qubits)
    else:
        # A flip of the target on both sides reverses a rotation.
        yield from multiplexed_rotation(axis, (low + high) / 2, qubits[:-1])
        yield cx(qubits[-1], qubits[0])
        yield from multiplexed_rotation(axis, (low - high) / 2, qubits[:-1])
        yield cx(qubits[-1], qubits[0])


def diagonal(phases: Real, qubits: Sequence[int]) -> Iterator[Piece]:
    """The gate diag(exp(i·phases))."""
    if len(qubits) > MAX_WIDTH:
        yield from multiplexed_rotation("Z", phases[1::2] - phases[::2], qubits)
        yield from diagonal((phases[1::2] + phases[::2]) / 2, qubits[1:])
    elif phases.any():
        yield Piece("diagonal", np.diag(np.exp(1j * phases)), tuple(qubits))


def multiplexer(matrices: Complex, qubits: Sequence[int]) -> Iterator[Piece]:
    """The 2 × 2 unitary on the first qubit that the others select."""
    if len(qubits) <= MAX_WIDTH:
        yield _blocks("multiplexer", matrices, qubits)
        return
    # Each is diag(exp(i·after)) · Ry · diag(1, exp(i·before)).
    (a, b), (c, d) = matrices.transpose(1, 2, 0)
    after = np.angle(matrices[:, :, 0])
    before = np.angle(a * d - b * c) - after.sum(axis=1)
    yield from diagonal(np.outer(before, [0, 1]).ravel(), qubits)
    yield from multiplexed_rotation("Y", 2 * np.arctan2(np.abs(c), np.abs(a)), qubits)
    yield from diagonal(after.ravel(), qubits)


def preparation(state: Complex, qubits: Sequence[int]) -> Iterator[Piece]:
    """A unitary that takes |0…0⟩ to the normalized state, phase included."""
    is_real = not state.imag.any()
    sizes = state.real if is_real else np.abs(state)
    angles = []
    for _ in qubits:
        angles.append(2 * np.arctan2(sizes[1::2], sizes[::2]))
        sizes = np.hypot(sizes[::2], sizes[1::2])
    for target in reversed(range(len(qubits))):
        yield from multiplexed_rotation("Y", angles[target], qubits[target:])
    if not is_real:
        yield from diagonal(np.angle(state), qubits)


def unitary(name: str, matrix: Complex, qubits: Sequence[int]) -> Iterator[Piece]:
    """The quantum Shannon decomposition. Each factorization's residual is measured."""
    if len(qubits) <= MAX_WIDTH:
        yield Piece(name, matrix, tuple(qubits))
        return
    half = len(matrix) // 2
    if not (matrix[:half, half:].any() or matrix[half:, :half].any()):
        yield from _selected(name, matrix[:half, :half], matrix[half:, half:], qubits)
        return
    factors: Any = scipy.linalg.cossin(matrix, half, half, separate=True)
    left, angles, right = factors
    middle = rotations("Y", 2 * angles)
    rebuilt = np.block([[left[i] * middle[:, i, j] @ right[j] for j in (0, 1)] for i in (0, 1)])
    yield _residual(rebuilt - matrix)
    yield from _selected(name, right[0], right[1], qubits)
    yield from multiplexed_rotation("Y", 2 * angles, [qubits[-1], *qubits[:-1]])
    yield from _selected(name, left[0], left[1], qubits)


def _selected(name: str, low: Complex, high: Complex, qubits: Sequence[int]) -> Iterator[Piece]:
    """`low` or `high` on the other qubits as the last reads 0 or 1: V·D·W or V·D†·W."""
    if np.array_equal(low, high):
        yield from unitary(name, low, qubits[:-1])
        return
    triangle, after = scipy.linalg.schur(low @ high.conj().T, output="complex")
    angles = np.angle(triangle.diagonal())
    roots = np.exp(0.5j * angles)
    before = roots[:, None] * after.conj().T @ high
    yield _residual(after * roots @ before - low, after / roots @ before - high)
    yield from unitary(name, before, qubits[:-1])
    yield from multiplexed_rotation("Z", -angles, [qubits[-1], *qubits[:-1]])
    yield from unitary(name, np.asarray(after, np.complex128), qubits[:-1])


def _blocks(name: str, matrices: Complex, qubits: Sequence[int]) -> Piece:
    matrix = np.einsum("ab,aij->aibj", np.eye(len(matrices)), matrices)
    return Piece(name, matrix.reshape(2 * len(matrices), -1), tuple(qubits))


def _residual(*blocks: Complex) -> Piece:
    return phase(0.0, max(float(np.linalg.norm(block, 2)) for block in blocks))
