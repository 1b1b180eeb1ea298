"""Noise, converted once and then added wherever it acts.

Narrow noise is one list of Kraus operators. Wide noise draws hidden random bits, which then
select narrow operations, so its size is linear in the number of its alternatives.
"""

import functools
import math
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import NamedTuple, Protocol

import numpy as np

from quasiframe import Circuit, Digit, gates
from quasiframe.runtime.arrays import Array, Complex, Real
from quasiframe_qiskit.pieces import MAX_WIDTH, ROUNDING, Piece, applied

MAX_DENSE_WIDTH = 5
"""The most qubits on which noise is held as Kraus operators."""

_PAULIS = np.array([gates.PAULIS[letter] for letter in "IXZY"])


class Step(Protocol):
    def add(self, circuit: Circuit, wires: Sequence[Hashable], flag: Digit | None) -> None:
        """Act on `wires`, by their positions, if the flag is None or reads 1."""


class Channel(NamedTuple):
    """Kraus operators, little-endian in `qubits`, and their diamond distance from the truth."""

    name: str
    kraus: Complex
    qubits: tuple[int, ...]
    distance: float = 0.0

    def add(self, circuit: Circuit, wires: Sequence[Hashable], flag: Digit | None) -> None:
        if self.qubits:
            on = [wires[qubit] for qubit in reversed(self.qubits)]
            circuit.channel(self.kraus, *on, name=self.name, condition=flag)
        if self.distance:
            circuit.add_error(self.distance, "Qiskit's rounded Kraus operators")


class RandomStrings(NamedTuple):
    """Pauli strings, each applied if its own bit of a number drawn by `probabilities` is set."""

    probabilities: Real
    strings: Sequence[int]

    def add(self, circuit: Circuit, wires: Sequence[Hashable], flag: Digit | None) -> None:
        coins = [circuit.layout.add_digit("error", 2) for _ in self.strings]
        numbers = np.arange(len(self.probabilities))
        # Flipping the coins, rather than setting them, is itself Pauli noise.
        circuit.confuse(self.probabilities[numbers[:, None] ^ numbers], *reversed(coins))
        for coin, string in zip(coins, self.strings, strict=True):
            chosen = both(circuit, flag, coin)
            for qubit in _support(string):
                matrix = _PAULIS[string >> 2 * qubit & 3]
                circuit.gate(matrix, wires[qubit], name="error", condition=chosen)


class Mixture(NamedTuple):
    """One of several sequences of steps, drawn by `probabilities`."""

    probabilities: Sequence[float]
    branches: Sequence[Sequence[Step]]

    def add(self, circuit: Circuit, wires: Sequence[Hashable], flag: Digit | None) -> None:
        drawn = circuit.layout.add_digit("error", 2)
        remaining = np.cumsum(self.probabilities[::-1])[::-1]
        for chance, steps in zip(self.probabilities / remaining, self.branches, strict=True):
            coin = circuit.layout.add_digit("error", 2)
            # Unless an earlier branch was drawn, both bits are set with this chance.
            circuit.confuse([[1 - chance, 0, 0, chance], *np.eye(4)[1:]], drawn, coin)
            chosen = both(circuit, flag, coin)
            for step in steps:
                step.add(circuit, wires, chosen)


def both(circuit: Circuit, flag: Digit | None, digit: Digit) -> Digit:
    """A digit that is 1 when `digit` is, and the flag, if any, is too."""
    if flag is None:
        return digit
    return circuit.fold([flag, digit], 1, lambda all_set, _, level: all_set & level)


