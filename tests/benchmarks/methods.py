"""Time the automatic choice against each method: python -m tests.benchmarks.methods

Then time contraction against Cirq's state vector, on circuits that leave no cheaper path.
"""

import math

import cirq
import numpy as np

import quasiframe as qf
from quasiframe import workloads
from quasiframe_cirq import from_cirq
from tests.benchmarks import cases, table
from tests.benchmarks.warming import timed_estimate, warm_up

_METHODS = ("contract", "propagate", "sample")
_BRICKWORKS = {
    "paper": (6, 15, 0, [0]),
    "paper-all": (6, 15, 0, range(6)),
    "brickwork-297": (100, 297, 0.02, [49, 50]),
    "brickwork-396": (100, 396, 0.02, [49, 50]),
}
_SMALL_MULTIPLE = 3


def _rows(seed, angle):
    """(title, problem, ε) by name. A row with a cutoff has no accuracy to race to."""
    rows = {
        name: (case.title, case.problem, case.epsilon)
        for name, case in cases.cases(seed, angle).items()
        if case.cutoff is None
    }
    for name, (*shape, read) in _BRICKWORKS.items():
        rows[name] = (
            f"brickwork{tuple(shape)}, 0 on {', '.join(map(str, read))}",
            lambda s=shape, r=read: cases.zeros(workloads.brickwork(*s, seed=seed), *r),
            0.01,
        )
    return rows


def _race(title, problem, epsilon, seed, limit):
    auto, auto_seconds = timed_estimate(problem, epsilon=epsilon, seed=seed)
    # A method that could beat the automatic choice must have the time to do so.
    limit = max(limit, auto_seconds)
    cells, results, best = [], [auto], math.inf
    for method in _METHODS:
        try:
            result, seconds = timed_estimate(
                problem, epsilon=epsilon, seed=seed, method=method, max_seconds=limit
            )
        except (qf.MemoryLimitError, qf.UnsupportedError):
            cells.append("refuses")
            continue
        results.append(result)
        if result.converged:
            best = min(best, seconds)
        cells.append(_cell(result, seconds))
    agree = max(result.low for result in results) <= min(result.high for result in results)
    table.row(
        title,
        f"{_cell(auto, auto_seconds)} ({auto.method})",
        *cells,
        "yes" if agree else "**no**",
        table.verdict(auto.converged and auto_seconds <= 2 * best + 0.2),
    )


def _cell(result, seconds):
    return ("" if result.converged else "unproved after ") + table.seconds(seconds)


def _state_vector(count, layers, seed):
    generator = np.random.default_rng(seed)
    qubits = cirq.LineQubit.range(count)
    # Random pairs leave no narrow cut, and the parity of all qubits leaves no gate out of the cone.
    circuit = cirq.Circuit(
        cirq.MatrixGate(workloads.haar_unitary(4, generator)).on(qubits[a], qubits[b])
        for _ in range(layers)
        for a, b in generator.permutation(count)[: count // 2 * 2].reshape(-1, 2)
    )
    parity = qf.Observable.pauli(dict.fromkeys(qubits, "Z"))
    ours, seconds = timed_estimate(
        lambda: (from_cirq(circuit), parity), method="contract", max_seconds=None
    )
    simulator = cirq.Simulator(dtype=np.complex128)
    state, theirs = table.timed(lambda: simulator.simulate(circuit).final_state_vector)
    signed = np.abs(state) ** 2
    for _ in qubits:
        signed = signed[::2] - signed[1::2]
    error = abs(ours.value - signed.item())
    table.row(
        f"{count} qubits, {layers} layers of Haar gates on random pairs",
        table.seconds(seconds),
        table.seconds(theirs),
        f"{seconds / theirs:.2g}",
        f"{error:.0e}",
        table.verdict(error <= cases.EXACT and seconds <= _SMALL_MULTIPLE * theirs),
    )


def main():
    parser = table.parser(__doc__)
    names = list(_rows(0, None))
    parser.add_argument("--rows", nargs="*", choices=names, default=names, help="default: all")
    cases.add_angle(parser)
    parser.add_argument("--max-seconds", type=float, default=5, help="for each single method")
    parser.add_argument("--qubits", type=int, nargs="*", default=[20, 26], help="of state vectors")
    parser.add_argument("--layers", type=int, default=12, help="of their circuits")
    options = parser.parse_args()
    warm_up()
    if options.rows:
        target = "auto ≤ 2 · best + 0.2 s"
        table.header(options.seed, "workload", "auto", *_METHODS, "intervals overlap", target)
        rows = _rows(options.seed, options.angle)
        for name in options.rows:
            _race(*rows[name], options.seed, options.max_seconds)
        print()
    if options.qubits:
        columns = "circuit", "contract", "Cirq, complex128", "ours ÷ Cirq", "difference"
        table.header(options.seed, *columns, f"at most {_SMALL_MULTIPLE} times")
        for count in options.qubits:
            _state_vector(count, options.layers, options.seed)


if __name__ == "__main__":
    main()
