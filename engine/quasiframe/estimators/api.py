"""The calls that answer a query."""

import contextlib
import math
import os
import warnings
from collections.abc import Callable, Iterable
from typing import Literal, TypeAlias, Unpack

from quasiframe.budget import DEFAULT_MEMORY, DEFAULT_SECONDS, Budget, checked_count
from quasiframe.budget import checked_number, checked_seed
from quasiframe.circuit.circuit import Circuit
from quasiframe.circuit.query import Query
from quasiframe.circuit.question import ask
from quasiframe.errors import InvalidInputError, NotConvergedWarning, TimeLimitError
from quasiframe.estimators.conclusion import conclude
from quasiframe.estimators.contract import Contraction
from quasiframe.estimators.estimator import Estimator, Finding, Task
from quasiframe.estimators.executor import Executor, Threads
from quasiframe.estimators.schedule import findings
from quasiframe.network.streams import stream_key
from quasiframe.planner.options import Choices, PlanOptions, check_among
from quasiframe.result import Estimate, Progress

Method: TypeAlias = Literal["auto", "sample", "contract", "propagate"]


class EstimateOptions(PlanOptions, total=False):
    epsilon: float
    delta: float
    seed: int | None
    method: Method
    max_seconds: float | None
    max_memory: float
    threads: int | None
    cutoff: float | None
    max_terms: int | None
    progress: Callable[[Progress], object] | None
    executor: Executor | None


def estimate(
    circuit,
    query,
    *,
    epsilon=0.01,
    delta=0.05,
    seed=None,
    method="auto",
    max_seconds=DEFAULT_SECONDS,
    max_memory=DEFAULT_MEMORY,
    threads=None,
    cutoff=None,
    max_terms=None,
    progress=None,
    executor=None,
    checkpoint=None,
    **options,
):
    choices = Choices.checked(options)
    task = Task(
        ask(circuit, query),
        epsilon,
        delta,
        checked_seed(seed),
        Budget.checked(max_seconds, max_memory, threads, progress),
        choices.light_cone,
    )
    q = task.question
    found = (
        list(findings([Contraction(task)], task.budget))
        if q.terms
        else [Finding("contract", q.constant, q.constant, q.constant)]
    )
    return conclude(q, found, epsilon, task.seed, task.budget.elapsed)


def estimate_many(problems, **options):
    return [estimate(c, q, **options) for c, q in problems]
