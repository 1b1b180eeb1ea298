"""The actions that write, change and read classical wires."""

import functools
import math
from collections.abc import Callable, Hashable, Sequence
from typing import Any

import numpy as np

from quasiframe.circuit.operation import Action, Space
from quasiframe.errors import UnsupportedError
from quasiframe.runtime.arrays import Array, Complex

BIT = Space(2, classical=True)
MAX_FOLD_STATES = 64
_MAX_EXPLORED_STATES = 1 << 16


def recorded(name: str, kraus: Complex, spaces: tuple[Space, ...]) -> Action:
    """A channel that writes the index of its Kraus operator on a new, last wire."""
    count, levels, _ = kraus.shape
    stacked = kraus.transpose(1, 0, 2).reshape(1, levels * count, levels)
    return Action(name, stacked, spaces, (*spaces, Space(count, classical=True)))


@functools.lru_cache(maxsize=64)
def measurement(dimension: int) -> Action:
    identity = np.eye(dimension, dtype=np.complex128)
    return recorded("measure", identity[:, None] * identity[:, :, None], (Space(dimension),))


def controlled(action: Action) -> Action:
    """The action if a new, first wire reads 1. Otherwise the wires that it creates read 0."""
    count, rows, columns = action.kraus.shape
    kraus = np.zeros((count, 2 * rows, 2 * columns), np.complex128)
    kraus[0, : rows : rows // columns, :columns] = np.eye(columns)
    kraus[:, rows:, columns:] = action.kraus
    return Action(f"if {action.name}", kraus, (BIT, *action.inputs), (BIT, *action.outputs))


def stochastic(name: str, matrix: Array, inputs: Sequence[int], outputs: Sequence[int]) -> Action:
    """The action of a matrix[output, input] of probabilities, on digits of these dimensions."""
    return Action(
        name,
        np.sqrt(matrix).astype(np.complex128)[None],
        tuple(Space(dimension, classical=True) for dimension in inputs),
        tuple(Space(dimension, classical=True) for dimension in outputs),
    )


def deterministic(
    name: str, rule: Callable[..., tuple[int, ...]], inputs: Sequence[int], outputs: Sequence[int]
) -> Action:
    """The action that turns input levels into `rule(*levels)`."""
    matrix = np.zeros((math.prod(outputs), math.prod(inputs)))
    for column, levels in enumerate(np.ndindex(*inputs)):
        matrix[np.ravel_multi_index(rule(*levels), outputs), column] = 1
    return stochastic(name, matrix, inputs, outputs)


@functools.lru_cache(maxsize=64)
def selection(dimension: int) -> Action:
    """(flag, old, new) → (flag, old, new if flag else old)."""
    shape = (2, dimension, dimension)
    return deterministic(
        "select", lambda flag, old, new: (flag, old, new if flag else old), shape, shape
    )


Transitions = tuple[tuple[int, ...], ...]


def automaton(
    dimensions: Sequence[int],
    start: Hashable,
    step: Callable[[Any, int, int], Hashable],
    accept: Callable[[Any], object],
    place: str,
) -> list[Transitions]:
    """The smallest tables[position][state][level] → next state; the last states are 0 and 1."""
    states: dict[Hashable, int] = {start: 0}
    tables = []
    for position, dimension in enumerate(dimensions):
        reached: dict[Hashable, int] = {}
        tables.append(
            [
                [
                    reached.setdefault(step(state, position, level), len(reached))
                    for level in range(dimension)
                ]
                for state in states
            ]
        )
        states = reached
        _check_states(len(states), _MAX_EXPLORED_STATES, place)
    # States with the same future are one state; that is decided from the end.
    classes = [int(bool(accept(state))) for state in states]
    smallest: list[Transitions] = []
    for table in reversed(tables):
        rows: dict[tuple[int, ...], int] = {}
        classes = [rows.setdefault(tuple(classes[to] for to in row), len(rows)) for row in table]
        _check_states(len(rows), MAX_FOLD_STATES, place)
        smallest.append(tuple(rows))
    return smallest[::-1]


def _check_states(count: int, limit: int, place: str) -> None:
    if count > limit:
        raise UnsupportedError(
            f"{place}: the condition must remember {count} cases between two digits, and the "
            f"limit is {limit}; split it into simpler conditions"
        )


@functools.lru_cache(maxsize=1024)
def fold_step(table: Transitions, first: bool, next_states: int) -> Action:
    """(digit, state) → (digit, next state); the first step has no state to read."""
    dimension = len(table[0])
    return deterministic(
        "condition",
        lambda level, state=0: (level, table[state][level]),
        (dimension,) if first else (dimension, len(table)),
        (dimension, next_states),
    )
