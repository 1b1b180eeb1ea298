"""Assertions for the laws of least norms, each checked in both directions.

Their states, gates and channels, `frame` and `dimension` are as in `qf.negativity`.
"""

import math
from collections.abc import Sequence

import numpy as np

from quasiframe.errors import InvalidInputError
from quasiframe.frames.registry import FrameLike
from quasiframe.network.measures import negativity_of
from quasiframe.network.network import Direction
from quasiframe.network.operators import Transfer, read_transfer

_SLACK = 1e-8
"""The solver's tolerance may leave a least norm too high by this share."""
_DIRECTIONS: tuple[Direction, ...] = ("forward", "backward")


def assert_least_norm_within_canonical(
    thing: object, frame: FrameLike, dimension: int | Sequence[int] = 2
) -> None:
    """The least-norm tensor's negativity is never above the canonical tensor's.

    >>> assert_least_norm_within_canonical([0.6, 0.8], "stabilizer")
    """
    transfer = read_transfer(thing, dimension)
    for way in _DIRECTIONS:
        least, canonical = (negativity_of(transfer, frame, way, each) for each in (True, False))
        _require("the least norm", least, "the canonical tensor's", canonical, frame, way)


def assert_least_norm_submultiplicative(
    first: object, second: object, frame: FrameLike, dimension: int | Sequence[int] = 2
) -> None:
    """N(second after first) ≤ N(second)·N(first). Two states are put side by side instead.

    >>> from quasiframe import gates
    >>> assert_least_norm_submultiplicative(gates.T, gates.amplitude_damp(0.1), "stabilizer")
    """
    u, v = read_transfer(first, dimension), read_transfer(second, dimension)
    if u.is_state and v.is_state:
        joint = Transfer(np.multiply.outer(u.tensor, v.tensor), u.dimensions + v.dimensions)
    elif not v.is_state and u.dimensions == v.dimensions:
        joint = Transfer(np.tensordot(v.tensor, u.tensor, len(u.dimensions)), u.dimensions)
    else:
        raise InvalidInputError(
            "the second cannot follow the first; pass two states, or as the second a gate or "
            "channel on the wires of the first"
        )
    for way in _DIRECTIONS:
        whole, *parts = (negativity_of(each, frame, way, True) for each in (joint, u, v))
        _require("the pair's least norm", whole, "their product", math.prod(parts), frame, way)


def assert_least_norm_convex(
    first: object,
    second: object,
    frame: FrameLike,
    dimension: int | Sequence[int] = 2,
    *,
    weight: float = 0.5,
) -> None:
    """N(w·first + (1 − w)·second) ≤ w·N(first) + (1 − w)·N(second), for a mixture of weight w.

    >>> assert_least_norm_convex([0.6, 0.8], [1, 0], "stabilizer", weight=0.3)
    """
    u, v = read_transfer(first, dimension), read_transfer(second, dimension)
    if (u.dimensions, u.is_state) != (v.dimensions, v.is_state):
        raise InvalidInputError(
            "the two cannot be mixed; pass two states, or two gates or channels, on the same wires"
        )
    if not 0 <= weight <= 1:
        raise InvalidInputError(f"weight is {weight!r}; use a number from 0 to 1")
    mixture = Transfer(weight * u.tensor + (1 - weight) * v.tensor, u.dimensions)
    for way in _DIRECTIONS:
        whole, one, other = (negativity_of(each, frame, way, True) for each in (mixture, u, v))
        mean = weight * one + (1 - weight) * other
        _require("the mixture's least norm", whole, "the parts' mean", mean, frame, way)


def _require(
    lesser: str, low: float, greater: str, high: float, frame: FrameLike, direction: Direction
) -> None:
    if not low <= high * (1 + _SLACK):
        raise AssertionError(
            f"{lesser}, {low:.10g}, is above {greater}, {high:.10g} ({direction}, in {frame!r})"
        )
