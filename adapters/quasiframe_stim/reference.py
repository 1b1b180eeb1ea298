"""The noiseless run against which Stim reports detectors and observables."""

from collections.abc import Mapping, Sequence

import numpy as np

import quasiframe as qf
from quasiframe.runtime.arrays import Array
from quasiframe_stim.extra import stim
from quasiframe_stim.instructions import DIALECT, Instruction
from quasiframe_stim.products import product

_MAX_QUBITS = 1 << 15
"""Stim's tableau on this many takes half a gibibyte."""

_SPARE_SHOTS = 64
"""Random points miss a dimension of their space with a chance of 2 to the minus this."""


def reference_run(instructions: Sequence[Instruction], wires: Mapping[int, int]) -> Array:
    """The parities of the detectors and then the observables in Stim's reference sample.

    There each random result is 0. Under Pauli noise any other run would do, but not under damping.
    """
    if len(wires) > _MAX_QUBITS:
        raise qf.UnsupportedError(
            f"a noiseless run on {len(wires):,} qubits is over the limit of {_MAX_QUBITS:,}; "
            "pass reference=False for raw parities"
        )
    noiseless = {each: _noiseless(each, wires) for each in set(instructions)}
    circuit = stim.Circuit()
    # An observable's Pauli targets are summed on a spare qubit, which shifts no record.
    spares: dict[float, int] = {}
    for instruction in instructions:
        circuit += noiseless[instruction]
        for wire, letter in _pauli_targets(instruction, wires).items():
            spare = spares.setdefault(instruction.arguments[0], len(wires) + len(spares))
            circuit.append(f"{letter}CX", [wire, spare])
    for index, spare in spares.items():
        circuit += stim.Circuit(f"M {spare} \n OBSERVABLE_INCLUDE({index:.0f}) rec[-1]")
    return np.concatenate(circuit.reference_detector_and_observable_signs())


def check_pauli_targets(instructions: Sequence[Instruction], wires: Mapping[int, int]) -> None:
    """Stim reads an observable's Pauli targets without measuring them. Here they are measured.

    The two agree if the measurements make nothing random that was not, which is to say that the
    flips of noiseless runs span a space of the same dimension with them and without.
    """
    reading = [each for each in dict.fromkeys(instructions) if _pauli_targets(each, wires)]
    if not reading:
        return
    noiseless = {each: _noiseless(each, wires) for each in set(instructions)}
    unmeasured, measured = stim.Circuit(), stim.Circuit()
    for instruction in instructions:
        unmeasured += noiseless[instruction]
        measured += noiseless[instruction]
        if letters := _pauli_targets(instruction, wires):
            measured.append("E", [stim.target_pauli(*pair) for pair in letters.items()], 0.5)
    if _random_bits(measured) != _random_bits(unmeasured):
        raise qf.UnsupportedError(
            f"{reading[0].place}: observables here or later have Pauli targets that cannot be "
            "measured without changing other results; entangle the qubits with a noiseless "
            "reference qubit, and measure commuting products with MPP"
        )


def _random_bits(circuit: stim.Circuit) -> int:
    shots = circuit.num_measurements + circuit.num_observables + _SPARE_SHOTS
    simulator = stim.FlipSimulator(batch_size=shots, num_qubits=circuit.num_qubits, seed=0)
    simulator.do(circuit)
    basis: dict[int, int] = {}
    for flips in (simulator.get_measurement_flips(), simulator.get_observable_flips()):
        for row in np.packbits(flips, axis=1):
            bits = int.from_bytes(row.tobytes())
            while bits and (held := basis.setdefault(bits.bit_length(), bits)) != bits:
                bits ^= held
    return len(basis)


def _pauli_targets(instruction: Instruction, wires: Mapping[int, int]) -> dict[int, str]:
    if instruction.name != "OBSERVABLE_INCLUDE":
        return {}
    paulis = [t for t in instruction.groups[0] if not t.is_measurement_record_target]
    return product(paulis, wires).letters


def _noiseless(instruction: Instruction, wires: Mapping[int, int]) -> stim.Circuit:
    """The instruction on qubits that are numbered without gaps; nothing if it is not Stim's."""
    name, groups = instruction.name, instruction.groups
    if name in DIALECT or name in ("QUBIT_COORDS", "SHIFT_COORDS"):
        return stim.Circuit()
    data = stim.gate_data(name)
    if name == "MPAD" or name.startswith("HERALDED"):
        bits = [group[0].value if name == "MPAD" else 0 for group in groups]
        return stim.Circuit(f"MPAD {' '.join(map(str, bits))}")
    if data.is_noisy_gate and not data.produces_measurements:
        return stim.Circuit()
    joint = " "
    if name == "OBSERVABLE_INCLUDE":
        name += f"({instruction.arguments[0]:.0f})"
    elif data.takes_pauli_targets:
        joint = "*"
    written = [joint.join([_written(target, wires) for target in group]) for group in groups]
    return stim.Circuit(" ".join([name, *written]))


def _written(target: stim.GateTarget, wires: Mapping[int, int]) -> str:
    qubit = target.qubit_value
    if qubit is None:
        return f"{'sweep' if target.is_sweep_bit_target else 'rec'}[{target.value}]"
    return f"{'!' * target.is_inverted_result_target}{target.pauli_type.strip('I')}{wires[qubit]}"
