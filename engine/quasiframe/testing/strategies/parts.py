"""Strategies for the matrices of states, gates, channels and effects."""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from hypothesis import strategies as st

from quasiframe.runtime.arrays import Complex
from quasiframe.testing import matrices

SEEDS = st.integers(0, 999)
_PROBABILITIES = st.sampled_from([0.3, 0.05, 0.8, 1e-6, 1.0])


@dataclass(frozen=True, repr=False)
class Call:
    """A call of a function in `matrices`. It prints as its source, and converts to its result."""

    function: Callable[..., Complex]
    arguments: tuple[object, ...]

    def __repr__(self) -> str:
        return f"matrices.{self.function.__name__}({', '.join(map(repr, self.arguments))})"

    def __array__(self, dtype: None = None, copy: bool | None = None) -> Complex:
        return self.function(*self.arguments)


class _Drawn(np.ndarray[Any, Any]):
    """An array that prints as the call that made it. What is computed from it prints as usual."""

    call: Call | None = None

    def __repr__(self) -> str:
        return repr(np.asarray(self) if self.call is None else self.call)

    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: bool = False) -> Any:
        return array[()] if return_scalar else np.asarray(array)


@st.composite
def _arrays(draw: st.DrawFn, drawn_from: st.SearchStrategy[Call]) -> Complex:
    # After `map`, Hypothesis would print the mapped function's call in place of the array's repr.
    call = draw(drawn_from)
    array = np.asarray(call).view(_Drawn)
    array.call = call
    return array


def calls(function: Callable[..., Complex], *arguments: object) -> st.SearchStrategy[Call]:
    """Calls whose arguments are drawn if they are strategies, and are otherwise as given."""
    drawn = [each if isinstance(each, st.SearchStrategy) else st.just(each) for each in arguments]
    return st.tuples(*drawn).map(lambda values: Call(function, values))


@functools.cache
def state_calls(levels: int) -> st.SearchStrategy[Call]:
    return calls(matrices.random_vector, levels, SEEDS) | calls(
        matrices.random_density_matrix, levels, SEEDS
    )


@functools.cache
def gate_calls(*dimensions: int) -> st.SearchStrategy[Call]:
    levels = math.prod(dimensions)
    named = [calls(matrices.shift, levels), calls(matrices.fourier, levels)]
    if len(dimensions) == 2:
        named = [calls(matrices.controlled_shift, *dimensions)]
    return st.one_of(
        *named,
        calls(matrices.random_phases, levels, SEEDS),
        calls(matrices.random_unitary, levels, SEEDS),
    )


@functools.cache
def channel_calls(*dimensions: int) -> st.SearchStrategy[Call]:
    levels = math.prod(dimensions)
    return st.one_of(
        calls(matrices.damping, levels, _PROBABILITIES),
        calls(matrices.random_mixture, levels, _PROBABILITIES, SEEDS),
        calls(matrices.random_channel, levels, st.integers(2, 3), SEEDS),
    )


@functools.cache
def effect_calls(levels: int) -> st.SearchStrategy[Call]:
    return calls(matrices.random_projector, levels, SEEDS) | calls(
        matrices.random_effect, levels, SEEDS
    )


def _level_calls(levels: int) -> st.SearchStrategy[Call]:
    return calls(matrices.projector, levels, st.integers(0, levels - 1))


def states(dimension: int = 2) -> st.SearchStrategy[Complex]:
    """Density matrices: levels, pure states and mixed states.

    >>> from hypothesis import find
    >>> find(states(), lambda state: state[0, 0] == 0)
    matrices.projector(2, 1)
    """
    pure = calls(matrices.random_projector, dimension, SEEDS)
    mixed = calls(matrices.random_density_matrix, dimension, SEEDS)
    return _arrays(_level_calls(dimension) | pure | mixed)


def gates(*dimensions: int) -> st.SearchStrategy[Complex]:
    """Unitaries on wires of these dimensions, by default one qubit: Clifford, diagonal and Haar.

    >>> from hypothesis import find
    >>> find(gates(2, 3), lambda gate: True).shape
    (6, 6)
    """
    return _arrays(gate_calls(*dimensions or (2,)))


def channels(*dimensions: int) -> st.SearchStrategy[Complex]:
    """Kraus operators on wires of these dimensions, by default one qubit. Most are not unital.

    >>> from hypothesis import find
    >>> find(channels(), lambda kraus: len(kraus) > 2).shape
    (3, 2, 2)
    """
    return _arrays(channel_calls(*dimensions or (2,)))


def effects(dimension: int = 2) -> st.SearchStrategy[Complex]:
    """Hermitian matrices between 0 and 1: levels, other projectors and unsharp effects.

    >>> from hypothesis import find
    >>> find(effects(3), lambda effect: True).diagonal().real
    array([1., 0., 0.])
    """
    return _arrays(_level_calls(dimension) | effect_calls(dimension))
