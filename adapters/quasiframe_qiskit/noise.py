"""The noise that an Aer `NoiseModel` or a backend adds to each instruction."""

import math
import warnings
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from qiskit.circuit import ControlledGate, Delay, Gate, Instruction, Operation, Reset, library
from qiskit.utils import apply_prefix

from quasiframe import InputWarning, InvalidInputError, UnsupportedError, gates
from quasiframe.runtime.arrays import Real
from quasiframe_qiskit import aer, channels, definitions
from quasiframe_qiskit.channels import Channel, Step

_TABLES = (
    "_custom_noise_passes",
    "_default_quantum_errors",
    "_default_readout_error",
    "_local_quantum_errors",
    "_local_readout_errors",
)
_UNLABELED = (Reset, library.DiagonalGate, library.Initialize, library.UCGate)


class Noise(ABC):
    """Steps act on an instruction's qubits, by their positions in it."""

    @abstractmethod
    def after(self, operation: Operation, qubits: tuple[int, ...]) -> Sequence[Step] | None:
        """What follows the operation, or None if each part of its definition has its own noise."""

    @abstractmethod
    def measurement(self, qubit: int) -> tuple[Sequence[Step], Real | None]:
        """What precedes a measurement, and the probabilities [true, reported] of its readout."""


class Relaxation(NamedTuple):
    """A qubit's T₁ and T₂ in seconds, and the population of level 1 toward which it relaxes."""

    t1: float
    t2: float
    excited: float = 0.0

    def during(self, seconds: float, position: int) -> list[Step]:
        if not (self.t1 > 0 and 0 < self.t2 <= 2 * self.t1 and seconds >= 0):
            raise InvalidInputError(
                f"relaxation with T1 = {self.t1}, T2 = {self.t2} over {seconds} s is no channel; "
                "use positive times, with T2 at most twice T1"
            )
        decay = -math.expm1(-seconds / self.t1)
        flip = -math.expm1(-seconds * (1 / self.t2 - 0.5 / self.t1)) / 2
        if not decay and not flip:
            return []
        kept, lost = math.exp(-0.5 * seconds / self.t1), math.sqrt(decay)
        down = np.array([[[1, 0], [0, kept]], [[0, lost], [0, 0]]], np.complex128)
        up = down[:, ::-1, ::-1]
        damping = np.concatenate([math.sqrt(1 - self.excited) * down, math.sqrt(self.excited) * up])
        dephasing = np.array([math.sqrt(1 - flip) * np.eye(2), math.sqrt(flip) * gates.Z])
        kraus = channels.composed(damping if self.excited else down, dephasing)
        return [Channel("relaxation", kraus, (position,))]


def duration_of(delay: Delay, dt: float | None) -> float:
    """In seconds."""
    definitions.check_bound(delay)
    if delay.unit == "expr":
        raise UnsupportedError("the delay is a stretch or an expression; give it a fixed duration")
    if delay.unit != "dt":
        return float(apply_prefix(float(delay.duration), delay.unit))
    if dt is None:
        raise InvalidInputError("the delay is in units of dt, and the noise has no dt; use seconds")
    return float(delay.duration) * dt


def is_subcircuit(operation: Operation) -> bool:
    """Whether the operation only groups others, as the result of `to_gate` does."""
    plain = type(operation) in (Gate, Instruction) or definitions.is_from_openqasm(operation)
    return plain and definitions.has_definition(operation)


def _name_in_aer(operation: Operation) -> str:
    """The name under which Aer looks for an error: for most gates their label, if they have one."""
    if isinstance(operation, library.PauliGate):
        return str(operation.params[0])
    label = None if isinstance(operation, _UNLABELED) else getattr(operation, "label", None)
    return str(label or operation.name)


def _has_open_controls(gate: Operation) -> bool:
    return isinstance(gate, ControlledGate) and gate.ctrl_state != 2**gate.num_ctrl_qubits - 1


class ModelNoise(Noise):
    """Reads a `NoiseModel`'s private tables, since `to_dict` is slow and leaves out delays."""

    def __init__(self, model: Any) -> None:
        if not all(hasattr(model, table) for table in _TABLES):
            raise UnsupportedError(
                "this version of Aer keeps its noise models in an unknown form; "
                "install qiskit-aer 0.17 or 0.18, or pass the backend instead"
            )
        self._model = model
        self._names = {*model.basis_gates, *model.noise_instructions}
        self._warned: set[str] = set()
        self._errors = aer.Errors()
        self._delays: dict[tuple[int, float, int], list[Step]] = {}
        self._passes = model._custom_noise_passes
        for added in self._passes:
            if not aer.is_instance(added, "RelaxationNoisePass") or added._ops != (Delay,):
                raise UnsupportedError(
                    f"the noise model holds a {type(added).__name__} of its own; "
                    "take it out, and run it on the circuit first"
                )
        joint = [*model._local_readout_errors, *model._local_quantum_errors.get("measure", ())]
        self._joint = {qubit: qubits for qubits in joint if len(qubits) > 1 for qubit in qubits}

    def after(self, operation: Operation, qubits: tuple[int, ...]) -> Sequence[Step] | None:
        if isinstance(operation, Delay):
            return [*self._steps("delay", qubits), *self._relaxation(operation, qubits[0])]
        name = _name_in_aer(operation)
        if _has_open_controls(operation) and operation.name not in self._names:
            # Aer flips the controls before and after, and each of those gates has its noise.
            return None
        if name not in self._names:
            if is_subcircuit(operation):
                return None
            if len(qubits) > 1 and operation.name not in self._names | self._warned:
                self._warned.add(operation.name)
                warnings.warn(
                    f"the noise model does not know {operation.name}, so it acts without noise; "
                    f"transpile the circuit to the model's gates, {self._model.basis_gates}",
                    InputWarning,
                    stacklevel=2,
                )
        return self._steps(name, qubits)

    def measurement(self, qubit: int) -> tuple[Sequence[Step], Real | None]:
        if qubit in self._joint:
            raise UnsupportedError(
                f"the noise model has a joint error for measuring qubits {self._joint[qubit]}, "
                "which a circuit measures one by one; append that error to the circuit instead"
            )
        model = self._model
        readout = model._local_readout_errors.get((qubit,), model._default_readout_error)
        return self._steps("measure", (qubit,)), None if readout is None else readout.probabilities

    def _steps(self, name: str, qubits: tuple[int, ...]) -> list[Step]:
        default = self._model._default_quantum_errors.get(name)
        error = self._model._local_quantum_errors.get(name, {}).get(qubits, default)
        if error is None:
            return []
        if error.num_qubits != len(qubits):
            raise InvalidInputError(
                f"the noise model's error for {name} acts on {error.num_qubits} qubit(s), and "
                f"the instruction on {len(qubits)}; give it an error of its own width"
            )
        return self._errors.steps(error)

    def _relaxation(self, delay: Delay, qubit: int) -> list[Step]:
        steps = []
        for index, added in enumerate(self._passes):
            if qubit >= len(added._t1s):
                raise InvalidInputError(
                    f"the noise model's device has no qubit {qubit}; transpile the circuit for it"
                )
            key = (index, duration_of(delay, added._dt), qubit)
            if key not in self._delays:
                times = Relaxation(added._t1s[qubit], added._t2s[qubit], added._p1s[qubit])
                self._delays[key] = times.during(key[1], 0)
            steps += self._delays[key]
        return steps
