"""Distributions, from every network and from the state vector."""

import itertools

import numpy as np
import pytest

import quasiframe as qf
from quasiframe.circuit.question import ask
from quasiframe.methods.contraction.annealing import anneal
from quasiframe.methods.contraction.networks import doubled_network, transfer_network
from quasiframe.methods.contraction.simplification import simplified
from quasiframe.methods.contraction.slicing import SlicedProgram
from quasiframe.network.contraction import compile_path, greedy_path, ordered_path
from quasiframe.runtime.budget import Budget
from quasiframe.testing import matrices
from tests.quasiframe.oracle import values

SHAPE = (2, 3, 2, 2, 2)


def scrambled(noise):
    """Wire 4 is left in its input state."""
    circuit = qf.Circuit(dict(enumerate(SHAPE))).prepare(4, [0.6, 0.8j])
    for seed, pair in enumerate([(0, 1), (2, 3), (1, 2), (3, 0), (2, 0), (1, 3)]):
        circuit.gate(matrices.random_unitary(SHAPE[pair[0]] * SHAPE[pair[1]], seed), *pair)
        if noise:
            circuit.channel(qf.gates.amplitude_damp(noise), 2)
    return circuit.gate(matrices.random_phases(4, 1), 3, 0)


def table(circuit, wires, fixed):
    outcomes = itertools.product(*[range(SHAPE[wire]) for wire in wires])
    queries = [qf.Outcome(fixed | dict(zip(wires, each, strict=True))) for each in outcomes]
    return np.reshape(values(circuit, queries), [SHAPE[wire] for wire in wires])


@pytest.mark.parametrize(("noise", "wires"), [(0.2, (3, 4, 1)), (0, (3, 4, 1)), (0, (3, 4, 1, 2))])
def test_every_network_and_path_gives_cirqs_table(noise, wires):
    circuit = scrambled(noise)
    wanted = table(circuit, wires, {0: 1})
    term = ask(circuit, qf.Outcome({0: 1})).terms[0]._replace(open=wires)
    assert doubled_network(term).is_amplitude == (len(wires) == 4)
    for network in transfer_network(term, Budget()), doubled_network(term):
        arrays, shapes, _ = network
        short, start = simplified(shapes, lambda: None), ordered_path(len(arrays))
        assert len(short.shapes.inputs) < len(arrays)
        annealed = anneal(shapes, start, 16, 0, Budget())
        for path in short.completed(greedy_path(short.shapes)), annealed:
            got = network.value(compile_path(shapes, path).run(arrays))
            assert got == pytest.approx(wanted, abs=1e-14)


def test_slices_leave_the_open_wires_whole():
    circuit, wires = qf.workloads.brickwork(5, 10, 0.05), (3, 0, 2)
    term = ask(circuit, qf.Outcome({4: 1})).terms[0]._replace(open=wires)
    arrays, shapes, _ = transfer_network(term, Budget())
    program = SlicedProgram.within(Budget(memory=40_000), shapes, ordered_path(len(arrays)), 8)
    assert program.sliced
    assert program.run(arrays, Budget()) == pytest.approx(table(circuit, wires, {4: 1}))


@pytest.mark.parametrize(("noise", "cone"), [(0, True), (0.2, True), (0.2, False)])
def test_records_and_measured_wires_are_axes_in_the_order_asked(noise, cone):
    wanted = table(scrambled(noise), (2, 3, 1), {0: 1})
    circuit = scrambled(noise).measure(3, 1, key="m").measure(0, 2, key="rest")
    condition = qf.Outcome(records={"rest": (1, None)})
    found = qf.distribution(
        circuit, wires=[2], records=["m"], given=condition, method="contract", light_cone=cone
    )
    assert found.value == pytest.approx(wanted / wanted.sum(), abs=1e-13)
    assert found.error < 1e-10
