import tracemalloc

import numpy as np
import pytest

import quasiframe as qf
from quasiframe.methods.contraction.slicing import SlicedProgram
from quasiframe.network.contraction import Shapes, ordered_path
from quasiframe.runtime.budget import Budget

SIZES = dict(zip("abcdefgh", [5, 6, 7, 5, 6, 7, 3, 4], strict=True))
TERMS = ["abg", "cdg", "efh", "ach", "beg", "df"]
GENERATOR = np.random.default_rng(1)
ARRAYS = [GENERATOR.normal(size=[SIZES[letter] for letter in term]) for term in TERMS]
SHAPES = Shapes.of(ARRAYS, [tuple(map(ord, term)) for term in TERMS])


def within(memory):
    return SlicedProgram.within(Budget(memory=memory), SHAPES, ordered_path(len(TERMS)), 8)


@pytest.mark.parametrize(("memory", "sliced"), [(1e8, False), (2e6, True), (1e5, True)])
def test_slices_fit_the_memory_and_sum_to_einsums_value(memory, sliced):
    program = within(memory)
    assert bool(program.sliced) == sliced
    tracemalloc.start()
    try:
        got = program.run(ARRAYS, Budget())
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert got == pytest.approx(np.einsum(",".join(TERMS) + "->", *ARRAYS, optimize=True))
    assert program.bytes <= memory
    # Whatever the tensors, numpy takes two buffers of 64 KiB for a product that broadcasts.
    assert peak <= memory + 2 * 65536


def test_slicing_ends_when_nothing_can_fit():
    assert within(8).bytes > 8


def test_a_passed_deadline_stops_the_contraction():
    with pytest.raises(qf.TimeLimitError, match="during the contraction"):
        within(1e5).run(ARRAYS, Budget(seconds=0))


def test_memory_that_the_tensors_alone_exceed_is_not_sliced_for():
    assert not within(sum(array.nbytes for array in ARRAYS) - 1).sliced
