"""The matrices of Cirq's gates and channels, each computed once."""

import math
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field
from operator import attrgetter
from typing import Any

import cirq
import numpy as np

import quasiframe as qf
from quasiframe.runtime.arrays import Complex

NARROW_WIRES = 3
NARROW_LEVELS = 27
MAX_UNITARY_LEVELS = 1024
MAX_CHANNEL_LEVELS = 32
_CACHE_SIZE = 1 << 14

_MATRIX_METHODS = ("_unitary_", "_apply_unitary_", "_mixture_", "_kraus_", "_apply_channel_")

# Cirq's own equality may ignore a gate's dimension or global phase, or be approximate. So gates
# are compared by the values that fix their matrix, and only for types where those are known.
_POWER = attrgetter("exponent", "global_shift")
_QUDIT_POWER = attrgetter("exponent", "global_shift", "dimension")
_PARAMETERS: dict[type, Callable[[Any], Hashable]] = {
    **dict.fromkeys(
        (cirq.XPowGate, cirq.ZPowGate, cirq.Rx, cirq.Rz, type(cirq.X), type(cirq.Z)), _QUDIT_POWER
    ),
    **dict.fromkeys((cirq.YPowGate, cirq.Ry, type(cirq.Y), cirq.HPowGate), _POWER),
    **dict.fromkeys((cirq.CXPowGate, cirq.CZPowGate, cirq.CCXPowGate, cirq.CCZPowGate), _POWER),
    **dict.fromkeys((cirq.XXPowGate, cirq.YYPowGate, cirq.ZZPowGate), _POWER),
    **dict.fromkeys((cirq.SwapPowGate, cirq.ISwapPowGate), _POWER),
    **dict.fromkeys((cirq.BitFlipChannel, cirq.PhaseFlipChannel), attrgetter("p")),
    **dict.fromkeys((cirq.AmplitudeDampingChannel, cirq.PhaseDampingChannel), attrgetter("gamma")),
    cirq.PhasedXPowGate: attrgetter("exponent", "global_shift", "phase_exponent"),
    cirq.PhasedXZGate: attrgetter("x_exponent", "z_exponent", "axis_phase_exponent"),
    cirq.FSimGate: attrgetter("theta", "phi"),
    cirq.DepolarizingChannel: attrgetter("p", "n_qubits"),
    cirq.GeneralizedAmplitudeDampingChannel: attrgetter("p", "gamma"),
    cirq.ResetChannel: attrgetter("dimension"),
}


def _value(gate: object) -> tuple[object, ...] | None:
    """What fixes the gate's matrices, or None if that is not known."""
    if type(gate) is cirq.KrausChannel:
        # A thermal noise model makes a new one of these for each qubit in each moment.
        if cirq.is_measurement(gate):
            return None
        return tuple([(k.dtype, k.shape, k.tobytes()) for k in cirq.kraus(gate)])
    if (parameters := _PARAMETERS.get(type(gate))) is None:
        return None
    values = parameters(gate)
    # A float32 equals the float of its value, but Cirq computes its matrix in single precision.
    return type(gate), values, tuple(map(type, values)) if type(values) is tuple else type(values)


@dataclass(slots=True)
class Matrices:
    """A gate's unitary, of shape (levels, levels), or Kraus operators, (count, levels, levels)."""

    source: object
    name: str
    array: Complex
    variants: dict[Hashable, "Matrices"] = field(default_factory=dict)

    def inverse(self) -> "Matrices":
        if self.array.ndim != 2:
            raise qf.UnsupportedError("a channel has no inverse; use positive repetitions")
        if "inverse" not in self.variants:
            adjoint = np.ascontiguousarray(self.array.conj().T)
            self.variants["inverse"] = Matrices(self.source, f"inverse {self.name}", adjoint)
        return self.variants["inverse"]


class MatrixCache:
    """Finds a gate's matrices by its identity, or else by its parameters."""

    def __init__(self) -> None:
        # Each entry holds its gate, whose id could otherwise pass to another object.
        self._by_identity: dict[int, tuple[object, Matrices]] = {}
        self._by_value: dict[Hashable, Matrices] = {}

    def find(self, gate: object) -> Matrices | None:
        if entry := self._by_identity.get(id(gate)):
            return entry[1]
        return self._by_value.get(_value(gate))

    def add(self, gate: object, matrices: Matrices) -> None:
        if len(self._by_identity) >= _CACHE_SIZE:
            self._by_identity.clear()
            self._by_value.clear()
        self._by_identity[id(gate)] = (gate, matrices)
        if (value := _value(gate)) is not None:
            self._by_value[value] = matrices


def gate_name(gate: object) -> str:
    """A short name. Only familiar gates are printed, since others may print a whole matrix."""
    return str(gate) if type(gate) in _PARAMETERS else type(gate).__name__.lstrip("_")


def level_count(qubits: Sequence[cirq.Qid]) -> int:
    return math.prod([qubit.dimension for qubit in qubits])


def is_narrow(qubits: Sequence[cirq.Qid]) -> bool:
    """Whether one dense matrix on these qubits is better than a decomposition."""
    return len(qubits) <= 1 or (
        len(qubits) <= NARROW_WIRES and level_count(qubits) <= NARROW_LEVELS
    )


def states_matrices(gate: object) -> bool:
    return any(hasattr(gate, method) for method in _MATRIX_METHODS)


def stated_matrices(gate: object, *, keyed: bool = False) -> Matrices | None:
    """The matrices that a gate gives itself, as opposed to through its decomposition."""
    if not states_matrices(gate):
        return None
    # Cirq's default tolerance would drop weak noise from a channel that only applies itself.
    operators = cirq.kraus(gate, (), atol=1e-13)
    if not operators:
        return None
    try:
        array = np.array(operators if keyed or len(operators) > 1 else operators[0], np.complex128)
    except (TypeError, ValueError) as error:
        raise qf.InvalidInputError(
            f"its matrices are not numeric arrays of one shape ({error}); correct them"
        ) from None
    return Matrices(gate, gate_name(gate), array)


def fits_dense(gate: object, qubits: Sequence[cirq.Qid]) -> bool:
    """Whether a gate or channel is narrow enough for its matrices to be built."""
    levels = level_count(qubits)
    # The size is tested first, since Cirq may build the matrix to answer has_unitary.
    return levels <= MAX_CHANNEL_LEVELS or (levels <= MAX_UNITARY_LEVELS and cirq.has_unitary(gate))


def check_dense(gate: object, qubits: Sequence[cirq.Qid]) -> None:
    if not fits_dense(gate, qubits):
        raise qf.UnsupportedError(
            f"it has no decomposition, and dense matrices are limited to {MAX_UNITARY_LEVELS} "
            f"levels for a unitary and {MAX_CHANNEL_LEVELS} for a channel; build it from "
            "narrower operations, or give it a _decompose_ method"
        )
