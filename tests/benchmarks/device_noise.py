"""Time a circuit under a device's noise, beside Aer: python -m tests.benchmarks.device_noise

The circuit is an Ising chain, transpiled and scheduled for a line of a GenericBackendV2, and the
query is Z on its middle qubit. Every time runs from that circuit to the answer. Aer's set-up is
NoiseModel.from_backend. Its density matrix is exact but narrow, so on the wide chain it averages
matrix product states over trajectories, which proves nothing.
"""

import statistics

from qiskit import QuantumCircuit, transpile
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.transpiler import CouplingMap
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel

import quasiframe as qf
from quasiframe_qiskit import from_qiskit
from tests.benchmarks import table

_TIME_STEP = 0.2
_DENSE_QUBITS = 10
_REPEATS = 3


def _experiment(qubits, steps, seed):
    chain = QuantumCircuit(qubits)
    for _ in range(steps):
        for left in [*range(0, qubits - 1, 2), *range(1, qubits - 1, 2)]:
            chain.rzz(2 * _TIME_STEP, left, left + 1)
        chain.rx(2 * _TIME_STEP, range(qubits))
    backend = GenericBackendV2(qubits, coupling_map=CouplingMap.from_line(qubits), seed=seed)
    options = {"initial_layout": range(qubits), "scheduling_method": "alap"}
    return transpile(chain, backend, seed_transpiler=seed, **options), backend


def _ours(program, noise):
    query = qf.Observable.pauli({program.num_qubits // 2: "Z"})
    circuit, setup = table.timed(lambda: from_qiskit(program, noise))
    estimate, seconds = table.timed(lambda: qf.estimate(circuit, query))
    return setup, seconds, f"{estimate.value:.6f}", f"{estimate.error:.0e}, proved"


def _aer(program, model, shots, seed):
    is_dense = program.num_qubits <= _DENSE_QUBITS
    method = "density_matrix" if is_dense else "matrix_product_state"
    saving = program.copy()
    # Aer 0.18's save_expectation_value is wrong here once Aer has cut the circuit down.
    saving.save_probabilities([program.num_qubits // 2], "levels", pershot=True)
    simulator = AerSimulator(method=method, noise_model=model, seed_simulator=seed)
    result, seconds = table.timed(
        lambda: simulator.run(saving, shots=1 if is_dense else shots).result()
    )
    values = [zero - one for zero, one in result.data()["levels"]]
    if is_dense:
        return method, seconds, f"{values[0]:.6f}", "exact"
    error = f"{statistics.stdev(values) / shots**0.5:.0e}, one standard error"
    return f"{method}, {shots} shots", seconds, f"{statistics.fmean(values):.6f}", error


def _compare(qubits, steps, shots, seed):
    program, backend = _experiment(qubits, steps, seed)
    model, modeling = table.timed(lambda: NoiseModel.from_backend(backend))
    rows = []
    for name, noise in [("noise=backend", backend), ("noise=a ready NoiseModel", model)]:
        runs = [_ours(program, noise) for _ in range(_REPEATS)]
        rows.append(("quasiframe", name, *min(runs, key=lambda run: run[0] + run[1])))
    setting, *answer = _aer(program, model, shots, seed)
    rows.append(("Aer", setting, modeling, *answer))
    title = f"ising({qubits}, {steps}, {_TIME_STEP})"
    for name, setting, setup, seconds, value, error in rows:
        times = map(table.seconds, (setup, seconds))
        table.row(title, f"{name}, {setting}", *times, value, error)
        title = ""


def main():
    parser = table.parser(__doc__)
    parser.add_argument("--qubits", type=int, nargs="+", default=[_DENSE_QUBITS, 70])
    parser.add_argument("--steps", type=int, default=4)
    parser.add_argument("--shots", type=int, default=200, help="Aer's trajectories")
    options = parser.parse_args()
    columns = "workload", "program", "set-up", "answer", "value", "error"
    table.header(options.seed, *columns)
    for qubits in options.qubits:
        _compare(qubits, options.steps, options.shots, options.seed)


if __name__ == "__main__":
    main()
