"""The call that draws a chosen number of samples from a plan."""

import dataclasses
from collections.abc import Callable

from quasiframe.methods.checkpoint import Checkpoint
from quasiframe.methods.digest import plan_digest
from quasiframe.methods.driver import Driver
from quasiframe.methods.estimator import Finding, Task
from quasiframe.methods.run import Goal, Run
from quasiframe.methods.sampling.design import design, population
from quasiframe.methods.sampling.estimator import advice
from quasiframe.planner.plan import Plan, checked_plan
from quasiframe.result import Estimate, Progress
from quasiframe.runtime.archive import PathLike
from quasiframe.runtime.budget import (
    DEFAULT_MEMORY,
    Budget,
    checked_count,
    checked_number,
    checked_seed,
)
from quasiframe.runtime.executor import Executor, check_executor
from quasiframe.solver.accuracy import Accuracy
from quasiframe.solver.conclusion import ValueEvidence
from quasiframe.solver.solver import Solution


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
    task = Task(plan.question, plan.epsilon, plan.delta, checked_seed(seed), budget)
    evidence = ValueEvidence(task, Accuracy(plan.epsilon))
    if not plan.terms:
        evidence.add(Finding("sample", plan.constant, plan.constant, plan.constant))
        return evidence.estimate()
    file = None
    if checkpoint is not None:
        file = Checkpoint(checkpoint, "sample", plan_digest(plan), {})
        file.open(goal, seed)
        task.seed = file.saved.chunks.seed if file.saved else task.seed
        plan = file.plan = file.plan or plan
    run = Run("sample", plan.question, population(plan), goal, design(plan, goal, task.seed))
    evidence.add(Driver(budget, executor, file, evidence.preview).drive(run))
    result, warning = evidence.estimate(), None
    if result.samples < samples:
        warning = f"max_seconds passed after {result.samples:,} of {samples:,} samples; raise it"
    elif epsilon is not None and not result.converged:
        warning = evidence.warning(result.error, [advice(plan, plan.forecast, "raise samples")])
    return Solution(result, warning).warned()
