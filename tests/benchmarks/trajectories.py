"""Time quantum trajectories beside Aer's: python -m tests.benchmarks.trajectories

The default call proves one ⟨Z⟩. Then both sides draw trajectories on one thread, each with the
exact ⟨Z⟩ of its final state. "Whole" trajectories of ours share no work with the one without jumps.
The last table sets the cost model beside the clock.
"""

import numpy as np
from qiskit import QuantumCircuit
from qiskit.quantum_info import Kraus, Pauli
from qiskit_aer import AerSimulator

import quasiframe as qf
from quasiframe.circuit.question import ask
from quasiframe.methods.trajectories.experiment import experiment
from quasiframe.methods.trajectories.program import compiled
from quasiframe.methods.trajectories.sampler import TrajectorySampler
from quasiframe.methods.trajectories.simulations import Layout, on_vector
from quasiframe.runtime.budget import Budget
from quasiframe.solver.settings import Settings
from quasiframe.solver.solver import make_task
from tests.benchmarks import table
from tests.benchmarks.warming import timed_estimate, warm_up


def _experiment(circuit, wire):
    question = ask(circuit, qf.Observable.pauli({wire: "Z"}))
    return experiment(make_task(question, Settings.checked({}), Budget(), 0))


def _ours(found, simulation, shots, seed, snapshots=0):
    """The mean, and the measured and the modeled seconds of one trajectory."""
    program = compiled(simulation.groups, found.dimensions, Budget())
    sampler = TrajectorySampler(simulation.start, program, found.readout, (-1, 1))
    generator = np.random.default_rng(seed)

    def run():
        if snapshots:
            sampler.share(snapshots, 1 << 30, Budget())
        return [sampler.trajectory(generator) for _ in range(shots)]

    drawn, seconds = table.timed(run)
    mean, modeled = np.mean(drawn, axis=0)
    if sampler.value is not None:
        mean = sampler.weight * mean + (1 - sampler.weight) * sampler.value
    return mean, seconds / shots, modeled


def _aers(circuit, shots, seed):
    theirs = QuantumCircuit(len(circuit.wires))
    for action, wires, _ in circuit.operations:
        matrix = action.kraus[0]
        if action.name == "rx":
            theirs.rx(2 * np.arctan2(-matrix[0, 1].imag, matrix[0, 0].real), *wires)
        elif action.name == "rzz":
            theirs.rzz(2 * np.angle(matrix[1, 1]), *wires)
        else:
            theirs.append(Kraus(list(action.kraus)), wires)
    theirs.save_expectation_value(Pauli("Z"), [0], label="z")
    simulator = AerSimulator(method="statevector", max_parallel_threads=1, seed_simulator=seed)
    result = simulator.run(theirs, shots=shots).result()
    return result.data()["z"], result.results[0].time_taken / shots


def _damped_chain(qubits, steps):
    circuit = qf.Circuit(qubits)
    for _ in range(steps):
        for left in [*range(0, qubits - 1, 2), *range(1, qubits - 1, 2)]:
            circuit.gate(qf.gates.rotation("ZZ", 0.3), left, left + 1)
        for qubit in range(qubits):
            circuit.gate(qf.gates.rotation("X", 0.3), qubit)
            circuit.channel(qf.gates.amplitude_damp(0.002), qubit)
    return circuit


def _model_rows(seed):
    table.header(seed, "whole trajectory", "predicted", "counted", "measured")
    rows = []
    for qubits in (4, 10, 14, 18):
        found = _experiment(qf.workloads.regular(qubits, 12, seed=seed), 0)
        rows.append((f"regular({qubits}, 12), vector", found, on_vector(found, Budget())))
    for steps, bond in (10, 8), (25, 32):
        found = _experiment(_damped_chain(40, steps), 20)
        title = f"{steps} damped Ising steps on 40 qubits, chain of bond about {bond}"
        rows.append((title, found, Layout(found, Budget()).simulation(1e-3, bond, 512)))
    for title, found, simulation in rows:
        _, seconds, modeled = _ours(found, simulation, 3, seed)
        table.row(title, *map(table.seconds, (simulation.seconds, modeled, seconds)))


def main():
    parser = table.parser(__doc__)
    parser.add_argument("--qubits", type=int, default=16)
    parser.add_argument("--steps", type=int, default=25)
    parser.add_argument("--shots", type=int, default=40)
    options = parser.parse_args()
    seed, shots, shape = options.seed, options.shots, (options.qubits, options.steps)
    warm_up()

    def problem():
        return qf.workloads.regular(*shape, seed=seed), qf.Observable.pauli({0: "Z"})

    table.header(seed, f"regular{shape}, ⟨Z₀⟩", "value", "proved error", "trajectories", "time")
    for method in "auto", "trajectories":
        result, seconds = timed_estimate(problem, epsilon=0.03, seed=seed, method=method)
        cells = f"{result.value:.4f}", f"{result.error:.3g}", result.samples
        table.row(f"{method} ({result.method})", *cells, table.seconds(seconds))
    circuit = problem()[0]
    found = _experiment(circuit, 0)
    their_value, theirs = _aers(circuit, shots, seed)
    columns = "mean", "Aer's mean", "time of one", "Aer's time", "Aer's ÷ ours"
    table.header(seed, f"{shots} trajectories", *columns)
    for title, snapshots in ("whole", 0), ("sharing work", 32):
        value, seconds, _ = _ours(found, on_vector(found, Budget()), shots, seed, snapshots)
        times = table.seconds(seconds), table.seconds(theirs), f"{theirs / seconds:.3g}"
        table.row(title, f"{value:.4f}", f"{their_value:.4f}", *times)
    _model_rows(seed)


if __name__ == "__main__":
    main()
