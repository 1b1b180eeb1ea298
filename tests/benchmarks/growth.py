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
    """The best nanoseconds of two (plan, threads), and the median ratio of first to second.

    They take turns, and each ratio is within one turn, since a shared machine's speed drifts.
    """

    def run(job, samples):
        plan, threads = job
        return table.timed(lambda: qf.sample(plan, samples, seed=0, threads=threads))[1] / samples

    counts = [int(scale / 3 / min(run(job, 10**5) for _ in range(3))) for job in jobs]
    first, second = 1e9 * np.array([list(map(run, jobs, counts)) for _ in range(20)]).T
    return first.min(), second.min(), np.median(first / second)


def _kernel(seed, scale):
    # The steps of the states and effects are charged to the gates, so there are few wires.
    gates = 100
    plan = qf.plan(workloads.brickwork(4, gates, seed=seed), qf.Outcome({0: 0}), **_UNMERGED)
    one, two, ratio = _nanoseconds_a_sample([(plan, 1), (plan, 2)], scale)
    one, two = one / gates, two / gates
    table.row(
        "a dense two-qubit step, one core", f"{one:.2f} ns", "≤ 2 ns", table.verdict(one <= 2)
    )
    measured = f"{two:.2f} ns: {ratio:.2f} times the rate"
    table.row("the same, two cores", measured, "≥ 1.8 times", table.verdict(ratio >= 1.8))


def _cliffords(seed, scale):
    circuits = [workloads.echo(60, count, 20, seed=seed) for count in (2000, 20000)]
    plans = [qf.plan(circuit, qf.Outcome({0: 0})) for circuit in circuits]
    many, few, ratio = _nanoseconds_a_sample([(plan, 1) for plan in plans[::-1]], scale)
    table.row(
        "a sample of echo(60, C, 20, T), C = 2,000 and 20,000",
        f"{few:.3g} and {many:.3g} ns: {ratio:.2f} times",
        "≤ 1.5 times",
        table.verdict(ratio <= 1.5),
    )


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
        for what, show, small, large in [
            ("time to import and plan", table.seconds, few.seconds, many.seconds),
            ("memory added by that", megabytes, few.added, many.added),
        ]:
            measured = f"{show(small)} and {show(large)}: {large / max(small, 1e-9):.1f} times"
            table.row(
                f"{what}: {title}", measured, "≤ 12 times", table.verdict(large <= 12 * small)
            )


def _wide(seed, scale):
    gates = round(100_000 * scale)
    for family in _FAMILIES:
        seconds, peak, _ = footprint(_planning, family, 1000, gates, seed)
        table.row(
            f"import and plan: {family}, 1,000 qubits, {gates:,} gates",
            f"{table.seconds(seconds)}, {megabytes(peak)} in all",
            "≤ 30 s, 2 GB",
            table.verdict(seconds <= 30 and peak <= 2e9),
        )


def _sampling(samples, seed):
    plan = qf.plan(workloads.brickwork(3, 8, seed=seed), qf.Outcome({0: 0}), **_UNMERGED)
    qf.sample(plan, 1000, seed=seed)
    return functools.partial(qf.sample, plan, samples, seed=seed)


def _samples(seed, scale):
    count = round(10**7 * scale)
    few, many = (footprint(_sampling, samples, seed) for samples in (count, 100 * count))
    table.row(
        f"peak memory, {count:,} and {100 * count:,} samples",
        f"{megabytes(few.peak)} and {megabytes(many.peak)}",
        "within 5%",
        table.verdict(many.peak <= 1.05 * few.peak),
    )


def _command(seed, scale):
    command = [sys.executable, "-m", "quasiframe_cli", *_COMMAND]
    run = functools.partial(subprocess.run, command, check=True, stdout=subprocess.DEVNULL)
    run()
    _, seconds = table.timed(run)
    title = f"a second run of `quasiframe {' '.join(_COMMAND)}`"
    table.row(title, table.seconds(seconds), "≤ 5 s", table.verdict(seconds <= 5))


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
    table.header(options.seed, "what", "measured", "target", "")
    for name in options.rows:
        _ROWS[name](options.seed, options.scale)


if __name__ == "__main__":
    main()
