"""Qiskit's sums of Pauli strings and projectors as observables."""

import cmath
import math

import numpy as np
from qiskit.quantum_info import Pauli, SparseObservable, SparsePauliOp

from quasiframe import InvalidInputError, Observable
from quasiframe.circuit.gates import PAULIS
from quasiframe_qiskit.pieces import ROUNDING

_FACTORS = PAULIS | {
    letter: np.asarray((PAULIS["I"] + sign * PAULIS[axis]) / 2, np.complex128)
    for axis, letters in [("X", "+-"), ("Y", "rl"), ("Z", "01")]
    for sign, letter in zip((1, -1), letters, strict=True)
}


def observable_from_qiskit(operator: SparsePauliOp | SparseObservable | Pauli) -> Observable:
    """The observable on wires 0, 1, …. As in Qiskit, a label's last letter acts on qubit 0.

    >>> observable_from_qiskit(SparsePauliOp(["XZ", "IY"], [0.5, -2]))
    <Observable of 2 terms>
    """
    if not isinstance(operator, SparsePauliOp | SparseObservable | Pauli):
        raise InvalidInputError(
            f"the observable is a {type(operator).__name__}; "
            "pass a SparsePauliOp, a SparseObservable or a Pauli"
        )
    if isinstance(operator, Pauli):
        operator = SparsePauliOp(operator)
    # Imaginary parts may cancel between repeats of one string, so they are judged after the sum.
    repeats: dict[tuple[tuple[int, str], ...], list[complex]] = {}
    scale = 0.0
    for index, (letters, qubits, given) in enumerate(operator.to_sparse_list()):
        coefficient = _checked(given, index)
        string = tuple(sorted(zip(map(int, qubits), letters, strict=True)))
        repeats.setdefault(string, []).append(coefficient)
        scale = max(scale, abs(coefficient.real), abs(coefficient.imag))
    terms = []
    for string, values in repeats.items():
        try:
            total = complex(math.fsum(v.real for v in values), math.fsum(v.imag for v in values))
        except OverflowError:
            raise InvalidInputError(
                f"the coefficients of {_name(string)} overflow; scale the observable down"
            ) from None
        if abs(total.imag) > ROUNDING * scale:
            raise InvalidInputError(
                f"the observable is not Hermitian: {_name(string)} has the coefficient {total}; "
                "estimate its real and imaginary parts separately"
            )
        if total.real:
            terms.append((total.real, {qubit: _FACTORS[letter] for qubit, letter in string}))
    return Observable(tuple(terms))


def _checked(given: complex, index: int) -> complex:
    try:
        coefficient = complex(given)
    except TypeError:
        raise InvalidInputError(
            f"term {index} of the observable has the unbound coefficient {given}; "
            "bind it with assign_parameters"
        ) from None
    if not cmath.isfinite(coefficient):
        raise InvalidInputError(
            f"term {index} of the observable has the coefficient {given}; use a finite one"
        )
    return coefficient


def _name(string: tuple[tuple[int, str], ...]) -> str:
    return " ".join(f"{letter}{qubit}" for qubit, letter in string) or "the identity"
