"""The workloads on which methods and peers are compared."""

import functools
import itertools
import math
from collections.abc import Callable
from typing import NamedTuple

import quasiframe as qf
from quasiframe import workloads

EXACT = 1e-8
"""The half-width below which an interval is only an allowance for rounding."""

WEIGHT_10 = {"X": [13, 29, 31], "Y": [9, 30], "Z": [8, 12, 17, 28, 32]}
WEIGHT_17 = {"X": [37, 41, 52, 56, 57, 58, 62, 79], "Y": [75]}
WEIGHT_17["Z"] = [38, 40, 42, 63, 72, 80, 90, 91]


class Problem(NamedTuple):
    """A circuit and a query, which for the peers is `scale` times a sum of Pauli `strings`."""

    circuit: qf.Circuit
    query: qf.Query
    strings: list[dict[int, str]]
    scale: float


class Case(NamedTuple):
    """A row, which we are asked to prove to `epsilon`.

    `small` has the same kinds of gates, and anything can solve it exactly. A peer that
    approximates must come within `tolerance`, unless all are held to the same `cutoff`.
    """

    title: str
    problem: Callable[[], Problem]
    small: Callable[[], Problem]
    epsilon: float = 0.01
    tolerance: float = 0.01
    cutoff: float | None = None
    peer_seconds: float = 12.0
    far_apart: bool = False
    """Whether the query's terms have light cones much smaller than their union."""
    counts_set_up: bool = False
    """Whether a peer that compiles the circuit is also timed from its whole text."""


def pauli_string(qubits_by_letter):
    return {qubit: letter for letter, qubits in qubits_by_letter.items() for qubit in qubits}


def ising(angle, steps, strings):
    """The mean of the Pauli strings after the kicked Ising circuit."""
    first, *others = map(qf.Observable.pauli, strings)
    query = sum(others, first) / len(strings)
    return Problem(workloads.kicked_ising(angle, steps), query, strings, 1 / len(strings))


def zeros(circuit, *qubits):
    """The probability that all of `qubits` read 0."""
    subsets = [s for n in range(len(qubits) + 1) for s in itertools.combinations(qubits, n)]
    strings = [dict.fromkeys(subset, "Z") for subset in subsets]
    return Problem(circuit, qf.Outcome(dict.fromkeys(qubits, 0)), strings, 1 / len(strings))


def cases(seed, angle=None):
    """By name. `angle` is k in θ = kπ/32, for the 5-step rows."""
    # The heavy observables vanish at π/4, where dropping every term would pass for an answer.
    light, heavy = (8, 12) if angle is None else (angle, angle)
    probes = [{62: "Z"}, {62: "Y"}, {62: "X", 61: "Z"}, {62: "X", 63: "Y"}]
    small_ising = functools.partial(ising, 0.6, 3, probes)
    every_z = [{qubit: "Z"} for qubit in range(127)]
    turn = qf.gates.rotation("Z", 0.05)

    def five_steps(name, k, strings, **options):
        problem = functools.partial(ising, k * math.pi / 32, 5, strings)
        title = f"kicked_ising({k}π/32, 5), {name}"
        return Case(title, problem, small_ising, **options)

    return {
        "z62": five_steps("Z₆₂", light, [{62: "Z"}]),
        "mean-z": five_steps("mean Z", light, every_z, far_apart=True),
        "weight-10": five_steps("weight 10", heavy, [pauli_string(WEIGHT_10)]),
        "weight-17": five_steps("weight 17", heavy, [pauli_string(WEIGHT_17)], peer_seconds=40),
        "20-steps": Case(
            "kicked_ising(0.6, 20), Z₆₂, cut at 2e-4",
            lambda: ising(0.6, 20, [{62: "Z"}]),
            small_ising,
            cutoff=2e-4,
            peer_seconds=40,
        ),
        "brickwork": Case(
            "brickwork(100, 594, 0.02)",
            lambda: zeros(workloads.brickwork(100, 594, 0.02, seed=seed), 49, 50),
            lambda: zeros(workloads.brickwork(12, 17, 0.02, seed=seed), 4, 5),
            # The value is often within 0.01 of 1/4, which takes no work to find.
            tolerance=0.001,
        ),
        "echo": Case(
            "echo(60, 2000, 20, T)",
            lambda: zeros(workloads.echo(60, 2000, 20, seed=seed), 0),
            lambda: zeros(workloads.echo(4, 40, 6, seed=seed), 0, 1),
            tolerance=EXACT,
            counts_set_up=True,
        ),
        "noisy-echo": Case(
            "echo(200, 4000, 100, rz(0.05), 0.001)",
            lambda: zeros(workloads.echo(200, 4000, 100, turn, 0.001, seed=seed), 0),
            lambda: zeros(workloads.echo(4, 40, 6, turn, 0.01, seed=seed), 0, 1),
            epsilon=0.005,
            tolerance=0.005,
        ),
        "qutrit-echo": Case(
            "qutrit_echo(100, 2000, 6)",
            lambda: zeros(workloads.qutrit_echo(100, 2000, 6, seed=seed), 0),
            lambda: zeros(workloads.qutrit_echo(3, 20, 2, seed=seed), 0),
        ),
    }


def add_angle(parser):
    parser.add_argument("--angle", type=int, help="k in θ = kπ/32 at 5 steps; default: 8 or 12")
