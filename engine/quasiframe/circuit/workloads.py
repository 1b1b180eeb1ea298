"""Seeded circuit families, for benchmarks and examples. Wires are labeled 0, 1, ….

>>> brickwork(6, 15, 0.02, seed=1)
<Circuit: 6 wires, 45 operations>
"""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from quasiframe.circuit import gates
from quasiframe.circuit.checks import is_integer
from quasiframe.circuit.circuit import Circuit
from quasiframe.circuit.query import Observable
from quasiframe.errors import InvalidInputError
from quasiframe.runtime.arrays import Complex


class _Gate(NamedTuple):
    name: str
    matrix: Complex
    width: int


_Placed = tuple[_Gate, tuple[int, ...]]

_H, _S, _CNOT = _Gate("H", gates.H, 1), _Gate("S", gates.S, 1), _Gate("CNOT", gates.CNOT, 2)

_ROWS = [(0, 13), (18, 32), (37, 51), (56, 70), (75, 89), (94, 108), (113, 126)]
_BRIDGES = [(14, 0, 18), (33, 20, 39), (52, 37, 56), (71, 58, 77), (90, 75, 94), (109, 96, 114)]
HEAVY_HEX_EDGES = tuple(
    [(qubit, qubit + 1) for first, last in _ROWS for qubit in range(first, last)]
    + [(middle + k, end + 4 * k) for middle, *ends in _BRIDGES for k in range(4) for end in ends]
)
"""The 144 edges of the 127-qubit heavy-hex lattice."""


def _pauli(**qubits: Sequence[int]) -> Observable:
    return Observable.pauli({qubit: letter for letter in qubits for qubit in qubits[letter]})


WEIGHT_10 = _pauli(X=[13, 29, 31], Y=[9, 30], Z=[8, 12, 17, 28, 32])
WEIGHT_17 = _pauli(X=[37, 41, 52, 56, 57, 58, 62, 79], Y=[75], Z=[38, 40, 42, 63, 72, 80, 90, 91])


def _check_counts(least: int, **counts: int) -> None:
    for name, count in counts.items():
        if not is_integer(count) or count < least:
            raise InvalidInputError(f"{name} is {count!r}; use an integer of at least {least}")


def haar_unitary(levels: int, generator: np.random.Generator) -> Complex:
    """A Haar-random unitary: the Q of a Gaussian matrix, with R's diagonal made positive."""
    real, imaginary = generator.normal(size=(2, levels, levels))
    q, r = np.linalg.qr(real + 1j * imaginary)
    return np.asarray(q * (r.diagonal() / np.abs(r.diagonal())))


def brickwork(qubits: int, count: int, noise: float = 0.0, *, seed: int = 0) -> Circuit:
    """`count` Haar-random gates on (0,1), (2,3), …, then (1,2), (3,4), …, and so on in turn.

    Both qubits are depolarized with probability `noise` after each gate.
    """
    _check_counts(2, qubits=qubits)
    _check_counts(0, count=count)
    generator = np.random.default_rng(seed)
    circuit = Circuit(qubits)
    kraus = gates.depolarize(noise)
    for pair in itertools.islice(itertools.cycle(_chain_pairs(qubits)), count):
        circuit.gate(haar_unitary(4, generator), *pair, name="Haar")
        if noise:
            for qubit in pair:
                circuit.channel(kraus, qubit, name="depolarize")
    return circuit


def clifford_t(t_count: int, *, seed: int = 0) -> Circuit:
    """100 random Clifford gates and `t_count` T gates on 5 qubits, shuffled."""
    _check_counts(0, t_count=t_count)
    generator = np.random.default_rng(seed)
    cliffords = [_Gate("X", gates.X, 1), _Gate("Z", gates.Z, 1), _H, _S, _CNOT, _CNOT]
    placed = _drawn(cliffords, 100, 5, generator)
    placed += _drawn([_Gate("T", gates.T, 1)], t_count, 5, generator)
    return _built(Circuit(5), [placed[i] for i in generator.permutation(len(placed))], 0.0)


def kicked_ising(angle: float, steps: int) -> Circuit:
    """Each step is rx(angle) on all 127 qubits, then ZZ**-0.5 on every heavy-hex edge."""
    _check_counts(0, steps=steps)
    circuit = Circuit(127)
    kick, coupling = gates.rotation("X", angle), np.diag([1, -1j, -1j, 1])
    for _ in range(steps):
        for qubit in range(127):
            circuit.gate(kick, qubit, name="rx")
        for edge in HEAVY_HEX_EDGES:
            circuit.gate(coupling, *edge, name="ZZ")
    return circuit


def grid(side: int, layers: int, time: float, damping: float, *, seed: int = 0) -> Circuit:
    """Weak random gates on a square grid, whose qubit in row r and column c is r·side + c.

    Layers take the grid's four sets of edges in turn. A gate is exp(i·time·(h + h†)) for a 4 × 4
    complex Gaussian h, and is followed by amplitude damping on both qubits.
    """
    _check_counts(2, side=side)
    _check_counts(0, layers=layers)
    generator = np.random.default_rng(seed)
    circuit, kraus = Circuit(side * side), gates.amplitude_damp(damping)
    sites = np.arange(side * side).reshape(side, side)
    for layer in range(layers):
        lines = sites.T if layer % 4 >= 2 else sites
        lefts, rights = lines[:, layer % 2 : -1 : 2], lines[:, layer % 2 + 1 :: 2]
        for edge in zip(lefts.ravel().tolist(), rights.ravel().tolist(), strict=True):
            real, imaginary = generator.normal(size=(2, 4, 4))
            energies, states = np.linalg.eigh(real + real.T + 1j * (imaginary - imaginary.T))
            circuit.gate(
                states * np.exp(1j * time * energies) @ states.conj().T, *edge, name="weak"
            )
            for qubit in edge if damping else ():
                circuit.channel(kraus, qubit, name="damp")
    return circuit


