"""A distribution from methods that answer one outcome at a time."""

import dataclasses
import functools
import math

import numpy as np

from quasiframe.circuit.checks import projector
from quasiframe.methods.estimator import Estimator, Finding, Step, Task
from quasiframe.result import Estimate
from quasiframe.solver.accuracy import Accuracy
from quasiframe.solver.conclusion import ValueEvidence
from quasiframe.solver.ratio import derived_seed
from quasiframe.solver.solver import Solution, solve

_TRIAL_SECONDS = 1.0
_SECONDS_PER_OUTCOME = 0.02
_LAST_RESORT_PENALTY = 10.0
_UNEVENNESS = 2
"""One outcome may take this many times its equal share of the time that is left."""


class OutcomeByOutcome(Estimator):
    """Beside other methods, it first tries one outcome without samples, to see if that is quick.

    Every outcome gets an equal part of δ. If the error allowed depends on the answer there may be
    several rounds, and round k has 2⁻ᵏ of δ.
    """

    def __init__(self, methods: list[type[Estimator]], task: Task) -> None:
        super().__init__(task)
        self.methods = methods
        self.certain = [method for method in methods if not method.draws_samples]
        (self.term,) = task.question.terms
        self.shape = self.term.shape
        self.is_quick: bool | None = None if self.certain else False
        self.rounds, self.last_epsilon = 0, math.inf
        self.warning: str | None = None

    def steps(self) -> list[Step]:
        if self.warning is not None or self.task.epsilon >= self.last_epsilon:
            return []
        if self.task.alone:
            return [Step(0.0, True, functools.partial(self._round, self.methods))]
        seconds = math.prod(self.shape) * (_SECONDS_PER_OUTCOME + self.task.cone_seconds)
        if self.is_quick is None:
            return [Step(_TRIAL_SECONDS / 2, False, self._try)]
        if self.is_quick:
            return [Step(seconds, True, functools.partial(self._round, self.certain))]
        run = functools.partial(self._round, self.methods)
        seconds = max(seconds, _TRIAL_SECONDS)
        affordable = seconds <= self.task.budget.seconds
        return [Step(seconds, False, run, _LAST_RESORT_PENALTY, spends_delta=True)] * affordable

    def advice(self) -> str:
        return f"one outcome at a time, {self.warning or 'time ran out (raise max_seconds)'}"

    def _try(self) -> None:
        outcome = (0,) * len(self.shape)
        self.is_quick = self._solve(outcome, self.certain, _TRIAL_SECONDS, 0).warning is None

    def _round(self, methods: list[type[Estimator]]) -> Finding:
        self.rounds, self.last_epsilon = self.rounds + 1, self.task.epsilon
        size = math.prod(self.shape)
        raw, low, high = np.full(self.shape, 1 / size), np.zeros(self.shape), np.ones(self.shape)
        name, samples = methods[0].name, 0
        for at, outcome in enumerate(np.ndindex(self.shape)):
            left = self.task.budget.remaining
            if left <= 0:
                break
            self.task.budget.report(methods[0].stage, at / size)
            # The first may have kernels to compile.
            seconds = left * min(1, _UNEVENNESS / (size - at) if at else 0.5)
            result, warning = self._solve(outcome, methods, seconds, self.rounds * size + at)
            raw[outcome], low[outcome], high[outcome] = result.value, result.low, result.high
            name = name if result.method == "none" else result.method
            samples, self.warning = samples + result.samples, warning or self.warning
        error = float((high - low).max()) / 2
        # Each interval has had the margin already.
        return Finding(name, raw, low, high, error, samples=samples, rounding=0.0)

    def _solve(
        self, outcome: tuple[int, ...], methods: list[type[Estimator]], seconds: float, index: int
    ) -> Solution[Estimate]:
        whole, term = self.task, self.term
        effects = dict(zip(term.open, map(projector, outcome, self.shape), strict=True))
        closed = term._replace(effects=term.effects | effects, open=())
        delta = whole.delta / math.prod(self.shape) / 2 ** (self.rounds * whole.is_relative)
        task = Task(
            dataclasses.replace(whole.question, terms=(closed,)),
            whole.epsilon,
            delta,
            derived_seed(whole.seed, index),
            dataclasses.replace(whole.budget.lasting(seconds), progress=None),
            whole.options,
            whole.alone,
            cache=whole.cache,
        )
        return solve(ValueEvidence(task, Accuracy(whole.epsilon)), methods)
