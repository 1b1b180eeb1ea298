"""exp(−itH) for the sum of Pauli strings H in a `PauliEvolutionGate`, with no product formula."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
import scipy.linalg
from qiskit.circuit.library import PauliEvolutionGate
from qiskit.quantum_info import PauliList, SparsePauliOp
from qiskit.synthesis import MatrixExponential

from quasiframe import UnsupportedError, gates
from quasiframe_qiskit import limits, synthesis
from quasiframe_qiskit.pieces import MAX_WIDTH, Piece, amplified_rounding, inverse, phase

_TO_Z = {"X": gates.H, "Y": gates.rotation("X", math.pi / 2)}


def evolution(gate: PauliEvolutionGate, qubits: Sequence[int]) -> Iterator[Piece]:
    time, terms = float(gate.time), _terms(gate)
    yield phase(0.0, amplified_rounding(abs(time) * sum(map(abs, terms.values()))))
    if not terms:
        return
    paulis = PauliList(list(terms))
    if len(qubits) > MAX_WIDTH and all(paulis.commutes(pauli).all() for pauli in paulis):
        for label, coefficient in terms.items():
            yield from _rotation(label, 2 * time * coefficient, qubits)
    elif len(qubits) <= MAX_WIDTH or isinstance(gate.synthesis, MatrixExponential):
        limits.check_matrix(len(qubits))
        hamiltonian = SparsePauliOp(paulis, list(terms.values())).to_matrix()
        matrix = np.asarray(scipy.linalg.expm(-1j * time * hamiltonian), np.complex128)
        yield from synthesis.unitary(gate.name, matrix, qubits)
    else:
        raise UnsupportedError(
            "Qiskit only approximates this evolution with a product formula; "
            "call decompose() on the circuit to accept that formula"
        )


def length(gate: PauliEvolutionGate) -> int:
    """A bound on the number of pieces, without writing projectors out as Pauli strings."""
    total = 1
    for part in _parts(gate):
        for letters, _, _ in part.to_sparse_list():
            projectors = sum(letter not in "XYZ" for letter in letters)
            total += (1 if len(letters) <= MAX_WIDTH else 4 * len(letters)) << projectors
    return total


def _parts(gate: PauliEvolutionGate) -> list[SparsePauliOp]:
    return gate.operator if isinstance(gate.operator, list) else [gate.operator]


def _terms(gate: PauliEvolutionGate) -> dict[str, float]:
    repeats: dict[str, list[float]] = {}
    for part in _parts(gate):
        if not isinstance(part, SparsePauliOp):
            part = SparsePauliOp.from_sparse_observable(part)
        for label, coefficient in part.to_list():
            repeats.setdefault(label, []).append(coefficient.real)
    return {label: total for label, values in repeats.items() if (total := math.fsum(values))}


def _rotation(label: str, angle: float, qubits: Sequence[int]) -> Iterator[Piece]:
    letters = {q: letter for q, letter in zip(qubits, label[::-1], strict=True) if letter != "I"}
    support = tuple(letters)
    if not support:
        yield phase(-angle / 2)
    elif len(support) <= MAX_WIDTH:
        axis = label.replace("I", "")
        yield Piece(f"r{axis.lower()}", gates.rotation(axis, angle), support)
    else:
        to_z = [Piece("basis", _TO_Z[letters[q]], (q,)) for q in support if letters[q] != "Z"]
        to_z += map(synthesis.cx, support, support[1:])
        yield from to_z
        yield Piece("rz", gates.rotation("Z", angle), support[-1:])
        yield from inverse(to_z)
