"""Sampling as a series of steps: rounds of planning, and then one run."""

import math

from quasiframe.budget import format_seconds
from quasiframe.estimators.estimator import Estimator, Finding, Step, Task
from quasiframe.estimators.sampling.design import Goal
from quasiframe.estimators.sampling.driver import Driver
from quasiframe.estimators.sampling.run import Run
from quasiframe.planner.forecast import forecast
from quasiframe.planner.options import Choices
from quasiframe.planner.plan import Plan
from quasiframe.planner.planner import Planner
from quasiframe.planner.report import format_count

_PARTIAL_SHARE = 0.3
_USEFUL_WIDTH = 1 / 8


class Sampling(Estimator):
    """There is one run at most, since each spends the whole of δ.

    `alone` says that no other method shares the time, so the run is made whatever its forecast.
    """

    def __init__(
        self, task: Task, choices: Choices, driver: Driver, alone: bool, resumed: Run | None = None
    ) -> None:
        self.task, self.choices, self.driver, self.alone = task, choices, driver, alone
        self.run = resumed
        self.planner: Planner | None = None
        self.done = False

    def steps(self) -> list[Step]:
        if self.done:
            return []
        if self.alone:
            return [Step(0.0, True, self._sample)]
        if self.planner is None:
            return [Step(self.task.cone_seconds, False, self._begin)]
        plan, steps = self.planner.plan, []
        if plan is not None:
            steps.append(Step(plan.forecast.seconds, True, self._sample))
        if self.planner.next_seconds < math.inf:
            return [*steps, Step(self.planner.next_seconds, False, self.planner.advance)]
        return steps + ([] if plan is None else self._partial_steps(plan))

    def _partial_steps(self, plan: Plan) -> list[Step]:
        """A run that cannot prove ε in time may still prove much more than the query's range."""
        seconds = _PARTIAL_SHARE * self.task.budget.seconds
        useful = forecast(plan.terms, _USEFUL_WIDTH * (plan.high - plan.low), plan.delta)
        if useful.seconds < seconds < plan.forecast.seconds * _PARTIAL_SHARE:
            return [Step(seconds, False, lambda: self._sample(seconds))]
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
            plan = planner.finish() if self.alone or not planner.plan else planner.plan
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
    rough = format_count(float(f"{samples:.2g}"))
    return f"{start} about {rough} samples, or {format_seconds(seconds)} ({remedy})"
