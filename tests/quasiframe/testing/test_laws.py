"""The frame checker passes sound frames, and names the law that each broken one breaks."""

import dataclasses

import numpy as np
import pytest

import quasiframe as qf
from quasiframe.frames.frame import Chart
from quasiframe.testing import assert_consistent_frame
from quasiframe.testing.random_frames import Displaced, RandomFrame

PAULIS = np.array(list(qf.gates.PAULIS.values()))


class Stretched(qf.Frame):
    """The Pauli matrices, each with a length of its own. Every broken frame differs in one way."""

    def supports(self, dimension):
        return dimension == 2

    def initial_parameters(self, dimension):
        return np.zeros(4)

    def operators(self, dimension, parameters):
        return np.exp(parameters)[:, None, None] * PAULIS


class WithJacobian(Stretched):
    def jacobian(self, dimension, parameters):
        own = np.eye(4)[:, :, None, None]
        return own * self.operators(2, parameters), -own * self.duals(2, parameters)


@pytest.mark.parametrize(
    "frame",
    [Stretched(), WithJacobian(), RandomFrame(3, 1), Displaced(qf.WignerFrame(), 1)],
    ids=repr,
)
def test_sound_frames_pass(frame):
    assert_consistent_frame(frame)


class TooFewPoints(Stretched):
    def operators(self, dimension, parameters):
        return super().operators(dimension, parameters)[:3]


class ClaimsEveryDimension(Stretched):
    def supports(self, dimension):
        return True


class GrowsAPoint(Stretched):
    def operators(self, dimension, parameters):
        return PAULIS[[0, 1, 2, 3, 3] if parameters.any() else [0, 1, 2, 3]]


class BoundedDomain(Stretched):
    def operators(self, dimension, parameters):
        return PAULIS if parameters.min() >= 0 else np.full((4, 2, 2), np.nan)


class Unseeded(Stretched):
    def operators(self, dimension, parameters):
        return PAULIS * np.random.default_rng().uniform(1, 2)


class AltersItsParameters(Stretched):
    def operators(self, dimension, parameters):
        parameters *= 2
        return super().operators(dimension, parameters)


class ForgetsTheAdjoint(Stretched):
    """Sound at its initial parameters."""

    def operators(self, dimension, parameters):
        turn = qf.gates.rotation("X", parameters[0])
        return turn @ PAULIS @ turn.T


class ComplexDuals(Stretched):
    def duals(self, dimension, parameters):
        return super().duals(dimension, parameters) + 1e-7j * PAULIS


class RealOnly(Stretched):
    def operators(self, dimension, parameters):
        return PAULIS[[0, 1, 1, 3]]


class TransposedDuals(Stretched):
    def duals(self, dimension, parameters):
        return super().duals(dimension, parameters).swapaxes(1, 2)


class FrozenDuals(Stretched):
    """Sound at its initial parameters."""

    def duals(self, dimension, parameters):
        return PAULIS / 2


class JacobianWithWrongSign(WithJacobian):
    def jacobian(self, dimension, parameters):
        operators, duals = super().jacobian(dimension, parameters)
        return operators, -duals


class FrozenJacobian(WithJacobian):
    def jacobian(self, dimension, parameters):
        return super().jacobian(dimension, np.zeros(4))


class JacobianWithSwappedAxes(WithJacobian):
    def jacobian(self, dimension, parameters):
        return [np.moveaxis(part, 0, -1) for part in super().jacobian(dimension, parameters)]


class Jumps(Stretched):
    def operators(self, dimension, parameters):
        return super().operators(dimension, np.sign(parameters))


class Charted(Stretched):
    def __init__(self, kind):
        self.kind = kind

    def __repr__(self):
        return self.kind.__name__

    def chart(self, centers):
        return self.kind(self, centers)


class HalvedGradient(Chart):
    def gradient(self, *arguments):
        return super().gradient(*arguments) / 2


class OtherMatrices(Chart):
    def matrices(self, parameters):
        return super().matrices(-parameters)


class Drifts(Chart):
    def moved(self, parameters, steps):
        return parameters + steps + 0.1


class StaleSynthesis(Chart):
    def frames(self, parameters):
        stale = self.family.at(2).synthesis
        return [dataclasses.replace(frame, synthesis=stale) for frame in super().frames(parameters)]


@pytest.mark.parametrize(
    ("frame", "law", "detail"),
    [
        (TooFewPoints(), "shape", "at least 4 matrices"),
        (ClaimsEveryDimension(), "shape", "supports()"),
        (GrowsAPoint(), "shape", "5 matrices for a frame of 4 points"),
        (BoundedDomain(), "finiteness", "NaN"),
        (Unseeded(), "repeatability", "two calls"),
        (AltersItsParameters(), "repeatability", "alters its parameters"),
        (ForgetsTheAdjoint(), "Hermiticity", "operators()"),
        (ComplexDuals(), "Hermiticity", "duals()"),
        (RealOnly(), "duality", "span 3 of the 4"),
        (TransposedDuals(), "duality", "differs from O"),
        (FrozenDuals(), "duality", "differs from O"),
        (JacobianWithWrongSign(), "gradients", "of duals()"),
        (FrozenJacobian(), "gradients", "of operators()"),
        (JacobianWithSwappedAxes(), "gradients", "shape (4, 2, 2, 4)"),
        (Jumps(), "gradients", "not smooth"),
        (Charted(HalvedGradient), "gradients", "chart's gradient"),
        (Charted(OtherMatrices), "chart consistency", "differ from operators()"),
        (Charted(Drifts), "chart consistency", "a step of zero"),
        (Charted(StaleSynthesis), "probability invariance", "instead of"),
    ],
    ids=repr,
)
def test_broken_frames_are_caught_by_name(frame, law, detail):
    with pytest.raises(AssertionError) as caught:
        assert_consistent_frame(frame)
    assert str(caught.value).startswith(f"{frame!r} breaks {law} in dimension ")
    assert detail in str(caught.value)


def test_checking_nothing_is_not_a_pass():
    with pytest.raises(AssertionError, match=r"supports none of the dimensions \[3, 5\]"):
        assert_consistent_frame("pauli", [3, 5])
