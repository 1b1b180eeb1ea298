"""Conditions as automata, which read one digit at a time and keep their state on a wire."""

import functools
from collections.abc import Callable, Hashable, Sequence
from typing import Any

from quasiframe.circuit.classical import deterministic
from quasiframe.circuit.operation import Action, Operation
from quasiframe.circuit.wires import Digit, Wires
from quasiframe.errors import UnsupportedError

MAX_FOLD_STATES = 64
_MAX_EXPLORED_STATES = 1 << 16

Transitions = tuple[tuple[int, ...], ...]


def matching(
    layout: Wires, pairs: Sequence[tuple[Digit, int]], place: str
) -> tuple[Digit, list[Operation]]:
    """`folded`, for the condition that each digit holds the level paired with it."""
    digits = [digit for digit, _ in pairs]
    return folded(
        layout, digits, True, lambda same, at, level: same and level == pairs[at][1], bool, place
    )


def folded(
    layout: Wires,
    digits: Sequence[Digit],
    start: Hashable,
    step: Callable[[Any, int, int], Hashable],
    accept: Callable[[Any], object],
    place: str,
) -> tuple[Digit, list[Operation]]:
    """The digit that `Circuit.fold` describes, and the operations that compute it."""
    if not digits:
        zero = layout.add_digit("constant", 1)
        return folded(layout, [zero], start, lambda state, *_: state, accept, place)
    # Digits of one level are always 0, so their steps are taken with a neighbor's.
    read = [at for at, digit in enumerate(digits) if digit.dimension > 1] or [0]
    ends = [0, *read[1:], len(digits)]

    def leap(state: Hashable, index: int, level: int) -> Hashable:
        for at in range(ends[index], ends[index + 1]):
            state = step(state, at, level if at == read[index] else 0)
        return state

    digits = [digits[at] for at in read]
    tables = automaton([digit.dimension for digit in digits], start, leap, accept, place)
    if tables == [((0, 1),)]:
        return digits[0], []
    state: tuple[int, ...] = ()
    operations = []
    widths = [len(table) for table in tables[1:]] + [2]
    for digit, table, width in zip(digits, tables, widths, strict=True):
        result = layout.add_digit("condition", width)
        action = fold_step(table, not state, width)
        operations.append(Operation(action, (digit.wire, *state), (digit.wire, result.wire)))
        state = (result.wire,)
    return result, operations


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