def ising(qubits: int, steps: int, time_step: float) -> Circuit:
    """A chain. Each step is rzz(2·time_step) on even and then odd pairs, and that rx on all."""
    circuit = Circuit(qubits)
    coupling, kick = (gates.rotation(axis, 2 * time_step) for axis in ("ZZ", "X"))
    _check_counts(0, steps=steps)
    for _ in range(steps):
        for pair in _chain_pairs(qubits):
            circuit.gate(coupling, *pair, name="rzz")
        for qubit in range(qubits):
            circuit.gate(kick, qubit, name="rx")
    return circuit


def xxz(qubits: int, steps: int) -> Circuit:
    """From |0101…⟩, steps of rxx(0.05), ryy(0.05), rzz(0.035) on a chain's even, then odd pairs."""
    circuit = Circuit(qubits)
    for qubit in range(1, qubits, 2):
        circuit.prepare(qubit, 1)
    angles = {"XX": 0.05, "YY": 0.05, "ZZ": 0.035}
    couplings = {f"r{axis.lower()}": gates.rotation(axis, angle) for axis, angle in angles.items()}
    _check_counts(0, steps=steps)
    for pair in _chain_pairs(qubits) * steps:
        for name, matrix in couplings.items():
            circuit.gate(matrix, *pair, name=name)
    return circuit


def regular(qubits: int, steps: int, *, seed: int = 0) -> Circuit:
    """Each step is rx(0.3) on all, rzz(0.5) on a random cubic graph, and damping 0.002 on all."""
    _check_counts(4, qubits=qubits)
    _check_counts(0, steps=steps)
    if qubits % 2:
        raise InvalidInputError(f"qubits is {qubits}; a cubic graph needs an even number")
    generator = np.random.default_rng(seed)
    edges: set[tuple[int, ...]] = set()
    while len(edges) < 3 * qubits // 2:
        ends = np.sort(generator.permutation(3 * qubits).reshape(-1, 2) // 3)
        edges = {(a, b) for a, b in ends.tolist() if a != b}
    circuit = Circuit(qubits)
    kick, coupling = gates.rotation("X", 0.3), gates.rotation("ZZ", 0.5)
    kraus = gates.amplitude_damp(0.002)
    for _ in range(steps):
        for qubit in range(qubits):
            circuit.gate(kick, qubit, name="rx")
        for edge in sorted(edges):
            circuit.gate(coupling, *edge, name="rzz")
        for qubit in range(qubits):
            circuit.channel(kraus, qubit, name="damp")
    return circuit


def _chain_pairs(qubits: int) -> list[tuple[int, int]]:
    return [(left, left + 1) for first in (0, 1) for left in range(first, qubits - 1, 2)]


def echo(
    qubits: int,
    cliffords: int,
    copies: int,
    gate: ArrayLike = gates.T,
    noise: float = 0.0,
    *,
    seed: int = 0,
) -> Circuit:
    """Random H, S and CNOT gates with `copies` of `gate` among them, then the Cliffords undone.

    Both qubits are depolarized with probability `noise` after each CNOT.
    """
    extra = _Gate("gate", np.asarray(gate, np.complex128), 1)
    placed = _echo([_H, _S, _CNOT], cliffords, extra, copies, qubits, seed)
    return _built(Circuit(qubits), placed, noise)


def qutrit_echo(qutrits: int, cliffords: int, copies: int, *, seed: int = 0) -> Circuit:
    """`echo` with the Fourier, phase and SUM gates, and diag(1, ξ, ξ⁸), ξ = exp(2πi/9)."""
    ninth = np.exp(2j * np.pi * np.arange(9) / 9)
    fourier = ninth[3 * np.outer(range(3), range(3)) % 9] / np.sqrt(3)
    adder = np.eye(9, dtype=np.complex128)[[0, 1, 2, 5, 3, 4, 7, 8, 6]]
    phase = _Gate("phase", np.diag(ninth[[0, 0, 3]]), 1)
    choices = [_Gate("Fourier", fourier, 1), phase, _Gate("SUM", adder, 2)]
    extra = _Gate("T", np.diag(ninth[[0, 1, 8]]), 1)
    placed = _echo(choices, cliffords, extra, copies, qutrits, seed)
    return _built(Circuit(qutrits, dimension=3), placed, 0.0)


def _drawn(
    choices: Sequence[_Gate], count: int, wires: int, generator: np.random.Generator
) -> list[_Placed]:
    drawn = [choices[index] for index in generator.integers(len(choices), size=count)]
    return [
        (gate, tuple(generator.choice(wires, gate.width, replace=False).tolist())) for gate in drawn
    ]


def _echo(
    choices: Sequence[_Gate], count: int, extra: _Gate, copies: int, wires: int, seed: int
) -> list[_Placed]:
    _check_counts(2, wires=wires)
    _check_counts(0, cliffords=count, copies=copies)
    generator = np.random.default_rng(seed)
    placed = _drawn(choices, count, wires, generator)
    undo = [(gate._replace(matrix=gate.matrix.conj().T), on) for gate, on in reversed(placed)]
    for copy in _drawn([extra], copies, wires, generator):
        placed.insert(int(generator.integers(len(placed) + 1)), copy)
    return placed + undo


def _built(circuit: Circuit, placed: Sequence[_Placed], noise: float) -> Circuit:
    kraus = gates.depolarize(noise)
    for gate, wires in placed:
        circuit.gate(gate.matrix, *wires, name=gate.name)
        if noise and gate.width == 2:
            for wire in wires:
                circuit.channel(kraus, wire, name="depolarize")
    return circuit
