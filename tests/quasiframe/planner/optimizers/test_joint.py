import tracemalloc

import numpy as np
import pytest

import quasiframe as qf
from quasiframe.circuit.workloads import brickwork, clifford_t, grid, kicked_ising
from quasiframe.planner.optimizers import objective, windows
from quasiframe.planner.optimizers.iterate import Iterate
from quasiframe.planner.optimizers.joint import AnchoredOptimizer, JointOptimizer
from quasiframe.runtime.budget import Budget
from tests.quasiframe.planner.optimizers.cases import DIRECTIONS, haar, network


def reached(given, direction, effort=1.0, seed=0):
    return JointOptimizer(effort).improve(given, direction, seed, Budget()).history[-1]


@pytest.mark.parametrize(
    ("frame", "direction", "width", "target"),
    [
        ("wigner", "forward", 2, 14),
        ("wigner", "forward", 3, 10),
        ("pauli", "forward", 2, 25.5),
        ("general", "backward", 2, 2.5),
    ],
)
def test_the_papers_circuit(frame, direction, width, target):
    circuit, cone = brickwork(6, 15, seed=11), direction == "backward"
    given = network(circuit, qf.Outcome({0: 0}), frame, direction, width, cone)
    assert reached(given, direction) <= target


def test_more_effort_gives_fewer_bits_at_a_higher_modeled_cost():
    given = haar("general", "backward", 6, 15)
    efforts = [0.001, 0.1, 1]
    bits = [reached(given, "backward", effort) for effort in efforts]
    assert bits == sorted(bits, reverse=True)
    costs = [JointOptimizer(effort).seconds(given) for effort in efforts]
    assert costs == sorted(set(costs))


@pytest.mark.parametrize("effort", [0.2, 1])
def test_a_saddle_at_the_pauli_frame_is_left(effort):
    query = qf.Observable.pauli({62: "Z"})
    given = network(kicked_ising(np.pi / 4, 4), query, "pauli", "backward", cone=True)
    assert reached(given, "backward", effort) < given.log2_negativity("backward") - 2


def test_clifford_gates_stay_sparse():
    given = network(clifford_t(12), qf.Outcome({0: 0}), "general", "backward", cone=True)
    result, history = JointOptimizer().improve(given, "backward", 0, Budget())
    assert history[-1] < history[0] - 1
    assert np.mean([np.mean(component.tensor != 0) for component in result.components]) < 0.6


@pytest.mark.parametrize("direction", DIRECTIONS)
def test_windows_gain_most_of_what_one_search_does(direction, monkeypatch):
    given = haar("general", direction, 4, 40)
    whole = reached(given, direction, 0.3)
    monkeypatch.setattr(windows, "MAX_FRAMES", 32)
    runs = [
        set(w.segments) for w in windows.windows(Iterate(given, direction, Budget()), direction)
    ]
    assert max(map(len, runs)) == 32
    assert set().union(*runs) == given.frames.keys()
    result, history = JointOptimizer(0.3).improve(given, direction, 0, Budget())
    assert history[0] - history[-1] > 0.7 * (history[0] - whole)
    assert result.contract() == pytest.approx(given.contract(), abs=1e-9)


@pytest.mark.parametrize("memory", [1.5e6, 3e6])
def test_memory_stays_within_the_budget(memory):
    given, optimizer = haar("general", "backward", 6, 300), JointOptimizer(0.02)
    optimizer.improve(haar("general", "backward"), "backward", 0, Budget())
    tracemalloc.start()
    try:
        history = optimizer.improve(given, "backward", 0, Budget(memory=memory)).history
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert peak <= memory
    assert history[-1] < history[0] - 5


def weak_gates():
    query = qf.Outcome({20: 0, 21: 0})
    return network(grid(6, 10, 0.02, 0.02), query, "general", "backward", cone=True)


def test_keeping_the_identity_suits_weak_gates():
    given = weak_gates()
    result, history = AnchoredOptimizer(0.25).improve(given, "backward", 0, Budget())
    assert not any(frame.analysis[0, 1:].any() for frame in result.frames.values())
    assert history[-1] < reached(given, "backward", 0.25)


def test_a_second_thread_changes_no_bit(monkeypatch):
    monkeypatch.setattr(objective, "SHARED_ENTRIES", 0)
    given, optimizer = weak_gates(), JointOptimizer(0.03)
    one, two = (optimizer.improve(given, "backward", 0, Budget(threads=n)) for n in (1, 2))
    assert one.history == two.history
    assert one.history[-1] < one.history[0] / 2
