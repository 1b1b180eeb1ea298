"""What general frames save, and least norms: `python -m tests.benchmarks.general_frames`.

The published least norms are from Howard and Campbell, Phys. Rev. Lett. 118, 090501 (2017).
"""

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
    "brickwork(6, 15, 0), qubit 0": (functools.partial(brickwork, 6, 15), qf.Outcome({0: 0})),
    "brickwork(6, 15, 0), all six": (
        functools.partial(brickwork, 6, 15),
        qf.Outcome(dict.fromkeys(range(6), 0)),
    ),
    NOISY: (functools.partial(brickwork, 100, 297, 0.02), MIDDLE),
    "brickwork(100, 396, 0.02), qubits 49, 50": (
        functools.partial(brickwork, 100, 396, 0.02),
        MIDDLE,
    ),
    ISING: (lambda seed: kicked_ising(math.pi / 4, 5), qf.Observable.pauli({62: "Z"})),
}
"""For each name: the circuit as a function of a seed, and the query."""

_MAGIC = np.array([1, np.exp(0.25j * math.pi)]) / math.sqrt(2)
STATES = {
    "0": (np.array([1, 0]), 1),
    "T": (_MAGIC, math.sqrt(2)),
    "T ⊗ T": (np.kron(_MAGIC, _MAGIC), (1 + 3 * math.sqrt(2)) / 3),
    "T ⊗ T ⊗ T": (np.kron(np.kron(_MAGIC, _MAGIC), _MAGIC), (1 + 4 * math.sqrt(2)) / 3),
    "CS": (np.array([1, 1, 1, 1j]) / 2, 2.2),
    "CCZ": (np.array([1] * 7 + [-1]) / math.sqrt(8), 23 / 9),
}
"""For each name: the ket, which a gate makes from |+⟩ on every qubit, and its published norm."""


def planned(name, seeds, **options):
    """The bits of each seed's plan, and the longest time."""
    make, query = WORKLOADS[name]
    runs = [
        table.timed(functools.partial(qf.plan, make(seed=seed), query, seed=seed, **options))
        for seed in seeds
    ]
    return np.array([plan.log2_negativity for plan, _ in runs]), max(time for _, time in runs)


def negativities(name, seeds):
    plain, _ = planned(name, seeds, frame="pauli", optimizer=None, **SETTING)
    general, time = planned(name, seeds, frame="general", optimizer="joint", **SETTING)
    default, default_time = planned(name, seeds)
    table.row(
        name,
        spread(plain),
        f"{spread(general)}, {table.seconds(time)}",
        f"{spread(default)}, {table.seconds(default_time)}",
    )


def estimates(name, seeds):
    make, query = WORKLOADS[name]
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
    )


def least_norm(name):
    ket, published = STATES[name]
    # A frame is built once for each dimension, so the first state of a size pays for it.
    norm, time = table.timed(lambda: qf.negativity(ket, "stabilizer", len(ket), optimal=True))
    table.row(name, f"{norm:.9f}", f"{published:.9f}", table.seconds(time))


def main():
    parser = table.parser(__doc__)
    parser.add_argument("--circuits", type=int, default=5, help="for each row")
    options = parser.parse_args()
    seeds = np.random.default_rng(options.seed).integers(1 << 32, size=options.circuits).tolist()

    # Compile the kernels before anything is timed.
    for choices in ({}, {"frame": "general", "optimizer": "joint", **SETTING}):
        qf.estimate(brickwork(4, 6, 0.02), qf.Outcome({0: 0}), method="sample", seed=0, **choices)
    qf.estimate(kicked_ising(0.5, 2), WORKLOADS[ISING][1], method="sample", seed=0)

    columns = "bits: mean (range), longest time", "Pauli frame", "general frames", "default plan"
    table.header(options.seed, *columns)
    for name in WORKLOADS:
        negativities(name, seeds)
    table.start("sampled to 0.01, planning included", "converged", "largest error", "time")
    for name in (NOISY, ISING):
        estimates(name, seeds)
    table.start("state", "least norm in the stabilizer frame", "published", "time")
    for name in STATES:
        least_norm(name)


if __name__ == "__main__":
    main()
