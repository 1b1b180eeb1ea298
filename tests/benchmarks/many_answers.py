"""Time calls that give many answers, beside Aer: python -m tests.benchmarks.many_answers

Our time includes importing the Qiskit circuit and operator, or building the circuits. Aer runs
each circuit once, with an instruction that saves each expectation value. A ratio above 1 means
that we are faster. The last row sets a distribution beside one of its own outcomes.
"""

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit.library import efficient_su2
from qiskit.quantum_info import Pauli, SparsePauliOp
from qiskit_aer import AerSimulator

import quasiframe as qf
from quasiframe_qiskit import from_qiskit, observable_from_qiskit
from tests.benchmarks import table

_REPEATS = 3


def _compare(title, ours, theirs, peer):
    """`ours` gives estimates, and `theirs` values. Neither's first run is counted."""
    (estimates, seconds), (values, peer_seconds) = (
        table.timed(run, 1 + _REPEATS) for run in (ours, theirs)
    )
    difference = np.abs(np.subtract([each.value for each in estimates], values)).max()
    methods = ", ".join(sorted({each.method for each in estimates}))
    error = max(each.error for each in estimates)
    times = f"{table.seconds(seconds)} ({methods})", f"{table.seconds(peer_seconds)} ({peer})"
    ratio = f"{peer_seconds / seconds:.3g}"
    table.row(title, *times, ratio, f"{error:.0e}", f"{difference:.0e}")


def energy(seed, qubits=13, strings=500):
    generator = np.random.default_rng(seed)
    ansatz = efficient_su2(qubits, reps=4)
    circuit = ansatz.assign_parameters(generator.uniform(-np.pi, np.pi, ansatz.num_parameters))
    labels = ["".join(word) for word in generator.choice(list("IXYZ"), (strings, qubits))]
    operator = SparsePauliOp(labels, generator.normal(size=strings))
    simulator = AerSimulator(method="statevector")

    def ours():
        imported = from_qiskit(circuit)
        return [qf.estimate(imported, observable_from_qiskit(operator))]

    def theirs():
        saving = circuit.copy()
        saving.save_expectation_value(operator, range(qubits), label="energy")
        return [simulator.run(saving, shots=1).result().data()["energy"]]

    title = f"energy of {strings} Pauli strings on {qubits} qubits"
    return title, ours, theirs, "Aer's state vector"


def time_series(_seed, qubits=80, steps=8, dt=0.2):
    step = QuantumCircuit(qubits)
    for left in [*range(0, qubits - 1, 2), *range(1, qubits - 1, 2)]:
        step.rzz(2 * dt, left, left + 1)
    step.rx(2 * dt, range(qubits))
    simulator = AerSimulator(method="matrix_product_state")

    def ours():
        circuits = [qf.workloads.ising(qubits, done, dt) for done in range(1, steps + 1)]
        queries = [qf.Observable.pauli({wire: "Z"}) for wire in range(qubits)]
        return qf.estimate_many((circuit, query) for circuit in circuits for query in queries)

    def theirs():
        circuit, labels = QuantumCircuit(qubits), []
        for done in range(steps):
            circuit.compose(step, inplace=True)
            for wire in range(qubits):
                labels.append(f"{done} {wire}")
                circuit.save_expectation_value(Pauli("Z"), [wire], label=labels[-1])
        data = simulator.run(circuit, shots=1).result().data()
        return [data[label] for label in labels]

    title = f"every ⟨Z⟩ after each of {steps} Ising steps on {qubits} qubits"
    return title, ours, theirs, "Aer's matrix product state"


def _distribution_row(seed):
    wires = range(45, 55)

    def best(call):
        # A circuit remembers the analysis of its gates, so each run gets a new one.
        circuits = [qf.workloads.brickwork(100, 297, 0.02, seed=seed) for _ in range(1 + _REPEATS)]
        return table.timed(lambda: call(circuits.pop()), len(circuits))

    whole, seconds = best(lambda circuit: qf.distribution(circuit, wires=wires))
    outcome = qf.Outcome(dict.fromkeys(wires, 0))
    one, one_seconds = best(lambda circuit: qf.estimate(circuit, outcome, method="contract"))
    ours = f"{table.seconds(seconds)} ({whole.method})"
    beside = f"{table.seconds(one_seconds)} (one of the outcomes)"
    difference, ratio = abs(whole.value.flat[0] - one.value), one_seconds / seconds
    title = "1,024 outcomes of 10 among 100 noisy qubits"
    table.row(title, ours, beside, f"{ratio:.3g}", f"{whole.error:.0e}", f"{difference:.0e}")


def main():
    seed = table.parser(__doc__).parse_args().seed
    columns = "workload", "quasiframe", "beside", "its time ÷ ours", "proved error", "difference"
    table.header(seed, *columns)
    for workload in energy, time_series:
        _compare(*workload(seed))
    _distribution_row(seed)


if __name__ == "__main__":
    main()
