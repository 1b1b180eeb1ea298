"""Expectation values of a matrix product state, and how far an angle can move them."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from quasiframe.network.mps.state import MatrixProductState
from quasiframe.runtime.arrays import Complex, Real


class Readout:
    """A state's environments, which all its expectation values share. Keys are sites."""

    def __init__(self, state: MatrixProductState) -> None:
        self._tensors, self._center = list(state.tensors), state.center
        # Seen from the far side of the center, the chain is its own mirror image.
        self._sides = [self._tensors, [tensor.T for tensor in reversed(self._tensors)]]
        self._environments: list[list[Complex]] = [[], []]

    def expectation(self, effects: Mapping[int, Complex]) -> float:
        first, last = min(effects), max(effects)
        half = self._environment(0, first)[None]
        for site in range(first, last + 1):
            half = _extended(half, self._tensors[site], effects.get(site), False)
        other = self._environment(1, len(self._tensors) - 1 - last)
        return float(np.dot(half.ravel(), other.ravel()).real)

    def distribution(self, effects: Mapping[int, Complex], opened: Sequence[int]) -> Real:
        """⟨effects · projectors⟩, with an axis for the projectors of each open site in turn."""
        used, ordered = [*effects, *opened], sorted(opened)
        first, last, end = min(used), max(used), len(self._tensors) - 1
        # The two halves meet between the open sites, so that neither holds all the outcomes.
        middle = ordered[len(ordered) // 2] if ordered else last + 1
        halves = []
        for side, sites in enumerate([range(first, middle), range(last, middle - 1, -1)]):
            half = self._environment(side, end - last if side else first)[None]
            for site in sites:
                tensor = self._sides[side][end - site if side else site]
                half = _extended(half, tensor, effects.get(site), site in opened)
            halves.append(half.reshape(len(half), -1))
        values = (halves[0] @ halves[1].T).real
        axes = ordered[: len(ordered) // 2] + ordered[len(ordered) // 2 :][::-1]
        shape = [self._tensors[site].shape[1] for site in axes]
        return np.asarray(values.reshape(shape).transpose([axes.index(site) for site in opened]))

    def _environment(self, side: int, count: int) -> Complex:
        """The overlap, [bra, ket], of the first `count` sites of one side with themselves."""
        tensors, known = self._sides[side], self._environments[side]
        center = len(tensors) - 1 - self._center if side else self._center
        if count <= center:
            return np.eye(len(tensors[count]), dtype=np.complex128)
        while center + len(known) < count:
            before = known[-1] if known else self._environment(side, center)
            known.append(_extended(before[None], tensors[center + len(known)], None, False)[0])
        return known[count - center - 1]


def _extended(batch: Complex, tensor: Complex, effect: Complex | None, is_open: bool) -> Complex:
    left, levels, right = tensor.shape
    ket = tensor if effect is None else effect @ tensor
    half = (batch @ ket.reshape(left, -1)).reshape(-1, left, levels, right)
    if is_open:
        bra = tensor.conj().transpose(1, 2, 0)
        return (bra @ half.transpose(0, 2, 1, 3)).reshape(-1, right, right)
    return tensor.reshape(-1, right).conj().T @ half.reshape(len(half), -1, right)


def interval(value: Any, floor: float, angle: float, rounding: float) -> tuple[Any, Any]:
    """Where the value, or array of values, of an operator between `floor` and 1 may lie.

    `value` is within `rounding` of the value on a state that is `angle` from the true one. Scaled
    to lie between 0 and 1 a value is sin²φ, and no measurement increases the angle between states,
    so φ moves by `angle` at most.
    """
    width = 1 - floor
    if isinstance(value, float):
        shares = [min(max((value - floor + end) / width, 0), 1) for end in (-rounding, rounding)]
        lower, upper = (math.atan2(math.sqrt(each), math.sqrt(1 - each)) for each in shares)
        angles = max(lower - angle, 0), min(upper + angle, math.pi / 2)
        return floor + width * math.sin(angles[0]) ** 2, floor + width * math.sin(angles[1]) ** 2
    share = np.clip(np.add.outer([-rounding, rounding], value - floor) / width, 0, 1)
    least, most = np.arctan2(np.sqrt(share), np.sqrt(1 - share))
    below, above = np.maximum(least - angle, 0), np.minimum(most + angle, math.pi / 2)
    return floor + width * np.sin(below) ** 2, floor + width * np.sin(above) ** 2
