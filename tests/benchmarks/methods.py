"""Time the automatic choice against each method: python -m tests.benchmarks.methods

A single method is stopped once it has taken much longer than the default call, since it can no
longer be the quickest. Then time contraction against Cirq's state vector, on circuits that leave
no cheaper path.
"""

import contextlib

import cirq
import numpy as np

import quasiframe as qf
from quasiframe import workloads
from quasiframe_cirq import from_cirq
from tests.benchmarks import cases, table
from tests.benchmarks.warming import timed_estimate, warm_up

_BRICKWORKS = {
    "paper": (6, 15, 0, [0]),
    "paper-all": (6, 15, 0, range(6)),
    "brickwork-297": (100, 297, 0.02, [49, 50]),
    "brickwork-396": (100, 396, 0.02, [49, 50]),
}
_MARGIN = 2
_MARGIN_SECONDS = 0.05


def _rows(seed, angle):
    """(title, problem, ε) by name. A row with a cutoff has no accuracy to race to."""
    rows = {
        name: (case.title, case.problem, case.epsilon)
        for name, case in cases.cases(seed, angle).items()
        if case.cutoff is None
    }
    for name, (*shape, read) in _BRICKWORKS.items():
        rows[name] = (
            f"brickwork{tuple(shape)}, {len(read)} read",
            lambda s=shape, r=read: cases.zeros(workloads.brickwork(*s, seed=seed), *r),
            0.01,
        )
    return rows


def _race(title, problem, epsilon, seed):
    auto = timed_estimate(problem, epsilon=epsilon, seed=seed)
    limit = _MARGIN * auto.seconds + _MARGIN_SECONDS
    singles = []
    for method in qf.method_names():
        with contextlib.suppress(qf.MemoryLimitError, qf.UnsupportedError):
            options = {"epsilon": epsilon, "seed": seed, "method": method, "max_seconds": limit}
            singles.append(timed_estimate(problem, repeat_unproved=False, **options))
    proved = [run for run in singles if run.result.converged]
    quickest = min(proved, key=lambda run: run.seconds, default=None)
    results = [run.result for run in (auto, *singles)]
    agree = max(result.low for result in results) <= min(result.high for result in results)
    single = _cell(*quickest) if quickest else f"none in {table.seconds(limit)}"
    table.row(title, _cell(*auto), single, table.yes_or_no(agree))


def _cell(result, seconds):
    return f"{table.seconds(seconds)} ({result.method}{'' if result.converged else ', unproved'})"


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
        f"{theirs / seconds:.3g}",
        f"{error:.0e}",
    )


def main():
    parser = table.parser(__doc__)
    names = list(_rows(0, None))
    parser.add_argument("--rows", nargs="*", choices=names, default=names, help="default: all")
    cases.add_angle(parser)
    parser.add_argument("--qubits", type=int, nargs="*", default=[20], help="of state vectors")
    parser.add_argument("--layers", type=int, default=8, help="of their circuits")
    options = parser.parse_args()
    warm_up()
    if options.rows:
        columns = "workload", "default call", "quickest single method", "intervals overlap"
        table.header(options.seed, *columns)
        rows = _rows(options.seed, options.angle)
        for name in options.rows:
            _race(*rows[name], options.seed)
    if options.qubits:
        columns = "circuit", "contract", "Cirq, complex128", "Cirq's ÷ ours", "difference"
        table.header(options.seed, *columns)
        for count in options.qubits:
            _state_vector(count, options.layers, options.seed)


if __name__ == "__main__":
    main()
