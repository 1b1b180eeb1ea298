"""The operations of a circuit, as the rest of the engine sees them."""

import functools
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeVar

import numpy as np

from quasiframe.runtime.arrays import Complex, Real

T = TypeVar("T")


class Space(NamedTuple):
    """What a wire carries: a quantum system, or a classical digit, of `dimension` levels."""

    dimension: int
    classical: bool = False

    @property
    def size(self) -> int:
        """The number of real coordinates of an operator on the wire."""
        return self.dimension if self.classical else self.dimension**2


@dataclass(frozen=True, eq=False)
class Action:
    """A trace-preserving map, shared by every operation that applies it.

    `kraus` is complex128 of shape (operators, output levels, input levels), big-endian.
    Classical wires are dephased before and after the operators act, so a stochastic matrix is
    the single operator made of its entries' square roots.
    """

    name: str
    kraus: Complex
    inputs: tuple[Space, ...]
    outputs: tuple[Space, ...]
    derived: dict[object, Any] = field(default_factory=dict, repr=False)
    is_quantum: bool = field(init=False, repr=False)
    """Whether it touches no classical wire."""
    is_unitary: bool = field(init=False, repr=False)

    def __post_init__(self) -> None:
        is_quantum = True not in [space.classical for space in self.inputs + self.outputs]
        vars(self).update(is_quantum=is_quantum, is_unitary=is_quantum and len(self.kraus) == 1)

    @property
    def tensor(self) -> Complex:
        """`kraus` with an axis for the operator, then for each output, then for each input."""
        return self.kraus.reshape(-1, *[space.dimension for space in self.outputs + self.inputs])

    @functools.cached_property
    def residue(self) -> float:
        """A bound on its distance, in diamond norm, from the polar factor's exact channel.

        That is at most ‖Σ K†K − 1‖₂, and so the largest sum of a row of that matrix.
        """
        return float(residues(self.kraus[None], self.inputs)[0])


def residues(krauses: Complex, inputs: tuple[Space, ...]) -> Real:
    """`Action.residue` of many actions at once, from their Kraus operators along a first axis."""
    stacks = krauses.reshape(len(krauses), -1, krauses.shape[3])
    excess = np.abs(stacks.conj().swapaxes(1, 2) @ stacks - np.eye(stacks.shape[2]))
    if any(space.classical for space in inputs):
        shape = [space.dimension for space in inputs]
        for space, levels in zip(inputs, np.indices(shape), strict=True):
            if space.classical:
                excess *= levels.reshape(-1, 1) == levels.ravel()
    return np.asarray(excess.sum(axis=2).max(axis=1))


class Operation(NamedTuple):
    """An action on numbered wires. A classical wire may begin or end at an operation."""

    action: Action
    inputs: tuple[int, ...]
    outputs: tuple[int, ...]


def is_diagonal(matrix: Complex) -> bool:
    return bool(np.count_nonzero(matrix) == np.count_nonzero(matrix.diagonal()))


def per_action(analyze: Callable[[Action], T]) -> Callable[[Action], T]:
    """Keep the result of `analyze` with each action, so that repeated gates are analyzed once."""
    key = f"{analyze.__module__}.{analyze.__qualname__}"

    @functools.wraps(analyze)
    def cached(action: Action) -> T:
        if key not in action.derived:
            action.derived[key] = analyze(action)
        result: T = action.derived[key]
        return result

    return cached
