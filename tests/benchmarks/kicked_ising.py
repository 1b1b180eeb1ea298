"""Check the kicked Ising circuit against published values.

python -m tests.benchmarks.kicked_ising FOLDER

FOLDER holds exact.csv and mix.csv from github.com/tbegusic/arxiv-2308.05077-data, the data of
Begušić, Gray and Chan, arXiv:2308.05077. Their rows are the angles θ = kπ/32, k = 0…16.
"""

import csv
import functools
import math
from pathlib import Path

import cirq

import quasiframe as qf
from quasiframe import workloads
from quasiframe_cirq import from_cirq
from tests.benchmarks import cases, table
from tests.benchmarks.warming import timed_estimate, warm_up

_PARTS = ("5-steps", "sampled", "20-steps")
_COLUMNS = {"mean-z": "4a", "weight-10": "4b", "weight-17": "4c"}
_PUBLISHED_ROUNDING = 1e-9
_SAMPLED_ANGLE = 12
_STANDARD_ERROR = 0.005
_PILOT_SAMPLES = 10**6


def _published(path, columns):
    """The file's values, by k and column."""
    with path.open(newline="", encoding="utf-8") as file:
        return {
            round(float(row["theta_h"]) * 32 / math.pi): {c: float(row[c]) for c in columns}
            for row in csv.DictReader(file)
        }


def _holds(result, value):
    return result.low - _PUBLISHED_ROUNDING <= value <= result.high + _PUBLISHED_ROUNDING


def _five_steps(exact, angles, seed):
    columns = "observable at 5 steps", "largest error", "widest proof", "intervals that hold it"
    table.header(seed, *columns, "slowest", "methods")
    # Z₆₂ has no published value at 5 steps, so Cirq's stands in.
    for name in ("z62", *_COLUMNS):
        runs = []
        for k in angles:
            case = cases.cases(seed, k)[name]
            result, seconds = timed_estimate(case.problem, seed=seed + k)
            truth = exact[k][_COLUMNS[name]] if name in _COLUMNS else _z62(k * math.pi / 32)
            runs.append((seconds, result, truth))
        seconds = max(seconds for seconds, *_ in runs)
        error = max(abs(result.value - truth) for *_, result, truth in runs)
        widest = max(result.error for *_, result, _ in runs)
        held = sum(_holds(result, truth) for *_, result, truth in runs)
        table.row(
            case.title.rpartition(", ")[2] + ("" if name in _COLUMNS else " (against Cirq)"),
            f"{error:.1e}",
            f"{widest:.1e}",
            f"{held} of {len(runs)}",
            table.seconds(seconds),
            ", ".join(sorted({result.method for *_, result, _ in runs})),
        )


def _in_cirq(angle, steps, keep=lambda step, qubits: True):
    """The circuit, with only the gates that `keep` admits."""
    circuit = cirq.Circuit()
    layer = [cirq.rx(angle).on(qubit) for qubit in cirq.LineQubit.range(127)]
    layer += [cirq.ZZ(*map(cirq.LineQubit, edge)) ** -0.5 for edge in workloads.HEAVY_HEX_EDGES]
    for step in range(steps):
        circuit.append(gate for gate in layer if keep(step, {qubit.x for qubit in gate.qubits}))
    return circuit


def _z62(angle):
    """From Cirq's state vector on the light cone, which grows by one edge a step."""
    balls = [{62}]
    for _ in range(4):
        edges = [edge for edge in workloads.HEAVY_HEX_EDGES if not balls[-1].isdisjoint(edge)]
        balls.append(balls[-1].union(*edges))
    circuit = _in_cirq(angle, 5, lambda step, qubits: qubits <= balls[4 - step])
    simulator = cirq.Simulator(dtype=complex)
    return simulator.simulate_expectation_values(circuit, cirq.Z(cirq.LineQubit(62)))[0].real


def _sampled(exact, seed):
    truth = exact[_SAMPLED_ANGLE][_COLUMNS["weight-10"]]
    circuit = _in_cirq(_SAMPLED_ANGLE * math.pi / 32, 5)
    string = cases.pauli_string(cases.WEIGHT_10)
    query = qf.Observable.pauli({cirq.LineQubit(qubit): string[qubit] for qubit in string})
    plan, planning = table.timed(lambda: qf.plan(from_cirq(circuit), query, seed=seed))
    samples, sampling = _PILOT_SAMPLES, 0.0
    while True:
        result, seconds = table.timed(functools.partial(qf.sample, plan, samples, seed=seed))
        sampling += seconds
        if result.standard_error <= _STANDARD_ERROR or sampling > 60:
            break
        samples = math.ceil(samples * min(16, 1.2 * (result.standard_error / _STANDARD_ERROR) ** 2))
    columns = "from Cirq, sampled", "bits", "samples", "mean ± standard error", "published"
    table.header(seed, *columns, "time")
    table.row(
        f"weight 10 at {_SAMPLED_ANGLE}π/32",
        f"{plan.log2_negativity:.1f}",
        f"{result.samples:,}",
        f"{result.raw:.4f} ± {result.standard_error:.4f}",
        f"{truth:.4f}",
        table.seconds(planning + sampling),
    )


def _twenty_steps(mix, angles, seed, limit):
    columns = "Z₆₂ at 20 steps", "value", "proved interval", "method", "time", "MIX", "difference"
    table.header(seed, *columns)
    for k in angles:
        circuit, query, *_ = cases.ising(k * math.pi / 32, 20, [{62: "Z"}])
        result = qf.estimate(circuit, query, seed=seed + k, max_seconds=limit)
        table.row(
            f"{k}π/32",
            f"{result.value:z.4f}",
            f"[{result.low:z.4f}, {result.high:z.4f}]",
            result.method,
            table.seconds(result.seconds),
            f"{mix[k]['5b']:z.4f}",
            f"{round(result.value, 4) - round(mix[k]['5b'], 4):+z.4f}",
        )


def main():
    parser = table.parser(__doc__)
    parser.add_argument("folder", type=Path, metavar="FOLDER")
    parser.add_argument("--parts", nargs="+", choices=_PARTS, default=_PARTS, help="default: all")
    every = range(17)
    parser.add_argument("--angles", type=int, nargs="+", choices=every, default=every, metavar="K")
    parser.add_argument("--max-seconds", type=float, default=30, help="for each 20-step angle")
    options = parser.parse_args()
    try:
        exact = _published(options.folder / "exact.csv", _COLUMNS.values())
        mix = _published(options.folder / "mix.csv", ["5b"])
    except (OSError, KeyError, ValueError) as error:
        parser.error(f"cannot read the published exact.csv and mix.csv: {error}")
    warm_up()
    parts = {
        "5-steps": lambda: _five_steps(exact, options.angles, options.seed),
        "sampled": lambda: _sampled(exact, options.seed),
        "20-steps": lambda: _twenty_steps(mix, options.angles, options.seed, options.max_seconds),
    }
    for part in options.parts:
        parts[part]()


if __name__ == "__main__":
    main()
