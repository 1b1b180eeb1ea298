import math

import numpy as np
import pytest

from quasiframe.frames.inverses import inverses
from quasiframe.planner.optimizers import objective as objectives
from quasiframe.planner.optimizers.iterate import Iterate
from quasiframe.planner.optimizers.loss import Smoothing
from quasiframe.runtime.budget import Budget
from tests.quasiframe.planner.optimizers.cases import CASES, DIRECTIONS, haar

SMOOTHING = Smoothing(0.1, 4)


def somewhere(network, direction, chosen=slice(None)):
    iterate = Iterate(network, direction, Budget())
    search = iterate.search(list(iterate.frames)[chosen])
    objective = search.objective
    steps = np.random.default_rng(0).normal(0, 0.1, objective.size)
    return objective, objective.moved(objective.origin, steps), iterate.bits - search.bits


def assert_gradient_matches_differences(objective, parameters):
    gradient = objective.at(parameters, SMOOTHING).gradient
    for way in np.random.default_rng(1).normal(size=(3, objective.size)):
        above, below = (
            objective.at(objective.moved(parameters, length * way), SMOOTHING).loss
            for length in (1e-6, -1e-6)
        )
        assert gradient @ way == pytest.approx((above - below) / 2e-6, rel=1e-5, abs=1e-5)


@pytest.mark.parametrize("chosen", [slice(None), slice(1, None, 3)], ids=["all", "some"])
@pytest.mark.parametrize("direction", DIRECTIONS)
@pytest.mark.parametrize("case", CASES)
def test_gradient_and_true_negativity(case, direction, chosen):
    network = CASES[case](direction)
    objective, parameters, outside = somewhere(network, direction, chosen)
    assert_gradient_matches_differences(objective, parameters)
    wanted = network.with_frames(objective.frames(parameters)).log2_negativity(direction)
    assert outside + objective.at(parameters, SMOOTHING).bits == pytest.approx(wanted, abs=1e-9)


@pytest.mark.parametrize("case", ["general", "wigner qubit and qutrit", "overcomplete"])
def test_the_penalty_on_conditioning_has_its_gradient(case, monkeypatch):
    network = CASES[case]("forward")
    objective, parameters, _ = somewhere(network, "forward")
    unpenalized = objective.at(parameters, SMOOTHING).loss
    monkeypatch.setattr(objectives, "MAX_CONDITION", 1.0)
    objective, parameters, _ = somewhere(network, "forward")
    assert objective.at(parameters, SMOOTHING).loss > unpenalized
    assert_gradient_matches_differences(objective, parameters)


def test_the_loss_comes_down_to_the_true_one_as_it_sharpens():
    objective, parameters, _ = somewhere(haar("general", "backward"), "backward")
    points = [objective.at(parameters, Smoothing(8.0**-k, 3 * k)) for k in range(1, 9)]
    excess = [point.loss / math.log(2) - point.bits for point in points]
    assert excess == sorted(excess, reverse=True)
    assert 0 < excess[-1] < 1e-4


@pytest.mark.parametrize(
    ("frame", "value"), [("general", 0.0), ("pauli", 0.0), ("wigner", 30.0), ("wigner", 1e4)]
)
def test_singular_and_overflowing_frames_are_refused_quietly(frame, value):
    objective, parameters, _ = somewhere(haar(frame, "forward"), "forward")
    point = objective.at(np.full_like(parameters, value), SMOOTHING)
    assert point.loss == point.bits == math.inf


@pytest.mark.parametrize("size", [1, 2, 4, 9])
def test_inverses_agree_with_lapack(size):
    stack = np.random.default_rng(size).normal(size=(6, size, size))
    stack[1] = np.eye(size)[::-1]
    stack[0] = 0
    result = inverses(stack)
    assert not np.isfinite(result[0]).all()
    np.testing.assert_allclose(result[1:], np.linalg.inv(stack[1:]), atol=1e-10)
