"""The calls that answer a query."""

import contextlib
import dataclasses
import warnings
from collections.abc import Callable, Iterable, Iterator
from typing import Unpack

from quasiframe.archive import PathLike
from quasiframe.budget import (
    DEFAULT_DELTA,
    DEFAULT_EPSILON,
    DEFAULT_MEMORY,
    DEFAULT_SECONDS,
    Budget,
    checked_count,
    checked_number,
    checked_seed,
)
from quasiframe.circuit.circuit import Circuit
from quasiframe.circuit.query import Query
from quasiframe.errors import InvalidInputError, NotConvergedWarning
from quasiframe.estimators.conclusion import Evidence
from quasiframe.estimators.estimator import Finding
from quasiframe.estimators.executor import Executor, Threads, check_executor
from quasiframe.estimators.sampling.checkpoint import Checkpoint
from quasiframe.estimators.sampling.design import Goal
from quasiframe.estimators.sampling.digest import plan_digest
from quasiframe.estimators.sampling.driver import Driver
from quasiframe.estimators.sampling.estimator import advice
from quasiframe.estimators.sampling.run import Run
from quasiframe.estimators.settings import EstimateOptions, Method, Settings
from quasiframe.estimators.solver import Solution, solve
from quasiframe.network.streams import JOB, stream_key
from quasiframe.planner.options import PlanOptions
from quasiframe.planner.plan import Plan, checked_plan
from quasiframe.result import Estimate, Progress


def estimate(
    circuit: Circuit,
    query: Query,
    *,
    epsilon: float = DEFAULT_EPSILON,
    delta: float = DEFAULT_DELTA,
    seed: int | None = None,
    method: Method = "auto",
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

    If that cannot be done in `max_seconds` and `max_memory` bytes, the result has the interval
    that was proved, and a `NotConvergedWarning` says what more would be needed. `cutoff` and
    `max_terms` steer propagation. `executor`, `checkpoint` and the options of `plan` steer
    sampling.

    >>> import quasiframe as qf
    >>> circuit = qf.Circuit(2).gate(qf.gates.rotation("Y", 1.0), 0).gate(qf.gates.CNOT, 0, 1)
    >>> round(qf.estimate(circuit, qf.Outcome({1: 1})).value, 6)
    0.229849
    """
    settings = Settings.checked(
        {
            "epsilon": epsilon,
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
        }
    )
    return _warned(solve(circuit, query, settings, checkpoint))


def estimate_many(
    problems: Iterable[tuple[Circuit, Query]], **options: Unpack[EstimateOptions]
) -> list[Estimate]:
    """`estimate` of each (circuit, query); with an `executor`, each on one thread of a worker.

    The limits and `delta` hold for each problem. Each has its own seed, derived from `seed`.

    >>> import quasiframe as qf
    >>> turned = [qf.Circuit(1).gate(qf.gates.rotation("X", angle), 0) for angle in (1, 2)]
    >>> results = qf.estimate_many((circuit, qf.Outcome({0: 1})) for circuit in turned)
    >>> [round(result.value, 4) for result in results]
    [0.2298, 0.7081]
    """
    settings = Settings.checked(options)
    seed, executor, progress = checked_seed(settings.seed), settings.executor, settings.progress
    if executor is not None:
        threads = settings.threads or 1
        settings = dataclasses.replace(settings, executor=None, progress=None, threads=threads)
    jobs = (
        (circuit, query, int(stream_key(seed, JOB, index)[0]) >> 16)
        for index, (circuit, query) in enumerate(_pairs(problems))
    )
    estimates: list[Estimate] = []
    with contextlib.closing((executor or Threads(1)).map(_solve_job, settings, jobs)) as solutions:
        for solution in solutions:
            estimates.append(_warned(solution, f"problem {len(estimates)}: "))
            if progress is not None:
                progress(Progress(f"solved {len(estimates)}", None, solution.estimate))
    return estimates


def sample(
    plan: Plan,
    samples: int,
    *,
    seed: int | None = None,
    epsilon: float | None = None,
    delta: float | None = None,
    threads: int | None = None,
    max_seconds: float | None = None,
    progress: Callable[[Progress], object] | None = None,
    executor: Executor | None = None,
    checkpoint: PathLike | None = None,
) -> Estimate:
    """The mean of exactly `samples` samples, and the interval that they prove.

    `epsilon` and `delta` default to the plan's. There is a warning only if an `epsilon` is given
    and not proved, or if `max_seconds` cuts the run short.

    >>> import quasiframe as qf
    >>> plan = qf.plan(qf.workloads.brickwork(3, 4), qf.Outcome({0: 0}), merge_width=None)
    >>> result = qf.sample(plan, samples=10**5, seed=1)
    >>> result.low < plan.contract() < result.high
    True
    """
    plan = dataclasses.replace(
        checked_plan(plan),
        epsilon=plan.epsilon if epsilon is None else checked_number("epsilon", epsilon),
        delta=plan.delta if delta is None else checked_number("delta", delta, 1),
    )
    goal = Goal(plan.epsilon, plan.delta, checked_count("samples", samples, 1, 1 << 62))
    budget = Budget.checked(max_seconds, DEFAULT_MEMORY, threads, progress)
    check_executor(executor)
    evidence = Evidence(plan.question, plan.epsilon, checked_seed(seed), budget, "sample")
    if not plan.terms:
        evidence.add(Finding("sample", plan.constant, plan.constant, plan.constant))
        return evidence.estimate()
    file = None if checkpoint is None else Checkpoint(checkpoint, plan_digest(plan), {})
    run = (file and file.resume(goal, seed)) or Run.start(plan, goal, evidence.seed)
    evidence.seed = run.chunks.seed
    evidence.add(Driver(budget, executor, file, evidence.preview).drive(run))
    result, warning = evidence.estimate(), None
    if result.samples < samples:
        warning = f"max_seconds passed after {result.samples:,} of {samples:,} samples; raise it"
    elif epsilon is not None and not result.converged:
        warning = evidence.warning([advice(plan, "raise samples")])
    return _warned(Solution(result, warning))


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


def _solve_job(settings: Settings, job: tuple[Circuit, Query, int]) -> Solution:
    circuit, query, seed = job
    return solve(circuit, query, dataclasses.replace(settings, seed=seed))


def _warned(solution: Solution, prefix: str = "") -> Estimate:
    if solution.warning is not None:
        warnings.warn(prefix + solution.warning, NotConvergedWarning, stacklevel=3)
    return solution.estimate
