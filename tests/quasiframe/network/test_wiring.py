import numpy as np
import pytest
from hypothesis import given, settings

import quasiframe as qf
from quasiframe.circuit.question import Term, ask
from quasiframe.network.wiring import wire_up
from quasiframe.runtime.budget import Budget
from quasiframe.testing import strategies


@settings(max_examples=40)
@given(strategies.circuits(feed_forward=True, min_operations=2))
def test_each_segment_leaves_one_node_and_enters_a_later_one(circuit):
    nodes, segments = wire_up(Term(1.0, {}, circuit.operations, circuit.layout), Budget())
    made, used = [], []
    for node in nodes:
        assert set(node.inputs) <= set(made)
        assert node.transfer.shape == tuple(segments[leg].space.size for leg in node.legs)
        made += node.outputs
        used += node.inputs
    assert sorted(made) == sorted(used) == list(range(len(segments)))


def test_states_come_late_effects_early_and_idle_wires_not_at_all():
    circuit = qf.Circuit("abcd").gate(qf.gates.CZ, "a", "b").gate(qf.gates.CZ, "b", "c")
    (term,) = ask(circuit.reset("c"), qf.Outcome({"a": 0, "c": 0})).terms
    nodes = wire_up(term, Budget()).nodes
    assert [(part.name, part.wires) for node in nodes for part in node.parts] == [
        ("state", (0,)),
        ("state", (1,)),
        ("gate", (0, 1)),
        ("effect", (0,)),
        ("state", (2,)),
        ("gate", (1, 2)),
        ("discard", (1,)),
        ("reset", (2,)),
        ("effect", (2,)),
    ]
    assert nodes[0].transfer is nodes[4].transfer


def test_memory_is_checked_before_tensors_are_made():
    (term,) = ask(qf.Circuit(6).gate(np.eye(64), *range(6)), qf.Outcome({0: 0})).terms
    with pytest.raises(qf.MemoryLimitError, match="needs 256 MiB, and max_memory is 1 MiB"):
        wire_up(term, Budget(memory=1 << 20))
