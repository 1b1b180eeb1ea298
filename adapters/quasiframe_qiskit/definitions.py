"""What a Qiskit operation is made of. Operations are told apart by type, never by name."""

from collections.abc import Sequence
from typing import NamedTuple

from qiskit.circuit import (
    AnnotatedOperation,
    ControlledGate,
    ControlModifier,
    Gate,
    Operation,
    ParameterExpression,
    QuantumCircuit,
)
from qiskit.circuit.library import MCMTGate, PermutationGate, UGate
from qiskit.quantum_info import Clifford
from qiskit.synthesis import synth_permutation_basic

from quasiframe import UnsupportedError
from quasiframe_qiskit.pieces import MAX_WIDTH


class Modified(NamedTuple):
    """A gate under Qiskit's control, inverse and power modifiers, the innermost first."""

    base: Operation
    modifiers: Sequence[object]


def template(operation: Operation) -> object | None:
    """An object shared by all the calls of one gate that an OpenQASM 2 program defines."""
    # Qiskit's OpenQASM 2 reader gives each definition one table of the gates before it.
    return getattr(operation, "_gates", None) or None


def is_from_openqasm(operation: Operation) -> bool:
    # A copy of an OpenQASM 2 gate has no template, but still has the attribute that held it.
    return hasattr(operation, "_gates")


def has_matrix(operation: Operation) -> bool:
    """Whether the operation states its own matrix, rather than multiplying out a definition."""
    if not isinstance(operation, Gate) or is_from_openqasm(operation):
        return False
    return hasattr(operation, "__array__") or type(operation).to_matrix is not Gate.to_matrix


def is_narrow(operation: Operation) -> bool:
    """Whether the operation is one piece, with its own matrix."""
    return has_matrix(operation) and operation.num_qubits <= MAX_WIDTH


def has_definition(operation: Operation) -> bool:
    return isinstance(operation, Clifford) or getattr(operation, "definition", None) is not None


def as_modified(operation: Operation) -> Modified | None:
    if isinstance(operation, AnnotatedOperation):
        return Modified(operation.base_op, operation.modifiers)
    if type(operation) not in (ControlledGate, MCMTGate):
        return None
    # Qiskit defines such a gate from the name of its base and from rounded syntheses, so the
    # base is the better source. Binding parameters, though, leaves the base's definition stale.
    base, controls = operation.base_gate, operation.num_ctrl_qubits
    if base.params and not has_matrix(base) and _is_stale(base):
        return None
    if isinstance(base, UGate) and len(base.params) == 4:
        # A controlled CUGate keeps its phase as a fourth parameter of its base.
        check_bound(base)
        *angles, gamma = map(float, base.params)
        base = _gate("u", [(UGate(*angles), [0])], 1, gamma)
    if isinstance(operation, MCMTGate):
        targets = operation.num_target_qubits
        base = _gate(base.name, [(base, [target]) for target in range(targets)], targets)
    if base.num_qubits + controls != operation.num_qubits:
        return None
    return Modified(base, [ControlModifier(controls, operation.ctrl_state)])


def _is_stale(gate: Gate) -> bool:
    # Gates that hold amplitudes or matrices have no free parameters, and are costly to define.
    if not all(isinstance(value, int | float | ParameterExpression) for value in gate.params):
        return False
    return not has_definition(gate) or bool(gate.definition.parameters)


def _gate(name: str, steps: list[tuple[Gate, list[int]]], width: int, phase: float = 0) -> Gate:
    gate = Gate(name, width, [])
    gate.definition = QuantumCircuit(width, global_phase=phase)
    for step in steps:
        gate.definition.append(*step)
    return gate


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


def expand(operation: Operation) -> QuantumCircuit:
    """The circuit that defines the operation."""
    if isinstance(operation, Clifford):
        return operation.to_circuit()
    if isinstance(operation, PermutationGate):
        return synth_permutation_basic(operation.pattern)
    definition = getattr(operation, "definition", None)
    if definition is None:
        raise UnsupportedError(
            f"{operation.name} is opaque: it has neither a matrix nor a definition; "
            "define it, remove it, or transpile it away"
        )
    if template(operation):
        # Kept, the definitions would hold the whole unrolled program in memory.
        operation.definition = None
    return definition
