"""Qiskit circuits as quasiframe circuits."""

from collections.abc import Callable, Hashable, Mapping, Sequence

from qiskit.circuit import Clbit, QuantumCircuit
from qiskit.exceptions import QiskitError

from quasiframe import Circuit, InvalidInputError, UnsupportedError
from quasiframe_qiskit import limits
from quasiframe_qiskit.builder import Builder, Scope
from quasiframe_qiskit.counts import records_of
from quasiframe_qiskit.device import checked_noise
from quasiframe_qiskit.length import Lengths
from quasiframe_qiskit.noise import Noise

_FAILURES = (QiskitError, ArithmeticError, TypeError, ValueError)


def from_qiskit(circuit: QuantumCircuit, noise: object = None) -> Circuit:
    """The circuit on wires 0, 1, …, numbered as Qiskit numbers its qubits.

    Each classical register is a record under its name, whose digit i is bit i. A bit in no
    register is a record of its own, named "clbit" and its index. `noise` is an Aer `NoiseModel`
    or a `BackendV2`, whose gate errors, readout errors and relaxation in delays are added.

    >>> bell = QuantumCircuit(2, 2)
    >>> _ = bell.h(0), bell.cx(0, 1), bell.measure([0, 1], [0, 1])
    >>> converted = from_qiskit(bell)
    >>> converted, converted.keys
    (<Circuit: 2 wires, 4 operations>, ('c',))
    """
    if not isinstance(circuit, QuantumCircuit):
        raise InvalidInputError(
            f"the circuit is a {type(circuit).__name__}; pass a qiskit.QuantumCircuit"
        )
    labels, locate = range(circuit.num_qubits), "instruction {}".format
    return convert(circuit, labels, records_of(circuit), locate, checked_noise(noise))


def convert(
    source: QuantumCircuit,
    labels: Sequence[Hashable],
    records: Mapping[str, Sequence[Clbit]],
    locate: Callable[[int], str],
    noise: Noise | None = None,
) -> Circuit:
    """Convert, with a label for each qubit. `locate` says where an instruction was written."""
    lengths, total = Lengths(), 0
    for index, instruction in enumerate(source.data):
        try:
            total += 1 if instruction.is_standard_gate() else lengths.of(instruction.operation)
        except _FAILURES as error:
            raise _located(error, f"{locate(index)} ({instruction.name})") from None
        if total > limits.MAX_OPERATIONS:
            limits.check_length(total, f"{locate(index)} ({instruction.name})")
    builder = Builder(labels, records)
    wires = {qubit: index for index, qubit in enumerate(source.qubits)}
    for index, instruction in enumerate(source.data):
        qubits = [wires[qubit] for qubit in instruction.qubits]
        scope = Scope(qubits, instruction.clbits, None, {}, noise)
        try:
            builder.add(instruction.operation, scope, lambda bit: bit)
        except _FAILURES as error:
            raise _located(error, f"{locate(index)} ({instruction.name})") from None
    return builder.circuit


def _located(error: Exception, place: str) -> Exception:
    kind = UnsupportedError if isinstance(error, UnsupportedError) else InvalidInputError
    return kind(f"{place}: {error.message if isinstance(error, QiskitError) else error}")
