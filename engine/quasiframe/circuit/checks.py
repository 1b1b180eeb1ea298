"""Checks on the matrices that users supply.

A matrix within `TOLERANCE` of a valid one (complex64 rounding is) stands for the valid one
that it is repaired to: the light cone and the proved intervals rely on trace preservation.
"""

import math
import numbers
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from quasiframe.errors import InvalidInputError, warn_of_input
from quasiframe.runtime.arrays import Complex, Real

TOLERANCE = 2e-6
_ROUNDING = 1e-15
_USUAL_NEWTON_STEPS = 2
_MAX_NEWTON_STEPS = 5


def is_integer(value: object) -> bool:
    return isinstance(value, numbers.Integral | np.bool_)


def checked_level(level: object, dimension: int, place: str) -> int:
    if not isinstance(level, numbers.Integral | np.bool_) or not 0 <= int(level) < dimension:
        raise InvalidInputError(
            f"{place}: level {level!r} is out of range; use an integer from 0 to {dimension - 1}"
        )
    return int(level)


def complex_array(values: ArrayLike, place: str) -> Complex:
    """A finite complex128 copy of `values`."""
    try:
        array = np.array(values, dtype=np.complex128, order="C")
    except (TypeError, ValueError, OverflowError) as error:
        raise InvalidInputError(
            f"{place}: not a rectangular array of numbers ({error}); pass a numeric matrix"
        ) from None
    if not np.isfinite(array).all():
        raise InvalidInputError(f"{place}: an entry is NaN or infinite; pass finite numbers")
    return array


def matrices_on_wires(values: ArrayLike, place: str, dimensions: Sequence[int] | None) -> Complex:
    """`complex_array`, but minding the objects of Qiskit's that would be misread as arrays.

    Its channels are refused, and what depends on the order of the wires gets a warning. Without
    `dimensions`, the wires are an object's own qubits.
    """
    for thing in values if isinstance(values, list | tuple) else [values]:
        kinds = {
            kind.__name__ for kind in type(thing).__mro__ if str(kind.__module__)[:7] == "qiskit."
        }
        if "QuantumChannel" in kinds:
            raise InvalidInputError(
                f"{place}: Qiskit's {type(thing).__name__} is a channel, and not its matrices; "
                "append it to a Qiskit circuit, and use quasiframe_qiskit.from_qiskit"
            )
        if kinds:
            array = complex_array(thing, place)
            own = dimensions or (2,) * (getattr(thing, "num_qubits", None) or 1)
            fits = array.shape == (math.prod(own),) * 2
            if fits and not np.array_equal(array, with_reversed_wires(array, own[::-1])):
                warn_of_input(
                    f"{place}: Qiskit's {type(thing).__name__} is little-endian, and matrices here "
                    "are big-endian; pass Operator(x).reverse_qargs().data to have qubit 0 on the "
                    "first wire, or Operator(x).data to have it on the last"
                )
    return complex_array(values, place)


def with_reversed_wires(array: Complex, dimensions: Sequence[int]) -> Complex:
    """A ket, a matrix or a stack of matrices on wires of these dimensions, the last one first."""
    order = np.arange(math.prod(dimensions)).reshape(dimensions).T.ravel()
    return array[order] if array.ndim == 1 else array[..., order[:, None], order]


def checked_unitary(matrix: ArrayLike, levels: int, place: str) -> Complex:
    """The gate as one Kraus operator, of shape (1, levels, levels)."""
    array = complex_array(matrix, place)
    if array.shape != (levels, levels):
        raise InvalidInputError(
            f"{place}: the matrix has shape {array.shape}; these wires need ({levels}, {levels})"
        )
    complaint = (
        "the matrix is not unitary (U†U is {:.2g} away from the identity); "
        "correct it, or add noise as Kraus operators with Circuit.channel"
    )
    return _nearest_isometry(array, place, complaint)[None]


def checked_kraus(operators: ArrayLike, levels: int, place: str) -> Complex:
    """The channel's operators, of shape (count, levels, levels)."""
    array = complex_array(operators, place)
    if array.shape[1:] != (levels, levels) or not len(array):
        raise InvalidInputError(
            f"{place}: the Kraus operators have shape {array.shape}; "
            f"these wires need a list of ({levels}, {levels}) matrices"
        )
    complaint = (
        "the channel is not trace preserving (Σ K†K is {:.2g} away from the identity); "
        "add the missing Kraus operators or rescale them"
    )
    return _nearest_isometry(array.reshape(-1, levels), place, complaint).reshape(array.shape)


