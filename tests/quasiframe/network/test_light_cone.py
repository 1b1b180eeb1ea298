import numpy as np
import pytest

import quasiframe as qf
from quasiframe.circuit import gates
from quasiframe.circuit.question import ask
from quasiframe.network.light_cone import light_cone, whole_circuit
from quasiframe.testing import matrices
from quasiframe.testing.perturbation import perturbed_network
from tests.quasiframe.oracle import value


def cone(circuit, query):
    (term,) = ask(circuit, query).terms
    return light_cone(term)


def kept(circuit, query):
    """The names of the operations in the cone, whose value is checked on the way."""
    term = cone(circuit, query)
    got = term.coefficient * perturbed_network(term, qf.PauliFrame(), "backward", 0).contract()
    assert got == pytest.approx(value(circuit, query))
    return [operation.action.name for operation in term.operations]


def entangled():
    return qf.Circuit(2).gate(matrices.random_unitary(4, 1), 0, 1, name="Haar")


def test_five_kicked_ising_steps_leave_19_qubits():
    term = cone(qf.workloads.kicked_ising(0.7, 5), qf.Observable.pauli({62: "Z"}))
    assert len({wire for operation in term.operations for wire in operation.inputs}) == 19


@pytest.mark.parametrize(("wire", "names"), [(0, ["Haar", "channel"]), (1, ["Haar"])])
def test_non_unital_noise_is_dropped_only_where_nobody_looks(wire, names):
    circuit = entangled().channel(gates.amplitude_damp(0.3), 0)
    assert kept(circuit, qf.Outcome({wire: 0})) == names


@pytest.mark.parametrize(("letter", "names"), [("Z", ["Haar"]), ("X", ["Haar", "CZ", "dephase"])])
def test_what_commutes_with_the_effects_is_dropped(letter, names):
    circuit = entangled().gate(gates.CZ, 0, 1, name="CZ")
    circuit.channel([0.8 * np.eye(2), 0.6 * gates.Z], 0, name="dephase")
    assert kept(circuit, qf.Observable.pauli({0: letter})) == names


@pytest.mark.parametrize(("wire", "names"), [(0, ["Haar"]), (1, ["Haar", "CNOT"])])
def test_diagonal_operators_stay_diagonal_through_a_cnot(wire, names):
    circuit = entangled().gate(gates.T, 0, name="T").gate(gates.CNOT, 0, 1, name="CNOT")
    assert kept(circuit, qf.Outcome({wire: 1})) == names


def test_nothing_before_a_reset_matters():
    circuit = entangled().reset(0).gate(gates.rotation("X", 0.7), 0)
    assert kept(circuit, qf.Outcome({0: 1})) == ["reset", "gate"]


def test_a_slight_rotation_is_not_mistaken_for_the_identity():
    circuit = entangled().gate(gates.rotation("X", 1e-11), 0)
    assert kept(circuit, qf.Outcome({0: 1})) == ["Haar", "gate"]


def test_a_final_measurement_and_its_confusion_become_an_effect():
    circuit = entangled().measure(0, 1, key="m")
    circuit.confuse([[0.9, 0.1], [0.3, 0.7]], circuit.record("m")[0])
    query = qf.Outcome(records={"m": (1, None)})
    assert kept(circuit, query) == ["Haar"]
    (effect,) = cone(circuit, query).effects.values()
    np.testing.assert_allclose(effect, np.diag([0.1, 0.7]))


def test_an_unread_measurement_still_dephases():
    circuit = entangled().measure(0, key="m").gate(gates.H, 0)
    assert kept(circuit, qf.Outcome({0: 1})) == ["Haar", "measure", "gate"]


def test_a_digit_that_a_condition_ignores_does_not_cut_the_condition():
    circuit = entangled().measure(0, 1, key="m").add_wire("target")
    first = circuit.fold(circuit.record("m"), 0, lambda seen, at, level: seen if at else level)
    circuit.gate(gates.X, "target", condition=first)
    assert "if gate" in kept(circuit, qf.Outcome({"target": 1}))


def test_without_the_cone_every_wire_has_an_effect():
    (term,) = ask(entangled().add_wire("idle", 3), qf.Outcome({0: 1})).terms
    traces = {wire: effect.trace() for wire, effect in whole_circuit(term).effects.items()}
    assert traces == {0: 1, 1: 2, 2: 3}
