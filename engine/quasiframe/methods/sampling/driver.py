"""Takes a run to its goal, its deadline, or the point where more samples are of no use."""

import contextlib
import math
from collections.abc import Callable
from typing import NamedTuple

from quasiframe.methods.estimator import Finding
from quasiframe.methods.sampling.checkpoint import Checkpoint
from quasiframe.methods.sampling.run import Run
from quasiframe.planner.forecast import seconds_per_sample
from quasiframe.runtime.budget import Budget
from quasiframe.runtime.executor import Executor, Threads, until

_LEAST_SECONDS = 0.5
_FASTEST_MACHINE = 256
"""A run is given up only if a machine this many times faster than the model could prove nothing."""

_LONGEST_RUN = 1e8
_LONGEST_HINT = 3600.0


class Driver(NamedTuple):
    """Where chunks are drawn, where the run is saved, and who hears (finding, fraction done)."""

    budget: Budget
    executor: Executor | None
    checkpoint: Checkpoint | None
    listener: Callable[[Finding, float], None]

    def drive(self, run: Run, most_seconds: float = math.inf) -> Finding:
        """`most_seconds` is by the cost model, so that the stop is repeatable."""
        each = seconds_per_sample(run.plan.terms)
        # Starting threads costs more than they save on a very short run.
        short = each * (run.goal.samples or run.plan.forecast.samples) < 5e-4
        executor = self.executor or Threads(1 if short else self.budget.threads)
        executor = until(executor, self.budget.start + self.budget.seconds)
        if self.checkpoint is not None:
            self.checkpoint.save(run)
        if self._is_futile(run, each):
            return run.finding()
        try:
            with contextlib.closing(run.advance(executor)) as chunks:
                for _ in chunks:
                    if self.checkpoint is not None:
                        self.checkpoint.save_if_due(run)
                    if self.budget.progress is not None:
                        self.listener(run.finding(), run.fraction)
                    late = self.budget.remaining <= 0 or each * run.tally.samples >= most_seconds
                    if late or self._is_futile(run, each):
                        break
        finally:
            if self.checkpoint is not None:
                self.checkpoint.save(run)
        return run.finding()

    def _is_futile(self, run: Run, each: float) -> bool:
        """Whether nothing can be proved in time, and the unproved mean is settled or hopeless."""
        samples, width = run.tally.samples, run.plan.high - run.plan.low
        if run.goal.samples is not None or each * samples < _LEAST_SECONDS:
            return False
        if run.radius_at(_FASTEST_MACHINE * min(self.budget.seconds, _LONGEST_RUN) / each) < width:
            return False
        error = run.standard_error
        final = error * math.sqrt(each * samples / min(self.budget.seconds, _LONGEST_HINT))
        return error <= run.goal.epsilon / 4 or final > width / 4
