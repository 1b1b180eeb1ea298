"""Timing our calls fairly: with the kernels compiled, and on a circuit not seen before."""

import contextlib
import functools
import itertools
import operator
import warnings
from typing import NamedTuple

from numba.core import event

import quasiframe as qf
from quasiframe import workloads
from tests.benchmarks import table

_REPEATS = 3
_REPEAT_SECONDS = 2.0
_SMALL_MEMORY = 32 << 20
"""With this much, a method that does not suit a warm-up circuit soon gives up."""


class Timed(NamedTuple):
    result: qf.Estimate
    seconds: float


def warm_up():
    """Compile every method's kernels, and leave it to the tables to report nonconvergence."""
    warnings.simplefilter("ignore", qf.NotConvergedWarning)
    query = qf.Outcome({0: 0})
    estimate = functools.partial(qf.estimate, epsilon=0.2, seed=0, max_seconds=None)
    small = [
        workloads.brickwork(4, 6),
        workloads.brickwork(6, 15, 0.02),
        workloads.echo(6, 60, 10, noise=0.01),
        workloads.qutrit_echo(3, 20, 2),
    ]
    for method in qf.method_names():
        answers = []
        for circuit in small:
            with contextlib.suppress(qf.MemoryLimitError, qf.UnsupportedError):
                answers.append(estimate(circuit, query, method=method, max_memory=_SMALL_MEMORY))
        if not answers:
            raise RuntimeError(f"{method} refuses every warm-up circuit; add one that it takes")
    # Some kernels run only past a size: several words of qubits, or a state that leaves the cache.
    for circuit in *small, workloads.brickwork(12, 60), workloads.echo(70, 300, 10, noise=0.01):
        estimate(circuit, query, method="contract")
        estimate(circuit, query, method="propagate", epsilon=0.01, max_terms=100)
        qf.sample(qf.plan(circuit, query, epsilon=0.2), 1000, seed=0)
    parity = qf.Observable.pauli(dict.fromkeys(range(18), "Z"))
    estimate(workloads.brickwork(18, 60), parity, method="trajectories")
    # Others run only where a search for a better order pays, or for a sum of many strings.
    for method in "contract", "subspace":
        with contextlib.suppress(qf.MemoryLimitError):
            hard = workloads.kicked_ising(0.7, 8), qf.Observable.pauli({62: "Z"})
            estimate(*hard, method=method, max_seconds=1)
    pairs = (qf.Observable.pauli({a: "X", b: "Z"}) for a, b in itertools.permutations(range(8), 2))
    estimate(workloads.brickwork(8, 40), functools.reduce(operator.add, pairs), method="contract")
    every = qf.Outcome(dict.fromkeys(range(6), 0))
    qf.plan(small[1], every, frame="general", merger="sweep", merge_width=2, optimizer="joint")


def timed_estimate(problem, repeat_unproved=True, **options):
    """The estimate and its time, the best of a few if it is quick. Compiling is never counted."""
    runs = []
    while len(runs) < _REPEATS and sum(run.seconds for run in runs) < _REPEAT_SECONDS:
        # A circuit remembers the analysis of its gates, so each run gets a new one.
        circuit, query, *_ = problem()
        with event.install_recorder("numba:compile") as compilations:
            run = Timed(*table.timed(functools.partial(qf.estimate, circuit, query, **options)))
        if not compilations.buffer:
            runs.append(run)
            if not (run.result.converged or repeat_unproved):
                break
    return min(runs, key=lambda run: run.seconds)
