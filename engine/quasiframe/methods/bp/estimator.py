"""Belief propagation as a series of runs at growing bonds, extrapolated to no dropped weight."""

import bisect
import functools
import itertools
import math

from quasiframe.errors import UnsupportedError
from quasiframe.methods.bp import costs
from quasiframe.methods.bp.evolution import Reading, read
from quasiframe.methods.bp.extrapolation import extrapolated
from quasiframe.methods.bp.program import SUBJECT, Program, compile_programs
from quasiframe.methods.bp.readout import STAGE
from quasiframe.methods.estimator import Estimator, Finding, Step, Task
from quasiframe.runtime.budget import format_bytes

_FIRST_BOND = 16
_LEAST_GROWTH = 1.4
_LONGEST_STEP = 0.5
"""No bond is tried whose one update would keep Ctrl-C waiting for more seconds than this."""

_NEGLIGIBLE_SHARE = 0.01
"""Of ε: a smaller dropped weight is not worth another run."""

_TIME_SHARE, _CLOCK_SHARE = 0.85, 0.85
_UNPROVED_PENALTY = 2.0


class BeliefPropagation(Estimator):
    """Proves nothing, unless the graph is a forest and nothing had to be cut."""

    name, stage = "bp", STAGE

    def __init__(self, task: Task) -> None:
        super().__init__(task)
        self.programs: list[Program] = []
        self.readings: list[Reading] = []
        self.bond = self.runs = 0
        self.is_finished = False
        self._pace = 0.0
        """The last run's time by the clock over its time by the model."""
        self._forecast = functools.cache(lambda bond: costs.forecast(self.programs, bond))

    def steps(self) -> list[Step]:
        if not self.programs:
            operations = len(self.task.question.terms[0].operations)
            seconds = costs.SETUP_SECONDS + costs.OPERATION_SECONDS * operations
            return [Step(seconds + self.task.cone_seconds, False, self._compile, _UNPROVED_PENALTY)]
        if self.is_finished or not (bond := self._next_bond(_TIME_SHARE * self.task.seconds_left)):
            return []
        run = functools.partial(self._run, bond)
        # Little is known before there are two runs to extrapolate from.
        penalty = 1.0 if self.runs == 1 else _UNPROVED_PENALTY
        return [Step(self._forecast(bond).seconds, False, run, penalty)]

    def advice(self) -> str:
        if not self.readings:
            return "belief propagation did not finish (raise max_seconds)"
        if all(math.isfinite(reading.low) for reading in self.readings):
            return "belief propagation was exact but for rounding (raise epsilon)"
        return (
            f"belief propagation proves nothing once it cuts a bond or meets a loop, and reached "
            f"bond {self.bond} (max_seconds, max_memory of {format_bytes(self.task.budget.memory)})"
        )

    def _compile(self) -> None:
        self.programs = compile_programs(self.task)
        least = self._forecast(1)
        if least.seconds == math.inf:
            raise UnsupportedError(
                f"a wire meets more than {costs.MAX_DEGREE} others, which is too many for "
                f"{SUBJECT} on the circuit's graph; use another method"
            )
        self.task.budget.check_memory(least.bytes, SUBJECT)

    def _next_bond(self, seconds: float) -> int:
        """Twice the last; or, if no other run would fit after that, the largest that fits, or 0."""

        def fits(bond: int, earlier: int = 0) -> bool:
            cost, before = self._forecast(bond), self._forecast(earlier).seconds if earlier else 0
            is_quick = before + cost.seconds <= seconds and cost.longest_step <= _LONGEST_STEP
            return is_quick and cost.bytes <= self.task.budget.room

        bond = 2 * self.bond or _FIRST_BOND
        if not self.bond:
            # The first run leaves room for a second, without which nothing can be extrapolated.
            while bond > 1 and not fits(2 * bond, bond):
                bond //= 2
            return bond if self.task.alone or fits(bond) else 0
        if fits(math.ceil(_LEAST_GROWTH * bond), bond):
            return bond
        bonds = range(math.ceil(_LEAST_GROWTH * self.bond), math.ceil(_LEAST_GROWTH * bond))
        fitting = bisect.bisect(bonds, False, key=lambda bond: not fits(bond))
        return bonds[fitting - 1] if fitting else 0

    def _run(self, bond: int) -> Finding | None:
        budget, before = self.task.budget, self.readings
        # A run that meets the deadline gives nothing, so a slow machine makes a smaller one.
        if self._pace * self._forecast(bond).seconds > _CLOCK_SHARE * budget.remaining:
            bond = self._next_bond(_CLOCK_SHARE * budget.remaining / self._pace)
        if not bond:
            self.is_finished = True
            return None
        start = budget.elapsed
        self.readings, self.bond = [read(each, bond, budget) for each in self.programs], bond
        self.runs += 1
        self._pace = (budget.elapsed - start) / self._forecast(bond).seconds
        pairs = itertools.zip_longest(self.readings, before)
        values, guesses = zip(*itertools.starmap(extrapolated, pairs), strict=True)
        lows, highs = zip(*[(reading.low, reading.high) for reading in self.readings], strict=True)
        self.is_finished = not any(map(self._may_improve, self.programs, self.readings))
        constant = self.task.question.constant
        value, low, high = (constant + math.fsum(parts) for parts in (values, lows, highs))
        return Finding(self.name, value, low, high, sum(guesses), effort=bond)

    def _may_improve(self, program: Program, reading: Reading) -> bool:
        """On a forest a larger bond may give a proof, and otherwise only a better value."""
        if program.is_forest:
            is_saturated = self._forecast(2 * self.bond) == self._forecast(self.bond)
            return reading.low == -math.inf and not is_saturated
        return reading.scale * reading.dropped > _NEGLIGIBLE_SHARE * self.task.epsilon
