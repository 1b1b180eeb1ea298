"""What both optimizers promise."""

import dataclasses
import math
import time

import numpy as np
import pytest

import quasiframe as qf
from quasiframe.circuit.workloads import echo, qutrit_echo
from quasiframe.network.network import Component, Network, Table
from quasiframe.planner.optimizers.joint import JointOptimizer
from quasiframe.planner.optimizers.local import LocalOptimizer
from quasiframe.planner.optimizers.objective import MAX_CONDITION
from quasiframe.runtime.budget import Budget
from tests.quasiframe.planner.optimizers import cases
from tests.quasiframe.planner.optimizers.cases import CASES, DIRECTIONS, haar


@pytest.fixture(params=[JointOptimizer(0.2), LocalOptimizer(6, cycles=2)], ids=["joint", "local"])
def optimizer(request):
    return request.param


def improved(optimizer, network, direction, seed=0, budget=None):
    """The optimized network, checked for what holds of every result."""
    result, history = optimizer.improve(network, direction, seed, budget or Budget())
    assert history[0] == network.log2_negativity(direction)
    assert history[-1] == result.log2_negativity(direction)
    assert list(history) == sorted(history, reverse=True)
    assert result.contract() == pytest.approx(network.contract(), abs=1e-9)
    return result


def scaled(network, index, factor):
    components = list(network.components)
    old = components[index]
    node = old.node._replace(transfer=factor * old.node.transfer)
    components[index] = Component(node, old.frames, Table.of(node, old.frames))
    return Network(tuple(components), network.segments)


@pytest.mark.parametrize("direction", DIRECTIONS)
@pytest.mark.parametrize("case", CASES)
def test_the_negativity_falls_and_the_value_stays(optimizer, case, direction):
    network = CASES[case](direction)
    result = improved(optimizer, network, direction)
    assert result.log2_negativity(direction) < network.log2_negativity(direction) - 0.01
    for segment, frame in result.frames.items():
        given = network.frames[segment]
        assert frame.family is given.family
        if frame.family is None:
            assert frame is given
        elif len(frame.synthesis) == frame.dimension**2:
            member = frame.family.at(frame.dimension, frame.parameters)
            np.testing.assert_allclose(frame.analysis, member.analysis, atol=1e-8)


def test_frames_that_would_drift_without_end_stay_conditioned(optimizer):
    network = haar("wigner", "forward", qubits=4, gates=4, noise=0)
    for seed in range(3):
        network = improved(optimizer, network, "forward", seed)
    for frame in network.frames.values():
        condition = np.linalg.norm(frame.analysis) * np.linalg.norm(frame.synthesis) / 4
        assert condition <= math.e * MAX_CONDITION


@pytest.mark.parametrize(
    ("circuit", "frame", "direction"),
    [(echo(3, 12, 0), "pauli", "backward"), (qutrit_echo(2, 4, 0), "wigner", "forward")],
)
def test_an_optimal_network_comes_back_untouched(optimizer, circuit, frame, direction):
    network = cases.network(circuit, qf.Outcome({0: 0}), frame, direction)
    assert improved(optimizer, network, direction) is network


def test_a_family_without_parameters_stays(optimizer):
    network = haar("gell-mann", "backward")
    assert improved(optimizer, network, "backward") is network
    assert optimizer.seconds(network) < 1e-3


def test_networks_with_nothing_to_gain(optimizer):
    for network in (Network((), []), scaled(haar("general", "backward"), 3, 0.0)):
        result = optimizer.improve(network, "backward", 0, Budget())
        assert result.network is network
        assert result.history == (network.log2_negativity("backward"),)


def test_a_tiny_tensor_does_not_underflow(optimizer):
    network = scaled(haar("general", "backward"), 3, 1e-200)
    result = improved(optimizer, network, "backward")
    assert result.log2_negativity("backward") < network.log2_negativity("backward") - 0.5


class Bounded(cases.Tetrahedron):
    def operators(self, dimension, parameters):
        return super().operators(dimension, parameters + 0 * np.sqrt(0.2 - np.abs(parameters)))


class DualOnlyAtFirst(cases.Tetrahedron):
    def duals(self, dimension, parameters):
        return self.operators(dimension, 0 * parameters) / 2


@pytest.mark.parametrize("family", [Bounded(), DualOnlyAtFirst()], ids=repr)
def test_parameters_that_give_no_frame_are_avoided(optimizer, family):
    result = improved(optimizer, haar(family, "forward", 2, 1), "forward")
    assert all(np.abs(frame.parameters).max() <= 0.2 for frame in result.frames.values())


def test_a_seed_gives_the_same_frames_on_any_number_of_threads(optimizer):
    network = haar("general", "backward")
    first, second = (
        improved(optimizer, network, "backward", 7, Budget(threads=threads)) for threads in (1, 4)
    )
    for one, other in zip(first.components, second.components, strict=True):
        assert np.array_equal(one.tensor, other.tensor)


def test_a_deadline_that_has_passed_returns_the_network(optimizer):
    network = haar("general", "backward")
    budget = Budget(1.0, start=time.monotonic() - 2)
    assert improved(optimizer, network, "backward", budget=budget) is network


def test_a_deadline_in_the_middle_returns_the_best_so_far(optimizer):
    readings = []

    class Ticking(Budget):
        @property
        def elapsed(self):
            readings.append(None)
            return len(readings)

    network = haar("general", "backward")
    result = improved(optimizer, network, "backward", budget=Ticking(30))
    assert result.log2_negativity("backward") < network.log2_negativity("backward")
    assert len(readings) < 45


def test_without_memory_the_network_comes_back(optimizer):
    network = haar("general", "backward")
    assert improved(optimizer, network, "backward", budget=Budget(memory=1000)) is network


def test_progress_rises_to_one(optimizer):
    reports = []
    optimizer.improve(haar("general", "backward"), "backward", 0, Budget(progress=reports.append))
    fractions = [report.fraction for report in reports]
    assert len(fractions) > 1
    assert fractions == sorted(fractions)
    assert fractions[-1] == 1


def test_an_interrupt_passes_through(optimizer):
    def interrupt(_):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        optimizer.improve(haar("general", "forward"), "forward", 0, Budget(progress=interrupt))


@pytest.mark.parametrize("optimizer", [JointOptimizer(), LocalOptimizer()], ids=repr)
def test_the_modeled_cost_is_linear_in_the_gates(optimizer):
    small, large = (optimizer.seconds(haar("general", "forward", 6, n)) for n in (30, 300))
    assert 5 * small < large < 12 * small


@pytest.mark.parametrize(
    ("kind", "name", "values"),
    [
        (JointOptimizer, "effort", [0, -1, math.nan, math.inf, True, "1", None]),
        (LocalOptimizer, "block_size", [0, 1.5, True, None]),
        (LocalOptimizer, "cycles", [0, -1, 2.0, "3"]),
        (LocalOptimizer, "order", ["backward", None, np.zeros(2)]),
    ],
)
def test_bad_arguments_are_refused(kind, name, values):
    for value in values:
        with pytest.raises(qf.InvalidInputError, match=name):
            kind(**{name: value})
    with pytest.raises(dataclasses.FrozenInstanceError):
        setattr(kind(), name, 1)
