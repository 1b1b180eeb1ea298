"""Each ready assertion fails when its bound does."""

import dataclasses
import math
from types import SimpleNamespace

import numpy as np
import pytest

import quasiframe as qf
from quasiframe import testing
from quasiframe.frames.frame import Chart
from quasiframe.planner.optimizers.optimizer import Optimized, Optimizer

CIRCUIT = qf.workloads.brickwork(3, 2, seed=1)


def shrunk(frame, factor):
    """No longer dual, so that it loses weight between any two gates."""
    return dataclasses.replace(frame, analysis=factor * frame.analysis)


class LeakyChart(Chart):
    def frames(self, parameters):
        return [shrunk(frame, 0.01) for frame in super().frames(parameters)]


class Leaky(qf.PauliFrame):
    def chart(self, centers):
        return LeakyChart(self, centers)


@dataclasses.dataclass
class Rescaler(Optimizer):
    factor: float

    def improve(self, network, direction, seed, budget):
        free = {leg: frame for leg, frame in network.frames.items() if frame.family}
        assert len(free) == 1
        return Optimized(
            network.with_frames({k: shrunk(f, self.factor) for k, f in free.items()}), ()
        )

    def seconds(self, network):
        return 0.0


def test_submultiplicativity_fails_without_duality():
    testing.assert_submultiplicative(CIRCUIT, "pauli")
    place = "forward for U = Haar on 0, 1 and V = Haar on 1, 2, in Leaky"
    with pytest.raises(AssertionError, match=f"submultiplicativity fails {place}"):
        testing.assert_submultiplicative(CIRCUIT, Leaky())


@pytest.mark.parametrize(("factor", "inequality"), [(1.001, "first"), (0.01, "second")])
def test_both_inequalities_of_theorem_1_are_checked(factor, inequality):
    testing.assert_theorem_1(CIRCUIT, "pauli", optimizer=Rescaler(1))
    with pytest.raises(AssertionError, match=f"Theorem 1's {inequality} inequality fails"):
        testing.assert_theorem_1(CIRCUIT, "pauli", optimizer=Rescaler(factor))


def plan_claiming(negativity, worst=-0.7):
    return SimpleNamespace(
        log2_negativity=math.log2(negativity),
        constant=5.0,
        contract=lambda: 5.0 + worst,
        draw=lambda count, seed: np.array([0.1, worst]),
    )


@pytest.mark.parametrize(
    ("check", "message"),
    [
        (testing.assert_samples_within_negativity, "a sample exceeds N"),
        (testing.assert_value_within_negativity, "the value exceeds N"),
    ],
)
def test_an_understated_negativity_is_caught(check, message):
    check(plan_claiming(0.7))
    for plan in (plan_claiming(0.69999), plan_claiming(0.7, worst=math.nan)):
        with pytest.raises(AssertionError, match=message):
            check(plan)
