"""Timing our calls fairly: with the kernels compiled, and on a circuit not seen before."""

import warnings

import quasiframe as qf
from quasiframe import workloads
from tests.benchmarks import table

_REPEATS = 3
_REPEAT_SECONDS = 2.0


def warm_up():
    """Compile every method's kernels, and leave it to the tables to report nonconvergence."""
    warnings.simplefilter("ignore", qf.NotConvergedWarning)
    circuits = [
        workloads.brickwork(6, 15, 0.02),
        workloads.brickwork(12, 60),
        workloads.echo(70, 300, 10, noise=0.01),
        workloads.qutrit_echo(3, 20, 2),
    ]
    for circuit in circuits:
        query = qf.Outcome({0: 0})
        qf.estimate(circuit, query, method="contract", max_seconds=None)
        qf.estimate(circuit, query, method="propagate", max_terms=100, max_seconds=None)
        qf.sample(qf.plan(circuit, query, epsilon=0.2), 1000, seed=0)


def timed_estimate(problem, **options):
    """The estimate and its time, the best of a few if it is quick."""
    runs = []
    while len(runs) < _REPEATS and sum(seconds for _, seconds in runs) < _REPEAT_SECONDS:
        # A circuit remembers the analysis of its gates, so each run gets a new one.
        circuit, query, *_ = problem()
        runs.append(table.timed(lambda c=circuit, q=query: qf.estimate(c, q, **options)))
    return min(runs, key=lambda run: run[1])
