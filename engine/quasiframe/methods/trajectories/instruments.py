"""An action as a random choice among matrices, each with the digits that it writes."""

import functools
import math
from typing import NamedTuple

import numpy as np

from quasiframe.circuit.operation import Action, Space, per_action
from quasiframe.circuit.question import ROUNDING_PER_STEP
from quasiframe.runtime.arrays import Complex, Real

_WEAK = 0.25
"""A channel is weak if one Kraus operator has all but this much of every state's probability."""

_CLEAR_GAIN = 0.9


class Branches(NamedTuple):
    """Branch j has probability tr(effects[j] ρ), and applies matrices[j], of norm 1.

    If every matrix is unitary, the probabilities are `chances` whatever the state.
    """

    matrices: Complex
    effects: Complex
    chances: Real | None

    @classmethod
    def of(cls, kraus: Complex) -> "Branches":
        """`kraus` has no zero operator."""
        matrices = kraus / np.linalg.norm(kraus, 2, axis=(1, 2), keepdims=True)
        effects = _squares(kraus)
        defect = np.abs(_squares(matrices) - np.eye(kraus.shape[1])).sum(axis=2).max()
        chances = effects[:, 0, 0].real if defect <= ROUNDING_PER_STEP / 4 else None
        return cls(matrices, effects, chances)


class Noise(NamedTuple):
    """A weak channel, thinned: the first branch's matrix acts, except with probability `rate`.

    Then one of the `branches` is drawn, which may be the first after all. As `rate` does not depend
    on the state, the places to look at it are drawn beforehand, and the rest is fused with gates.
    """

    rate: float
    branches: Branches


@per_action
def weak_noise(action: Action) -> Noise | None:
    """None unless the action is a weak channel on quantum wires."""
    if not action.is_quantum or action.is_unitary:
        return None
    given = action.kraus
    # The principal components of the operators are Kraus operators of the same channel.
    mixing = np.linalg.svd(given.reshape(len(given), -1), full_matrices=False)[0]
    principal = np.tensordot(mixing.conj().T, given, 1)
    (rate, kraus), other = _by_weight(given), _by_weight(principal)
    rate, kraus = other if other[0] < _CLEAR_GAIN * rate else (rate, kraus)
    if rate > _WEAK:
        return None
    matrices, effects, chances = Branches.of(kraus)
    effects[1:] /= rate
    effects[0] = np.eye(len(effects[0])) - effects[1:].sum(axis=0)
    chances = None if chances is None else np.maximum(effects[:, 0, 0].real, 0.0)
    return Noise(rate, Branches(matrices, effects, chances))


def _by_weight(kraus: Complex) -> tuple[float, Complex]:
    """The most probability that all but the heaviest operator can have, and all by weight."""
    weights = _weights(kraus)
    kraus = kraus[np.argsort(-weights, kind="stable")[: np.count_nonzero(weights)]]
    return float(np.linalg.eigvalsh(_squares(kraus[1:]).sum(axis=0))[-1]), kraus


def _weights(kraus: Complex) -> Real:
    """Each operator's squared norm; 0 if that is too small to divide by."""
    weights = np.square(np.abs(kraus)).sum(axis=(1, 2))
    return np.where(weights > np.finfo(float).tiny, weights, 0.0)


def _squares(matrices: Complex) -> Complex:
    return np.asarray(matrices.conj().transpose(0, 2, 1) @ matrices)


class Instrument:
    """Any action. Its quantum wires are the same before and after, and its digits have levels."""

    def __init__(self, action: Action) -> None:
        self.kraus, self.inputs, self.outputs = action.kraus, action.inputs, action.outputs
        self._known: dict[tuple[int, ...], tuple[Branches, list[list[int]]]] = {}

    def given(self, levels: tuple[int, ...]) -> tuple[Branches, list[list[int]]]:
        """The branches if the input digits have these levels, and the output digits of each."""
        if levels not in self._known:
            kraus = self._tensor[levels]
            flat = kraus.reshape(-1, *kraus.shape[-2:])
            possible = np.flatnonzero(_weights(flat))
            digits = np.transpose(np.unravel_index(possible, kraus.shape[:-2]))[:, 1:]
            self._known[levels] = Branches.of(flat[possible]), digits.tolist()
        return self._known[levels]

    @functools.cached_property
    def _tensor(self) -> Complex:
        """The axes are each input digit, the operator, each output digit, row and column."""
        spaces = (Space(len(self.kraus), classical=True), *self.outputs, *self.inputs)
        first_input = 1 + len(self.outputs)
        written = [at for at in range(first_input) if spaces[at].classical]
        read = [at for at in range(first_input, len(spaces)) if spaces[at].classical]
        quantum = [at for at, space in enumerate(spaces) if not space.classical]
        shape = [space.dimension for space in spaces]
        levels = math.isqrt(math.prod(shape[at] for at in quantum))
        tensor = self.kraus.reshape(shape).transpose(*read, *written, *quantum)
        return tensor.reshape(*(shape[at] for at in read + written), levels, levels)


instrument = per_action(Instrument)
