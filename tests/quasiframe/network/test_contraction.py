"""Pairwise programs against numpy's einsum."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from quasiframe.network.contraction import Shapes, compile_path, greedy_path, ordered_path


@st.composite
def networks(draw):
    """Hyper-indices, scalars, unit sizes, disconnected parts and open indices all occur."""
    sizes = draw(st.lists(st.integers(1, 3), min_size=1, max_size=6))
    subsets = st.lists(st.integers(0, len(sizes) - 1), max_size=4, unique=True).map(tuple)
    legs = draw(st.lists(subsets, min_size=1, max_size=7))
    output = tuple(index for index in draw(subsets) if any(index in each for each in legs))
    generator = np.random.default_rng(0)
    return [generator.normal(size=[sizes[i] for i in each]) for each in legs], legs, output


@given(networks(), st.randoms(use_true_random=False))
def test_every_path_gives_einsums_result(network, random):
    tensors, legs, output = network
    operands = [item for pair in zip(tensors, map(list, legs), strict=True) for item in pair]
    wanted = np.einsum(*operands, list(output))
    alive, arbitrary = list(range(len(legs))), []
    while len(alive) > 1:
        random.shuffle(alive)
        arbitrary.append((alive.pop(), alive.pop()))
        alive.append(len(legs) + len(arbitrary) - 1)
    shapes = Shapes.of(tensors, legs, output)
    for path in (arbitrary, greedy_path(shapes), ordered_path(len(legs))):
        got = compile_path(shapes, path).run(tensors)
        np.testing.assert_allclose(got, wanted, atol=1e-10, strict=True)


CHAIN = Shapes(((0, 1), (1, 2), (2, 3)), (0, 3), (10, 30, 5, 60))


@pytest.mark.parametrize(
    ("path", "multiplications", "largest"),
    [([(0, 1), (3, 2)], 1500 + 3000, 600), ([(1, 2), (0, 3)], 9000 + 18000, 1800)],
)
def test_the_cost_of_a_matrix_chain(path, multiplications, largest):
    program = compile_path(CHAIN, path)
    assert (program.multiplications, program.largest) == (multiplications, largest)


def test_a_pause_can_stop_the_work_between_steps():
    tensors = [np.ones([CHAIN.sizes[index] for index in legs]) for legs in CHAIN.inputs]
    with pytest.raises(StopIteration):
        compile_path(CHAIN, ordered_path(3)).run(tensors, iter([None]).__next__)


def test_an_astronomical_cost_does_not_overflow():
    shapes = Shapes(tuple((index,) for index in range(2000)) * 2, (), (2,) * 2000)
    assert 1e100 < compile_path(shapes, ordered_path(4000)).seconds < np.inf
