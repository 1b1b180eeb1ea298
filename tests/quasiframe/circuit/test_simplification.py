"""Known levels and repeated conditions go before any method runs, and no answer changes."""

import math

import numpy as np
import pytest

import quasiframe as qf
from quasiframe import gates, workloads
from quasiframe.circuit.question import ask
from quasiframe.circuit.simplification import simplified
from quasiframe.clifford.form import clifford_form
from quasiframe.methods.digest import question_digest
from quasiframe.runtime import archive
from quasiframe.runtime.budget import Budget
from tests.differential.through_native import Experiment

TOFFOLI = np.eye(8)[[0, 1, 2, 3, 4, 5, 7, 6]]


def shortened(circuit):
    return simplified(circuit.operations, circuit.layout)


def exact(circuit, query, **options):
    result = qf.estimate(circuit, query, **options)
    assert result.error < 1e-9
    return pytest.approx(result.value, abs=1e-12)


def test_random_logic_keeps_its_value():
    changed = 0
    for seed in range(150):
        rng = np.random.default_rng(seed)
        experiment = Experiment(rng, [2, 2, 2, 2 + seed % 2], "logic", is_noisy=False)
        recording = ["measure"] * 4 + ["register", "register", "confuse", "keyed"]
        for _ in range(14):
            few = len(experiment.states) < 8 and len(experiment.sizes) < 3
            experiment.add(rng.choice(["gate"] * 6 + ["reset"] + recording * few))
        query, truth = experiment.query()
        assert truth == exact(experiment.circuit, query, method="contract"), seed
        changed += shortened(experiment.circuit) != experiment.circuit.operations
    assert changed > 130


@pytest.mark.parametrize("method", ["auto", "contract", "propagate", "mps"])
def test_toffoli_gates_on_a_basis_state_leave_one_wire_gates(method):
    rng, bits = np.random.default_rng(3), [wire % 3 != 0 for wire in range(50)]
    circuit = qf.Circuit(50)
    for wire in np.flatnonzero(bits).tolist():
        circuit.gate(gates.X, wire)
    for _ in range(500):
        a, b, target = rng.choice(50, 3, replace=False).tolist()
        circuit.gate(TOFFOLI, a, b, target)
        bits[target] ^= bits[a] and bits[b]
    for wire in range(12):
        circuit.gate(gates.rotation("Y", 0.4), wire)
    assert {len(step.inputs) for step in shortened(circuit)} == {1}
    outcome = qf.Outcome(dict(enumerate(map(int, bits))))
    assert math.cos(0.2) ** 24 == exact(circuit, outcome, method=method)


def test_a_known_control_narrows_its_gate_and_a_reset_makes_a_level_known():
    circuit = qf.Circuit(3).prepare(0, [0.6, 0.8]).prepare(1, [0.8, 0.6])
    circuit.reset(0).gate(gates.X, 0).gate(TOFFOLI, 0, 1, 2)
    last = shortened(circuit)[-1]
    assert last.inputs == (1, 2)
    assert np.array_equal(last.action.kraus[0], gates.CNOT)
    assert qf.distribution(circuit, [0, 2]).value == pytest.approx(np.array([[0, 0], [0.64, 0.36]]))


def test_a_level_that_is_only_nearly_known_is_not_taken_for_known():
    circuit = qf.Circuit(2).gate(gates.rotation("Y", 2e-9), 0).gate(gates.CNOT, 0, 1)
    assert shortened(circuit) == circuit.operations


def test_many_tests_of_a_wide_register_with_one_random_bit():
    width, chance = 40, 0.3
    circuit = qf.Circuit(width + 1).add_register("c", width)
    circuit.prepare(width, np.sqrt([1 - chance, chance])).measure(width, key="c", digits=[17])
    for level, angle in (1, 0.9), (0, 0.4):
        wanted = {"c": [level * (at == 17) for at in range(width)]}
        for wire in range(width):
            circuit.gate(gates.rotation("Y", angle), wire, condition=wanted)
    assert len(shortened(circuit)) <= 2 * width + 4
    truth = chance * math.cos(0.45) ** 20 + (1 - chance) * math.cos(0.2) ** 20
    assert truth == exact(circuit, qf.Outcome(dict.fromkeys(range(10), 0)))


def test_a_repeated_condition_is_evaluated_once_until_a_digit_changes():
    circuit = qf.Circuit(9)
    for wire in range(3):
        circuit.prepare(wire, [0.6, 0.8])
    circuit.measure(0, 1, 2, key="m")
    for wire in range(3, 9):
        if wire == 6:
            circuit.confuse([[0, 1], [1, 0]], circuit.record("m")[2])
        circuit.gate(gates.X, wire, condition={"m": (1, 0, 1)})
    assert sum(step.action.name == "condition" for step in shortened(circuit)) == 2 * 3
    assert exact(circuit, qf.Outcome({3: 1, 5: 1})) == 0.64 * 0.36 * 0.64
    assert exact(circuit, qf.Outcome({5: 0, 8: 1})) == 0.64 * 0.36 * 0.36


def test_a_circuit_without_known_levels_stays_as_it_is():
    for circuit in workloads.brickwork(8, 20, 0.02), workloads.kicked_ising(0.3, 1):
        assert shortened(circuit) == circuit.operations


def test_a_longer_circuit_begins_as_the_shorter_one_does():
    circuit, before = qf.Circuit(4).gate(gates.X, 0).gate(gates.H, 1), []
    for wires in (0, 1, 2), (0, 3, 1), (2, 0, 3), (1, 2, 0):
        now = shortened(circuit.gate(TOFFOLI, *wires))
        assert now[: len(before)] == before
        before = now
    assert before != circuit.operations


def test_known_digits_do_not_spoil_a_clifford_form_but_may_give_one():
    circuit = qf.Circuit(3).add_register("c", 3).gate(gates.H, 0).gate(gates.CNOT, 2, 1)
    circuit.measure(0, key="c", digits=[0]).gate(gates.X, 1, condition={"c": (1, 0, 0)})
    (term,) = ask(circuit, qf.Outcome({1: 1})).terms
    assert clifford_form(term, Budget()) is None
    assert clifford_form(term._replace(operations=shortened(circuit)), Budget()) is not None


def test_a_checkpoint_of_sampling_is_tied_to_the_circuit_as_it_was_stated(tmp_path):
    circuit = qf.Circuit(3).gate(gates.rotation("Y", 0.7), 1).gate(gates.CNOT, 0, 1)
    query, path = qf.Outcome({1: 1}), tmp_path / "run"
    qf.estimate(circuit, query, epsilon=0.1, checkpoint=path, optimizer=None, merge_width=None)
    subject = archive.read(path, ("checkpoint",), lambda sections: sections("run")["subject"])
    assert subject == question_digest(ask(circuit, query))
    assert shortened(circuit) != circuit.operations


@pytest.mark.parametrize("method", ["auto", "subspace"])
def test_a_zero_that_the_polar_factor_lacks_leaves_no_level_known(method):
    # The nearest unitary turns the first qubit by half of the stray entry.
    sheared, circuit = np.kron([[1, 1e-15], [0, 1]], np.eye(2)), qf.Circuit(2)
    for _ in range(400):
        circuit.gate(sheared, 0, 1)
    with pytest.warns(qf.NotConvergedWarning):
        result = qf.estimate(circuit, qf.Outcome({0: 1}), relative_epsilon=0.1, method=method)
    assert result.low <= (400 * 0.5e-15) ** 2 <= result.high
