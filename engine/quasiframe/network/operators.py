"""A state, gate or channel on its own, read as a transfer tensor."""

import importlib
import importlib.util
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from quasiframe.circuit import checks
from quasiframe.circuit.operation import Action, Space
from quasiframe.errors import InvalidInputError, UnsupportedError
from quasiframe.network.transfer import transfer
from quasiframe.runtime.arrays import Complex, Real
from quasiframe.runtime.budget import checked_count

MAX_STATE_LEVELS, MAX_GATE_LEVELS = 1024, 64
_PLACE = "the state, gate or channel"


class Transfer(NamedTuple):
    """A tensor with an axis for each wire's output and then, unless it is a state, each input."""

    tensor: Real
    dimensions: tuple[int, ...]

    @property
    def is_state(self) -> bool:
        return self.tensor.ndim == len(self.dimensions)


def read_transfer(thing: Any, dimension: int | Sequence[int], default: int = 2) -> Transfer:
    """`thing` is a ket, a density matrix, a unitary, Kraus operators or a toolkit's object.

    The last knows its wires' dimensions, which count if `dimension` was left at its `default`.
    """
    matrices, own = _from_toolkit(thing) or (thing, None)
    array = checks.matrices_on_wires(matrices, _PLACE, None)
    if not 1 <= array.ndim <= 3 or not array.size or len(set(array.shape[-2:])) > 1:
        raise InvalidInputError(
            f"{_PLACE} has shape {array.shape}; pass a ket, a density matrix, a unitary or a list "
            "of square Kraus operators"
        )
    levels = array.shape[-1]
    unset = checks.is_integer(dimension) and dimension == default
    dimensions = _dimensions(own if own and unset else dimension, levels)
    spaces = tuple(map(Space, dimensions))
    is_state = array.ndim == 1 or (array.ndim == 2 and _is_nearer_a_state(array))
    if levels > (limit := MAX_STATE_LEVELS if is_state else MAX_GATE_LEVELS):
        raise UnsupportedError(
            f"{_PLACE} has {levels:,} levels, and the limit is {limit:,}; use fewer wires"
        )
    if array.ndim == 3:
        action = Action("channel", checks.checked_kraus(array, levels, _PLACE), spaces, spaces)
    elif not is_state:
        action = Action("gate", checks.checked_unitary(array, levels, _PLACE), spaces, spaces)
    else:
        values, vectors = np.linalg.eigh(checks.checked_state(array, levels, _PLACE))
        kept = values > levels * np.finfo(float).eps / 4
        kets = (vectors[:, kept] * np.sqrt(values[kept])).T
        action = Action("state", kets[:, :, None], (), spaces)
    return Transfer(transfer(action), dimensions)


def _from_toolkit(thing: object) -> tuple[Any, tuple[int, ...]] | None:
    """The matrices and dimensions of an object of the package `x`, by `quasiframe_x.operators`."""
    packages = [str(kind.__module__).partition(".")[0] for kind in type(thing).__mro__]
    for adapter in dict.fromkeys(f"quasiframe_{package}" for package in packages):
        if importlib.util.find_spec(adapter) and importlib.util.find_spec(f"{adapter}.operators"):
            module = importlib.import_module(f"{adapter}.operators")
            read: tuple[Any, tuple[int, ...]] = module.matrices_and_dimensions(thing)
            return read
    return None


def _dimensions(dimension: int | Sequence[int], levels: int) -> tuple[int, ...]:
    if isinstance(dimension, Sequence) and not isinstance(dimension, str) and dimension:
        dimensions = tuple(checked_count("a dimension", each, 2) for each in dimension)
    else:
        size = checked_count("dimension", dimension, 2)
        dimensions = (size,) * max(1, round(math.log(levels, size)))
    if math.prod(dimensions) != levels:
        raise InvalidInputError(
            f"{_PLACE} has {levels} levels, which do not make wires of dimension {dimension}; "
            f"pass dimension={levels} for one wire, or a list of the wires' dimensions"
        )
    return dimensions


def _is_nearer_a_state(matrix: Complex) -> bool:
    """The squares of a unitary's entries sum to its size, and those of a state to at most 1."""
    return bool(np.linalg.norm(matrix) ** 2 < (1 + len(matrix)) / 2)
