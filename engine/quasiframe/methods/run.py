"""A sampling run: its design, which is fixed before the first sample, and the tally so far."""

import contextlib
import itertools
import math
import sys
from collections.abc import Callable, Generator, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from quasiframe.circuit.question import Question
from quasiframe.methods.estimator import Finding, Values
from quasiframe.planner.forecast import Forecast
from quasiframe.runtime.executor import Executor
from quasiframe.sampler.bernstein import Bernstein
from quasiframe.sampler.betting import Betting
from quasiframe.sampler.chunks import Chunks, Tally
from quasiframe.sampler.population import Population

_LARGEST_SLACK = 1 + 1e-9
_EPSILON_SLACK = 1 + 1e-10
_RADII_PER_ERROR = 3
"""A proved radius is about this many times the usual error."""

_FRACTION_POWER = 1.5
"""The samples needed grow as 1/ε or 1/ε², depending on the variance."""

_NEGLIGIBLE = 0.01
"""More samples are of no use once the radius is this share of the errors that they cannot lower."""

_CHECKS_PER_DOUBLING = 64
"""The betting bound costs more than a quick chunk, so it is tested only so often."""


class Goal(NamedTuple):
    """Draw `samples`; or, if that is None, as many as prove `epsilon` or the relative error."""

    epsilon: float
    delta: float
    samples: int | None = None
    is_relative: bool = False


class Design(NamedTuple):
    """How to draw and bound samples. `seconds_per_sample` is modeled, on the forecast's cores."""

    chunks: Chunks
    bounds: Bernstein | Betting
    seconds_per_sample: float
    forecast: Forecast


@dataclass(eq=False)
class Run:
    """Only the tally changes, as the proof needs. `proves` ends a run whose goal is relative."""

    method: str
    question: Question
    population: Population
    goal: Goal
    design: Design
    proves: Callable[[Finding], bool] = lambda _: False
    tally: Tally = field(default_factory=Tally)

    def radius_at(self, samples: float) -> float:
        """The largest proved error; for more samples than were drawn, a forecast of it."""
        below, above = self._errors(samples)
        return (
            below if isinstance(below, float) and below == above else float(np.max([below, above]))
        )

    def _errors(self, samples: float) -> tuple[Values, Values]:
        chunks, drawn = self.design.chunks, self.tally.samples
        variance = self.tally.squares / drawn if drawn else chunks.expected_variance
        squares = _scaled(variance * samples, 2 * self.tally.shift)
        below, above = self.design.bounds.errors(samples, self._offset, squares)
        return chunks.scale * below, chunks.scale * above

    @property
    def _offset(self) -> Values:
        """The samples' mean deviation from their centers, in the tally's units."""
        samples, total, _, shift = self.tally
        center = math.ldexp(self.design.chunks.mixture.center, -shift)
        return total / samples - center if samples else 0.0

    @property
    def standard_error(self) -> float:
        """For a distribution, the largest of its entries'."""
        samples, _, squares, shift = self.tally
        if samples < 2:
            return 0.0
        variance = max(float(np.max(squares / samples - self._offset**2)), 0.0)
        return float(_scaled(self.design.chunks.scale * math.sqrt(variance / (samples - 1)), shift))

    @property
    def is_at_check(self) -> bool:
        """Whether the run may stop here for having reached its goal."""
        done = self.tally.samples // self.design.chunks.size
        stride = 1 << (done // (2 * _CHECKS_PER_DOUBLING)).bit_length()
        return done % stride == 0 or isinstance(self.design.bounds, Bernstein)

    @property
    def is_done(self) -> bool:
        samples = self.tally.samples
        if self.goal.samples is not None:
            return samples >= self.goal.samples
        if not samples or not self.is_at_check:
            return False
        if self.goal.is_relative:
            floor = _NEGLIGIBLE * fixed_error(self.question, self.population)
            return self.proves(self.finding()) or self.radius_at(samples) <= floor
        return self.radius_at(samples) <= self._wanted_radius

    @property
    def _wanted_radius(self) -> float:
        return wanted_radius(self.goal.epsilon, fixed_error(self.question, self.population))

    @property
    def fraction(self) -> float:
        """The share of the work that is done, or a guess at it."""
        samples = self.tally.samples
        if self.goal.samples is not None:
            return samples / self.goal.samples
        if self.goal.is_relative:
            return samples / max(self.design.forecast.samples, 1.25 * samples)
        wanted, radius = self._wanted_radius, self.radius_at(samples)
        return 1.0 if radius <= wanted else math.pow(wanted / radius, _FRACTION_POWER)

    def finding(self) -> Finding:
        (samples, total, _, shift), chunks = self.tally, self.design.chunks
        constant, bias = self.population.constant, self.population.bias
        mean = _scaled(chunks.scale * (total / max(samples, 1)), shift)
        raw, (below, above) = constant + mean, self._errors(samples)
        low, high = raw - below, raw + above
        # The mean cannot be larger than the largest sample.
        largest = chunks.scale * chunks.mixture.bound * _LARGEST_SLACK
        if np.max(np.abs(mean)) <= largest:
            low, high = np.maximum(low, constant - largest), np.minimum(high, constant + largest)
        guess = float(np.max(np.maximum(below, above))) / _RADII_PER_ERROR
        hints = guess, self.standard_error, samples, samples
        low, high = low - bias, high + bias
        rounding = self.population.rounding_within(low, high)
        return Finding(self.method, raw, low, high, *hints, rounding)

    def advance(self, executor: Executor) -> Generator[None, None, None]:
        """Add chunks to the tally in order, pausing after each, until the goal is reached."""
        if self.is_done:
            return
        tallies = executor.map(Chunks.draw, self.design.chunks, self._waiting())
        with contextlib.closing(tallies):
            for tally in tallies:
                self.tally = self.tally.plus(tally)
                yield
                if self.is_done:
                    return

    def _waiting(self) -> Iterator[tuple[int, int]]:
        size, wanted = self.design.chunks.size, self.goal.samples
        for index in itertools.count(self.tally.samples // size):
            if wanted is not None and index * size >= wanted:
                return
            yield index, size if wanted is None else min(size, wanted - index * size)


def fixed_error(question: Question, population: Population) -> float:
    """The part of an interval's radius that no number of samples lowers."""
    if population.rounding is None:
        return question.margin + population.bias
    return question.input_error + population.rounding + population.bias


def wanted_radius(epsilon: float, fixed: float) -> float:
    """The radius that proves ε; if the `fixed` error alone forbids that, one as small as it."""
    room = epsilon / _EPSILON_SLACK - fixed
    return room if room > 0 else fixed


def _scaled(value: Values, shift: int) -> Values:
    """value · 2^shift, or the largest float of that sign. Arrays are never shifted."""
    if isinstance(value, np.ndarray):
        return value
    if value and (math.isinf(value) or math.frexp(value)[1] + shift > sys.float_info.max_exp):
        return math.copysign(sys.float_info.max, value)
    return math.ldexp(value, shift)
