"""A sampling run: a plan, a goal and a seed, and the tally so far."""

import contextlib
import itertools
import math
import sys
from collections.abc import Generator, Iterator
from dataclasses import dataclass, field

from quasiframe.methods.estimator import Finding
from quasiframe.methods.sampling.bounds import Bounds
from quasiframe.methods.sampling.chunks import Chunks, Tally
from quasiframe.methods.sampling.design import Goal, design
from quasiframe.planner.plan import Plan
from quasiframe.runtime.executor import Executor

_LARGEST_SLACK = 1 + 1e-9


@dataclass(eq=False)
class Run:
    """Only the tally changes. All the rest is fixed before the first sample, as the proof needs."""

    plan: Plan
    goal: Goal
    chunks: Chunks
    bounds: Bounds
    tally: Tally = field(default_factory=Tally)

    @classmethod
    def start(cls, plan: Plan, goal: Goal, seed: int) -> "Run":
        return cls(plan, goal, *design(plan, goal, seed))

    @property
    def radius(self) -> float:
        return self.radius_at(self.tally.samples)

    def radius_at(self, samples: float) -> float:
        """The proved error; for more samples than were drawn, a forecast of it."""
        drawn = self.tally.samples
        variance = self.tally.squares / drawn if drawn else self.chunks.expected_variance
        squares = _scaled(variance * samples, 2 * self.tally.shift)
        return self.chunks.scale * self.bounds.radius(samples, squares)

    @property
    def standard_error(self) -> float:
        samples, total, squares, shift = self.tally
        if samples < 2:
            return 0.0
        offset = total / samples - math.ldexp(self.chunks.mixture.center, -shift)
        variance = max(squares / samples - offset**2, 0.0)
        return _scaled(self.chunks.scale * math.sqrt(variance / (samples - 1)), shift)

    @property
    def is_done(self) -> bool:
        if self.goal.samples is not None:
            return self.tally.samples >= self.goal.samples
        return self.tally.samples > 0 and self.radius <= self._wanted_radius

    @property
    def _wanted_radius(self) -> float:
        """The radius that proves ε; if rounding alone forbids that, one as small as rounding."""
        room = self.goal.epsilon / (1 + 1e-10) - self.plan.margin
        return room if room > 0 else self.plan.margin

    @property
    def fraction(self) -> float:
        """The share of the work that is done, or a guess at it."""
        if self.goal.samples is not None:
            return self.tally.samples / self.goal.samples
        wanted, radius = self._wanted_radius, self.radius
        return 1.0 if radius <= wanted else math.pow(wanted / radius, 1.5)

    def finding(self) -> Finding:
        samples, total, _, shift = self.tally
        mean = _scaled(self.chunks.scale * (total / max(samples, 1)), shift)
        raw, radius = self.plan.constant + mean, self.radius
        low, high = raw - radius, raw + radius
        # The mean cannot be larger than the largest sample.
        largest = self.chunks.scale * self.chunks.mixture.bound * _LARGEST_SLACK
        if abs(mean) <= largest:
            low = max(low, self.plan.constant - largest)
            high = min(high, self.plan.constant + largest)
        return Finding("sample", raw, low, high, radius / 3, self.standard_error, samples, samples)

    def advance(self, executor: Executor) -> Generator[None, None, None]:
        """Add chunks to the tally in order, pausing after each, until the goal is reached."""
        if self.is_done:
            return
        with contextlib.closing(executor.map(Chunks.draw, self.chunks, self._waiting())) as tallies:
            for tally in tallies:
                self.tally = self.tally.plus(tally)
                yield
                if self.is_done:
                    return

    def _waiting(self) -> Iterator[tuple[int, int]]:
        size, wanted = self.chunks.size, self.goal.samples
        for index in itertools.count(self.tally.samples // size):
            if wanted is not None and index * size >= wanted:
                return
            yield index, size if wanted is None else min(size, wanted - index * size)


def _scaled(value: float, shift: int) -> float:
    """value · 2^shift, or the largest float of that sign."""
    if value and (math.isinf(value) or math.frexp(value)[1] + shift > sys.float_info.max_exp):
        return math.copysign(sys.float_info.max, value)
    return math.ldexp(value, shift)
