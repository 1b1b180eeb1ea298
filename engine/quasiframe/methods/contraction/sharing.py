"""The state vectors on offer to a task: on its own cone, or shared with its peers' circuits."""

import functools
import math
from typing import NamedTuple

from quasiframe.circuit.operation import Operation
from quasiframe.errors import TimeLimitError
from quasiframe.methods.contraction import costs
from quasiframe.methods.contraction.cones import exact_cone
from quasiframe.methods.contraction.evolution import MAX_WIRES, Evolution
from quasiframe.methods.estimator import Finding, Step, Task
from quasiframe.methods.exact import fingerprint
from quasiframe.methods.prefixes import Branch, prefix_tree


class _Shared(NamedTuple):
    """A plan that an earlier task may have made, and the tree to make it again from."""

    tree: Branch
    evolution: Evolution


class StateVectors:
    """One step plans; then each evolution that fits in memory finishes."""

    def __init__(self, task: Task) -> None:
        self.task = task
        self.offers: list[Step] | None = None
        self.key: object = None
        """Where the call's cache keeps the finding, for the same cone elsewhere in the circuit."""
        self.bytes = math.inf
        self.done = False

    def steps(self) -> list[Step]:
        if self.offers is None:
            operations = len(self.task.question.terms[0].operations)
            return [Step(costs.PLAN_PER_OPERATION * operations, False, self._plan)]
        return list(self.offers)

    def _plan(self) -> None:
        task, self.offers = self.task, []
        if (cone := self._cone()) is None:
            return
        (term, *others), constant = task.question.terms, task.question.constant
        if not (others or task.is_relative):
            shape = fingerprint(term._replace(operations=cone))
            self.key = StateVectors, shape, term.coefficient, constant
            if (known := task.cache.get(self.key)) is not None:
                self.offers.append(Step(0.0, True, functools.partial(self._finish, known)))
                return
        own = Evolution(Branch(cone, [task], []), [task])
        self.bytes = own.bytes
        if own.bytes > task.budget.memory:
            return
        if (shared := self._shared()) is not None:
            seconds, serves = shared.evolution.seconds, len(shared.evolution.tasks)
            run = functools.partial(self._run_shared, shared)
            self.offers.append(Step(seconds, True, run, serves=serves))
        self.offers.append(Step(own.seconds, True, functools.partial(self._run, own)))

    def _cone(self) -> list[Operation] | None:
        """The operations that all the terms need; None as soon as one is a channel."""
        terms = self.task.question.terms
        if not self.task.options.choices.light_cone:
            return terms[0].operations
        cone = []
        for operation in exact_cone(terms[0].operations, terms):
            if operation.action.is_quantum and not operation.action.is_unitary:
                return None
            cone.append(operation)
        return cone[::-1]

    def _shared(self) -> _Shared | None:
        """The plan for as many of the next peers as the limits allow. They inherit it."""
        task, budget = self.task, self.task.budget
        if (_Shared, task) in task.cache:
            inherited: _Shared | None = task.cache.pop((_Shared, task))
            return inherited
        if not task.peers:
            return None
        operations = task.question.terms[0].operations
        wires = {w for step in operations if step.action.is_unitary for w in step.inputs}
        if len(wires) > MAX_WIRES:
            return None
        tree = prefix_tree(task)
        related = {each for branch in tree.descendants() for each in branch.tasks}
        tasks = [task, *[peer for peer in task.peers if peer in related]]
        heirs, shared = tasks, None
        while len(tasks) > 1 and shared is None:
            evolution = Evolution(tree, set(tasks))
            is_quick = evolution.seconds <= costs.SHARED_RUN_SHARE * budget.seconds
            if is_quick and evolution.bytes <= budget.memory and task in evolution.tasks:
                heirs, shared = evolution.tasks, _Shared(tree, evolution)
            tasks = tasks[: len(tasks) // 2]
        task.cache.update({(_Shared, heir): shared for heir in heirs if heir is not task})
        return shared

    def _run_shared(self, shared: _Shared) -> Finding | None:
        evolution = shared.evolution
        waiting = {self.task, *self.task.peers}.intersection(evolution.tasks)
        if len(waiting) < len(evolution.tasks):
            evolution = Evolution(shared.tree, waiting)
        self.task.cache.update({(_Shared, each): None for each in waiting if each is not self.task})
        return self._run(evolution)

    def _run(self, evolution: Evolution) -> Finding | None:
        found = None
        try:
            for task, finding in evolution.run(self.task.budget):
                if task is self.task:
                    found = finding
                else:
                    task.given.append(finding)
        except TimeLimitError:
            # The peers that are left have time of their own.
            if found is None:
                raise
        if self.key is not None:
            self.task.cache[self.key] = found
        return self._finish(found)

    def _finish(self, found: Finding | None) -> Finding | None:
        self.done = True
        return found
