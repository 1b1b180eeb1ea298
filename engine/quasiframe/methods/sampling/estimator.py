"""Sampling as a series of steps: rounds of planning, and then one run."""

import math

from quasiframe.methods.estimator import Estimator, Finding, Step, Task
from quasiframe.methods.sampling.checkpoint import Checkpoint
from quasiframe.methods.sampling.design import Goal
from quasiframe.methods.sampling.digest import question_digest
from quasiframe.methods.sampling.driver import Driver
from quasiframe.methods.sampling.run import Run
from quasiframe.planner.forecast import forecast
from quasiframe.planner.plan import Plan
from quasiframe.planner.planner import Planner
from quasiframe.runtime.budget import format_count, format_roughly, format_seconds

_PARTIAL_SHARE = 0.3
_USEFUL_WIDTH = 1 / 8


class Sampling(Estimator):
    """If no other method shares the time, the run is made whatever its forecast."""

    name, stage = "sample", "sampling"
    draws_samples = True

    def __init__(self, task: Task) -> None:
        super().__init__(task)
        self.choices, path = task.options.choices, task.options.checkpoint
        checkpoint = self.run = None
        if path is not None:
            options = {name: repr(value) for name, value in vars(self.choices).items()}
            checkpoint = Checkpoint(path, question_digest(task.question), options)
            self.run = checkpoint.resume(Goal(task.epsilon, task.delta), task.options.seed)
        if self.run is not None:
            task.seed = self.run.chunks.seed
        self.driver = Driver(task.budget, task.options.executor, checkpoint, task.preview)
        self.planner: Planner | None = None
        self.done = False

    def steps(self) -> list[Step]:
        if self.done:
            return []
        if self.task.alone:
            return [Step(0.0, True, self._sample, spends_delta=True)]
        if self.planner is None:
            return [Step(self.task.cone_seconds, False, self._begin)]
        plan, steps = self.planner.plan, []
        if plan is not None:
            steps.append(Step(plan.forecast.seconds, True, self._sample, spends_delta=True))
        if self.planner.next_seconds < math.inf:
            return [*steps, Step(self.planner.next_seconds, False, self.planner.advance)]
        return steps + ([] if plan is None else self._partial_steps(plan))

    def _partial_steps(self, plan: Plan) -> list[Step]:
        """A run that cannot prove ε in time may still prove much more than the query's range."""
        seconds = _PARTIAL_SHARE * self.task.budget.seconds
        useful = forecast(plan.terms, _USEFUL_WIDTH * (plan.high - plan.low), plan.delta)
        if useful.seconds < seconds < plan.forecast.seconds * _PARTIAL_SHARE:
            return [Step(seconds, False, lambda: self._sample(seconds), spends_delta=True)]
        return []

    def advice(self) -> str:
        plan = self.run.plan if self.run else self.planner.plan if self.planner else None
        return "planning did not finish (raise max_seconds)" if plan is None else advice(plan)

    def _begin(self) -> None:
        self._planner()

    def _planner(self) -> Planner:
        if self.planner is None:
            task = self.task
            accuracy = task.epsilon, task.delta
            # The plan does not depend on the user's seed, so that seeds differ in samples alone.
            self.planner = Planner(
                task.question, task.terms, self.choices, accuracy, 0, task.budget
            )
        return self.planner

    def _sample(self, most_seconds: float = math.inf) -> Finding:
        self.done = True
        if self.run is None:
            planner = self._planner()
            plan = planner.finish() if self.task.alone or not planner.plan else planner.plan
            self.run = Run.start(plan, Goal(self.task.epsilon, self.task.delta), self.task.seed)
        return self.driver.drive(self.run, most_seconds)


def advice(plan: Plan, remedy: str = "raise max_seconds") -> str:
    """What sampling the plan would need to prove the ε that it was made for."""
    samples, seconds = plan.forecast
    start = f"sampling at a negativity of 2^{plan.log2_negativity:.1f} needs"
    if samples == math.inf:
        return (
            f"{start} up to {format_count(plan.samples_needed())} samples, which is out of reach "
            "(raise epsilon, or try another merge_width or method)"
        )
    remedy = f"{remedy} or epsilon" if seconds < 1e6 else "raise epsilon, or try another method"
    return (
        f"{start} about {format_roughly(samples)} samples, or {format_seconds(seconds)} ({remedy})"
    )
