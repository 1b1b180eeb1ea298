"""The listed sets as a constant, and the groups of larger ones as sources to sample."""

import math

import numpy as np

from quasiframe.methods.estimator import Finding, Task
from quasiframe.methods.faults.expansion import Expansion
from quasiframe.methods.faults.groups import TAIL, shares, source
from quasiframe.methods.faults.rounding import rounding
from quasiframe.sampler.population import Population

NAME = "faults"
_RESOLUTION = 5
"""An answer is told from 0 once it is this many standard errors of the pilots away."""


def population_of(task: Task, expansions: list[Expansion], pilot_seconds: float) -> Population:
    question, budget = task.question, task.budget
    exact = np.full((2,) * len(question.terms[0].open), question.constant)
    groups, bias = [], 0.0
    for each in expansions:
        model, exact = each.model, exact + each.value
        bias += each.error + abs(model.coefficient) * model.error
        if model.mean:
            found = shares(model, each.listed, len(expansions) == 1, budget)
            groups += [(model, share) for share in found]
            bias += abs(model.coefficient) * 2 * TAIL
    noisy = [each.model for each in expansions if each.model.mean]
    own = rounding(question, expansions[0].model) if task.is_relative and expansions else None
    return Population(
        constant=exact if exact.ndim else float(exact),
        sources=[source(*group, pilot_seconds / len(groups), budget) for group in groups],
        bias=bias + math.fsum(abs(share.weight) * share.error for _, share in groups),
        rounding=own.additive if own else None,
        relative_rounding=own.relative if own else 0.0,
        memory=sum(model.thread_bytes for model in noisy),
        shared_memory=sum(model.shared_bytes for model in noisy),
        choices={"listed": max((each.listed for each in expansions), default=0)},
    )


def certain(population: Population, listed: int) -> Finding:
    """The interval that the sources' ranges give without any sample."""
    ends = [
        (each.coefficient * each.low, each.coefficient * each.high) for each in population.sources
    ]
    below, above = np.sort(ends).sum(axis=0).tolist()
    constant, bias = population.constant, population.bias
    raw = constant if np.ndim(constant) else constant + population.guess()[0]
    low, high = constant + below - bias, constant + above + bias
    own = population.rounding_within(low, high)
    return Finding(NAME, raw, low, high, above - below, effort=listed, rounding=own)


def is_unresolved(population: Population) -> bool:
    """Whether the pilots hardly tell the answer from 0, so that a forecast would be far too low."""
    mean, noise = population.guess()
    return float(np.abs(population.constant).sum()) + abs(mean) < _RESOLUTION * noise
