import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from quasiframe.planner.merging.sweep import sweep

QUBITS = dict.fromkeys(range(6), 2)
GATES = st.lists(st.lists(st.integers(0, 5), min_size=1, max_size=3, unique=True), max_size=25)


@given(GATES, st.integers(1, 5), st.integers(2, 60))
def test_blocks_keep_the_order_on_each_wire_and_respect_the_limits(gates, width, limit):
    sizes = dict(enumerate([2, 3, 2, 4, 2, 3]))
    blocks = sweep(gates, width, sizes, limit)
    order = [member for block in blocks for member in block]
    assert sorted(order) == list(range(len(gates)))
    for wire in sizes:
        on_wire = [member for member in order if wire in gates[member]]
        assert on_wire == sorted(on_wire)
    for block in blocks:
        wires = {wire for member in block for wire in gates[member]}
        assert len(wires) <= width or len(block) == 1
        as_given = any(wires == set(gates[member]) for member in block)
        assert math.prod(sizes[wire] for wire in wires) <= limit or as_given


@pytest.mark.parametrize(
    ("width", "blocks"),
    [
        (1, [[0], [1], [2], [3], [4], [5]]),
        (2, [[0, 1], [2], [3, 4], [5]]),
        (3, [[2], [0, 1, 3, 4, 5]]),
        (4, [[0, 1, 2, 3, 4, 5]]),
    ],
)
def test_a_gate_takes_in_the_oldest_blocks_that_fit(width, blocks):
    gates = [(0,), (0, 1), (2, 3), (1, 2), (2,), (0, 1)]
    assert sweep(gates, width, QUBITS, 64) == blocks
