"""Runs the methods on one task until its accuracy is proved, or nothing more can be done."""

import contextlib
import warnings
from collections.abc import Callable, Iterator, Sequence
from typing import Generic, NamedTuple, TypeAlias, TypeVar

import numpy as np

from quasiframe.circuit.question import Question
from quasiframe.errors import (
    MemoryLimitError,
    NotConvergedWarning,
    TimeLimitError,
    UnsupportedError,
)
from quasiframe.methods.estimator import Estimator, Finding, Task
from quasiframe.result import Estimate
from quasiframe.runtime.budget import Budget, checked_seed
from quasiframe.solver.conclusion import Evidence, ValueEvidence
from quasiframe.solver.schedule import EXACTNESS_SECONDS, findings, run_step
from quasiframe.solver.settings import Settings

Result = TypeVar("Result")
Method: TypeAlias = Callable[[Task], Estimator]


class Solution(NamedTuple, Generic[Result]):
    """A result and, if it has not converged, the text of the warning."""

    result: Result
    warning: str | None

    def warned(self, prefix: str = "") -> Result:
        """The result, after warning the caller of the public function that calls this."""
        if self.warning is not None:
            warnings.warn(prefix + self.warning, NotConvergedWarning, stacklevel=3)
        return self.result


def make_task(question: Question, settings: Settings, budget: Budget, seed: int | None) -> Task:
    accuracy = settings.accuracy.epsilon, settings.delta
    alone = settings.method != "auto"
    return Task(question, *accuracy, checked_seed(seed), budget, settings.method_options, alone)


def begin(
    question: Question, settings: Settings, budget: Budget, seed: int | None
) -> ValueEvidence:
    task = make_task(question, settings, budget, seed)
    return ValueEvidence(task, settings.accuracy, settings.fallback_name)


def solve(evidence: ValueEvidence, methods: Sequence[type[Estimator]]) -> Solution[Estimate]:
    question = evidence.task.question
    if not question.terms:
        constant = question.constant
        evidence.add(Finding(methods[0].name, constant, constant, constant))
    advice = gather(evidence, methods) if question.terms else []
    estimate = evidence.estimate()
    warning = None if estimate.converged else evidence.warning(estimate.error, advice)
    return Solution(estimate, warning)


def gather(evidence: Evidence, methods: Sequence[Method]) -> list[str]:
    """Add findings to the evidence. If they fall short, return what each method would need."""
    task = evidence.task
    for finding in task.given:
        evidence.add(finding)
    if evidence.is_proved:
        return []
    estimators = [method(task) for method in methods]
    with contextlib.suppress(TimeLimitError):
        for finding in findings(estimators, task.budget):
            evidence.add(finding)
            if evidence.is_proved or evidence.is_exact:
                break
        if not task.alone or (task.is_relative and evidence.is_exact):
            _seek_exactness([each for each in estimators if each.is_exact], evidence)
    return [] if evidence.is_proved else [each.refusal or each.advice() for each in estimators]


def _seek_exactness(estimators: list[Estimator], evidence: Evidence) -> None:
    """Replace a proved value by the exact one if that is quick.

    An exact method may also bound its own rounding, which a tiny value's relative error needs.
    """
    if evidence.is_exact and evidence.is_proved:
        return
    # A value of exactly 0 has no relative error to prove, so it gets only the quick try.
    swamped = evidence.is_exact and evidence.task.is_relative
    swamped = swamped and any(np.any(finding.raw) for finding in evidence.found)
    budget = evidence.task.budget
    with contextlib.suppress(MemoryLimitError, UnsupportedError):
        for finding in findings(estimators, budget) if swamped else _quick_findings(estimators):
            evidence.add(finding)
            if evidence.is_proved:
                return


def _quick_findings(estimators: list[Estimator]) -> Iterator[Finding]:
    left = EXACTNESS_SECONDS
    while offers := [
        (estimator, step)
        for estimator in estimators
        if estimator.refusal is None
        for step in estimator.steps()
        if step.seconds <= left
    ]:
        estimator, step = min(offers, key=lambda offer: (not offer[1].finishes, offer[1].seconds))
        left -= step.seconds
        if (finding := run_step(estimator, step, len(estimators) == 1)) is not None:
            yield finding
