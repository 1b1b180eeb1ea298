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
_NEGLIGIBLE_WEIGHT = 1e-5
_LEAST_GROWTH = 1.2
_LONGEST_STEP = 0.5
"""No bond is tried whose one update would keep Ctrl-C waiting for more seconds than this."""

_TIME_SHARE_ALONE, _TIME_SHARE = 0.8, 0.5
_UNPROVED_PENALTY = 2.0


class BeliefPropagation(Estimator):
    """Proves nothing, unless the graph is a forest and nothing had to be cut."""

    name, stage = "bp", STAGE

    def __init__(self, task: Task) -> None:
        super().__init__(task)
        self.programs: list[Program] = []
        self.readings: list[Reading] = []
        self.bond = 0
        self.spent = 0.0
        self._offer: list[Step] | None = None

    def steps(self) -> list[Step]:
        if self._offer is None:
            terms = self.task.question.terms
            seconds = costs.OPERATION_SECONDS * len(terms[0].operations) + self.task.cone_seconds
            return [Step(seconds + costs.SETUP_SECONDS, False, self._compile, _UNPROVED_PENALTY)]
        return self._offer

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
        least = costs.forecast(self.programs, 1)
        if least.seconds == math.inf:
            raise UnsupportedError(
                f"a wire meets more than {costs.MAX_DEGREE} others, which is too many for "
                f"{SUBJECT} on the circuit's graph; use another method"
            )
        self.task.budget.check_memory(least.bytes, SUBJECT, "use another method")
        self._offer = self._next()

    def _next(self) -> list[Step]:
        """A run at twice the bond; or, if no other would fit after it, at the largest that fits."""
        task = self.task
        share = _TIME_SHARE_ALONE if task.alone else _TIME_SHARE
        left = share * task.budget.seconds - self.spent
        forecast = functools.cache(functools.partial(costs.forecast, self.programs))

        def fits(bond: int, seconds: float) -> bool:
            cost = forecast(bond)
            is_quick = cost.seconds <= seconds and cost.longest_step <= _LONGEST_STEP
            return is_quick and cost.bytes <= task.budget.room

        bond = 2 * self.bond or _FIRST_BOND
        if not self.bond:
            # The first run leaves room for a second, without which nothing can be extrapolated.
            while bond > 1 and not fits(2 * bond, left - forecast(bond).seconds):
                bond //= 2
            if not (task.alone or fits(bond, left)):
                return []
        elif not fits(math.ceil(1.4 * bond), left - forecast(bond).seconds):
            bonds = range(math.ceil(_LEAST_GROWTH * self.bond), 3 * self.bond)
            fitting = bisect.bisect(bonds, False, key=lambda bond: not fits(bond, left))
            if not fitting:
                return []
            bond = bonds[fitting - 1]
        seconds = forecast(bond).seconds
        return [Step(seconds, False, lambda: self._run(bond, seconds), _UNPROVED_PENALTY)]

    def _run(self, bond: int, seconds: float) -> Finding:
        before, self.spent = self.readings, self.spent + seconds
        self.readings = [read(program, bond, self.task.budget) for program in self.programs]
        self.bond = bond
        is_unfinished = any(
            reading.low == -math.inf and (reading.dropped > _NEGLIGIBLE_WEIGHT or program.is_forest)
            for reading, program in zip(self.readings, self.programs, strict=True)
        )
        self._offer = self._next() if is_unfinished else []
        pairs = itertools.zip_longest(self.readings, before)
        values, guesses = zip(*itertools.starmap(extrapolated, pairs), strict=True)
        lows, highs = zip(*[(reading.low, reading.high) for reading in self.readings], strict=True)
        constant = self.task.question.constant
        value, low, high = (constant + math.fsum(parts) for parts in (values, lows, highs))
        return Finding(self.name, value, low, high, sum(guesses), effort=bond)
