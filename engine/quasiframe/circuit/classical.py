"""The actions that write, change and read classical wires."""

import functools
import math
from collections.abc import Callable, Sequence

import numpy as np

from quasiframe.circuit.operation import Action, Space, per_action
from quasiframe.runtime.arrays import Array, Complex

BIT = Space(2, classical=True)


def recorded(name: str, kraus: Complex, spaces: tuple[Space, ...]) -> Action:
    """A channel that writes the index of its Kraus operator on a new, last wire."""
    count, levels, _ = kraus.shape
    stacked = kraus.transpose(1, 0, 2).reshape(1, levels * count, levels)
    return Action(name, stacked, spaces, (*spaces, Space(count, classical=True)))


@functools.lru_cache(maxsize=64)
def measurement(dimension: int) -> Action:
    identity = np.eye(dimension, dtype=np.complex128)
    return recorded("measure", identity[:, None] * identity[:, :, None], (Space(dimension),))


@per_action
def is_measurement(action: Action) -> bool:
    """Whether it copies the level of one quantum wire to a new digit, and does nothing else."""
    dimension = action.inputs[0].dimension
    return (
        action.inputs == (Space(dimension),)
        and action.outputs == (Space(dimension), Space(dimension, classical=True))
        and np.array_equal(action.kraus, measurement(dimension).kraus)
    )


@per_action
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
