"""Cirq's gates, channels, circuits and product states, for `qf.negativity` and its kin.

The engine finds this module by the name of the package that an object comes from.
"""

import math

import cirq
import numpy as np

import quasiframe as qf
from quasiframe.network.operators import MAX_GATE_LEVELS, MAX_STATE_LEVELS
from quasiframe.runtime.arrays import Complex


def matrices_and_dimensions(thing: object) -> tuple[Complex, tuple[int, ...]]:
    """A ket or Kraus operators, and the dimension of each wire. A circuit's qubits are sorted.

    >>> round(qf.negativity(cirq.T, "pauli"), 6)
    1.414214
    """
    if isinstance(thing, cirq.ProductState):
        dimensions = (2,) * len(thing.qubits)
        _check_levels(dimensions, MAX_STATE_LEVELS)
        return np.asarray(thing.state_vector(), np.complex128), dimensions
    name = type(thing).__name__
    if not isinstance(thing, cirq.Gate | cirq.Operation | cirq.Moment | cirq.AbstractCircuit):
        raise qf.InvalidInputError(
            f"a {name} is not a state, gate or channel; pass a Cirq gate, operation or circuit"
        )
    if cirq.is_parameterized(thing):
        raise qf.InvalidInputError(
            f"the {name} has the symbols {sorted(cirq.parameter_names(thing))}; give them values "
            "with cirq.resolve_parameters"
        )
    if isinstance(thing, cirq.Gate):
        _check_levels(cirq.qid_shape(thing))
        thing = thing.on(*cirq.LineQid.for_gate(thing))
    circuit = cirq.Circuit(thing)
    qubits = thing.qubits if isinstance(thing, cirq.Operation) else sorted(circuit.all_qubits())
    _check_levels(dimensions := cirq.qid_shape(qubits))
    levels = math.prod(dimensions)
    kraus = np.eye(levels, dtype=np.complex128)[None]
    for operation in cirq.decompose(circuit, keep=_has_matrices, on_stuck_raise=None):
        factors = _kraus(operation)
        if not factors:
            raise qf.UnsupportedError(
                f"{operation} has no Kraus operators; pass a gate or channel that has, or plan "
                "the whole circuit with qf.plan"
            )
        axes = [1 + qubits.index(qubit) for qubit in operation.qubits]
        shape, stack = 2 * cirq.qid_shape(operation), kraus.reshape(-1, *dimensions, levels)
        products = [cirq.targeted_left_multiply(k.reshape(shape), stack, axes) for k in factors]
        kraus = np.reshape(products, (-1, levels, levels))
        if len(kraus) > levels**2:
            # The triangular factor of the stacked operators gives the same channel with fewer.
            factor = np.asarray(np.linalg.qr(kraus.reshape(len(kraus), -1), mode="r"))
            kraus = factor.reshape(-1, levels, levels)
    return kraus, dimensions


def _kraus(operation: cirq.Operation) -> tuple[np.ndarray, ...]:
    # Cirq's default tolerance would drop weak noise from a channel that only applies itself.
    return cirq.kraus(operation, (), atol=1e-13)


def _has_matrices(operation: cirq.Operation) -> bool:
    return not isinstance(operation.untagged, cirq.CircuitOperation) and bool(_kraus(operation))


def _check_levels(dimensions: tuple[int, ...], limit: int = MAX_GATE_LEVELS) -> None:
    if not dimensions:
        raise qf.InvalidInputError("the Cirq object acts on no qubits; pass one that does")
    if math.prod(dimensions) > limit:
        raise qf.UnsupportedError(
            f"the Cirq object has {math.prod(dimensions):,} levels, and the limit is {limit:,}; "
            "for a wide circuit, use qf.plan"
        )
