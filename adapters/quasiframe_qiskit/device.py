"""A backend's noise, from the calibrations in its target.

This is the model that Aer's `NoiseModel.from_backend` documents, at zero temperature. A gate is
followed by depolarizing noise and then by relaxation for its duration, which together have its
reported average error. Building only the errors that a circuit uses is far quicker than Aer's call.
"""

import math
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
from qiskit.circuit import Delay, Gate, Operation
from qiskit.providers import BackendV2
from qiskit.transpiler import Target

from quasiframe import InvalidInputError, UnsupportedError
from quasiframe.runtime.arrays import Real
from quasiframe_qiskit import aer, channels
from quasiframe_qiskit.channels import Step
from quasiframe_qiskit.noise import ModelNoise, Noise, Relaxation, duration_of, is_subcircuit


def checked_noise(noise: object) -> Noise | None:
    if noise is None or isinstance(noise, Noise):
        return noise
    if aer.is_instance(noise, "NoiseModel"):
        return ModelNoise(noise)
    if not isinstance(noise, BackendV2):
        raise InvalidInputError(
            f"noise is a {type(noise).__name__}; pass an Aer NoiseModel or a BackendV2"
        )
    # A simulator runs with the model that it was given, whatever its target says.
    model = getattr(noise.options, "noise_model", None)
    return DeviceNoise(noise.target) if model is None else checked_noise(model)


class DeviceNoise(Noise):
    def __init__(self, target: Target) -> None:
        self._target = target
        self._qubits = target.qubit_properties
        self._known: dict[Hashable, list[Step]] = {}

    def after(self, operation: Operation, qubits: tuple[int, ...]) -> Sequence[Step] | None:
        if not qubits:
            return []
        name = operation.name
        if isinstance(operation, Delay):
            if not self._qubits:
                return []
            key: Hashable = (seconds := duration_of(operation, self._target.dt), qubits)
            if key not in self._known:
                self._known[key] = self._relaxation(qubits[0]).during(seconds, 0)
        elif name not in self._target and is_subcircuit(operation):
            return None
        elif (key := (name, qubits)) not in self._known:
            self._known[key] = self._error(operation, qubits)
        return self._known[key]

    def measurement(self, qubit: int) -> tuple[Sequence[Step], Real | None]:
        properties = self._properties("measure", (qubit,))
        error = getattr(properties, "error", None) or 0.0
        up = getattr(properties, "prob_meas1_prep0", error)
        down = getattr(properties, "prob_meas0_prep1", error)
        return [], np.array([[1 - up, up], [down, 1 - down]]) if up or down else None

    def _properties(self, name: str, qubits: tuple[int, ...]) -> Any:
        if not self._target.instruction_supported(name, qubits):
            raise UnsupportedError(
                f"the backend has no {name} on qubit{'s' * (len(qubits) > 1)} "
                f"{', '.join(map(str, qubits))}; transpile the circuit for it"
            )
        calibrated = self._target[name]
        return calibrated.get(qubits, calibrated.get(None))

    def _relaxation(self, qubit: int) -> Relaxation:
        if self._qubits and qubit >= len(self._qubits):
            raise UnsupportedError(
                f"the backend has no qubit {qubit}; transpile the circuit for it"
            )
        properties = self._qubits[qubit] if self._qubits else None
        t1, t2 = (getattr(properties, name, None) for name in ("t1", "t2"))
        t1 = math.inf if t1 is None else t1
        return Relaxation(t1, 2 * t1 if t2 is None else min(t2, 2 * t1))

    def _error(self, operation: Operation, qubits: tuple[int, ...]) -> list[Step]:
        properties = self._properties(operation.name, qubits)
        if properties is None:
            return []
        seconds, steps, process_fidelity = properties.duration or 0.0, [], 1.0
        for position, qubit in enumerate(qubits):
            times = self._relaxation(qubit)
            steps += times.during(seconds, position)
            process_fidelity *= (
                1 + math.exp(-seconds / times.t1) + 2 * math.exp(-seconds / times.t2)
            ) / 4
        if not isinstance(operation, Gate) or not properties.error:
            return steps
        levels, strings = 2 ** len(qubits), 4 ** len(qubits)
        fidelity = (levels * process_fidelity + 1) / (levels + 1)
        missing = min(properties.error, levels / (levels + 1)) - (1 - fidelity)
        if missing <= 0:
            return steps
        # Depolarizing with strength λ lowers the average fidelity F by λ(F − 1/d).
        room = strings * (fidelity - 1 / levels)
        each = missing / room if missing * (strings - 1) < room else 1 / (strings - 1)
        chances = dict.fromkeys(range(strings), each) | {0: max(0.0, 1 - (strings - 1) * each)}
        return channels.pauli_channel(chances) + steps