def from_kraus(name: str, kraus: Complex, qubits: Iterable[int]) -> Channel:
    """Kraus operators from Qiskit, which drops those of weight below 10⁻⁸.

    What was dropped is a completely positive map whose diamond norm is δ = ‖1 − Σ K†K‖. The
    circuit rescales the rest, which moves it by δ(1 + δ) at most.
    """
    stack = kraus.reshape(-1, kraus.shape[-1])
    excess = stack.conj().T @ stack - np.eye(stack.shape[1])
    defect = float(np.abs(excess).sum(axis=0).max())
    distance = 2 * defect * (1 + defect) if defect > ROUNDING / 2 else 0.0
    return Channel(name, kraus, tuple(qubits), distance)


def compressed(kraus: Complex) -> Complex:
    """The same channel with at most d² operators. The Choi matrix A†A is R†R if A = QR."""
    if len(kraus) <= kraus[0].size:
        return kraus
    triangle = np.linalg.qr(kraus.reshape(len(kraus), -1), mode="r")
    return np.asarray(triangle, np.complex128).reshape(-1, *kraus.shape[1:])


def composed(first: Complex, second: Complex) -> Complex:
    """The Kraus operators of one channel followed by another."""
    return compressed((second[:, None] @ first).reshape(-1, *first.shape[1:]))


def embedded(kraus: Complex, qubits: tuple[int, ...], width: int) -> Complex:
    """Operators on some qubits, as operators on all `width` of them."""
    identity = np.eye(1 << width, dtype=np.complex128)
    return np.array([applied([Piece("", each, qubits)], range(width), identity) for each in kraus])


def pauli_channel(chances: Mapping[int, float]) -> list[Step]:
    """Pauli strings with their probabilities. Base-4 digit q of a string is I, X, Z or Y on q."""
    chances = {string: chance for string, chance in chances.items() if chance}
    support = _support(functools.reduce(int.__or__, chances))
    if len(support) > MAX_WIDTH:
        # Up to a phase, the product of two strings is the exclusive or of their numbers.
        group = [0]
        for string in chances:
            if len(group) <= 1 << MAX_WIDTH and string not in group:
                group += [element ^ string for element in group]
        if len(group) <= 1 << MAX_WIDTH:
            generators = [group[1 << i] for i in range(len(group).bit_length() - 1)]
            return [RandomStrings(np.array([chances.get(s, 0.0) for s in group]), generators)]
    if len(support) > MAX_DENSE_WIDTH:
        branches = [
            [Channel("error", _matrix(string, [q])[None], (q,)) for q in _support(string)]
            for string in chances
        ]
        return [Mixture(list(chances.values()), branches)]
    kraus = [math.sqrt(chance) * _matrix(string, support) for string, chance in chances.items()]
    return [Channel("pauli error", np.array(kraus), support)]


def pauli_lindblad(rates: Iterable[tuple[int, float]]) -> list[Step]:
    """exp(Σ rate·(P·P − 1)). The generators commute, so those on the same qubits are joined."""
    groups: dict[Hashable, dict[int, float]] = {}
    for string, rate in rates:
        support = _support(string)
        key = support if len(support) <= MAX_WIDTH else string
        flip, before = -math.expm1(-2 * rate) / 2, groups.get(key, {0: 1.0})
        after = groups[key] = {old: (1 - flip) * chance for old, chance in before.items()}
        for old, chance in before.items():
            after[old ^ string] = after.get(old ^ string, 0.0) + flip * chance
    return [step for chances in groups.values() for step in pauli_channel(chances)]


def _support(string: int) -> tuple[int, ...]:
    qubits = []
    while string:
        qubits.append((string.bit_length() - 1) // 2)
        string &= (1 << 2 * qubits[-1]) - 1
    return tuple(reversed(qubits))


def _matrix(string: int, qubits: Sequence[int]) -> Complex:
    return _product(tuple(string >> 2 * qubit & 3 for qubit in reversed(qubits)))


@functools.cache
def _product(letters: tuple[int, ...]) -> Complex:
    matrix: Array = np.ones((1, 1))
    for letter in letters:
        matrix = np.kron(matrix, _PAULIS[letter])
    return np.asarray(matrix, np.complex128)
