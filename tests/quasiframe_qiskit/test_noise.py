"""Noise models and backends, against Aer's simulators. These also guard Aer's private tables."""

import math

import numpy as np
import pytest
from qiskit import QuantumCircuit, transpile
from qiskit.circuit.library import DiagonalGate, XGate
from qiskit.providers import QubitProperties
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.quantum_info import random_unitary
from qiskit.transpiler import InstructionProperties
from qiskit_aer import AerSimulator, noise

import quasiframe as qf
from quasiframe_qiskit import aer, from_qiskit, outcome_from_counts_key
from tests.quasiframe_qiskit.oracle import exact, scrambled


@pytest.fixture(scope="module")
def backend():
    """A poor device, with T₂ on both sides of T₁, and gates on both sides of their limits."""
    device = GenericBackendV2(3, coupling_map=[[0, 1], [1, 2]], seed=4)
    times = [(20e-6, 8e-6), (9e-6, 15e-6), (12e-6, 30e-6)]
    device.target.qubit_properties = [QubitProperties(*pair, 5e9) for pair in times]
    for name, qubits, seconds, error in [
        ("cx", (0, 1), 4e-7, 0.09),
        ("cx", (1, 2), 6e-7, 1e-4),
        ("sx", (0,), 4e-8, 0.02),
        ("x", (0,), 4e-8, 1.0),
        ("reset", (2,), 1e-6, 0.1),
        ("measure", (1,), 1e-6, 0.15),
    ]:
        device.target[name][qubits] = InstructionProperties(seconds // device.dt * device.dt, error)
    return device


@pytest.fixture(scope="module")
def scheduled(backend):
    program = QuantumCircuit(3)
    program.x(0)
    program.barrier()
    program.compose(scrambled(3), inplace=True)
    program.cx(1, 2)
    program.reset(2)
    program.ry(1.0, 2)
    program.unitary(random_unitary(4, seed=1), [0, 1])
    program.cx(1, 2)
    program.delay(9000, 0)
    result = transpile(program, backend, scheduling_method="alap", seed_transpiler=1)
    result.delay(0.5, 1, "us")
    assert result.count_ops()["delay"] > 3
    return result


def assert_as_in_aer(program, given, model, tolerance=1e-12):
    saving = program.copy()
    saving.save_density_matrix()
    simulator = AerSimulator(method="density_matrix", noise_model=model, enable_truncation=False)
    state = simulator.run(saving, shots=1).result().data()["density_matrix"].data
    bases = [random_unitary(2, seed=seed).data for seed in range(program.num_qubits)]
    factors = [basis @ np.diag([1, 0.2]) @ basis.conj().T for basis in bases]
    whole = np.ones((1, 1))
    for factor in factors:
        whole = np.kron(factor, whole)
    effect, truth = qf.Effect(dict(enumerate(factors))), np.trace(whole @ state).real
    assert exact(from_qiskit(program, given), effect) == pytest.approx(truth, abs=tolerance)
    assert exact(from_qiskit(program), effect) != pytest.approx(truth, abs=1e-3)


def test_a_backend_has_the_noise_that_aer_gives_it(backend, scheduled):
    model = noise.NoiseModel.from_backend(backend)
    for given in (backend, model):
        assert_as_in_aer(scheduled, given, model)


def test_a_simulator_has_the_noise_of_its_own_model(backend, scheduled):
    warm = noise.NoiseModel.from_backend(backend, gate_error=False, temperature=200)
    assert_as_in_aer(scheduled, AerSimulator(noise_model=warm), warm)


def test_local_errors_labels_and_subcircuits():
    model = noise.NoiseModel()
    model.add_all_qubit_quantum_error(noise.amplitude_damping_error(0.2), ["u", "x", "delay"])
    model.add_all_qubit_quantum_error(noise.PauliLindbladError(["XZ", "IY"], [0.1, 0.2]), "cx")
    model.add_all_qubit_quantum_error(noise.reset_error(0.1, 0.3), "special")
    turn = noise.coherent_unitary_error(random_unitary(4, seed=2).data)
    model.add_quantum_error(turn, "cx", [2, 1], warnings=False)
    program = scrambled(3)
    program.cx(1, 2)
    program.cx(2, 1)
    program.append(XGate(label="special"), [0])
    program.append(XGate(label="unknown"), [1])
    program.cx(0, 1)
    program.delay(10, 2)
    assert_as_in_aer(program, model, model)
    grouped = QuantumCircuit(3).compose(program.to_instruction())
    outcome = qf.Outcome({0: 1, 1: 0, 2: 1})
    assert exact(from_qiskit(grouped, model), outcome) == exact(
        from_qiskit(program, model), outcome
    )


def test_gates_whose_errors_aer_finds_by_another_name():
    model = noise.NoiseModel()
    for seed, (name, levels) in enumerate(
        {"x": 2, "cx": 4, "diagonal": 2, "ZY": 4, "a": 2}.items()
    ):
        turn = noise.coherent_unitary_error(random_unitary(levels, seed=seed).data)
        model.add_all_qubit_quantum_error(turn, name)
    program, diagonal = scrambled(2), DiagonalGate([1, 1j])
    diagonal.label = "a"
    program.append(diagonal, [0])
    program.cx(1, 0, ctrl_state=0)
    program.pauli("ZY", [0, 1])
    assert_as_in_aer(program, model, model)


def test_measurements_and_conditions_against_aers_counts():
    model = noise.NoiseModel()
    model.add_all_qubit_readout_error(noise.ReadoutError([[0.9, 0.1], [0.3, 0.7]]))
    model.add_readout_error(noise.ReadoutError([[0.7, 0.3], [0, 1]]), [1], warnings=False)
    model.add_quantum_error(noise.amplitude_damping_error(0.4), "measure", [0])
    model.add_all_qubit_quantum_error(noise.depolarizing_error(0.6, 1), "x")
    program = QuantumCircuit(2, 3)
    program.ry(2.2, 0)
    program.measure(0, 0)
    with program.if_test((0, 1)):
        program.x(1)
        program.measure(0, 2)
    program.measure(1, 1)
    simulator = AerSimulator(noise_model=model, seed_simulator=1)
    counts = simulator.run(program, shots=4000).result().get_counts()
    circuit = from_qiskit(program, model)
    assert len(counts) == 6
    for key, count in counts.items():
        value = exact(circuit, outcome_from_counts_key(program, key))
        assert abs(count - 4000 * value) < 4 * math.sqrt(4000 * value)


def test_a_backends_readout_error_changes_the_record_and_not_the_qubit(backend):
    program = QuantumCircuit(2, 1)
    program.measure(1, 0)
    outcome = qf.Outcome({1: 0}, records={"c": 1})
    assert exact(from_qiskit(program, backend), outcome) == pytest.approx(0.15)


def test_each_distinct_error_is_converted_once(monkeypatch):
    model, converted, convert = noise.NoiseModel(), [], aer.Errors._converted
    model.add_all_qubit_quantum_error(noise.depolarizing_error(0.1, 1), "u")
    monkeypatch.setattr(
        aer.Errors, "_converted", lambda *both: converted.append(0) or convert(*both)
    )
    circuit = from_qiskit(scrambled(20), model)
    assert len(converted) == len({operation.action for operation in circuit.operations[1::2]}) == 1


def test_a_gate_that_the_noise_does_not_know(backend):
    program = QuantumCircuit(3)
    program.cx(0, 2)
    program.cz(0, 1)
    with pytest.raises(
        qf.UnsupportedError, match=r"instruction 0.*no cx on qubits 0, 2; transpile"
    ):
        from_qiskit(program, backend)
    with pytest.warns(qf.InputWarning, match="does not know cz.*transpile"):
        from_qiskit(program, noise.NoiseModel())


def test_noise_that_cannot_be_applied():
    program = QuantumCircuit(2, 1)
    program.measure(1, 0)
    with pytest.raises(qf.InvalidInputError, match="NoiseModel or a BackendV2"):
        from_qiskit(program, noise.depolarizing_error(0.1, 1))
    model = noise.NoiseModel()
    model.add_readout_error(noise.ReadoutError(np.full((4, 4), 0.25)), [0, 1])
    with pytest.raises(qf.UnsupportedError, match=r"joint error for measuring qubits \(0, 1\)"):
        from_qiskit(program, model)
