"""The sparse state as a series of steps: a plan, and a run that pauses if it outgrows the plan."""

import contextlib
import itertools
import math
from collections.abc import Sequence

from quasiframe.circuit.operation import Operation
from quasiframe.errors import MemoryLimitError, TimeLimitError
from quasiframe.methods.estimator import Estimator, Finding, Step, Task, Values
from quasiframe.methods.sparse import costs
from quasiframe.methods.sparse.fusion import branches, with_permutations_fused
from quasiframe.methods.sparse.maps import map_of
from quasiframe.methods.sparse.planes import STAGE
from quasiframe.methods.sparse.program import Program, program_for
from quasiframe.methods.sparse.state import SparseState
from quasiframe.runtime.budget import format_count

_OVERRUN = 4
"""A run with this many times the rows of its forecast pauses, so that other methods may compete."""

_REPORT_EVERY = 64


class Sparse(Estimator):
    """One run serves all terms, and the peers on the same circuit if they add little to it."""

    name, stage = "sparse", STAGE
    is_exact = True
    answers_distributions = True

    def __init__(self, task: Task) -> None:
        super().__init__(task)
        self.run: _Run | None = None
        self.own: _Run | None = None
        self.offers: list[Step] | None = None
        self.has_glanced = False
        self.source: Sequence[Operation] | None = None

    def steps(self) -> list[Step]:
        if self.offers is None:
            term = self.task.question.terms[0]
            seconds = costs.PLAN_OVERHEAD + costs.PLAN_PER_OPERATION * len(term.operations)
            if self.has_glanced or len(term.wires.numbers) <= costs.DENSE_WIRES:
                return [Step(seconds, False, self._plan)]
            return [Step(costs.GLANCE, False, self._glance)]
        return self.offers

    def advice(self) -> str:
        if self.run is None or self.task.alone:
            return "the sparse state did not finish (raise max_seconds)"
        rows = self.run.scale * max(self.run.program.rows, default=1)
        return f"a sparse state would have {format_count(rows)} amplitudes or more"

    def _glance(self) -> None:
        """Plan at once if few operations branch. On any other circuit this ends after those few."""
        self.has_glanced = True
        operations = self.task.question.terms[0].operations
        branching = (step for step in operations if branches(step.action) > 1)
        if next(itertools.islice(branching, costs.FEW_BRANCHINGS, None), None) is None:
            self._plan()
        else:
            # Known levels may have taken a part of a compiled gate, whose rest no longer fuses.
            self.source = self.task.question.stated

    def _plan(self) -> None:
        task, terms = self.task, self.task.question.terms
        task.budget.check_memory(costs.state_bytes(1, 0), "a sparse state")
        given, key = terms[0].operations, (Sparse, id(terms[0].operations))
        is_first = key not in task.cache
        if is_first:
            spaces = terms[0].wires.spaces
            # The list is kept too, so that its id stays its own.
            task.cache[key] = (
                given,
                with_permutations_fused(self.source or given, spaces, task.budget),
            )
        operations = task.cache[key][1]
        self.run = self.own = _Run(program_for(operations, terms), [task])
        peers = [
            peer
            for peer in (task.peers if is_first and self._fits(self.own) else ())
            if peer.question.terms and peer.question.terms[0].operations is given
        ]
        if peers:
            tasks = [task, *peers]
            shared = _Run(
                program_for(operations, [t for e in tasks for t in e.question.terms]), tasks
            )
            most = min(len(tasks) * self.own.seconds, task.budget.seconds / 2)
            if self._fits(shared) and shared.seconds <= most:
                self.run = shared
        self._offer(self.run)

    def _fits(self, run: "_Run") -> bool:
        program = run.program
        is_whole = len(program.rows) == len(program.operations)
        return is_whole and program.bytes(run.position, run.scale) <= self.task.budget.room

    def _offer(self, run: "_Run") -> None:
        self.offers = []
        if self.task.alone:
            self.offers = [Step(0.0, True, self._advance)]
        elif self._fits(run):
            self.offers = [Step(run.seconds, True, self._advance, serves=len(run.tasks))]

    def _advance(self) -> Finding | None:
        assert self.run is not None
        assert self.own is not None
        task, run = self.task, self.run
        if not run.advance(may_pause=run is not self.own or not task.alone):
            self.run = self.own
            self._offer(self.own)
            return None
        self.offers, found = [], run.finding(task)
        # The peers that are left have time of their own.
        with contextlib.suppress(TimeLimitError, MemoryLimitError):
            for peer in run.tasks[1:]:
                peer.given.append(run.finding(peer))
        return found


class _Run:
    """A state on its way through a program, within the limits of the first of `tasks`."""

    def __init__(self, program: Program, tasks: list[Task]) -> None:
        self.program, self.tasks = program, tasks
        self.state = SparseState(program.terms[0].wires.spaces)
        self.position, self.scale = 0, 1.0

    @property
    def seconds(self) -> float:
        return self.program.seconds(self.position, self.scale)

    def advance(self, may_pause: bool) -> bool:
        """Whether the end was reached. A pause scales up the forecast."""
        budget, operations, state = self.tasks[0].budget, self.program.operations, self.state
        for action, inputs, outputs in operations[self.position :]:
            budget.check_time(STAGE)
            matrix = map_of(action)
            if not (matrix.permutes and self.position % _REPORT_EVERY):
                budget.report(STAGE, self.position / len(operations))
            state.apply(matrix, inputs, outputs, budget)
            self.position += 1
            excess = len(state) / self.program.rows[self.position - 1] if may_pause else 0
            if excess > _OVERRUN * self.scale:
                self.scale = excess
                return False
        return True

    def finding(self, task: Task) -> Finding:
        parts: list[Values] = [task.question.constant]
        error = 0.0
        for term in task.question.terms:
            value, dropped = self.state.read(term, self.tasks[0].budget)
            parts.append(term.coefficient * value)
            error += abs(term.coefficient) * dropped
        total = sum(parts) if task.question.terms[0].open else math.fsum(parts)
        return Finding(Sparse.name, total, total - error, total + error, effort=len(self.state))
