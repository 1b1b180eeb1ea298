"""Recognizes the operations that are not unitary: noise, resets, damping, and parities of bits."""

import math

import numpy as np

from quasiframe.circuit import gates
from quasiframe.circuit.operation import Action
from quasiframe.clifford.pieces import (
    CLIFFORD,
    EFFECT,
    NOISE,
    TINY,
    Decomposition,
    Pauli,
    Piece,
    X,
    Z,
)
from quasiframe.network.transfer import transfer
from quasiframe.runtime.arrays import Complex, Real

_MAX_CHECKS = 6
_BASIS = np.array([np.eye(2), gates.Z, gates.X, gates.Y])


def affine_map(action: Action) -> Decomposition | None:
    """A map on bits whose every output is a parity of its inputs, or the opposite of one.

    An output that is its own input plus bits that stay as they are is computed in place. Any other
    is computed on a fresh qubit, which then takes the place of the wire's.
    """
    inputs, outputs = len(action.inputs), len(action.outputs)
    if not all(space.classical for space in action.inputs + action.outputs):
        return None
    chances = (np.abs(action.kraus) ** 2).sum(axis=0)
    if np.count_nonzero(chances) != chances.shape[1]:
        return None
    # Bit q of a level is now wire q.
    table = [_reversed(int(level), outputs) for level in chances.argmax(axis=0)]
    table = [table[_reversed(level, inputs)] for level in range(len(table))]
    columns = [table[1 << wire] ^ table[0] for wire in range(inputs)]
    spanned = [table[0]]
    for column in columns:
        spanned += [level ^ column for level in spanned]
    if spanned != table:
        return None
    reads = [
        sum((column >> wire & 1) << source for source, column in enumerate(columns))
        for wire in range(outputs)
    ]
    # A wire that the action creates is 0 before it, so it may as well read itself.
    reads[inputs:] = [mask | 1 << wire for wire, mask in enumerate(reads[inputs:], inputs)]
    still = sum(1 << wire for wire, mask in enumerate(reads) if mask == 1 << wire)
    moved = [wire for wire, mask in enumerate(reads) if (mask ^ 1 << wire) & ~still]
    for fresh, wire in enumerate(moved, outputs):
        reads[wire] |= 1 << fresh
        reads.append(1 << wire)
    return (_linear_clifford(reads, table[0]),)


def _reversed(level: int, bits: int) -> int:
    return int(f"{level:0{bits}b}"[::-1], 2)


def _linear_clifford(reads: list[int], flips: int) -> Piece:
    """The gate after which bit q is the parity of the bits reads[q], plus bit q of `flips`."""
    count = len(reads)
    rows = [mask | 1 << count + qubit for qubit, mask in enumerate(reads)]
    for qubit in range(count):
        rows[qubit:] = sorted(rows[qubit:], key=lambda row: not row >> qubit & 1)
        pivot = rows[qubit]
        rows = [row ^ pivot if row >> qubit & 1 and row != pivot else row for row in rows]
    images = []
    for qubit, mask in enumerate(reads):
        undone = sum((row >> count + qubit & 1) << source for source, row in enumerate(rows))
        images += [Pauli(undone, 0), Pauli(0, mask, 2 * (flips >> qubit & 1))]
    return Piece(CLIFFORD, tuple(images))


def _square_transfer(action: Action) -> Real | None:
    size = math.prod(space.size for space in action.inputs)
    if action.inputs != action.outputs or size > 1 << _MAX_CHECKS:
        return None
    return transfer(action).reshape(size, size)


def replacement(action: Action) -> Complex | None:
    """The state in which the action leaves its one qubit, if that is so whatever the qubit held."""
    if len(action.inputs) > 1 or not action.is_quantum:
        return None
    square = _square_transfer(action)
    if square is None or square[:, 1:].any() or not square[1:].any():
        return None
    return np.asarray(np.tensordot(square[:, 0] / 2, _BASIS, 1), np.complex128)


def pauli_noise(action: Action) -> Decomposition | None:
    """A channel that only rescales strings, with the checks on which the factor depends."""
    square = _square_transfer(action)
    if square is None or np.count_nonzero(square) != np.count_nonzero(square.diagonal()):
        return None
    # In the basis I, Z, X, Y the high bit says "anticommutes with Z", and the low bit "with X".
    checks = []
    for qubit, space in enumerate(action.inputs):
        checks += [Pauli(0, 1 << qubit)] * (not space.classical) + [Pauli(1 << qubit, 0)]
    table = square.diagonal().reshape([2] * len(checks))
    for axis in reversed(range(len(checks))):
        if np.abs(np.diff(table, axis=axis)).max() <= TINY / len(square):
            table = np.asarray(table.take(0, axis))
            del checks[axis]
    return (Piece(NOISE, tuple(checks[::-1]), tuple(table.ravel().tolist())),) if checks else ()


def damping(action: Action) -> Decomposition | None:
    """A channel on one wire that rescales strings and also turns a share of Z into I.

    In the adjoint, an EFFECT adds that share of Z·S, marked by Z on a fresh qubit. NOISE then
    rescales the unmarked strings, and of the marked ones keeps those that have become I.
    """
    square = _square_transfer(action) if len(action.inputs) == 1 else None
    if square is None or not square[1, 0]:
        return None
    if np.count_nonzero(square) != 1 + np.count_nonzero(square.diagonal()):
        return None
    table = [*square.diagonal().tolist(), 1.0] + [0.0] * (len(square) - 1)
    checks = (X, Z)[: len(square) // 2]
    return (
        Piece(NOISE, (*checks, Pauli(2, 0)), tuple(table)),
        Piece(EFFECT, (Pauli(0, 3),), (1.0, float(square[1, 0]))),
    )
