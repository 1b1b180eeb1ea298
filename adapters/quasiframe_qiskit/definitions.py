"""What a Qiskit operation is made of. Operations are told apart by type, never by name."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from qiskit.circuit import (
    AnnotatedOperation,
    ControlledGate,
    ControlModifier,
    Gate,
    Operation,
    ParameterExpression,
    QuantumCircuit,
)
from qiskit.circuit.library import PauliEvolutionGate, PermutationGate, UnitaryGate
from qiskit.quantum_info import Clifford, Operator, SparsePauliOp
from qiskit.synthesis import LieTrotter, SuzukiTrotter, synth_permutation_basic

from quasiframe import UnsupportedError

MAX_WIDTH = 3
"""Gates on more qubits than this are decomposed."""

MAX_DENSE_WIDTH = 5
"""The widest matrix that is kept whole when it has no exact decomposition."""

MAX_SYNTHESIZED_WIDTH = 7
_SYNTHESIS_ERROR = 1e-11


class ProgramGate(Gate):  # type: ignore[misc]
    """A call of a gate that an OpenQASM 3 program defines. Its body is built on demand."""

    def __init__(
        self, name: str, width: int, angles: Sequence[float], build: Callable[..., QuantumCircuit]
    ) -> None:
        super().__init__(name, width, list(angles))
        self.build = build

    def _define(self) -> None:
        self.definition = self.build(*self.params)


class Modified(NamedTuple):
    """A gate under Qiskit's control, inverse and power modifiers, the innermost first."""

    base: Operation
    modifiers: Sequence[object]


def template(operation: Operation) -> object | None:
    """An object shared by all the calls of one gate that an OpenQASM program defines."""
    if isinstance(operation, ProgramGate):
        return operation.build
    # Qiskit's OpenQASM 2 reader gives each definition one table of the gates before it.
    return getattr(operation, "_gates", None) or None


def has_matrix(operation: Operation) -> bool:
    """Whether the operation states its own matrix, rather than multiplying out a definition."""
    # A copy of an OpenQASM 2 gate has no template, but still has the attribute that held it.
    if not isinstance(operation, Gate) or template(operation) or hasattr(operation, "_gates"):
        return False
    return hasattr(operation, "__array__") or type(operation).to_matrix is not Gate.to_matrix


def has_definition(operation: Operation) -> bool:
    return isinstance(operation, Clifford) or getattr(operation, "definition", None) is not None


def as_modified(operation: Operation) -> Modified | None:
    if isinstance(operation, AnnotatedOperation):
        return Modified(operation.base_op, operation.modifiers)
    if type(operation) is not ControlledGate:
        return None
    # Qiskit defines such a gate from the name of its base and from rounded syntheses, so the
    # base is the better source. Binding parameters, though, leaves the base's definition stale.
    base, controls = operation.base_gate, operation.num_ctrl_qubits
    if base.num_qubits + controls == operation.num_qubits and (has_matrix(base) or not base.params):
        return Modified(base, [ControlModifier(controls, operation.ctrl_state)])
    return None


def check_bound(operation: Operation) -> None:
    names = {
        parameter.name
        for value in getattr(operation, "params", ())
        if isinstance(value, ParameterExpression)
        for parameter in value.parameters
    }
    if names:
        raise UnsupportedError(
            f"the parameter {', '.join(sorted(names))} is unbound; "
            "give it a value with assign_parameters"
        )


def expand(operation: Operation) -> QuantumCircuit | None:
    """A circuit equal to the operation, or None if the operation's own matrix is to be used."""
    if isinstance(operation, Clifford):
        return operation.to_circuit()
    if has_matrix(operation) and operation.num_qubits <= MAX_WIDTH:
        return None
    if isinstance(operation, PermutationGate):
        return synth_permutation_basic(operation.pattern)
    if isinstance(operation, PauliEvolutionGate):
        _check_exact_evolution(operation)
    definition = None
    if not isinstance(operation, UnitaryGate):
        definition = getattr(operation, "definition", None)
    if definition is None:
        if has_matrix(operation):
            return _synthesized(operation)
        raise UnsupportedError(
            f"{operation.name} is opaque: it has neither a matrix nor a definition; "
            "define it, or remove it"
        )
    if template(operation):
        # Kept, the definitions would hold the whole unrolled program in memory.
        operation.definition = None
    return definition


def _check_exact_evolution(gate: PauliEvolutionGate) -> None:
    given = gate.operator if isinstance(gate.operator, list) else [gate.operator]
    parts = [
        part if isinstance(part, SparsePauliOp) else SparsePauliOp.from_sparse_observable(part)
        for part in given
    ]
    paulis = SparsePauliOp.sum(parts).paulis
    commuting = all(paulis.commutes(pauli).all() for pauli in paulis)
    if not (commuting and isinstance(gate.synthesis, LieTrotter | SuzukiTrotter)):
        raise UnsupportedError(
            "Qiskit only approximates this evolution with a product formula; "
            "call decompose() on the circuit to accept that formula"
        )


def _synthesized(gate: Gate) -> QuantumCircuit | None:
    width = gate.num_qubits
    if width <= MAX_SYNTHESIZED_WIDTH:
        check_bound(gate)
        matrix = gate.to_matrix()
        circuit = UnitaryGate(matrix, check_input=False).definition
        # Qiskit's synthesis rounds blocks that are close to simpler ones.
        if np.abs(Operator(circuit).data - matrix).max() <= _SYNTHESIS_ERROR:
            return circuit
    if width <= MAX_DENSE_WIDTH:
        return None
    raise UnsupportedError(
        f"a matrix on {width} qubits cannot be decomposed accurately; write it as smaller gates"
    )
