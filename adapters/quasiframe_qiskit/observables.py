"""Qiskit's Pauli operators as observables."""

import cmath

from qiskit.quantum_info import Pauli, SparsePauliOp

from quasiframe import InvalidInputError, Observable
from quasiframe.circuit.query import Product

_ROUNDING = 1e-14


def observable_from_qiskit(operator: SparsePauliOp | Pauli) -> Observable:
    """The observable on wires 0, 1, …. As in Qiskit, a label's last letter acts on qubit 0.

    >>> observable_from_qiskit(SparsePauliOp(["XZ", "IY"], [0.5, -2]))
    <Observable of 2 terms>
    """
    if not isinstance(operator, SparsePauliOp | Pauli):
        raise InvalidInputError(
            f"the observable is a {type(operator).__name__}; pass a SparsePauliOp or a Pauli"
        )
    # Imaginary parts may cancel between repeats of one string, so they are judged after the sum.
    sums: dict[tuple[tuple[int, str], ...], complex] = {}
    scale = 0.0
    for index, (letters, qubits, given) in enumerate(SparsePauliOp(operator).to_sparse_list()):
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
        string = tuple(zip(map(int, qubits), letters, strict=True))
        sums[string] = sums.get(string, 0) + coefficient
        scale = max(scale, abs(coefficient))
    terms: list[Product] = []
    for string, coefficient in sums.items():
        if abs(coefficient.imag) > _ROUNDING * scale:
            name = " ".join(f"{letter}{qubit}" for qubit, letter in string) or "the identity"
            raise InvalidInputError(
                f"the observable is not Hermitian: {name} has the coefficient {coefficient}; "
                "estimate its real and imaginary parts separately"
            )
        terms += (coefficient.real * Observable.pauli(dict(string))).terms
    return Observable(tuple(terms))
