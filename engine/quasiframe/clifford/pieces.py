"""The Clifford gates, Pauli rotations, Pauli channels and effects that make up one operation."""

import math
from collections.abc import Iterable
from typing import NamedTuple, TypeAlias

ROTATION, EFFECT, NOISE, CLIFFORD, FACTOR = range(5)

ROUNDING = 8e-15
"""How far all the pieces of one operation may be from it, as channels."""

TINY = ROUNDING / 8


class Pauli(NamedTuple):
    """i^phase · X^x · Z^z, where bit q of `x` and of `z` belongs to the operation's qubit q."""

    x: int
    z: int
    phase: int = 0

    def times(self, right: "Pauli") -> "Pauli":
        phase = self.phase + right.phase + 2 * (self.z & right.x).bit_count()
        return Pauli(self.x ^ right.x, self.z ^ right.z, phase % 4)

    def anticommutes(self, other: "Pauli") -> bool:
        return bool(((self.x & other.z) ^ (self.z & other.x)).bit_count() % 2)


X, Y, Z = Pauli(1, 0), Pauli(1, 1, 1), Pauli(0, 1)


class Piece(NamedTuple):
    """What one part of an operation does to a Pauli string S, in the Heisenberg picture.

    ROTATION: S becomes a·S + b·iPS if it anticommutes with P, for `numbers` (a, b).
    EFFECT: S becomes a·S + b·PS.
    NOISE: S is multiplied by numbers[k]; bit j of k says whether it anticommutes with paulis[j].
    CLIFFORD: `paulis` are the images of `generators`.
    FACTOR: S becomes PS.
    """

    kind: int
    paulis: tuple[Pauli, ...]
    numbers: tuple[float, ...] = ()


Decomposition: TypeAlias = tuple[Piece, ...]
"""Pieces in time order."""


def qubit_count(decomposition: Decomposition) -> int:
    """One more than the highest qubit that the pieces touch."""
    paulis = [pauli for piece in decomposition for pauli in piece.paulis]
    return max([(pauli.x | pauli.z).bit_length() for pauli in paulis], default=0)


def generators(qubits: int) -> list[Pauli]:
    """X and then Z, on each qubit in turn."""
    return [pauli for q in range(qubits) for pauli in (Pauli(1 << q, 0), Pauli(0, 1 << q))]


def rotations(turns: Iterable[tuple[Pauli, float]], qubits: int) -> Decomposition:
    """exp(−i·angle·P/2) for each (P, angle). Right angles give Clifford pieces."""
    pieces = []
    allowance = ROUNDING
    for axis, angle in turns:
        cosine, sine = math.cos(angle), math.sin(angle)
        miss = min(abs(cosine), abs(sine))
        if miss > allowance:
            pieces.append(Piece(ROTATION, (axis,), (cosine, sine)))
            continue
        allowance -= miss
        quarters = round(angle / (math.pi / 2)) % 4
        if quarters:
            images = [_turned(pauli, axis, quarters) for pauli in generators(qubits)]
            pieces.append(Piece(CLIFFORD, tuple(images)))
    return tuple(pieces)


def _turned(pauli: Pauli, axis: Pauli, quarters: int) -> Pauli:
    if not pauli.anticommutes(axis):
        return pauli
    turned = axis.times(pauli) if quarters % 2 else pauli
    return turned._replace(phase=(turned.phase + quarters) % 4)
