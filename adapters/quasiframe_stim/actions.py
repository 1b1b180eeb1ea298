"""The matrices of Stim's gates and channels, as the engine's actions."""

import functools
import itertools
import math
from collections.abc import Sequence

import numpy as np

from quasiframe.circuit import classical, gates
from quasiframe.circuit.final_measurements import CHANGE_OF_BASIS
from quasiframe.circuit.operation import Action, Space
from quasiframe.runtime.arrays import Array, Complex
from quasiframe_stim.extra import stim

_SIZES = np.array([0, 0.5, math.sqrt(0.5), 1])
"""The sizes of the real and imaginary parts in Stim's gates, which it gives in single precision."""

_FIXED = {
    "T": gates.T,
    "T_DAG": gates.T.conj(),
    "CCX": gates.TOFFOLI,
    "CCZ": np.diag([1] * 7 + [-1]),
    "CH": np.kron(np.diag([1, 0]), np.eye(2)) + np.kron(np.diag([0, 1]), gates.H),
}

XOR = classical.deterministic("parity", lambda bit, total: (bit, bit ^ total), (2, 2), (2, 2))
NOT = classical.deterministic("invert", lambda bit: (1 - bit,), (2,), (2,))
MEASURE = classical.measurement(2)


def on_qubits(name: str, kraus: Array) -> Action:
    spaces = (Space(2),) * (kraus.shape[1].bit_length() - 1)
    return Action(name, np.asarray(kraus, np.complex128), spaces, spaces)


RESET = on_qubits("reset", np.array([[[1, 0], [0, 0]], [[0, 1], [0, 0]]]))


@functools.lru_cache(maxsize=4096)
def gate(name: str, *half_turns: float) -> Action:
    angles = [math.pi * math.remainder(angle, 4) for angle in half_turns]
    if name == "U3":
        tilt, last, first = angles
        matrix = gates.rotation("Z", last) @ gates.rotation("Y", tilt) @ gates.rotation("Z", first)
    elif angles:
        matrix = gates.rotation(name.removeprefix("R_"), *angles)
    else:
        matrix = _FIXED[name] if name in _FIXED else _clifford_matrix(name)
    return on_qubits(name, matrix[None])


@functools.cache
def change_of_basis(name: str) -> Action:
    return on_qubits(CHANGE_OF_BASIS, gate(name).kraus)


def _clifford_matrix(name: str) -> Complex:
    rough = stim.gate_data(name).tableau.to_unitary_matrix(endian="big")
    real, imaginary = (
        np.sign(part) * _SIZES[np.abs(np.abs(part)[..., None] - _SIZES).argmin(axis=-1)]
        for part in (rough.real, rough.imag)
    )
    return np.asarray(real + 1j * imaginary)


@functools.cache
def feedback(letter: str) -> Action:
    """A Pauli gate on the second wire, if the first, a digit, reads 1."""
    return classical.controlled(gate(letter))


def completed(chances: Sequence[float]) -> Array:
    """The chances of exclusive events, after that of none. Stim lets their sum pass 1 slightly."""
    total = math.fsum(chances)
    return np.asarray(np.array([max(0.0, 1 - total), *chances]) / max(1.0, total))


@functools.lru_cache(maxsize=4096)
def pauli_channel(name: str, *arguments: float) -> Action:
    if name.startswith("DEPOLARIZE"):
        count = 4 ** int(name[-1]) - 1
        arguments = (arguments[0] / count,) * count
    elif name.endswith("_ERROR"):
        arguments = tuple(arguments[0] * (letter == name[0]) for letter in "XYZ")
    chances = completed(arguments)
    kraus = np.sqrt(chances)[:, None, None] * _pauli_matrices(len(chances).bit_length() // 2)
    return on_qubits(name, kraus[chances > 0])


@functools.cache
def _pauli_matrices(qubits: int) -> Complex:
    paulis: list[Array] = list(gates.PAULIS.values())
    products = itertools.product(paulis, repeat=qubits)
    return np.array([functools.reduce(np.kron, factors) for factors in products])


@functools.lru_cache(maxsize=4096)
def bit_flips(name: str, *chances: float) -> Action:
    """Flips those of some digits that the bits of k select, big-endian, with chances[k]."""
    levels = np.arange(len(chances))
    shape = [2] * (len(chances).bit_length() - 1)
    return classical.stochastic(name, np.array(chances)[levels[:, None] ^ levels], shape, shape)


@functools.lru_cache(maxsize=4096)
def misreading(up: float, down: float) -> Action:
    """A digit goes from 0 to 1 with the chance `up`, and from 1 to 0 with the chance `down`."""
    return classical.stochastic("confuse", np.array([[1 - up, down], [up, 1 - down]]), [2], [2])


@functools.lru_cache(maxsize=4096)
def alternative(chance: float) -> Action:
    """On the digits (an earlier error struck, this one strikes): both are set, or neither."""
    matrix = np.eye(4)
    matrix[0, 0], matrix[3, 0] = 1 - chance, chance
    return classical.stochastic("ELSE_CORRELATED_ERROR", matrix, [2, 2], [2, 2])
