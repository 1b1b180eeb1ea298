"""One state vector for every term of several tasks, along the tree of their circuits."""

import math
from collections.abc import Container, Iterator
from typing import NamedTuple

import numpy as np

from quasiframe.circuit.operation import Operation
from quasiframe.circuit.question import Term
from quasiframe.methods import exact
from quasiframe.methods.contraction import costs, rounding
from quasiframe.methods.contraction.cones import Split, before_tail, split
from quasiframe.methods.estimator import Finding, Task
from quasiframe.methods.prefixes import Branch
from quasiframe.network.state_vector.gates import FUSED_LEVELS, Gate, fused, rank_one
from quasiframe.network.state_vector.products import (
    LEAST_BATCHED,
    SUMMED_AT_ONCE,
    distribution,
    expectations,
    is_pauli,
)
from quasiframe.network.state_vector.vector import StateVector
from quasiframe.planner.merging.sweep import sweep
from quasiframe.runtime.arrays import Real
from quasiframe.runtime.budget import Budget

MAX_WIRES = 40
_WORKING_COPIES = 2
"""The state, and one that effects act on. A distribution takes a third for its weights."""


class _Reading(NamedTuple):
    """A task, and its terms as they stand before its circuit's tail."""

    task: Task
    terms: list[Term]


class _Stage(NamedTuple):
    """What follows stage number `parent`: a branch's gates, and the tasks that end there."""

    parent: int
    operations: Split
    readings: list[_Reading]


class Evolution:
    """The plan for those `wanted` tasks of a tree that are unitary but for final measurements.

    It serves `tasks`. They are none if an input state is mixed or the wires are far too many.
    """

    def __init__(self, tree: Branch, wanted: Container[Task]) -> None:
        self.stages = _stages(tree, wanted)
        self.last_child = {stage.parent: at for at, stage in self.stages.items()}
        self.tasks: list[Task] = []
        self.seconds = self.bytes = math.inf
        readings = [reading for stage in self.stages.values() for reading in stage.readings]
        terms = [term for reading in readings for term in reading.terms]
        used = set[int]().union(
            *[gate.inputs for stage in self.stages.values() for gate in stage.operations.gates],
            *[term.effects for term in terms],
            *[term.open for term in terms],
        )
        if not terms or len(used) > MAX_WIRES:
            return
        kets = {wire: rank_one(terms[0].wires.state(wire)) for wire in sorted(used)}
        self.kets = {wire: ket for wire, ket in kets.items() if ket is not None}
        if len(self.kets) < len(kets):
            return
        self.tasks = [reading.task for reading in readings]
        self.dimensions = {wire: len(ket) for wire, ket in self.kets.items()}
        self.size = math.prod(self.dimensions.values())
        self.blocks = {
            at: self._blocks(stage.operations.gates) for at, stage in self.stages.items()
        }
        self.seconds = sum(map(self._seconds, self.stages))
        copies = _WORKING_COPIES + self._most_saved() + any(term.open for term in terms)
        self.bytes = 16 * self.size * copies

    def run(self, budget: Budget) -> Iterator[tuple[Task, Finding]]:
        states = {-1: StateVector(self.kets, budget)}
        drifts = {-1: 0.0}
        count, done = sum(map(len, self.blocks.values())), 0
        is_relative = any(task.is_relative for task in self.tasks)
        for at, (parent, operations, readings) in self.stages.items():
            state = states.pop(parent) if self.last_child[parent] == at else states[parent].copy()
            for block in self.blocks[at]:
                budget.report("contracting", done / count)
                done += 1
                gates = [Gate(gate.action.kraus[0], gate.inputs) for gate in block]
                state.apply(fused(gates, self.dimensions))
            if at in self.last_child:
                states[at] = state
            drifts[at] = drifts[parent] + (exact.drift(operations.gates) if is_relative else 0)
            terms = [term for reading in readings for term in reading.terms if not term.open]
            closed = iter(expectations(state, [term.effects for term in terms]))
            for task, terms in readings:
                values = [
                    distribution(state, term.effects, term.open) if term.open else next(closed)
                    for term in terms
                ]
                errors = None
                if task.is_relative:
                    errors = [
                        self._error(term, value, drifts[at], operations.tail)
                        for term, value in zip(terms, values, strict=True)
                    ]
                yield task, exact.finding(rounding.NAME, task.question, values, errors)

    def _blocks(self, gates: list[Operation]) -> list[list[Operation]]:
        groups = sweep([gate.inputs for gate in gates], FUSED_LEVELS, self.dimensions, FUSED_LEVELS)
        return [[gates[member] for member in group] for group in groups]

    def _seconds(self, at: int) -> float:
        stage = self.stages[at]
        terms = [term for reading in stage.readings for term in reading.terms]
        singly = terms
        if len(terms) >= LEAST_BATCHED and set(self.dimensions.values()) == {2}:
            singly = [term for term in terms if term.open or not is_pauli(term.effects)]
        passes = len(self.blocks[at]) + sum(2 + len(term.effects) // 4 for term in singly)
        return (
            passes * costs.pass_seconds(self.size)
            + (len(terms) - len(singly)) * costs.string_seconds(self.size)
            + len(stage.operations.gates) * costs.FUSE_PER_OPERATION
        )

    def _most_saved(self) -> int:
        """The most states that wait for a later branch at once."""
        saved = {-1: 0}
        for at, stage in self.stages.items():
            saved[at] = saved[stage.parent] + (self.last_child[stage.parent] != at)
        return max(saved.values())

    def _error(self, term: Term, value: Real, drift: float, tail: list[Operation]) -> Real:
        # A sum of n products errs by n roundings of ‖ψ‖·‖Eψ‖, and E² ≤ E for a positive effect.
        eta = drift + exact.EPSILON * min(self.size, SUMMED_AT_ONCE)
        additive = rounding.tail_error(tail)
        return exact.amplitude_error(term, self.kets.keys(), np.asarray(value), eta, additive)


def _stages(tree: Branch, wanted: Container[Task]) -> dict[int, _Stage]:
    """Those that lead to a reading, depth first. Small branches go first, to save few states."""
    sizes: dict[int, int] = {}
    for branch in reversed(list(tree.descendants())):
        sizes[id(branch)] = 1 + sum(sizes[id(child)] for child in branch.children)
    stages: dict[int, _Stage] = {}
    waiting = [(tree, -1)]
    while waiting:
        branch, parent = waiting.pop()
        operations = split(branch.operations, stages[parent].operations.tail if stages else ())
        found = [_reading(task, operations.tail) for task in branch.tasks if task in wanted]
        children = sorted(branch.children, key=lambda child: -sizes[id(child)])
        waiting += [(child, len(stages)) for child in children]
        stages[len(stages)] = _Stage(parent, operations, [each for each in found if each])
    needed = set()
    for at, stage in reversed(stages.items()):
        if stage.readings or at in needed:
            needed |= {at, stage.parent}
    return {at: stage for at, stage in stages.items() if at in needed}


def _reading(task: Task, tail: list[Operation]) -> _Reading | None:
    terms = []
    for term in task.question.terms:
        if (earlier := before_tail(term, tail)) is None:
            return None
        terms.append(earlier)
    return _Reading(task, terms)
