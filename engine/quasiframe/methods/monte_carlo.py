"""The base of the methods that draw samples: from a `Population` to its forecast and its run."""

import math
from typing import Any

import numpy as np

from quasiframe.methods.checkpoint import Checkpoint
from quasiframe.methods.digest import question_digest
from quasiframe.methods.driver import Driver
from quasiframe.methods.estimator import Estimator, Finding, Step, Task
from quasiframe.methods.run import Design, Goal, Run, fixed_error, wanted_radius
from quasiframe.planner.forecast import CORES, Forecast
from quasiframe.runtime.budget import format_roughly, format_seconds
from quasiframe.sampler.population import Population
from quasiframe.sampler.strata import allocate

_PARTIAL_SHARE = 0.3
_USEFUL_WIDTH = 1 / 8
"""A run that cannot prove ε gets that share of the time, if it proves this share of the range."""

_SECONDS_PER_OUTCOME = 1.5e-5
"""Of all the bounds in one run. To measure it again, time a short run with 2¹⁷ outcomes."""

_LEAST_RELATIVE_ERROR = 2.0**-48
_BISECTIONS = 10
_PATIENT_SECONDS = 1e6


class MonteCarlo(Estimator):
    """A subclass works out a `Population`, and then offers its `sampling_steps`.

    A checkpoint resumes only under the same `options`.
    """

    draws_samples = True

    def __init__(self, task: Task, options: dict[str, str] | None = None) -> None:
        super().__init__(task)
        self.has_sampled = False
        self.checkpoint: Checkpoint | None = None
        if (path := task.options.checkpoint) is not None:
            subject = question_digest(task.question)
            self.checkpoint = Checkpoint(path, self.name, subject, options or {})
            self.checkpoint.open(self.goal, task.options.seed)
            if self.checkpoint.saved is not None:
                task.seed = self.checkpoint.saved.chunks.seed
        self._offer: tuple[Population, float, list[Step]] | None = None

    @property
    def goal(self) -> Goal:
        return Goal(self.task.epsilon, self.task.delta, None, self.task.is_relative)

    @property
    def saved_choices(self) -> dict[str, Any] | None:
        """The `choices` of the population that a checkpoint has begun to sample."""
        saved = self.checkpoint and self.checkpoint.saved
        return saved.choices if saved else None

    def design(self, population: Population, epsilon: float | None = None) -> Design:
        """The chunks and bounds for proving `epsilon`, by default the task's error."""
        task = self.task
        epsilon = self.allowed_error(population) if epsilon is None else epsilon
        radius = wanted_radius(epsilon, fixed_error(task.question, population))
        chunks, bounds, samples = allocate(population, radius, task.delta, task.seed)
        each = chunks.seconds_per_sample / min(population.threads(task.budget.room), CORES)
        return Design(chunks, bounds, each, Forecast(samples, samples * each))

    def forecast(self, population: Population, epsilon: float | None = None) -> Forecast:
        """The samples and modeled seconds that `design` is expected to take."""
        if not any(source.coefficient for source in population.sources):
            return Forecast(0.0, 0.0)
        return self.design(population, epsilon).forecast

    def allowed_error(self, population: Population) -> float:
        """The task's ε; if that is relative, what it will be if the pilots are right."""
        task = self.task
        if not task.is_relative or np.ndim(population.constant):
            return task.epsilon
        mean, noise = population.guess()
        mean += float(population.constant)
        # An answer that the pilots cannot tell from 0 is taken to be as large as their noise.
        if abs(mean) < noise:
            mean = noise if task.question.high > 0 else -noise
        mean = min(max(mean, task.question.low), task.question.high)

        def suffices(error: float) -> bool:
            ends = mean - error, mean + error
            return task.proves(Finding(self.name, mean, *ends, samples=1, rounding=0.0))

        enough, too_much = abs(mean) * _LEAST_RELATIVE_ERROR, abs(mean)
        if not mean or not suffices(enough):
            return task.epsilon
        for _ in range(_BISECTIONS):
            middle = math.sqrt(enough) * math.sqrt(too_much)
            enough, too_much = (middle, too_much) if suffices(middle) else (enough, middle)
        return enough

    def sampling_steps(self, population: Population) -> list[Step]:
        """The run, and a partial one if that is all there is time for. None, once one was made."""
        if self.has_sampled:
            return []
        epsilon, offer = self.task.epsilon, self._offer
        if offer is None or offer[0] is not population or offer[1] != epsilon:
            offer = self._offer = population, epsilon, self._runs(population)
        return offer[2]

    def _runs(self, population: Population) -> list[Step]:
        task = self.task
        if task.alone:
            return [Step(0.0, True, lambda: self.sample(population), spends_delta=True)]
        whole, part = self.forecast(population).seconds, _PARTIAL_SHARE * task.budget.seconds
        bounding = _SECONDS_PER_OUTCOME * np.size(population.constant)
        steps = [Step(whole + bounding, True, lambda: self.sample(population), spends_delta=True)]
        if part < _PARTIAL_SHARE * whole:
            useful = _USEFUL_WIDTH * (task.question.high - task.question.low)
            if self.forecast(population, useful).seconds < part:
                steps += [
                    Step(part, False, lambda: self.sample(population, part), spends_delta=True)
                ]
        return steps

    def sample(self, population: Population, most_seconds: float = math.inf) -> Finding:
        """Make the run, for at most `most_seconds` by the cost model."""
        task, self.has_sampled = self.task, True
        if not any(source.coefficient for source in population.sources):
            value, bias = population.constant, population.bias
            ends = value - bias, value + bias
            return Finding(self.name, value, *ends, rounding=population.rounding_within(*ends))
        design = self.design(population)
        run = Run(self.name, task.question, population, self.goal, design, task.proves)
        driver = Driver(task.budget, task.options.executor, self.checkpoint, task.preview)
        return driver.drive(run, most_seconds)


def needs(forecast: Forecast, remedy: str = "raise max_seconds") -> str:
    """A forecast in words, with the options to change."""
    samples, seconds = forecast
    patient = seconds < _PATIENT_SECONDS
    remedy = f"{remedy} or epsilon" if patient else "raise epsilon, or try another method"
    return f"about {format_roughly(samples)} samples, or {format_seconds(seconds)} ({remedy})"
