"""Aer's errors, read from their own terms, since the Kraus form that Aer gives is truncated.

Aer is never imported here: whoever holds one of its objects has imported it already.
"""

import math
import sys
from collections.abc import Hashable, Iterator, Sequence
from typing import Any

import numpy as np
from qiskit.circuit import Barrier, Delay, Gate, Operation, QuantumCircuit, Reset, library
from qiskit.quantum_info import PauliList

from quasiframe import InvalidInputError, UnsupportedError, gates
from quasiframe.circuit.checks import TOLERANCE, complex_array
from quasiframe.runtime.arrays import Complex
from quasiframe_qiskit import channels, definitions, unitaries
from quasiframe_qiskit.channels import MAX_DENSE_WIDTH, Channel, Step
from quasiframe_qiskit.pieces import MAX_WIDTH

_RESET = np.array([[[1, 0], [0, 0]], [[0, 1], [0, 0]]], np.complex128)
_PAULI_GATES = {"id": 0, "x": 1, "z": 2, "y": 3}
_TO_DIGITS = str.maketrans("IXZY", "0123")


def is_instance(thing: object, name: str) -> bool:
    """Whether the object belongs to the class of this name in `qiskit_aer.noise`."""
    return isinstance(thing, getattr(sys.modules.get("qiskit_aer.noise"), name, ()))


def error_in(operation: Operation) -> Any:
    """The error that an instruction holds, or None. Aer has no public way to ask for it."""
    return getattr(operation, "_quantum_error", None)


def is_save(operation: Operation) -> bool:
    """The class of a `save_*` instruction does not survive a QPY file, but its name does."""
    return (
        operation.name.startswith("save_")
        and not isinstance(operation, Gate)
        and not definitions.has_definition(operation)
    )


def holds_matrices(operation: Operation, name: str) -> bool:
    """Channels and readout errors have no class: they are bare instructions that hold arrays."""
    return (
        operation.name == name
        and not definitions.has_definition(operation)
        and bool(operation.params)
        and all(isinstance(matrix, np.ndarray) for matrix in operation.params)
    )


def kraus_of(operation: Operation) -> Complex:
    if operation.num_qubits > MAX_DENSE_WIDTH:
        raise UnsupportedError(
            f"a channel on {operation.num_qubits} qubits is over the limit of "
            f"{MAX_DENSE_WIDTH}; write it as smaller channels"
        )
    kraus, levels = complex_array(operation.params, "the channel"), 1 << operation.num_qubits
    if kraus.shape[1:] != (levels, levels):
        raise InvalidInputError(
            f"the Kraus operators have shape {kraus.shape}; "
            f"these qubits need a list of ({levels}, {levels}) matrices"
        )
    return kraus


