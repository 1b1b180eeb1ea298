"""Constant propagation: wires in known basis states are taken out of the operations they meet.

A Toffoli gate on known levels becomes at most an X gate, and a condition that cannot hold goes
with its gate. Only exact zeros count, so nothing is rounded. Every wire stays in its true state
throughout, and what an operation becomes depends only on those before it, so circuits that begin
alike still do.
"""

import functools
import math
from collections.abc import Sequence
from operator import itemgetter
from typing import NamedTuple, TypeAlias

import numpy as np

from quasiframe.circuit.operation import Action, Operation, Space, is_diagonal, per_action
from quasiframe.circuit.wires import Wires
from quasiframe.runtime.arrays import Array

_Levels: TypeAlias = tuple[int | None, ...]


class _Piece(NamedTuple):
    """An action on some of an operation's wires, by their places in its inputs + outputs."""

    action: Action
    inputs: tuple[int, ...]
    outputs: tuple[int, ...]


class _Rule(NamedTuple):
    """The levels of the outputs, and what replaces the operation; None if it stays."""

    after: _Levels
    pieces: list[_Piece] | None


def propagate_constants(operations: Sequence[Operation], layout: Wires) -> list[Operation]:
    """Operations that lead to the same final state."""
    known = dict.fromkeys(range(len(layout.spaces)), 0)
    for wire, state in layout.states.items():
        del known[wire]
        if np.count_nonzero(state) == 1:
            known[wire] = int(state.diagonal().real.argmax())
    result: list[Operation] = []
    is_unknown = known.keys().isdisjoint
    # Of the operations on unknown wires, only those like a reset can lead to a known level.
    actions = set(map(itemgetter(0), operations))
    forgetting = {action for action in actions if not action.is_unitary and _may_forget(action)}
    for place, operation in enumerate(operations):
        if not (known or forgetting):
            return [*result, *operations[place:]]
        action, inputs, outputs = operation
        if is_unknown(inputs) and action not in forgetting:
            if inputs != outputs:
                for wire in outputs:
                    known.pop(wire, None)
            result.append(operation)
            continue
        before = tuple([known.pop(wire, None) for wire in inputs])
        if action.is_unitary and _is_dense(action):
            result.append(operation)
            continue
        rules = _rules(action)
        passing = tuple([wire in inputs for wire in outputs])
        if (rule := rules.get((passing, before))) is None:
            rule = rules[passing, before] = _rule(action, passing, before)
        after, pieces = rule
        for wire, level in zip(outputs, after, strict=True):
            if level is None:
                known.pop(wire, None)
            else:
                known[wire] = level
        if pieces is None:
            result.append(operation)
            continue
        wire_at = (inputs + outputs).__getitem__
        for piece, entering, leaving in pieces:
            result.append(
                Operation(piece, tuple(map(wire_at, entering)), tuple(map(wire_at, leaving)))
            )
    return result


@per_action
def _rules(action: Action) -> dict[tuple[tuple[bool, ...], _Levels], _Rule]:
    return {}


def _is_dense(action: Action) -> bool:
    """Whether it leaves no level known, for want of a single zero."""
    return action.kraus.size > 1 and np.count_nonzero(action.kraus) == action.kraus.size


@per_action
def _may_forget(action: Action) -> bool:
    """Whether some level of the outputs is never reached."""
    return not action.kraus.any(axis=(0, 2)).all()


def _rule(action: Action, passing: tuple[bool, ...], before: _Levels) -> _Rule:
    """Output k is input k if it is `passing`, and otherwise a new digit."""
    after = sure = _levels_after(action, before)
    if len(passing) == 1 and action.is_unitary:
        return _Rule(after, None)
    # A wire can be taken out only if its level follows from those of the wires that are taken out.
    lost = [at for at, level in enumerate(after) if level is None and passing[at]]
    while any(before[at] is not None for at in lost):
        before = tuple(None if at in lost else level for at, level in enumerate(before))
        sure = _levels_after(action, before)
        lost = [at for at, level in enumerate(sure) if level is None and passing[at]]
    if all(level is None for level in before):
        return _Rule(after, None)
    fixed = tuple(
        None if passing[at] and before[at] is None else level for at, level in enumerate(sure)
    )
    if None in fixed and None not in before:
        # A digit that is drawn at random needs a wire to be drawn from.
        return _Rule(after, None)
    rest = action.tensor[(slice(None), *_index(fixed + before))]
    pieces = _remainder(action, rest, passing, fixed, before) if None in fixed else []
    for at, (space, level) in enumerate(zip(action.outputs, fixed, strict=True)):
        start = (before[at] or 0) if passing[at] else 0
        if level is not None and level != start:
            place = (len(before) + at,)
            pieces.append(_Piece(_shift(space, (level - start) % space.dimension), place, place))
    return _Rule(after, pieces)


def _index(levels: _Levels) -> list[int | slice]:
    return [slice(None) if level is None else level for level in levels]


def _levels_after(action: Action, before: _Levels) -> _Levels:
    """An action stands for its polar factor, which may mix any columns that share a row."""
    pattern = action.kraus.reshape(-1, action.kraus.shape[2]) != 0
    columns = np.zeros([space.dimension for space in action.inputs], np.bool_)
    columns[tuple(_index(before))] = True
    rows = pattern @ columns.ravel()
    if not all(space.classical for space in action.inputs):
        while ((linked := pattern @ (rows @ pattern)) != rows).any():
            rows = linked
    reached = np.nonzero(rows.reshape(-1, *[space.dimension for space in action.outputs]))[1:]
    return tuple(seen.pop() if len(seen := set(axis.tolist())) == 1 else None for axis in reached)


def _remainder(
    action: Action, kraus: Array, passing: tuple[bool, ...], after: _Levels, before: _Levels
) -> list[_Piece]:
    """What the action does to the wires whose levels are None; nothing, if that is the identity."""
    entering = [at for at, level in enumerate(before) if level is None]
    leaving = [at for at, level in enumerate(after) if level is None]
    inputs = tuple(action.inputs[at] for at in entering)
    outputs = tuple(action.outputs[at] for at in leaving)
    columns = math.prod(space.dimension for space in inputs)
    kraus = kraus.reshape(len(kraus), -1, columns)
    kraus = kraus[kraus.any(axis=(1, 2))]
    places = tuple(len(before) + at for at in leaving)
    if is_classical := all(space.classical for space in inputs):
        kraus = np.sqrt((np.abs(kraus) ** 2).sum(axis=0, keepdims=True)).astype(np.complex128)
    if entering == leaving and all(passing[at] for at in leaving):
        is_identity = np.array_equal(kraus, kraus[:, :1, :1] * np.eye(columns))
        if is_identity or (is_classical and is_diagonal(kraus[0])):
            return []
    elif not any(passing[at] for at in leaving):
        # The state of a condition is then read where it is, as a first step reads a digit.
        copied: Array = np.eye(columns)[:, None] * kraus[:, None]
        kraus = copied.reshape(len(kraus), -1, columns)
        outputs, places = inputs + outputs, (*entering, *places)
    name = action.name if inputs[0].classical else action.name.removeprefix("if ")
    return [_Piece(Action(name, kraus, inputs, outputs), tuple(entering), places)]


@functools.lru_cache(maxsize=64)
def _shift(space: Space, amount: int) -> Action:
    matrix = np.roll(np.eye(space.dimension, dtype=np.complex128), amount, axis=0)
    return Action("shift", matrix[None], (space,), (space,))
