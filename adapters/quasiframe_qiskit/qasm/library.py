"""The gates that a program may use without defining them."""

import cmath
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from qiskit import qasm2
from qiskit.circuit import Gate
from qiskit.circuit import library as standard

from quasiframe import gates
from quasiframe.runtime.arrays import Complex


class LibraryGate(NamedTuple):
    """A Qiskit gate, times the exponential of i·`phase`. Both are functions of the angles."""

    angles: int
    qubits: int
    build: Callable[..., Gate]
    phase: Callable[..., float] | None = None


def from_matrix(matrix: Complex) -> Gate:
    """The gate of a matrix whose first qubit is the most significant, unlike Qiskit's."""
    width = len(matrix).bit_length() - 1
    order = [*reversed(range(width)), *reversed(range(width, 2 * width))]
    little = matrix.reshape((2,) * (2 * width)).transpose(order).reshape(matrix.shape)
    return standard.UnitaryGate(little, check_input=False)


def _matrix(angles: int, qubits: int, matrix: Callable[..., object]) -> LibraryGate:
    return LibraryGate(angles, qubits, lambda *a: from_matrix(np.array(matrix(*a), np.complex128)))


def _idle(angles: int, qubits: int) -> LibraryGate:
    return LibraryGate(angles, qubits, lambda *_: standard.Barrier(qubits))


def _axis(angle: float) -> Complex:
    """The Pauli operator at an angle from X toward Y."""
    return np.asarray(math.cos(angle) * gates.X + math.sin(angle) * gates.Y)


def _phase_on(index: int) -> LibraryGate:
    return _matrix(1, 2, lambda angle: np.diag(np.exp(1j * angle * (np.arange(4) == index))))


def _phased_swap(factor: complex) -> list[list[complex]]:
    return [[1, 0, 0, 0], [0, 0, factor, 0], [0, factor, 0, 0], [0, 0, 0, 1]]


def _molmer_sorensen(first: float, second: float, angle: float) -> Complex:
    axis = np.kron(_axis(first), _axis(second))
    return np.asarray(math.cos(angle / 2) * np.eye(4) - 1j * math.sin(angle / 2) * axis)


def _canonical(xx: float, yy: float, zz: float) -> Complex:
    return gates.rotation("XX", xx) @ gates.rotation("YY", yy) @ gates.rotation("ZZ", zz)


# qelib1.inc, with Qiskit's additions. It has most of stdgates.inc, in the same phases.
_QELIB = {
    gate.name: LibraryGate(gate.num_params, gate.num_qubits, gate.constructor)
    for gate in qasm2.LEGACY_CUSTOM_INSTRUCTIONS
    if gate.name != "delay"
} | {"u0": LibraryGate(1, 1, lambda _: standard.IGate())}

# Qiskit's U has a real first entry. The specification's is 2π-periodic, and its u3 is in SU(2).
_SPECIFICATION = {
    "U": LibraryGate(3, 1, standard.UGate, lambda theta, phi, lam: theta / 2),
    "u2": LibraryGate(2, 1, standard.U2Gate, lambda phi, lam: -(phi + lam) / 2),
    "u3": LibraryGate(3, 1, standard.U3Gate, lambda theta, phi, lam: -(phi + lam) / 2),
    "id": LibraryGate(0, 1, lambda: standard.UGate(0, 0, 0)),
    "CX": _QELIB["cx"],
    "phase": _QELIB["p"],
    "cphase": _QELIB["cp"],
}

BRAKET = {
    "i": _QELIB["id"],
    "si": _QELIB["sdg"],
    "ti": _QELIB["tdg"],
    "v": _QELIB["sx"],
    "vi": _QELIB["sxdg"],
    "cv": _QELIB["csx"],
    "cnot": _QELIB["cx"],
    "ccnot": _QELIB["ccx"],
    "phaseshift": _QELIB["p"],
    "cphaseshift": _QELIB["cp"],
    "cphaseshift00": _phase_on(0),
    "cphaseshift01": _phase_on(1),
    "cphaseshift10": _phase_on(2),
    "xx": _QELIB["rxx"],
    "yy": LibraryGate(1, 2, standard.RYYGate),
    "zz": _QELIB["rzz"],
    "xy": LibraryGate(1, 2, lambda angle: standard.XXPlusYYGate(-angle)),
    "ecr": LibraryGate(0, 2, standard.ECRGate),
    "iswap": LibraryGate(0, 2, standard.iSwapGate),
    "pswap": _matrix(1, 2, lambda angle: _phased_swap(cmath.exp(1j * angle))),
    "prx": LibraryGate(2, 1, standard.RGate),
    "gpi": _matrix(1, 1, _axis),
    "gpi2": LibraryGate(1, 1, lambda angle: standard.RGate(math.pi / 2, angle)),
    "ms": _matrix(3, 2, _molmer_sorensen),
}

_QUANTINUUM = {
    "Rz": _QELIB["rz"],
    "U1q": BRAKET["prx"],
    "ZZ": LibraryGate(0, 2, lambda: standard.RZZGate(math.pi / 2)),
    "RZZ": _QELIB["rzz"],
    "Rxxyyzz": _matrix(3, 2, _canonical),
    "cs": LibraryGate(0, 2, standard.CSGate),
    "csdg": LibraryGate(0, 2, standard.CSdgGate),
    # Unlike that of qelib1.inc, this one controls the inverse of sx.
    "c3sqrtx": LibraryGate(0, 4, lambda: standard.SXdgGate().control(3, annotated=True)),
    "sleep": _idle(1, 1),
    **{f"{name}{size}": _idle(0, size) for name in ("order", "group") for size in range(2, 21)},
}

VERSION_2 = _QELIB | _SPECIFICATION | _QUANTINUUM
VERSION_3 = _QELIB | _SPECIFICATION | BRAKET
