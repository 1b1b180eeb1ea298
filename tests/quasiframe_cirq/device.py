"""A line of qubits with calibration data, and an Ising circuit in its gates."""

import dataclasses
import itertools

import cirq
import numpy as np


@dataclasses.dataclass
class LineProperties(cirq.devices.SuperconductingQubitsNoiseProperties):
    @classmethod
    def single_qubit_gates(cls):
        return {cirq.XPowGate, cirq.MeasurementGate}

    @classmethod
    def symmetric_two_qubit_gates(cls):
        return {cirq.ZZPowGate}

    @classmethod
    def asymmetric_two_qubit_gates(cls):
        return set()


DURATIONS = {cirq.XPowGate: 25.0, cirq.ZZPowGate: 60.0, cirq.MeasurementGate: 600.0}


def thermal_model(qubits, seed):
    rng = np.random.default_rng(seed)
    heat, cool, dephase = (
        {qubit: scale * rng.uniform(1, 2) for qubit in qubits} for scale in (1e-6, 3e-5, 2e-5)
    )
    return cirq.devices.ThermalNoiseModel(
        set(qubits), DURATIONS, heat, cool, dephase, require_physical_tag=False
    )


def calibrated_model(qubits, seed):
    rng = np.random.default_rng(seed)
    errors = {}
    for qubit in qubits:
        errors[cirq.OpIdentifier(cirq.XPowGate, qubit)] = rng.uniform(3e-3, 5e-3)
        errors[cirq.OpIdentifier(cirq.MeasurementGate, qubit)] = 0.0
    for pair in itertools.pairwise(qubits):
        error = rng.uniform(0.01, 0.02)
        errors |= {cirq.OpIdentifier(cirq.ZZPowGate, *ends): error for ends in (pair, pair[::-1])}
    properties = LineProperties(
        gate_times_ns=DURATIONS,
        t1_ns={qubit: rng.uniform(2e4, 4e4) for qubit in qubits},
        tphi_ns={qubit: rng.uniform(2e4, 4e4) for qubit in qubits},
        readout_errors={qubit: rng.uniform(0.01, 0.05, 2).tolist() for qubit in qubits},
        gate_pauli_errors=errors,
    )
    return cirq.NoiseModelFromNoiseProperties(properties)


def ising(qubits, steps, dt):
    """Each step is rzz(2dt) on even and then odd pairs, and rx(2dt) on all."""
    coupling = cirq.ZZ ** (2 * dt / np.pi)
    pairs = list(itertools.pairwise(qubits))
    step = [cirq.Moment(coupling.on_each(pairs[start::2])) for start in (0, 1)]
    return cirq.Circuit([*step, cirq.Moment(cirq.rx(2 * dt).on_each(qubits))] * steps)