class Errors:
    """Converts each distinct error once."""

    def __init__(self) -> None:
        self._known: dict[int, tuple[object, list[Step]]] = {}
        self._embedded: dict[Hashable, Complex] = {}

    def steps(self, error: Any) -> list[Step]:
        # Each entry keeps its error alive, so that no other can take the same id.
        if id(error) not in self._known:
            self._known[id(error)] = error, self._converted(error)
        return self._known[id(error)][1]

    def _converted(self, error: Any) -> list[Step]:
        if is_instance(error, "PauliLindbladError"):
            rates = _nonnegative(error.rates, "rate")
            return channels.pauli_lindblad(zip(_strings(error.generators), rates, strict=True))
        if is_instance(error, "PauliError"):
            return _pauli_channel(_strings(error.paulis), error.probabilities)
        if not is_instance(error, "QuantumError"):
            raise UnsupportedError(
                f"the error is a {type(error).__name__}; "
                "use a QuantumError, a PauliError or a PauliLindbladError"
            )
        width = error.num_qubits
        if width > MAX_WIDTH:
            strings = [_as_string(circuit) for circuit in error.circuits]
            if None not in strings:
                return _pauli_channel([string or 0 for string in strings], error.probabilities)
        branches = [list(self._parts(circuit, range(width))) for circuit in error.circuits]
        if width > MAX_DENSE_WIDTH:
            return [channels.Mixture(error.probabilities, [_charged(parts) for parts in branches])]
        kraus = [
            math.sqrt(chance) * self._multiplied(parts, width)
            for chance, parts in zip(error.probabilities, branches, strict=True)
        ]
        whole = channels.compressed(np.concatenate(kraus))
        channel = channels.from_kraus("error", whole, range(width))
        distance = max(sum(part.distance for part in parts) for parts in branches)
        return [channel._replace(distance=channel.distance + distance)]

    def _parts(self, circuit: QuantumCircuit, qubits: Sequence[int]) -> Iterator[Channel]:
        """The operations in one alternative of an error."""
        outer = dict(zip(circuit.qubits, qubits, strict=True))
        for instruction in circuit.data:
            on = tuple([outer[qubit] for qubit in instruction.qubits])
            if instruction.is_standard_gate() and (matrix := instruction.matrix) is not None:
                yield Channel("error", matrix[None], on)
                continue
            operation = instruction.operation
            if isinstance(operation, Reset):
                yield Channel("error", _RESET, on)
            elif isinstance(operation, library.PauliGate):
                for qubit, letter in zip(on, reversed(operation.params[0]), strict=True):
                    yield Channel("error", gates.PAULIS[letter][None], (qubit,))
            elif holds_matrices(operation, "kraus") or (
                # Qiskit writes a channel that it has truncated to one operator as a gate.
                isinstance(operation, library.UnitaryGate) and len(on) <= MAX_DENSE_WIDTH
            ):
                yield Channel("error", kraus_of(operation), on)
            elif unitaries.is_unitary(operation):
                for piece in unitaries.pieces(operation, on):
                    yield Channel("error", piece.matrix[None], piece.qubits, 2 * piece.error)
            elif error_in(operation) is not None:
                yield from self._nested(error_in(operation), on)
            elif not isinstance(operation, Barrier | Delay):
                yield from self._parts(definitions.expand(operation), on)

    def _nested(self, error: Any, qubits: Sequence[int]) -> Iterator[Channel]:
        for step in self.steps(error):
            if not isinstance(step, Channel):
                raise UnsupportedError(
                    "a wide error inside another error is not supported; append it by itself"
                )
            yield step._replace(qubits=tuple(qubits[qubit] for qubit in step.qubits))

    def _multiplied(self, parts: Sequence[Channel], width: int) -> Complex:
        kraus = np.eye(1 << width, dtype=np.complex128)[None]
        for part in parts:
            key = (part.kraus.tobytes(), part.qubits, width)
            if key not in self._embedded:
                self._embedded[key] = channels.embedded(part.kraus, part.qubits, width)
            kraus = channels.composed(kraus, self._embedded[key])
        return kraus


def _charged(parts: Sequence[Channel]) -> list[Step]:
    checked = [channels.from_kraus(part.name, part.kraus, part.qubits) for part in parts]
    return [
        new._replace(distance=new.distance + old.distance)
        for new, old in zip(checked, parts, strict=True)
    ]


def _strings(paulis: PauliList) -> list[int]:
    bits = np.stack([paulis.x, paulis.z], axis=2).reshape(len(paulis), -1)
    return [int.from_bytes(row, "little") for row in np.packbits(bits, 1, bitorder="little")]


def _as_string(circuit: QuantumCircuit) -> int | None:
    string = 0
    for instruction in circuit.data:
        if instruction.is_standard_gate() and instruction.name in _PAULI_GATES:
            letters = [_PAULI_GATES[instruction.name]]
        elif isinstance(instruction.operation, library.PauliGate):
            letters = list(map(int, reversed(instruction.params[0].translate(_TO_DIGITS))))
        else:
            return None
        for qubit, letter in zip(instruction.qubits, letters, strict=True):
            string ^= letter << 2 * circuit.find_bit(qubit).index
    return string


def _nonnegative(values: Sequence[float], kind: str) -> list[float]:
    for index, value in enumerate(values):
        if not 0 <= value < math.inf:
            raise InvalidInputError(
                f"term {index} of the error has the {kind} {value}, so it is not a channel; "
                f"use a {kind} of 0 or more"
            )
    return list(map(float, values))


def _pauli_channel(strings: Sequence[int], probabilities: Sequence[float]) -> list[Step]:
    # Sums of probabilities, as in a simplified error, can fall a rounding below 0.
    given = _nonnegative([0.0 if -1e-15 < p < 0 else p for p in probabilities], "probability")
    total = math.fsum(given)
    if abs(total - 1) > TOLERANCE:
        raise InvalidInputError(f"the error's probabilities sum to {total:.6g}; normalize them")
    chances: dict[int, float] = {}
    for string, chance in zip(strings, given, strict=True):
        chances[string] = chances.get(string, 0.0) + chance / total
    # Aer's simplify() drops rare strings, whose weight is then missing from the total.
    missing = 2 * abs(total - 1) if abs(total - 1) > 1e-15 else 0.0
    charge = Channel("error", np.ones((1, 1, 1), np.complex128), (), missing)
    return [*channels.pauli_channel(chances), charge]
