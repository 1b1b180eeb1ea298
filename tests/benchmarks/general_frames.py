"""What general frames save: `python -m tests.benchmarks.general_frames`."""

import functools
import math
import warnings

import numpy as np

import quasiframe as qf
from quasiframe.circuit.workloads import brickwork, kicked_ising
from tests.benchmarks import table
from tests.benchmarks.spread import spread

SETTING = {"direction": "backward", "light_cone": True, "merge_width": 2, "merger": "sweep"}
MIDDLE = qf.Outcome({49: 0, 50: 0})
NOISY, ISING = "brickwork(100, 297, 0.02), qubits 49, 50", "kicked_ising(π/4, 5), Z₆₂"

WORKLOADS = {
    "brickwork(6, 15, 0), qubit 0": (functools.partial(brickwork, 6, 15), qf.Outcome({0: 0}), 2.5),
    "brickwork(6, 15, 0), all six": (
        functools.partial(brickwork, 6, 15),
        qf.Outcome(dict.fromkeys(range(6), 0)),
        8.5,
    ),
    NOISY: (functools.partial(brickwork, 100, 297, 0.02), MIDDLE, 8),
    "brickwork(100, 396, 0.02), qubits 49, 50": (
        functools.partial(brickwork, 100, 396, 0.02),
        MIDDLE,
        18.5,
    ),
    ISING: (lambda seed: kicked_ising(math.pi / 4, 5), qf.Observable.pauli({62: "Z"}), 6),
}
"""For each name: the circuit as a function of a seed, the query, and the most bits allowed."""


def planned(name, seeds, **options):
    """The bits of each seed's plan, and the longest time."""
    make, query, _ = WORKLOADS[name]
    runs = [
        table.timed(functools.partial(qf.plan, make(seed=seed), query, seed=seed, **options))
        for seed in seeds
    ]
    return np.array([plan.log2_negativity for plan, _ in runs]), max(time for _, time in runs)


def negativities(name, seeds):
    plain, _ = planned(name, seeds, frame="pauli", optimizer=None, **SETTING)
    general, time = planned(name, seeds, frame="general", optimizer="joint", **SETTING)
    default, default_time = planned(name, seeds)
    target = WORKLOADS[name][2]
    table.row(
        name,
        spread(plain),
        f"{spread(general)}, {table.seconds(time)}",
        f"≤ {target} in 3 s: {table.verdict(general.max() <= target and time <= 3)}",
        f"{spread(default)}, {table.seconds(default_time)}",
        f"{np.sum(default < general)} of {len(seeds)}",
        table.verdict(default.max() <= target and (default <= plain).all()),
    )


def estimates(name, seeds):
    make, query, _ = WORKLOADS[name]
    times, errors, converged = [], [], 0
    for seed in seeds:
        estimate = functools.partial(qf.estimate, make(seed=seed), query, epsilon=0.01, seed=seed)
        with warnings.catch_warnings(action="ignore", category=qf.NotConvergedWarning):
            result, time = table.timed(functools.partial(estimate, method="sample"))
        times.append(time)
        errors.append(abs(result.value - estimate(method="contract").value))
        converged += result.converged
    table.row(
        name,
        f"{converged} of {len(seeds)}",
        f"{max(errors):.4f}",
        f"{table.seconds(np.mean(times))}, at most {table.seconds(max(times))}",
        table.verdict(converged == len(seeds) and max(times) <= 10),
    )


def main():
    parser = table.parser(__doc__)
    parser.add_argument("--circuits", type=int, default=5, help="for each row")
    options = parser.parse_args()
    seeds = np.random.default_rng(options.seed).integers(1 << 32, size=options.circuits).tolist()

    # Compile the kernels before anything is timed.
    for choices in ({}, {"frame": "general", "optimizer": "joint", **SETTING}):
        qf.estimate(brickwork(4, 6, 0.02), qf.Outcome({0: 0}), method="sample", seed=0, **choices)
    qf.estimate(kicked_ising(0.5, 2), WORKLOADS[ISING][1], method="sample", seed=0)

    print("Bits are a mean (and range) over the circuits; times are the longest.")
    table.header(
        options.seed,
        *("workload", "Pauli frame", "general frames", "target"),
        *("default plan", "below general frames", "default within target"),
    )
    for name in WORKLOADS:
        negativities(name, seeds)
    print('\n`estimate(method="sample", epsilon=0.01)`, planning included.')
    table.header(options.seed, "workload", "converged", "largest error", "time", "within 10 s")
    for name in (NOISY, ISING):
        estimates(name, seeds)


if __name__ == "__main__":
    main()
