import math

import numpy as np
import pytest

import quasiframe as qf
from quasiframe.sampler.alias import alias_table
from quasiframe.sampler.streams import LANES, next_words, start_lanes, stream_key
from tests.quasiframe.oracle import value

PLAIN = {"merge_width": None, "optimizer": None}


def drawn_chances(table, column):
    """Each cell's exact probability, by counting the 62-bit words that lead to it."""
    cells, share = 1 << table.bits, 1 << 62 - table.bits
    counts = [0] * cells
    for cell in range(cells):
        word = int(table.words[column * cells + cell])
        threshold, alias = word >> table.bits + 2, word % (4 * cells)
        counts[cell] += threshold
        counts[alias] += share - threshold
    return np.array([count / 2**62 for count in counts])


@pytest.mark.parametrize("rows", [1, 2, 9, 16, 81])
def test_alias_tables_are_unbiased_even_for_entries_below_their_precision(rows):
    generator = np.random.default_rng(rows)
    columns = generator.normal(size=(6, rows)) * 10.0 ** generator.integers(-30, 1, (6, rows))
    columns[1, ::2] = columns[2] = 0
    columns[3] = 0.3
    table = alias_table(columns, np.arange(rows, dtype=np.uint32))
    for index, column in enumerate(columns):
        cells = slice(index << table.bits, index + 1 << table.bits)
        means = drawn_chances(table, index) * table.weights[cells]
        assert np.bincount(table.codes[cells], means, rows) == pytest.approx(
            column, rel=1e-14, abs=0
        )
        assert np.abs(table.weights[cells]).max() <= np.abs(column).sum() * (1 + 1e-12)


def test_lanes_follow_xoroshiro128_plus_plus():
    def turned(word, by):
        return (word << by | word >> 64 - by) % 2**64

    state, words = start_lanes(stream_key(5)), np.empty(LANES, np.uint64)
    first, second = map(int, state[:, 17])
    for _ in range(5):
        next_words(state, words)
        assert words[17] == (turned((first + second) % 2**64, 17) + first) % 2**64
        second ^= first
        first, second = turned(first, 49) ^ second ^ (second << 21) % 2**64, turned(second, 28)


@pytest.mark.parametrize("direction", ["forward", "backward"])
@pytest.mark.parametrize("dimensions", [(2, 2), (3, 2), (5, 4)])
def test_samples_average_to_cirqs_value(dimensions, direction):
    generator = np.random.default_rng(3)
    circuit = qf.Circuit(dict(enumerate(dimensions)))
    circuit.gate(qf.workloads.haar_unitary(math.prod(dimensions), generator), 1, 0)
    query = qf.Outcome({0: 1})
    plan = qf.plan(circuit, query, frame="general", direction=direction, **PLAIN)
    result = qf.sample(plan, 10**6, seed=1)
    assert 0 < result.standard_error < 0.03
    assert abs(result.raw - value(circuit, query)) < 4 * result.standard_error


def test_a_thousand_wires_are_sampled():
    circuit = qf.Circuit(1000).gate(qf.gates.rotation("Y", 0.9), 0)
    for wire in range(999):
        circuit.gate(qf.gates.CNOT, wire, wire + 1)
    plan = qf.plan(circuit, qf.Outcome({999: 1}), frame="general", **PLAIN)
    result = qf.sample(plan, 20_000, seed=2)
    assert abs(result.raw - math.sin(0.45) ** 2) < 4 * result.standard_error < 0.03


def test_weights_that_overflow_on_the_way_come_back_exactly():
    """The sweep puts all the states first, so a weight reaches 8^1200 before the effects."""
    circuit = qf.Circuit(1200)
    for wire in range(1200):
        circuit.prepare(wire, np.eye(2) / 2)
    query = qf.Effect({wire: np.eye(2) * 0.999 + np.diag([1e-3, -1e-3]) for wire in range(1200)})
    options = {"frame": Lopsided(), "direction": "forward", "merger": "sweep", "merge_width": 1}
    plan = qf.plan(circuit, query, optimizer=None, **options)
    assert plan.terms[0].walk.steps[:, 4].any()
    assert plan.draw(300, seed=1) == pytest.approx(0.999**1200, rel=1e-10)


class Lopsided(qf.Frame):
    """The Pauli frame, scaled so that states weigh 8 and effects 1/8."""

    def operators(self, dimension, parameters):
        return np.array(list(qf.gates.PAULIS.values())) / 16
