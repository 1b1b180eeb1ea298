import itertools

import numpy as np
import pytest

import quasiframe as qf
from quasiframe.methods.contraction.annealing import anneal
from quasiframe.network.contraction import Shapes, compile_path, ordered_path
from quasiframe.runtime.budget import Budget

SIDE = 7


def shuffled_grid():
    """A tensor on each edge of a grid and an index on each vertex, in a useless order."""
    vertices = np.arange(SIDE**2).reshape(SIDE, SIDE).tolist()
    lines = vertices + [list(column) for column in zip(*vertices, strict=True)]
    edges = [edge for line in lines for edge in itertools.pairwise(line)]
    order = np.random.default_rng(1).permutation(len(edges))
    coupling = np.array([[1.2, 0.7], [0.7, 0.9]])
    return [coupling] * len(edges), [edges[index] for index in order]


ARRAYS, LEGS = shuffled_grid()
SHAPES = Shapes.of(ARRAYS, LEGS)
START = ordered_path(len(ARRAYS))


def test_annealing_finds_the_grids_width_and_keeps_its_value():
    program = compile_path(SHAPES, anneal(SHAPES, START, 1024, 0, Budget()))
    assert compile_path(SHAPES, START).largest > 2**30
    assert program.largest <= 2 ** (SIDE + 2)

    rows = np.array(list(itertools.product([0, 1], repeat=SIDE)))
    along = ARRAYS[0][rows[:, :-1], rows[:, 1:]].prod(axis=1)
    across = ARRAYS[0][rows[:, None], rows[None]].prod(axis=2)
    partition = (along @ np.linalg.matrix_power(across * along, SIDE - 1)).sum()
    assert program.run(ARRAYS) == pytest.approx(partition)


def test_the_seed_decides_the_path():
    first, again, other = (anneal(SHAPES, START, 32, seed, Budget()) for seed in (1, 1, 2))
    assert first == again != other


def test_a_passed_deadline_stops_the_search():
    with pytest.raises(qf.TimeLimitError, match="the search for a contraction path"):
        anneal(SHAPES, START, 32, 0, Budget(seconds=0))
