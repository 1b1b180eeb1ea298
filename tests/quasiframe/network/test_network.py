"""Quasi-probability tensors and negativities, against the paper's definitions."""

import math

import numpy as np
import pytest

import quasiframe as qf
from quasiframe.circuit.question import ask
from quasiframe.network.light_cone import whole_circuit
from quasiframe.network.network import Network
from quasiframe.network.wiring import wire_up
from quasiframe.runtime.budget import Budget
from quasiframe.testing import matrices
from quasiframe.testing.perturbation import perturbed_network
from quasiframe.testing.random_frames import RandomFrame
from tests.quasiframe.oracle import value


def framed(circuit, query, frame, direction="forward"):
    (term,) = ask(circuit, query).terms
    return Network.framed(wire_up(whole_circuit(term), Budget()), frame, direction, Budget())


def pair(frame):
    arguments = frame.dimension, frame.parameters
    return frame.family.operators(*arguments), frame.family.duals(*arguments)


def test_components_hold_the_papers_tensors_in_overcomplete_frames():
    state, effect = matrices.random_density_matrix(3, 1), matrices.random_projector(3, 2)
    kraus = matrices.random_channel(3, 2, 3)
    circuit = qf.Circuit(1, 3).prepare(0, state).channel(kraus, 0, name="noise")
    (term,) = ask(circuit, qf.Effect({0: effect})).terms
    network = perturbed_network(term, RandomFrame(2, 1), "forward", 4)
    (g0, f0), (g1, f1) = map(pair, network.frames.values())
    first = np.einsum("aij,ji", f0, state).real
    middle = np.einsum("aij,kjl,blm,kim->ab", f1, kraus, g0, kraus.conj()).real
    last = np.einsum("aij,ji", g1, effect).real
    assert [each.name for each in network.components] == ["state", "noise", "effect"]
    for component, wanted in zip(network.components, [first, middle, last], strict=True):
        np.testing.assert_allclose(component.tensor, wanted, atol=1e-13)
    norm = np.linalg.norm
    assert 2 ** network.log2_negativity("forward") == pytest.approx(
        norm(first, 1) * norm(middle, 1) * norm(last, np.inf)
    )
    assert 2 ** network.log2_negativity("backward") == pytest.approx(
        norm(last, 1) * norm(middle, np.inf) * norm(first, np.inf)
    )


@pytest.mark.parametrize(
    ("gate", "wires", "wanted"),
    [(qf.gates.T, 1, math.sqrt(2)), (qf.gates.TOFFOLI, 3, 2), (qf.gates.CNOT, 2, 1)],
)
def test_the_papers_pauli_negativities(gate, wires, wanted):
    circuit = qf.Circuit(wires).gate(gate, *range(wires))
    components = framed(circuit, qf.Outcome({0: 0}), qf.PauliFrame()).components
    (component,) = [each for each in components if each.kind == "gate"]
    assert component.negativity("forward") == pytest.approx(wanted)


def test_an_unmeasured_qubit_costs_a_bit_forward_and_nothing_backward():
    network = framed(qf.workloads.echo(5, 30, 0), qf.Outcome({0: 0}), qf.PauliFrame())
    assert network.log2_negativity("forward") == pytest.approx(4)
    assert network.log2_negativity("backward") == pytest.approx(0)


def test_qutrit_cliffords_are_free_forward_in_the_wigner_frame():
    free, magic = (
        framed(qf.workloads.qutrit_echo(4, 40, copies), qf.Outcome({0: 0}), qf.WignerFrame())
        for copies in (0, 1)
    )
    assert free.log2_negativity("forward") == pytest.approx(0, abs=1e-11)
    # The T gate turns a line of phase space into the weights (1 + 2 cos(2πk/9))/3, k = 1, 4, 7.
    wanted = sum(abs(1 + 2 * math.cos(2 * math.pi * k / 9)) / 3 for k in (1, 4, 7))
    assert 2 ** magic.log2_negativity("forward") == pytest.approx(wanted)


def test_a_negativity_of_thousands_of_bits_is_kept_in_logs():
    circuit = qf.Circuit(1)
    for _ in range(4200):
        circuit.gate(qf.gates.T, 0)
    network = framed(circuit, qf.Outcome({0: 0}), qf.PauliFrame())
    assert network.log2_negativity("backward") == pytest.approx(2100)
    assert len({id(component.tensor) for component in network.components}) == 3


def test_changing_one_frame_rebuilds_only_its_two_components():
    problem = qf.workloads.brickwork(3, 3, 0.1), qf.Outcome({1: 0})
    network = framed(*problem, qf.PauliFrame())
    changed = network.with_frames({3: RandomFrame(1, 0).at(2)})
    pairs = zip(network.components, changed.components, strict=True)
    assert sum(old is not new for old, new in pairs) == 2
    assert changed.contract() == pytest.approx(value(*problem))


def test_a_wire_that_the_family_cannot_frame_is_named():
    with pytest.raises(qf.UnsupportedError, match=r"wire t has dimension 3.* frame='general'"):
        framed(qf.Circuit({"q": 2, "t": 3}), qf.Outcome({"t": 0}), qf.PauliFrame())


def test_an_unknown_direction_is_refused():
    network = framed(qf.Circuit(1), qf.Outcome({0: 0}), qf.PauliFrame())
    with pytest.raises(qf.InvalidInputError, match="use 'forward' or 'backward'"):
        network.log2_negativity("back")