def _nearest_isometry(stack: Complex, place: str, complaint: str) -> Complex:
    identity, rounding = np.eye(stack.shape[1]), _ROUNDING * stack.shape[1]
    for step in range(_MAX_NEWTON_STEPS):
        with np.errstate(all="ignore"):
            excess = stack.conj().T @ stack - identity
        defect = np.abs(excess).max()
        if not defect <= TOLERANCE:
            raise InvalidInputError(f"{place}: {complaint.format(defect)}")
        # In a wide matrix small entries add up to a large norm, which needs more steps to fall.
        usual = step >= _USUAL_NEWTON_STEPS
        if defect <= _ROUNDING or (usual and np.abs(excess).sum(axis=1).max() <= rounding):
            break
        # Newton's step toward the polar factor squares the defect and keeps a gate's sparsity.
        stack = stack - 0.5 * (stack @ excess)
    return stack


def checked_hermitian(matrix: ArrayLike, place: str) -> Complex:
    array = complex_array(matrix, place)
    if array.ndim != 2 or array.shape[0] != array.shape[1] or not array.size:
        raise InvalidInputError(f"{place}: the shape is {array.shape}; pass a square matrix")
    half = array / 2
    if np.abs(half - half.conj().T).max() > TOLERANCE * np.abs(half).max():
        raise InvalidInputError(f"{place}: the matrix is not Hermitian; make it equal its adjoint")
    return half + half.conj().T


def checked_spectrum(matrix: Complex, place: str, complaint: str) -> Complex:
    """A Hermitian matrix whose eigenvalues lie between 0 and 1."""
    values, vectors = np.linalg.eigh(matrix)
    overshoot = max(-values[0], values[-1] - 1)
    if overshoot > TOLERANCE:
        raise InvalidInputError(
            f"{place}: {complaint}: its eigenvalues run from {values[0]:.6g} to {values[-1]:.6g}; "
            "keep them between 0 and 1"
        )
    if overshoot <= _ROUNDING:
        return matrix
    return np.asarray((vectors * values.clip(0, 1)) @ vectors.conj().T)


def checked_state(state: ArrayLike, dimension: int, place: str) -> Complex:
    """The density matrix of a level, a state vector or a density matrix."""
    if np.isscalar(state):
        return projector(checked_level(state, dimension, place), dimension)
    array = complex_array(state, place)
    if array.shape == (dimension,):
        with np.errstate(all="ignore"):
            array = np.outer(array, array.conj())
    elif array.shape == (dimension, dimension):
        array = checked_hermitian(array, place)
    else:
        raise InvalidInputError(
            f"{place}: the state has shape {array.shape}; pass a level, a vector of shape "
            f"({dimension},) or a density matrix of shape ({dimension}, {dimension})"
        )
    with np.errstate(all="ignore"):
        trace = array.trace().real
    if not abs(trace - 1) <= TOLERANCE:
        raise InvalidInputError(
            f"{place}: not a state: its probabilities sum to {trace:.6g}; normalize it"
        )
    array = checked_spectrum(array, place, "not a state")
    return np.asarray(array / array.trace().real)


def checked_stochastic(matrix: ArrayLike, levels: int, place: str) -> Real:
    """A matrix whose rows are probability distributions."""
    array = complex_array(matrix, place)
    if array.shape != (levels, levels):
        raise InvalidInputError(
            f"{place}: the matrix has shape {array.shape}; these digits need ({levels}, {levels})"
        )
    rows = array.real.clip(0, 1)
    if max(np.abs(array - rows).max(), np.abs(rows.sum(axis=1) - 1).max()) > TOLERANCE:
        raise InvalidInputError(
            f"{place}: the matrix is not stochastic; make each row probabilities that sum to 1"
        )
    return np.asarray(rows / rows.sum(axis=1, keepdims=True))


def projector(level: int, dimension: int) -> Complex:
    matrix = np.zeros((dimension, dimension), np.complex128)
    matrix[level, level] = 1
    return matrix
