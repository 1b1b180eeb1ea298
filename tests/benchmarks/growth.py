"""Measure the sampling kernel, and how costs grow: python -m tests.benchmarks.growth"""

import functools
import itertools
import subprocess
import sys

import cirq
import numpy as np

import quasiframe as qf
from quasiframe import workloads
from quasiframe_cirq import from_cirq
from tests.benchmarks import table
from tests.benchmarks.footprint import footprint, megabytes
from tests.benchmarks.warming import warm_up

_COMMAND = ["estimate", "example:noisy-brickwork", "--outcome", "49=0,50=0"]
_UNMERGED = {"frame": "pauli", "merge_width": None, "optimizer": None, "light_cone": False}


def _nanoseconds_a_sample(jobs, scale):
    """The best nanoseconds of two (plan, threads), which take turns since a machine drifts."""

    def run(job, samples):
        plan, threads = job
        return table.timed(lambda: qf.sample(plan, samples, seed=0, threads=threads))[1] / samples

    counts = [int(scale / 3 / min(run(job, 10**5) for _ in range(3))) for job in jobs]
    return 1e9 * np.min([list(map(run, jobs, counts)) for _ in range(20)], axis=0)


def _pair(what, first, second, show):
    ratio = f"{second / first:.2f}" if first else ""
    table.row(what, f"{show(first)} and {show(second)}", ratio)


def _kernel(seed, scale):
    # The steps of the states and effects are charged to the gates, so there are few wires.
    gates = 100
    plan = qf.plan(workloads.brickwork(4, gates, seed=seed), qf.Outcome({0: 0}), **_UNMERGED)
    two, one = _nanoseconds_a_sample([(plan, 2), (plan, 1)], scale) / gates
    _pair("a dense two-qubit step, on two cores and on one", two, one, "{:.3g} ns".format)


def _cliffords(seed, scale):
    circuits = [workloads.echo(60, count, 20, seed=seed) for count in (2000, 20000)]
    plans = [qf.plan(circuit, qf.Outcome({0: 0})) for circuit in circuits]
    few, many = _nanoseconds_a_sample([(plan, 1) for plan in plans], scale)
    _pair("a sample of echo(60, C, 20, T), C = 2,000 and 20,000", few, many, "{:.3g} ns".format)


def _clifford_t(qubits, generator):
    choices = [cirq.H, cirq.S, cirq.CNOT] * 3 + [cirq.T]
    while True:
        gate = choices[generator.integers(len(choices))]
        places = generator.choice(len(qubits), gate.num_qubits(), replace=False)
        yield gate.on(*(qubits[place] for place in places))


def _haar_brickwork(qubits, generator):
    for left in itertools.cycle([*range(0, len(qubits) - 1, 2), *range(1, len(qubits) - 1, 2)]):
        yield cirq.MatrixGate(workloads.haar_unitary(4, generator)).on(*qubits[left : left + 2])


_FAMILIES = {"Clifford+T": _clifford_t, "Haar brickwork": _haar_brickwork}


def _planning(family, width, gates, seed):
    """The call that imports and plans, after a small one that loads the compiled kernels."""

    def call(width, gates):
        qubits = cirq.LineQubit.range(width)
        operations = _FAMILIES[family](qubits, np.random.default_rng(seed))
        circuit = cirq.Circuit(itertools.islice(operations, gates))
        query = qf.Outcome(dict.fromkeys(qubits[width // 2 - 1 :][:2], 0))
        return lambda: qf.plan(from_cirq(circuit, qubits=qubits), query)

    call(6, 30)()
    return call(width, gates)


def _gates(seed, scale):
    # On so few qubits the light cone is nearly the whole circuit, at both sizes.
    width, gates = 20, round(5000 * scale)
    for family in _FAMILIES:
        few, many = (footprint(_planning, family, width, n, seed) for n in (gates, 10 * gates))
        title = f"{family}, {width} qubits, {gates:,} and {10 * gates:,} gates"
        _pair(f"import and plan: {title}", few.seconds, many.seconds, table.seconds)
        _pair("the memory that this adds", few.added, many.added, megabytes)


def _wide(seed, scale):
    gates = round(100_000 * scale)
    for family in _FAMILIES:
        seconds, peak, _ = footprint(_planning, family, 1000, gates, seed)
        table.row(
            f"import and plan: {family}, 1,000 qubits, {gates:,} gates",
            f"{table.seconds(seconds)}, {megabytes(peak)} in all",
            "",
        )


def _sampling(samples, seed):
    plan = qf.plan(workloads.brickwork(3, 8, seed=seed), qf.Outcome({0: 0}), **_UNMERGED)
    qf.sample(plan, 1000, seed=seed)
    return functools.partial(qf.sample, plan, samples, seed=seed)


def _samples(seed, scale):
    count = round(10**7 * scale)
    few, many = (footprint(_sampling, samples, seed) for samples in (count, 100 * count))
    _pair(f"peak memory, {count:,} and {100 * count:,} samples", few.peak, many.peak, megabytes)


def _command(seed, scale):
    command = [sys.executable, "-m", "quasiframe_cli", *_COMMAND]
    run = functools.partial(subprocess.run, command, check=True, stdout=subprocess.DEVNULL)
    run()
    _, seconds = table.timed(run)
    title = f"a second run of `quasiframe {' '.join(_COMMAND)}`"
    table.row(title, table.seconds(seconds), "")


_ROWS = {
    "kernel": _kernel,
    "cliffords": _cliffords,
    "gates": _gates,
    "wide": _wide,
    "samples": _samples,
    "command": _command,
}


def main():
    parser = table.parser(__doc__)
    parser.add_argument("--rows", nargs="+", choices=_ROWS, default=_ROWS, help="default: all")
    parser.add_argument("--scale", type=float, default=1, help="shrinks the work, for a quick look")
    options = parser.parse_args()
    warm_up()
    table.header(options.seed, "what", "measured", "second ÷ first")
    for name in options.rows:
        _ROWS[name](options.seed, options.scale)


if __name__ == "__main__":
    main()
