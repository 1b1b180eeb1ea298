"""Takes a sampling run to its goal, its deadline, or the point where more samples are of no use."""

import contextlib
import math
from collections.abc import Callable
from typing import NamedTuple

from quasiframe.methods.checkpoint import Checkpoint
from quasiframe.methods.estimator import Finding
from quasiframe.methods.run import Run
from quasiframe.runtime.budget import Budget
from quasiframe.runtime.executor import Executor, Threads, until

_THREADS_SECONDS = 5e-4
"""On a run shorter than this, starting threads costs more than they save."""

_LEAST_SECONDS = 0.5
_FASTEST_MACHINE = 256
"""A run is given up only if a machine this many times faster than the model could prove nothing."""

_LEAST_SAMPLES = 30
"""Fewer say nothing of the standard error."""

_SETTLED = 1 / 4
"""An unproved mean is settled at this share of ε, and hopeless at this share of the range."""

_LONGEST_RUN = 1e8
_LONGEST_HINT = 3600.0


class Driver(NamedTuple):
    """Where chunks are drawn, where the run is saved, and who hears (finding, fraction done)."""

    budget: Budget
    executor: Executor | None
    checkpoint: Checkpoint | None
    listener: Callable[[Finding, float], None]

    def drive(self, run: Run, most_seconds: float = math.inf) -> Finding:
        """Run, from the checkpoint if it has begun.

        `most_seconds` is by the cost model, so that the stop is repeatable.
        """
        executor = until(self.executor or self._threads(run), self.budget.deadline)
        if self.checkpoint is not None:
            run = self.checkpoint.resumed(run)
            self.checkpoint.save(run)
        if self._is_futile(run):
            return run.finding()
        try:
            with contextlib.closing(run.advance(executor)) as chunks:
                for _ in chunks:
                    if self.checkpoint is not None:
                        self.checkpoint.save_if_due(run)
                    if self.budget.progress is not None:
                        self.listener(run.finding(), run.fraction)
                    spent = run.design.seconds_per_sample * run.tally.samples
                    if self.budget.remaining <= 0 or spent >= most_seconds or self._is_futile(run):
                        break
        finally:
            if self.checkpoint is not None:
                self.checkpoint.save(run)
        return run.finding()

    def _threads(self, run: Run) -> Threads:
        design = run.design
        if design.seconds_per_sample * design.forecast.samples < _THREADS_SECONDS:
            return Threads(1)
        return Threads(min(run.population.threads(self.budget.room), self.budget.threads))

    def _is_futile(self, run: Run) -> bool:
        """Whether nothing can be proved in time, and the unproved mean is settled or hopeless."""
        samples, each = run.tally.samples, run.design.seconds_per_sample
        young = each * samples < _LEAST_SECONDS or samples < _LEAST_SAMPLES
        if run.goal.samples is not None or young or not run.is_at_check:
            return False
        width = run.question.high - run.question.low
        if run.radius_at(_FASTEST_MACHINE * min(self.budget.seconds, _LONGEST_RUN) / each) < width:
            return False
        error = run.standard_error
        final = error * math.sqrt(each * samples / min(self.budget.seconds, _LONGEST_HINT))
        return error <= _SETTLED * run.goal.epsilon or final > _SETTLED * width
