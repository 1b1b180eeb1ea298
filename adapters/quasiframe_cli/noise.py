"""The noise that `--noise` adds."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

import quasiframe as qf
from quasiframe.circuit.operation import Operation
from quasiframe.runtime.arrays import Complex


def _flip(pauli: Complex) -> Callable[[float], Complex]:
    return lambda p: np.array([math.sqrt(1 - p) * np.eye(2), math.sqrt(p) * pauli])


CHANNELS: dict[str, Callable[[float], Complex]] = {
    "depolarize": qf.gates.depolarize,
    "bit-flip": _flip(qf.gates.X),
    "phase-flip": _flip(qf.gates.Z),
    "amplitude-damp": qf.gates.amplitude_damp,
    # Damping scales the coherence by √(1 − p), and a phase flip of probability q by 1 − 2q.
    "phase-damp": lambda p: _flip(qf.gates.Z)((1 - math.sqrt(1 - p)) / 2),
}


class Noise(NamedTuple):
    """A one-qubit channel."""

    name: str
    kraus: Complex


def parse_noise(text: str) -> Noise:
    """The channel of a text such as "depolarize:0.01"."""
    name, _, strength = text.partition(":")
    name = name.strip().lower().replace("_", "-")
    if name not in CHANNELS:
        raise ValueError(f"unknown noise {name!r}; choose from {', '.join(CHANNELS)}")
    try:
        probability = float(strength)
    except ValueError:
        probability = math.nan
    if not 0 <= probability <= 1:
        raise ValueError(f"{text!r} needs a probability from 0 to 1, as in {name}:0.01")
    return Noise(name, CHANNELS[name](probability))


def composed(channels: Sequence[Noise]) -> Complex:
    """At most four Kraus operators for the channels, applied in order."""
    kraus = np.eye(2, dtype=np.complex128)[None]
    for channel in channels:
        kraus = (channel.kraus[:, None] @ kraus).reshape(-1, 2, 2)
        if len(kraus) > 4:
            # An isometry that mixes Kraus operators leaves their channel as it is.
            kraus = np.linalg.qr(kraus.reshape(-1, 4)).R.reshape(-1, 2, 2)
    return kraus


def add_noise(circuit: qf.Circuit, channels: Sequence[Noise]) -> None:
    """Follow every gate by the channels, on each of its qubits and under its condition."""
    labels = {number: label for label, number in circuit.layout.numbers.items()}
    operations, circuit.operations = circuit.operations, []
    for operation in operations:
        circuit.operations.append(operation)
        if not _is_gate(operation):
            continue
        first = operation.inputs[0]
        flag = None if first in labels else qf.Digit(first, 2, circuit.layout)
        for wire in operation.inputs[flag is not None :]:
            if circuit.layout.spaces[wire].dimension != 2:
                raise qf.UnsupportedError(
                    f"--noise is for qubits, and {labels[wire]} is not one; "
                    "put the channels in the file"
                )
            for name, kraus in channels:
                circuit.channel(kraus, labels[wire], name=name, condition=flag)


def _is_gate(operation: Operation) -> bool:
    """A gate's wires are all quantum, but for a first one that holds its condition."""
    action = operation.action
    return (
        len(action.kraus) == 1
        and operation.inputs == operation.outputs
        and not action.inputs[-1].classical
    )
