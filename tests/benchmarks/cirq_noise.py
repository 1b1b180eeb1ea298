"""One ⟨Z⟩ of an Ising chain under Cirq's device noise models, beside Cirq's own `with_noise`.

Run as `python -m tests.benchmarks.cirq_noise`.
"""

import functools

import cirq

import quasiframe as qf
from quasiframe_cirq import from_cirq
from tests.benchmarks import table
from tests.benchmarks.warming import warm_up
from tests.quasiframe_cirq.device import calibrated_model, ising, thermal_model

MODELS = {"ThermalNoiseModel": thermal_model, "NoiseModelFromNoiseProperties": calibrated_model}


def main():
    parser = table.parser(__doc__)
    parser.add_argument("--qubits", type=int, default=70)
    parser.add_argument("--steps", type=int, default=4)
    arguments = parser.parse_args()
    qubits = cirq.LineQubit.range(arguments.qubits)
    circuit = ising(qubits, arguments.steps, 0.2)
    query = qf.Observable.pauli({qubits[len(qubits) // 2]: "Z"})
    warm_up()
    columns = ["import", "answer", "in all", "Cirq's `with_noise` alone", "value"]
    table.header(arguments.seed, "noise model", *columns)
    for index, (name, make) in enumerate(MODELS.items()):
        # Cirq remembers the channels of rates that it has seen, so each timing gets new rates.
        ours, theirs = (make(qubits, [arguments.seed, index, side]) for side in range(2))
        noisy, importing = table.timed(functools.partial(from_cirq, circuit, noise=ours))
        result, answering = table.timed(functools.partial(qf.estimate, noisy, query))
        _, inserting = table.timed(functools.partial(circuit.with_noise, theirs))
        times = map(table.seconds, [importing, answering, importing + answering, inserting])
        table.row(name, *times, f"{result.value:.6f} ± {(result.high - result.low) / 2:.0e}")


if __name__ == "__main__":
    main()
