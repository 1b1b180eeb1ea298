"""The circuits of several tasks as a tree, so that what they share is simulated once."""

import hashlib
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from quasiframe.circuit.operation import Action, Operation, per_action
from quasiframe.circuit.wires import Wires
from quasiframe.methods.estimator import Task


class Branch(NamedTuple):
    """A run of operations, the tasks whose circuits end with it, and the runs that may follow."""

    operations: list[Operation]
    tasks: list[Task]
    children: list["Branch"]

    def descendants(self) -> Iterator["Branch"]:
        """This branch and all below it, each before its children."""
        stack = [self]
        while stack:
            branch = stack.pop()
            yield branch
            stack += reversed(branch.children)


class _Circuit(NamedTuple):
    operations: list[Operation]
    keys: list[tuple[bytes, tuple[int, ...], tuple[int, ...]]]
    tasks: list[Task]


def prefix_tree(task: Task) -> Branch:
    """The whole circuits of the task and of the peers that begin alike, from the same input state.

    Peers that an earlier step has already settled are left out. The cost is linear in the length
    of the distinct circuits.
    """
    layout = task.question.terms[0].wires
    lists: dict[int, list[Task]] = {}
    for each in [task, *task.peers]:
        if each.question.terms and (each is task or not any(map(each.proves, each.given))):
            lists.setdefault(id(each.question.terms[0].operations), []).append(each)
    circuits = []
    for tasks in lists.values():
        term = tasks[0].question.terms[0]
        if _same_input(layout, term.wires):
            keys = [(_digest(step.action), step.inputs, step.outputs) for step in term.operations]
            circuits.append(_Circuit(term.operations, keys, tasks))
    return _tree([each for each in circuits if each.keys[:1] == circuits[0].keys[:1]])


def _same_input(ours: Wires, theirs: Wires) -> bool:
    return ours.spaces == theirs.spaces and (
        {wire: state.tobytes() for wire, state in ours.states.items()}
        == {wire: state.tobytes() for wire, state in theirs.states.items()}
    )


@per_action
def _digest(action: Action) -> bytes:
    spaces = repr((action.inputs, action.outputs)).encode()
    return hashlib.blake2b(spaces + action.kraus.tobytes(), digest_size=16).digest()


def _tree(circuits: Sequence[_Circuit]) -> Branch:
    roots: list[Branch] = []
    waiting = [(circuits, 0, roots)]
    while waiting:
        group, start, siblings = waiting.pop()
        # What the first and the last in sorted order share, all share.
        first, last = min(c.keys for c in group), max(c.keys for c in group)
        end = next((at for at in range(start, len(first)) if first[at] != last[at]), len(first))
        branch = Branch(group[0].operations[start:end], [], [])
        siblings.append(branch)
        following: dict[object, list[_Circuit]] = {}
        for circuit in group:
            if len(circuit.keys) == end:
                branch.tasks.extend(circuit.tasks)
            else:
                following.setdefault(circuit.keys[end], []).append(circuit)
        waiting += [(each, end, branch.children) for each in following.values()]
    return roots[0]
