"""One query, from its settings to its estimate."""

import contextlib
import warnings
from typing import NamedTuple

from quasiframe.circuit.circuit import Circuit
from quasiframe.circuit.query import Query
from quasiframe.circuit.question import ask
from quasiframe.errors import (
    MemoryLimitError,
    NotConvergedWarning,
    TimeLimitError,
    UnsupportedError,
)
from quasiframe.methods.estimator import Estimator, Finding, MethodOptions, Task
from quasiframe.methods.registry import METHODS
from quasiframe.result import Estimate
from quasiframe.runtime.archive import PathLike
from quasiframe.runtime.budget import checked_seed
from quasiframe.solver.conclusion import Evidence
from quasiframe.solver.schedule import findings
from quasiframe.solver.settings import Settings

_EXACTNESS_SECONDS = 0.1
"""Once ε is proved, the automatic method spends this much more on getting the exact value."""


class Solution(NamedTuple):
    """An estimate and, if it has not converged, the text of the warning."""

    estimate: Estimate
    warning: str | None


def solve(
    circuit: Circuit, query: Query, settings: Settings, path: PathLike | None = None
) -> Solution:
    budget = settings.budget()
    question = ask(circuit, query)
    method = settings.method if path is None else settings.sampling_method()
    methods = [each for name, each in METHODS.items() if method in ("auto", name)]
    seed = checked_seed(settings.seed)
    evidence = Evidence(question, settings.epsilon, seed, budget, method)
    if not question.terms:
        constant = question.constant
        evidence.add(Finding(methods[0].name, constant, constant, constant))
        return Solution(evidence.estimate(), None)
    options = MethodOptions(
        settings.choices,
        settings.cutoff,
        settings.max_terms,
        settings.executor,
        path,
        settings.seed,
    )
    task = Task(question, settings.epsilon, settings.delta, seed, budget, options, method != "auto")
    task.preview = evidence.preview
    estimators = [each(task) for each in methods]
    evidence.seed = task.seed
    with contextlib.suppress(TimeLimitError):
        for finding in findings(estimators, budget):
            evidence.add(finding)
            if evidence.estimate().converged or finding.low == finding.high:
                break
        for estimator in estimators:
            if estimator.is_exact and not task.alone and not evidence.is_exact:
                _try_exactness(estimator, evidence)
    estimate = evidence.estimate()
    if estimate.converged:
        return Solution(estimate, None)
    return Solution(
        estimate, evidence.warning([each.refusal or each.advice() for each in estimators])
    )


def _try_exactness(estimator: Estimator, evidence: Evidence) -> None:
    left = _EXACTNESS_SECONDS
    with contextlib.suppress(MemoryLimitError, UnsupportedError):
        while steps := [step for step in estimator.steps() if step.seconds <= left]:
            step = min(steps, key=lambda step: (not step.finishes, step.seconds))
            left -= step.seconds
            if (finding := step.run()) is not None:
                evidence.add(finding)


def warned(solution: Solution, prefix: str = "") -> Estimate:
    if solution.warning is not None:
        warnings.warn(prefix + solution.warning, NotConvergedWarning, stacklevel=3)
    return solution.estimate
