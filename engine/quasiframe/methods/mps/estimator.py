"""The matrix product state as a series of steps: a run that proves ε, or runs with a bond limit."""

import functools
import math

import numpy as np

from quasiframe.methods.estimator import Estimator, Finding, Step, Task
from quasiframe.methods.mps import costs
from quasiframe.methods.mps.evolution import Evolution, Reading
from quasiframe.methods.mps.program import STAGE, Stretch, compile_program
from quasiframe.network.mps.state import MAX_BOND
from quasiframe.runtime.budget import format_bytes

_SLICE_SECONDS = 0.01
_OVERRUN = 2.0
"""A run that takes this many times its forecast pauses, so that other methods may compete."""

_FORECASTS = 16
"""How often a run that is to finish looks ahead again, to see an overrun coming."""

_USABLE_SHARE = 0.98
_FIRST_BOND = 8
_TIME_SHARE_ALONE, _TIME_SHARE = 0.8, 0.25
_UNPROVED_PENALTY = 3.0
_SWAPPING_PENALTY = 6.0
"""Where most blocks are swaps, the bond grows in leaps that no forecast sees coming."""
_BOND_COST_GROWTH = 5.0
"""How much longer a run takes at twice the bond."""

_ERROR_PER_ANGLE = 0.06
"""The typical error of an unproved value, from tests/benchmarks/unproved.py."""


