import pytest

import quasiframe as qf
from quasiframe.circuit.workloads import brickwork
from quasiframe.planner.optimizers.local import LocalOptimizer
from quasiframe.runtime.budget import Budget
from tests.quasiframe.planner.optimizers.cases import haar, network


def changed(optimizer, given, seed=0):
    result = optimizer.improve(given, "forward", seed, Budget()).network
    return [leg for leg, frame in result.frames.items() if frame is not given.frames[leg]]


@pytest.mark.parametrize(("block_size", "published"), [(1, 18.9), (5, 16.8)])
def test_the_papers_figure_4(block_size, published):
    given = network(brickwork(6, 15, seed=11), qf.Outcome({0: 0}), "wigner", "forward")
    history = LocalOptimizer(block_size).improve(given, "forward", 0, Budget()).history
    assert len(history) == 1 + 2 * len(given.frames)
    assert history[-1] <= published + 1


def test_the_block_slides_by_one_frame_a_cycle():
    given = haar("general", "forward")
    order = list(given.frames)
    assert changed(LocalOptimizer(3, cycles=1), given) == order[:3]
    assert changed(LocalOptimizer(3, cycles=2), given) == order[:4]


def test_the_random_order_follows_the_seed():
    given, optimizer = haar("general", "forward"), LocalOptimizer(2, cycles=1, order="random")
    chosen = [tuple(changed(optimizer, given, seed)) for seed in (0, 0, 1, 2, 3)]
    assert chosen[0] == chosen[1]
    assert len(set(chosen)) > 2
    assert max(map(len, chosen)) == 2


def test_further_cycles_make_further_passes():
    given = haar("general", "forward")
    count = len(given.frames)
    history = LocalOptimizer(1, cycles=2 * count).improve(given, "forward", 0, Budget()).history
    assert len(history) == 1 + 2 * count
    assert history[-1] < history[count]
