"""The calls that answer a query."""

import contextlib
import dataclasses
from collections.abc import Callable, Iterable, Iterator
from typing import Unpack

from quasiframe.circuit.circuit import Circuit
from quasiframe.circuit.query import Query
from quasiframe.errors import InvalidInputError
from quasiframe.planner.options import PlanOptions
from quasiframe.result import Estimate, Progress
from quasiframe.runtime.archive import PathLike
from quasiframe.runtime.budget import (
    DEFAULT_DELTA,
    DEFAULT_EPSILON,
    DEFAULT_MEMORY,
    DEFAULT_SECONDS,
    checked_seed,
)
from quasiframe.runtime.executor import Executor
from quasiframe.solver.problems import Problem, solve_problem, solve_together
from quasiframe.solver.ratio import derived_seed
from quasiframe.solver.settings import EstimateOptions, Settings


def estimate(
    circuit: Circuit,
    query: Query,
    *,
    epsilon: float = DEFAULT_EPSILON,
    relative_epsilon: float | None = None,
    delta: float = DEFAULT_DELTA,
    seed: int | None = None,
    method: str = "auto",
    max_seconds: float | None = DEFAULT_SECONDS,
    max_memory: float = DEFAULT_MEMORY,
    threads: int | None = None,
    cutoff: float | None = None,
    max_terms: int | None = None,
    progress: Callable[[Progress], object] | None = None,
    executor: Executor | None = None,
    checkpoint: PathLike | None = None,
    **options: Unpack[PlanOptions],
) -> Estimate:
    """The query's value, proved to within `epsilon` with probability at least 1 − `delta`.

    `epsilon` is additive; `relative_epsilon`, a share of the true value, takes its place if set.
    If it cannot be proved in `max_seconds` and `max_memory` bytes, the result has the interval
    that was proved, and a `NotConvergedWarning` says what more would be needed. `cutoff` and
    `max_terms` steer propagation. `executor` and `checkpoint` serve the methods that draw samples,
    and the options of `plan` steer the sampling of the network.

    >>> import quasiframe as qf
    >>> circuit = qf.Circuit(2).gate(qf.gates.rotation("Y", 1.0), 0).gate(qf.gates.CNOT, 0, 1)
    >>> round(qf.estimate(circuit, qf.Outcome({1: 1})).value, 6)
    0.229849
    """
    settings = Settings.checked(
        {
            "epsilon": epsilon,
            "relative_epsilon": relative_epsilon,
            "delta": delta,
            "seed": seed,
            "method": method,
            "max_seconds": max_seconds,
            "max_memory": max_memory,
            "threads": threads,
            "cutoff": cutoff,
            "max_terms": max_terms,
            "progress": progress,
            "executor": executor,
            **options,
        },
        checkpoint,
    )
    return solve_problem(settings, Problem(circuit, query, settings.seed)).warned()


def estimate_many(
    problems: Iterable[tuple[Circuit, Query]], **options: Unpack[EstimateOptions]
) -> list[Estimate]:
    """`estimate` of each (circuit, query), sharing the work among circuits that are alike.

    With an `executor`, each problem is instead solved by itself, on one thread of a worker.
    The limits and `delta` hold for each problem. Each has its own seed, derived from `seed`.

    >>> import quasiframe as qf
    >>> turned = [qf.Circuit(1).gate(qf.gates.rotation("X", angle), 0) for angle in (1, 2)]
    >>> results = qf.estimate_many((circuit, qf.Outcome({0: 1})) for circuit in turned)
    >>> [round(result.value, 4) for result in results]
    [0.2298, 0.7081]
    """
    settings = Settings.checked(options)
    seed, executor, progress = checked_seed(settings.seed), settings.executor, settings.progress
    jobs = (
        Problem(circuit, query, derived_seed(seed, index))
        for index, (circuit, query) in enumerate(_pairs(problems))
    )
    if executor is None:
        solutions = solve_together(settings, jobs)
    else:
        threads = settings.threads or 1
        settings = dataclasses.replace(settings, executor=None, progress=None, threads=threads)
        solutions = executor.map(solve_problem, settings, jobs)
    estimates: list[Estimate] = []
    with contextlib.closing(solutions):
        for solution in solutions:
            estimates.append(solution.warned(f"problem {len(estimates)}: "))
            if progress is not None:
                progress(Progress(f"solved {len(estimates)}", None, solution.result))
    return estimates


def _pairs(problems: Iterable[tuple[Circuit, Query]]) -> Iterator[tuple[Circuit, Query]]:
    remedy = "pass a list of (circuit, query) pairs"
    if not isinstance(problems, Iterable):
        raise InvalidInputError(f"problems is a {type(problems).__name__}; {remedy}")
    for index, problem in enumerate(problems):
        try:
            circuit, query = problem
        except (TypeError, ValueError):
            raise InvalidInputError(f"problem {index} is not a pair; {remedy}") from None
        yield circuit, query
