"""The pragmas in which Amazon Braket writes noise and matrices."""

import math
import re
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from quasiframe import Circuit, InvalidInputError, UnsupportedError, gates
from quasiframe.runtime.arrays import Complex
from quasiframe_qiskit import limits
from quasiframe_qiskit.builder import add_pieces
from quasiframe_qiskit.channels import MAX_DENSE_WIDTH
from quasiframe_qiskit.qasm.expressions import Expressions, check_count
from quasiframe_qiskit.qasm.library import from_matrix
from quasiframe_qiskit.qasm.source import Source
from quasiframe_qiskit.qasm.state import Row, State, Symbol
from quasiframe_qiskit.qasm.syntax import fragment
from quasiframe_qiskit.unitaries import pieces

CONTROLLED_U = (
    "this looks like a program from Braket, whose U(θ, φ, λ) lacks the factor exp(iθ/2) that it "
    "has in OpenQASM 3 and here, which matters under a control; write u for Braket's U"
)

_PREAMBLE = re.compile(r"bit\[[0-9]+\] b;\nqubit\[[0-9]+\] q;\n|pragma braket\b")
_NO_EFFECT = re.compile(r"braket\s+(verbatim|result)\b")
_OPERATION = re.compile(r"braket\s+(?:noise\s+)?(\w+)\s*\((.*)\)([^()]+)")


def _pauli_noise(labels: Sequence[str], chances: Sequence[float]) -> list[Complex]:
    rest = 1 - math.fsum(chances)
    if rest < 0:
        raise InvalidInputError("the probabilities of the noise add up to more than 1")
    identity = np.ones((1, 1), np.complex128)
    kraus = []
    for label, chance in zip(["I" * len(labels[0]), *labels], [rest, *chances], strict=True):
        matrix = identity
        for letter in label:
            matrix = np.asarray(np.kron(matrix, gates.PAULIS[letter]), np.complex128)
        kraus.append(math.sqrt(chance) * matrix)
    return kraus


def _evenly(*labels: str) -> tuple[int, Callable[..., Any]]:
    return 1, lambda chance: _pauli_noise(labels, [chance / len(labels)] * len(labels))


def _thermal(decay: float, cold: float) -> Complex:
    down = gates.amplitude_damp(decay)
    return np.concatenate([math.sqrt(cold) * down, math.sqrt(1 - cold) * down[:, ::-1, ::-1]])


# The number of probabilities that each channel takes, and its Kraus operators.
_CHANNELS: dict[str, tuple[int, Callable[..., Any]]] = {
    "bit_flip": _evenly("X"),
    "phase_flip": _evenly("Z"),
    "depolarizing": _evenly(*"XYZ"),
    "two_qubit_dephasing": _evenly("IZ", "ZI", "ZZ"),
    "two_qubit_depolarizing": _evenly(*[a + b for a in "IXYZ" for b in "IXYZ"][1:]),
    "pauli_channel": (3, lambda *chances: _pauli_noise("XYZ", chances)),
    "amplitude_damping": (1, gates.amplitude_damp),
    "generalized_amplitude_damping": (2, _thermal),
    "phase_damping": (1, lambda loss: np.sqrt([np.diag([1, 1 - loss]), np.diag([0, loss])])),
}


def is_braket(source: Source) -> bool:
    """Braket includes no library, and always gives its registers the same names."""
    return not source.libraries and _PREAMBLE.search(source.text) is not None


def apply_pragma(command: str, state: State, expressions: Expressions) -> None:
    if _NO_EFFECT.match(command):
        return
    found = _OPERATION.fullmatch(command.strip())
    if not found or found[1] not in ("unitary", "kraus", *_CHANNELS):
        raise UnsupportedError(
            "this pragma may change what the program means, and only Braket's unitary, noise, "
            "verbatim and result are known; remove it"
        )
    name, listed = found[1], found[2].replace("[", "{").replace("]", "}")
    declaration, barrier = fragment(f"array[float, 1] a = {{{listed}}}; barrier {found[3]};", 2)
    arguments = _numbers(expressions.symbol(declaration.init_expression), expressions)
    operands = [expressions.qubits(operand) for operand in barrier.qubits]
    qubits = [
        q for operand in operands for q in (operand if isinstance(operand, list) else [operand])
    ]
    state.spend(operations=1)
    if state.trial:
        return
    wires = [state.labels[qubit] for qubit in qubits]
    if name in _CHANNELS:
        count, kraus = _CHANNELS[name]
        check_count(name, "parameter", count, len(arguments))
        if not all(isinstance(chance, int | float) and 0 <= chance <= 1 for chance in arguments):
            raise InvalidInputError(f"{name} takes probabilities; use numbers from 0 to 1")
        arguments = kraus(*arguments)
    if name != "unitary":
        if len(wires) > MAX_DENSE_WIDTH:
            raise UnsupportedError(f"noise acts on at most {MAX_DENSE_WIDTH} qubits; split it")
        state.circuit.channel(arguments, *wires, name=name)
        return
    check_count(name, "matrix argument", 1, len(arguments))
    limits.check_matrix(len(wires))
    # The matrix is checked whole, before it may be decomposed.
    Circuit(wires).gate(arguments[0], *wires, name=name)
    gate = from_matrix(np.array(arguments[0], np.complex128))
    add_pieces(state.circuit, pieces(gate, qubits), state.labels, None)


def _numbers(symbol: Symbol, expressions: Expressions) -> Any:
    if isinstance(symbol, Row) and symbol.kind == "array":
        return [_numbers(item, expressions) for item in symbol.items]
    return expressions.read(symbol).number()