class MatrixProduct(Estimator):
    """The bonds grow as far as ε needs. If that is out of reach, runs with a limit on the bond,
    doubled each time, give values and whatever interval they prove.
    """

    name, stage = "mps", STAGE
    answers_distributions = True

    def __init__(self, task: Task) -> None:
        super().__init__(task)
        self.run: Evolution | None = task.cache.get((self.name, task))
        self.own_program: list[Stretch] | None = None
        self.most_bond = 0 if self.run is None else self.run.bond
        self.limited: Evolution | None = None
        self.last: Reading | None = None
        self.spent = 0.0
        self.penalty = 1.0

    def steps(self) -> list[Step]:
        task, run = self.task, self.run
        if run is None:
            seconds = costs.compile_seconds(task.question.terms[0].operations)
            seconds += costs.TERM_SECONDS * len(task.peers)
            return [Step(seconds, False, self._compile, serves=1 + len(task.peers))]
        if run.has_read(task):
            wanted = self._wanted_angle()
            reached = run.readings[task].angle
            if 0 < wanted < _USABLE_SHARE * reached and reached <= run.angle:
                return [Step(0.0, False, self._compile)]
            return []
        if not run.is_within_angle:
            return self._limited_steps()
        serves = sum(run.stretch <= end <= run.ends[task] for end in run.ends.values())
        forecast = run.forecast(task)
        if forecast is None:
            seconds = max(_SLICE_SECONDS, run.seconds)
            advance = functools.partial(self._advance, seconds)
            return [Step(seconds, False, advance, self.penalty, serves)]
        seconds, bond = forecast
        if seconds <= task.budget.seconds - self.spent and bond <= _OVERRUN * run.bond:
            advance = functools.partial(self._finish, _OVERRUN * seconds + _SLICE_SECONDS)
            return [Step(seconds, True, advance, self.penalty, serves)]
        # Growth often slows, so a forecast from few layers is checked on a few more.
        if run.seconds < task.budget.seconds / 100:
            seconds = max(_SLICE_SECONDS, run.seconds)
            advance = functools.partial(self._advance, seconds)
            return [Step(seconds, False, advance, _UNPROVED_PENALTY, serves)]
        return self._limited_steps()

    def advice(self) -> str:
        if self.last is None:
            return "the matrix product state did not finish (raise max_seconds)"
        remedy = "raise max_seconds"
        if self.last.bond >= MAX_BOND:
            remedy = "use another method"
        elif self.last.bond >= self.most_bond:
            remedy = f"raise max_memory from {format_bytes(self.task.budget.memory)}"
        return (
            f"a matrix product state of bond {self.last.bond} was turned by up to "
            f"{min(self.last.angle, math.pi / 2):.2g} radians ({remedy})"
        )

    def _wanted_angle(self) -> float:
        """A term between −1 and 1 moves by at most twice the angle."""
        task = self.task
        scale = sum(abs(term.coefficient) for term in task.question.terms)
        margin = task.question.margin
        return min(_USABLE_SHARE * max(task.epsilon - 2 * margin, 0.0) / (2 * scale), 1.0)

    def _compile(self) -> None:
        task = self.task
        program = compile_program(task, with_peers=self.run is None)
        self.most_bond = self._affordable_bond(program)
        blocks = max(sum(map(len, stretch.layers)) for stretch in program)
        if blocks > 2 * len(task.question.terms[0].operations):
            self.penalty = _SWAPPING_PENALTY
        self.run = Evolution(program, self._wanted_angle(), self.most_bond)
        task.cache.update({(self.name, peer): self.run for peer in self.run.ends})
        if len(self.run.ends) == 1:
            self.own_program = program

    def _affordable_bond(self, program: list[Stretch]) -> int:
        parents = [stretch.parent for stretch in program if stretch.parent >= 0]
        states = 1 + len(parents) - len(set(parents))
        levels = max(sum(stretch.chain.dimensions) for stretch in program)
        blocks = (block for stretch in program for layer in stretch.layers for block in layer)
        widest = max((len(block.matrix) for block in blocks), default=2)
        outcomes = math.prod(self.task.question.terms[0].shape)
        each = costs.bytes_per_squared_bond(min(states, 8) * levels, widest, outcomes)
        self.task.budget.check_memory(each, "a matrix product state")
        return min(math.isqrt(int(self.task.budget.room / each)), MAX_BOND)

    def _finish(self, seconds: float) -> Finding | None:
        """Go on for as long as the end is still expected within these modeled seconds."""
        assert self.run is not None
        run, limit = self.run, self.run.seconds + seconds
        while (found := self._advance(seconds / _FORECASTS)) is None:
            left, _ = run.forecast(self.task) or (0.0, 0.0)
            if run.seconds + left > limit:
                break
        return found

    def _advance(self, seconds: float) -> Finding | None:
        assert self.run is not None
        run, task, before = self.run, self.task, self.run.seconds
        waiting = [peer for peer in run.ends if peer is not task and not run.has_read(peer)]
        try:
            run.advance(task, seconds, task.budget)
        finally:
            # The run never reads a peer twice, so this task's deadline must not cost it its answer.
            for peer in filter(run.has_read, waiting):
                peer.given.append(self._finding(peer, run.readings[peer], None))
        self.spent += run.seconds - before
        return self._own_finding(run) if run.has_read(task) else None

    def _limited_steps(self) -> list[Step]:
        assert self.run is not None
        bond = min(_FIRST_BOND, self.most_bond)
        stretches = self.own_program or self.run.program[: self.run.ends[self.task] + 1]
        blocks = sum(len(layer) for stretch in stretches for layer in stretch.layers)
        seconds = blocks * costs.block_seconds(2 * bond, 2 * bond)
        if self.limited is not None:
            bond = min(2 * self.limited.bond, self.most_bond)
            seconds = _BOND_COST_GROWTH * self.limited.seconds
            if bond == self.limited.bond or (self.last and self.last.bond < self.limited.bond):
                return []
        share = _TIME_SHARE_ALONE if self.task.alone else _TIME_SHARE
        is_first = self.limited is None and self.task.alone
        if self.spent + seconds > share * self.task.budget.seconds and not is_first:
            return []
        return [Step(seconds, False, functools.partial(self._run_limited, bond), _UNPROVED_PENALTY)]

    def _run_limited(self, bond: int) -> Finding:
        self.own_program = self.own_program or compile_program(self.task, with_peers=False)
        self.limited = Evolution(self.own_program, self._wanted_angle(), bond)
        self.limited.advance(self.task, math.inf, self.task.budget)
        self.spent += self.limited.seconds
        return self._own_finding(self.limited)

    def _own_finding(self, run: Evolution) -> Finding:
        before, self.last = self.last, run.readings[self.task]
        return self._finding(self.task, self.last, before)

    def _finding(self, task: Task, reading: Reading, before: Reading | None) -> Finding:
        value, low, high, angle, bond = reading
        question = task.question
        guess = (
            _ERROR_PER_ANGLE
            * math.sin(min(angle, math.pi / 2)) ** 2
            * (question.high - question.low)
        )
        if before is not None:
            guess += float(np.max(np.abs(value - before.value)))
        guess = min(guess, float(np.max(high - low)) / 2)
        constant = question.constant
        return Finding(
            self.name, constant + value, constant + low, constant + high, guess, effort=bond
        )
