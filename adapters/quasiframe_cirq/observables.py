"""Cirq's Pauli observables."""

import cmath

import cirq

import quasiframe as qf

_ROUNDING = 1e-12
_MATRICES = {cirq.X: qf.gates.X, cirq.Y: qf.gates.Y, cirq.Z: qf.gates.Z}


def observable_from_cirq(observable: cirq.PauliSumLike | cirq.Operation) -> qf.Observable:
    """Convert a Hermitian `cirq.PauliSum`, `cirq.PauliString` or one-qubit Pauli operation.

    >>> a, b = cirq.LineQubit.range(2)
    >>> observable_from_cirq(0.5 * cirq.X(a) * cirq.Z(b) - cirq.Y(a))
    <Observable of 2 terms>
    """
    strings = _strings(observable)
    coefficients = [_coefficient(string) for string in strings]
    scale = max(map(abs, coefficients), default=0.0)
    for string, coefficient in zip(strings, coefficients, strict=True):
        if abs(coefficient.imag) > _ROUNDING * scale:
            raise qf.InvalidInputError(
                f"the observable is not Hermitian: its term {string} has a complex coefficient; "
                "estimate the real and imaginary parts separately"
            )
    return qf.Observable(
        tuple(
            (coefficient.real, {qubit: _MATRICES[pauli] for qubit, pauli in string.items()})
            for string, coefficient in zip(strings, coefficients, strict=True)
        )
    )


def _strings(observable: cirq.PauliSumLike | cirq.Operation) -> list[cirq.PauliString[cirq.Qid]]:
    if isinstance(observable, cirq.PauliSum):
        return list(observable)
    if isinstance(observable, cirq.PauliString):
        return [observable]
    try:
        if isinstance(observable, cirq.Operation | int | float | complex):
            return [cirq.PauliString(observable)]
    except TypeError:
        pass
    raise qf.InvalidInputError(
        f"the observable, a {type(observable).__name__}, is not made of Paulis on qubits; pass a "
        "cirq.PauliSum, a cirq.PauliString or an operation such as cirq.Z(qubit)"
    )


def _coefficient(string: cirq.PauliString[cirq.Qid]) -> complex:
    if names := cirq.parameter_names(string):
        raise qf.UnsupportedError(
            f"the observable has the unresolved symbol {', '.join(sorted(names))}; "
            "apply cirq.resolve_parameters to it"
        )
    coefficient = complex(string.coefficient)
    if not cmath.isfinite(coefficient):
        raise qf.InvalidInputError(
            f"the observable has the coefficient {coefficient}; use finite numbers"
        )
    return coefficient
