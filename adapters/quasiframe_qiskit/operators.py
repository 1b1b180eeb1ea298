"""Qiskit's states, gates, channels and circuits, for `qf.negativity` and its kin.

The engine finds this module by the name of the package that an object comes from.
"""

import math
from typing import Any

import numpy as np
from qiskit import QuantumCircuit
from qiskit import quantum_info as qi
from qiskit.circuit import Operation
from qiskit.exceptions import QiskitError

from quasiframe import InvalidInputError, UnsupportedError
from quasiframe.circuit.checks import TOLERANCE, with_reversed_wires
from quasiframe.network.operators import MAX_GATE_LEVELS, MAX_STATE_LEVELS
from quasiframe.runtime.arrays import Complex
from quasiframe_qiskit import channels
from quasiframe_qiskit.convert import from_qiskit

_CHANNELS = (qi.Chi, qi.Choi, qi.Kraus, qi.PTM, qi.Stinespring, qi.SuperOp)


def matrices_and_dimensions(thing: Any) -> tuple[Complex, tuple[int, ...]]:
    """A state or Kraus operators, and the dimension of each wire. Qubit 0 is the first wire.

    >>> import quasiframe as qf
    >>> round(qf.negativity(qi.Operator.from_label("T"), "pauli"), 6)
    1.414214
    """
    try:
        little, dimensions = _read(thing)
    except QiskitError as error:
        raise InvalidInputError(f"Qiskit cannot convert the object: {error.message}") from None
    return with_reversed_wires(little, dimensions[::-1]), dimensions


def _read(thing: Any) -> tuple[Complex, tuple[int, ...]]:
    if isinstance(thing, qi.StabilizerState):
        _checked((2,) * thing.num_qubits, MAX_STATE_LEVELS)
        thing = qi.Statevector(thing.clifford.to_circuit())
    if isinstance(thing, qi.Statevector | qi.DensityMatrix):
        return thing.data, _checked(thing.dims(), MAX_STATE_LEVELS)
    if isinstance(thing, (qi.Operator, qi.SparsePauliOp, *_CHANNELS)):
        if thing.input_dims() != thing.output_dims():
            raise UnsupportedError("the Qiskit object changes its wires; pass one that keeps them")
        dimensions = _checked(thing.input_dims())
        is_channel = isinstance(thing, _CHANNELS)
        return _kraus(qi.Choi(thing).data) if is_channel else thing.to_matrix()[None], dimensions
    if not isinstance(thing, QuantumCircuit):
        if not isinstance(thing, Operation) and not hasattr(thing, "to_instruction"):
            raise InvalidInputError(
                f"a {type(thing).__name__} is not a state, gate or channel; pass one, or a circuit"
            )
        circuit = QuantumCircuit(thing.num_qubits, getattr(thing, "num_clbits", 0))
        thing = circuit.compose(thing if isinstance(thing, Operation) else thing.to_instruction())
    dimensions = _checked((2,) * thing.num_qubits)
    return _multiplied(thing), dimensions


def _kraus(choi: Complex) -> Complex:
    """Qiskit's own conversion drops the operators of weight below 10⁻⁸."""
    values, vectors = np.linalg.eigh(choi)
    if values[0] < -TOLERANCE or np.abs(choi - choi.conj().T).max() > TOLERANCE:
        raise InvalidInputError("the Qiskit channel is not completely positive; correct it")
    kept, levels = values > np.finfo(float).eps * values[-1], math.isqrt(len(choi))
    columns = vectors[:, kept] * np.sqrt(values[kept])
    return np.asarray(columns.T.reshape(-1, levels, levels).transpose(0, 2, 1), np.complex128)


def _multiplied(circuit: QuantumCircuit) -> Complex:
    kraus = np.eye(1 << circuit.num_qubits, dtype=np.complex128)[None]
    for action, wires, _ in from_qiskit(circuit).operations:
        if not action.is_quantum:
            raise UnsupportedError(
                "the Qiskit object reads or writes classical bits; plan it whole with qf.plan"
            )
        step = channels.embedded(action.kraus, wires[::-1], circuit.num_qubits)
        kraus = channels.composed(kraus, step)
    return kraus


def _checked(dimensions: tuple[int, ...], limit: int = MAX_GATE_LEVELS) -> tuple[int, ...]:
    if not dimensions:
        raise InvalidInputError("the Qiskit object acts on no qubits; pass one that does")
    if math.prod(dimensions) > limit:
        raise UnsupportedError(
            f"the Qiskit object has {math.prod(dimensions):,} levels, and the limit is {limit:,}; "
            "for a wide circuit, use qf.plan"
        )
    return dimensions
