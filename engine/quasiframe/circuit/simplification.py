"""The exact simplification that comes before the methods: constants, then repeated conditions.

Conditions are compared by value numbering. Two digits get the same number if the same function
made them from digits with the same numbers. A reader is then sent to the oldest digit that still
holds its number, and the steps whose results nobody reads are left out.
"""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from quasiframe.circuit.constants import propagate_constants
from quasiframe.circuit.operation import Action, Operation, per_action
from quasiframe.circuit.wires import Wires


def simplified(operations: Sequence[Operation], layout: Wires) -> list[Operation]:
    """Operations that leave the quantum wires and the records in the same state.

    They round no more than those given, so a question's margin holds for them too.
    """
    result = propagate_constants(operations, layout)
    if len(layout.spaces) == len(layout.numbers):
        return result
    actions = {operation.action for operation in result}
    if not any(_reading(action).function for action in actions if not action.is_quantum):
        return result
    return _without_unread(_with_oldest_digits(result), layout)


class _Reading(NamedTuple):
    """How an action treats digits. A function's only effect is its last output, a new digit."""

    unchanged: tuple[int, ...]
    function: bytes | None
    is_copy: bool


@per_action
def _reading(action: Action) -> _Reading:
    count, tensor = len(action.outputs), action.tensor
    _, *levels = np.nonzero(tensor)
    unchanged = tuple(
        at
        for at, space in enumerate(action.inputs[:count])
        if space.classical and np.array_equal(levels[at], levels[count + at])
    )
    is_classical = all(space.classical for space in action.inputs)
    is_certain = len(levels[0]) == action.kraus.shape[2]
    if not (is_classical and is_certain and set(unchanged) >= set(range(count - 1))):
        return _Reading(unchanged, None, False)
    table = np.array([tensor.shape[1:], *zip(*levels, strict=True)]).tobytes()
    is_copy = action.outputs == action.inputs * 2 and np.array_equal(levels[0], levels[1])
    return _Reading(unchanged, table, is_copy)


def _with_oldest_digits(operations: Sequence[Operation]) -> list[Operation]:
    # A digit that nothing has written yet is numbered as its wire.
    fresh = itertools.count(-1, -1)
    numbers: dict[int, int] = {}
    holders: dict[int, int] = {}
    results: dict[tuple[bytes, tuple[int, ...]], int] = {}
    rewritten = []
    for operation in operations:
        action, inputs, outputs = operation
        if action.is_quantum:
            rewritten.append(operation)
            continue
        unchanged, function, is_copy = _reading(action)
        read = tuple([numbers.setdefault(wire, wire) for wire in inputs])
        for wire in inputs + outputs:
            numbers[wire] = next(fresh)
        for at in unchanged:
            if (wire := inputs[at]) == outputs[at]:
                numbers[wire] = read[at]
                if numbers.get(holder := holders.get(read[at], -1)) != read[at]:
                    holders[read[at]] = wire
                elif holder not in inputs:
                    inputs = (*inputs[:at], holder, *inputs[at + 1 :])
                    outputs = (*outputs[:at], holder, *outputs[at + 1 :])
                    operation = Operation(action, inputs, outputs)
        if function is not None and outputs[-1] not in inputs:
            number = read[0] if is_copy else results.setdefault((function, read), next(fresh))
            numbers[outputs[-1]] = number
        rewritten.append(operation)
    return rewritten


def _without_unread(operations: Sequence[Operation], layout: Wires) -> list[Operation]:
    needed = {d.wire for history in layout.records.values() for record in history for d in record}
    kept = []
    for operation in reversed(operations):
        action, inputs, outputs = operation
        if not action.is_quantum:
            if outputs[-1] not in needed and _reading(action).function is not None:
                continue
            needed.update(inputs)
        kept.append(operation)
    return kept[::-1]
