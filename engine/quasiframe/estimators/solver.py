"""One query, from its settings to its estimate."""

import contextlib
from typing import NamedTuple

from quasiframe.archive import PathLike
from quasiframe.budget import checked_seed
from quasiframe.circuit.circuit import Circuit
from quasiframe.circuit.query import Query
from quasiframe.circuit.question import ask
from quasiframe.errors import MemoryLimitError, TimeLimitError, UnsupportedError
from quasiframe.estimators.conclusion import Evidence
from quasiframe.estimators.contract import Contraction
from quasiframe.estimators.estimator import Estimator, Finding, Task
from quasiframe.estimators.propagation.estimator import Propagation
from quasiframe.estimators.sampling.checkpoint import Checkpoint
from quasiframe.estimators.sampling.design import Goal
from quasiframe.estimators.sampling.digest import question_digest
from quasiframe.estimators.sampling.driver import Driver
from quasiframe.estimators.sampling.estimator import Sampling
from quasiframe.estimators.schedule import findings
from quasiframe.estimators.settings import Settings
from quasiframe.result import Estimate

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
    checkpoint = resumed = None
    if path is not None and question.terms:
        options = {name: repr(value) for name, value in vars(settings.choices).items()}
        checkpoint = Checkpoint(path, question_digest(question), options)
        resumed = checkpoint.resume(Goal(settings.epsilon, settings.delta), settings.seed)
    seed = checked_seed(settings.seed) if resumed is None else resumed.chunks.seed
    evidence = Evidence(question, settings.epsilon, seed, budget, method)
    if not question.terms:
        constant = question.constant
        evidence.add(Finding(method.replace("auto", "contract"), constant, constant, constant))
        return Solution(evidence.estimate(), None)

    task = Task(
        question, settings.epsilon, settings.delta, seed, budget, settings.choices.light_cone
    )
    alone = method != "auto"
    estimators: list[Estimator] = []
    contraction = Contraction(task) if method in ("auto", "contract") else None
    if contraction is not None:
        estimators.append(contraction)
    if method in ("auto", "propagate"):
        estimators.append(Propagation(task, settings.cutoff, settings.max_terms, alone))
    if method in ("auto", "sample"):
        driver = Driver(budget, settings.executor, checkpoint, evidence.preview)
        estimators.append(Sampling(task, settings.choices, driver, alone, resumed))

    with contextlib.suppress(TimeLimitError):
        for finding in findings(estimators, budget):
            evidence.add(finding)
            if evidence.estimate().converged or finding.low == finding.high:
                break
        if contraction is not None and alone:
            contraction.check_memory()
        elif contraction is not None and not evidence.is_exact:
            _try_exactness(contraction, evidence)
    estimate = evidence.estimate()
    if estimate.converged:
        return Solution(estimate, None)
    return Solution(
        estimate, evidence.warning([each.refusal or each.advice() for each in estimators])
    )


def _try_exactness(contraction: Contraction, evidence: Evidence) -> None:
    left = _EXACTNESS_SECONDS
    with contextlib.suppress(MemoryLimitError, UnsupportedError):
        while steps := [step for step in contraction.steps() if step.seconds <= left]:
            step = min(steps, key=lambda step: (not step.finishes, step.seconds))
            left -= step.seconds
            if (finding := step.run()) is not None:
                evidence.add(finding)
