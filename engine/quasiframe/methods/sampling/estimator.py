"""Quasi-probability sampling as a series of steps: rounds of planning, and then one run."""

import math

from quasiframe.methods.estimator import Finding, Step, Task
from quasiframe.methods.monte_carlo import MonteCarlo, needs
from quasiframe.methods.run import Design, Goal
from quasiframe.methods.sampling.design import design, population
from quasiframe.planner.forecast import Forecast, forecast
from quasiframe.planner.plan import Plan
from quasiframe.planner.planner import Planner
from quasiframe.runtime.budget import format_count
from quasiframe.sampler.population import Population

_REPLANNING_RATIO = 4
"""Planning starts again, once, if the pilots call for an error this much smaller than planned."""

_NEAR_BITS, _NEAR_PENALTY = 16, 0.25
"""Once optimized frames have left so few bits, more planning is likelier to pay than other work."""


class Sampling(MonteCarlo):
    """If no other method shares the time, the run is made whatever its forecast."""

    name, stage = "sample", "sampling"
    keeps_circuit = True

    def __init__(self, task: Task) -> None:
        options = {name: repr(value) for name, value in vars(task.options.choices).items()}
        super().__init__(task, options)
        self.planner: Planner | None = None
        self.may_replan = task.is_relative
        self.plan = self.checkpoint.plan if self.checkpoint else None
        self.population = population(self.plan) if self.plan else None

    def steps(self) -> list[Step]:
        if self.has_sampled:
            return []
        if self.task.alone:
            return [Step(0.0, True, self._plan_and_sample, spends_delta=True)]
        if self.planner is None:
            return [Step(self.task.cone_seconds, False, lambda: self._begin(self.task.epsilon))]
        runs = [] if self.population is None else self.sampling_steps(self.population)
        if self.planner.next_seconds < math.inf:
            plan = self.plan
            near = plan and len(plan.history) > 1 and plan.log2_negativity < _NEAR_BITS
            penalty = _NEAR_PENALTY if near else 1.0
            return [*runs[:1], Step(self.planner.next_seconds, False, self._advance, penalty)]
        return runs

    def forecast(self, population: Population, epsilon: float | None = None) -> Forecast:
        if self.task.is_relative or self.plan is None:
            return super().forecast(population, epsilon)
        return forecast(self.plan.terms, epsilon or self.task.epsilon, self.task.delta)

    def design(self, population: Population, epsilon: float | None = None) -> Design:
        if self.task.is_relative or self.plan is None:
            return super().design(population, epsilon)
        return design(
            self.plan, Goal(epsilon or self.task.epsilon, self.task.delta), self.task.seed
        )

    def advice(self) -> str:
        if self.plan is None or self.population is None:
            return "planning did not finish (raise max_seconds)"
        return advice(self.plan, self.forecast(self.population))

    def _begin(self, epsilon: float) -> None:
        task = self.task
        # The plan does not depend on the user's seed, so that seeds differ in samples alone.
        self.planner = Planner(
            task.question, task.terms, task.options.choices, (epsilon, task.delta), 0, task.budget
        )
        self._adopt(self.planner.plan)

    def _advance(self) -> None:
        assert self.planner is not None
        self.planner.advance()
        self._adopt(self.planner.plan)
        self._replan()

    def _adopt(self, plan: Plan | None) -> None:
        if plan is not None and plan is not self.plan:
            self.plan, self.population = plan, population(plan)

    def _replan(self) -> bool:
        if not self.may_replan or self.plan is None or self.population is None:
            return False
        epsilon = self.allowed_error(self.population)
        if epsilon * _REPLANNING_RATIO > self.plan.epsilon:
            return False
        self.may_replan = False
        self._begin(epsilon)
        return True

    def _plan_and_sample(self) -> Finding:
        if self.plan is None:
            self._begin(self.task.epsilon)
            while self.planner is not None:
                self._adopt(self.planner.finish())
                if not self._replan():
                    break
        assert self.population is not None
        if self.checkpoint is not None:
            self.checkpoint.plan = self.plan
        return self.sample(self.population)


def advice(plan: Plan, expected: Forecast, remedy: str = "raise max_seconds") -> str:
    """What sampling the plan would need."""
    start = f"sampling at a negativity of 2^{plan.log2_negativity:.1f} needs"
    if expected.samples == math.inf:
        return (
            f"{start} up to {format_count(plan.samples_needed())} samples, which is out of reach "
            "(raise epsilon, or try another merge_width or method)"
        )
    return f"{start} {needs(expected, remedy)}"
