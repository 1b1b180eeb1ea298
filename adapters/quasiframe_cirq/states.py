"""Cirq's ways to give an initial state, as one state for each wire."""

import math
import numbers
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import cirq
import numpy as np

import quasiframe as qf
from quasiframe.circuit.checks import TOLERANCE, complex_array
from quasiframe.runtime.arrays import Complex

_PLACE = "initial_state"


class _Product(NamedTuple):
    """A state for each wire, and a bound on the trace norm of the given state minus theirs."""

    factors: Sequence[object]
    distance: float = 0.0


def named_states(state: object) -> Mapping[Any, Any] | None:
    """The state of each qubit, if the initial state names its qubits."""
    if isinstance(state, cirq.ProductState):
        return state.states
    return state if isinstance(state, Mapping) else None


def prepare(circuit: qf.Circuit, order: Sequence[cirq.Qid], state: object) -> None:
    states = named_states(state)
    if states is None:
        product = _factored(state, cirq.qid_shape(order))
        states = dict(zip(order, product.factors, strict=True))
        circuit.add_error(product.distance, "factoring the initial state")
    for qubit, factor in states.items():
        # Cirq's named states, such as KET_PLUS, have no public base class.
        circuit.prepare(qubit, factor.state_vector() if hasattr(factor, "state_vector") else factor)


def _factored(state: object, shape: tuple[int, ...]) -> _Product:
    levels = math.prod(shape)
    if isinstance(state, numbers.Integral):
        if not 0 <= int(state) < levels:
            raise qf.InvalidInputError(
                f"{_PLACE}: {state} is not a basis state of {len(shape)} wire(s); "
                "use a smaller nonnegative integer, or add wires with qubits="
            )
        return _Product(cirq.big_endian_int_to_digits(int(state), base=shape))
    given: Any = state.data if isinstance(state, cirq.QuantumState) else state
    array = complex_array(given, _PLACE)
    if array.shape == (len(shape),) and np.asarray(given).dtype.kind in "biu":
        return _Product([int(level) for level in given])
    if array.shape in ((levels,), shape):
        return _vector_factors(array.reshape(shape))
    if array.shape in ((levels, levels), shape + shape):
        return _density_factors(array.reshape(levels, levels), shape)
    raise qf.InvalidInputError(
        f"{_PLACE}: the shape {array.shape} does not fit {len(shape)} wire(s); pass an integer, "
        "one digit for each wire, a mapping from qubits to states, or a whole state"
    )


def _vector_factors(tensor: Complex) -> _Product:
    _check_normalized(float(np.vdot(tensor, tensor).real))
    # In a product, every line through a nonzero entry is a multiple of that wire's factor.
    peak: tuple[Any, ...] = np.unravel_index(np.abs(tensor).argmax(), tensor.shape)
    lines = [tensor[(*peak[:axis], slice(None), *peak[axis + 1 :])] for axis in range(tensor.ndim)]
    factors = [line / np.linalg.norm(line) for line in lines]
    product = cirq.kron(*factors, shape_len=1)
    # Pure states at an angle θ are 2 sin θ apart, and sin θ is the norm of the orthogonal part.
    orthogonal = _checked_residual(tensor.ravel() - np.vdot(product, tensor) * product)
    return _Product(factors, 2 * orthogonal / float(np.linalg.norm(tensor)))


def _density_factors(matrix: Complex, shape: tuple[int, ...]) -> _Product:
    trace = float(matrix.trace().real)
    _check_normalized(trace)
    tensor = matrix.reshape(shape + shape) / trace
    factors = [cirq.partial_trace(tensor, [axis]) for axis in range(len(shape))]
    # The trace norm is at most √rank times the Frobenius norm.
    residual = _checked_residual(matrix / trace - cirq.kron(*factors))
    return _Product(factors, math.sqrt(len(matrix)) * residual)


def _check_normalized(total: float) -> None:
    if not abs(total - 1) <= TOLERANCE:
        raise qf.InvalidInputError(f"{_PLACE}: its probabilities sum to {total:.6g}; normalize it")


def _checked_residual(difference: Complex) -> float:
    if (norm := float(np.linalg.norm(difference))) > TOLERANCE:
        raise qf.UnsupportedError(
            f"{_PLACE}: the state is entangled or correlated; "
            "start from a product state, and prepare this one with gates"
        )
    return norm
