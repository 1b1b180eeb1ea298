"""Solves (circuit, query) pairs: one by itself, or many as peers that share their work."""

import copy
import dataclasses
import functools
import math
from collections import deque
from collections.abc import Callable, Generator, Iterable
from typing import Any, NamedTuple

from quasiframe.circuit.circuit import Circuit
from quasiframe.circuit.operation import Operation
from quasiframe.circuit.query import Conditional, Query
from quasiframe.circuit.question import Question, Term, ask
from quasiframe.circuit.rounding import Length, length_of
from quasiframe.circuit.simplification import simplified
from quasiframe.circuit.wires import Wires
from quasiframe.methods.estimator import Task
from quasiframe.result import Estimate
from quasiframe.solver.conclusion import ValueEvidence
from quasiframe.solver.ratio import ratio_solver
from quasiframe.solver.settings import Settings
from quasiframe.solver.solver import Solution, begin, solve

_MAX_PEERS = 4096
_MAX_PEER_OPERATIONS = 1 << 20
"""Problems are taken in groups of at most this size, so that an endless stream fits in memory."""


class Problem(NamedTuple):
    circuit: Circuit
    query: Query
    seed: int | None


def solve_problem(settings: Settings, problem: Problem) -> Solution[Estimate]:
    circuit, query, seed = problem
    bind = functools.partial(_Binder(settings).ask, circuit)
    if isinstance(query, Conditional):
        return ratio_solver(bind, query, settings, seed)()
    budget = settings.budget()
    return solve(begin(bind(query), settings, budget, seed), settings.methods)


def solve_together(
    settings: Settings, problems: Iterable[Problem]
) -> Generator[Solution[Estimate], None, None]:
    group = _Group(settings)
    for problem in problems:
        group.add(problem)
        if len(group.turns) >= _MAX_PEERS or group.binder.operations >= _MAX_PEER_OPERATIONS:
            yield from group.solutions()
            group = _Group(settings)
    yield from group.solutions()


class _Group:
    """Problems that wait their turn. Each is bound to its circuit as it was when it was added."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.turns: deque[Callable[[], Solution[Estimate]]] = deque()
        self.binder = _Binder(settings)
        self._peers: deque[Task] = deque()
        self._cache: dict[object, Any] = {}
        # A problem's clock starts with its turn.
        self._waiting = dataclasses.replace(settings.budget(), seconds=math.inf)

    def add(self, problem: Problem) -> None:
        circuit, query, seed = problem
        if isinstance(query, Conditional):
            bind = functools.partial(self.binder.ask, circuit)
            self.turns.append(ratio_solver(bind, query, self.settings, seed))
            return
        evidence = begin(self.binder.ask(circuit, query), self.settings, self._waiting, seed)
        evidence.task.peers, evidence.task.cache = self._peers, self._cache
        self._peers.append(evidence.task)
        self.turns.append(functools.partial(self._solve, evidence))

    def solutions(self) -> Generator[Solution[Estimate], None, None]:
        while self.turns:
            yield self.turns.popleft()()

    def _solve(self, evidence: ValueEvidence) -> Solution[Estimate]:
        self._peers.popleft().budget = self.settings.budget()
        return solve(evidence, self.settings.methods)


class _Snapshot(NamedTuple):
    """A circuit as it was, with its length and the operations that the methods get."""

    operations: list[Operation]
    wires: Wires
    length: Length
    shortened: list[Operation]

    def shows(self, circuit: Circuit) -> bool:
        states, now = self.wires.states, circuit.layout
        return (
            self.operations == circuit.operations
            and len(self.wires.spaces) == len(now.spaces)
            and all(states.get(wire) is state for wire, state in now.states.items())
        )


class _Binder:
    """Questions on an unchanged circuit share one list of operations and one set of wires."""

    def __init__(self, settings: Settings) -> None:
        self.operations = 0
        self._simplifies = settings.simplifies
        self._snapshots: dict[Circuit, _Snapshot] = {}

    def ask(self, circuit: Circuit, query: Query) -> Question:
        if not isinstance(circuit, Circuit):
            return ask(circuit, query)
        snapshot = self._snapshots.get(circuit)
        if snapshot is not None and not snapshot.shows(circuit):
            snapshot = None
        spaces = circuit.layout.spaces
        length = snapshot.length if snapshot else length_of(circuit.operations, spaces)
        question = ask(circuit, query, length)
        if not question.terms:
            return question
        if snapshot is None:
            operations, wires = question.terms[0].operations, copy.copy(circuit.layout)
            vars(wires).update({name: copy.copy(part) for name, part in vars(wires).items()})
            shortened = simplified(operations, wires) if self._simplifies else operations
            snapshot = self._snapshots[circuit] = _Snapshot(operations, wires, length, shortened)
            self.operations += len(operations)
        terms = [
            Term(term.coefficient, term.effects, snapshot.shortened, snapshot.wires)
            for term in question.terms
        ]
        return dataclasses.replace(question, terms=tuple(terms), stated=snapshot.operations)
