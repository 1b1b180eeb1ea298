import dataclasses
import functools
import itertools

import cirq
import numpy as np
import pytest

import quasiframe as qf
from quasiframe import gates, workloads
from quasiframe.circuit.question import ask
from quasiframe.clifford.form import clifford_form, form_seconds
from quasiframe.clifford.pieces import EFFECT, NOISE, ROTATION
from quasiframe.runtime.budget import Budget
from quasiframe.sampler.clifford_walk import CliffordWalk
from quasiframe_cirq import from_cirq
from tests.quasiframe import oracle
from tests.quasiframe.clifford.cases import Case, case_of, fitting_case, fitting_gates, form_of
from tests.quasiframe_cirq.oracle import near, scramble

X = qf.Observable.pauli({0: "X"})


def dense_value(form):
    """The form's value, by its documented meaning, on dense matrices."""
    half = len(form.start) // 2

    def matrix(string):
        x, z = int(string[0]), int(string[half])
        letters = ["IZXY"[2 * (x >> q & 1) + (z >> q & 1)] for q in range(form.qubits)]
        return functools.reduce(np.kron, [gates.PAULIS[letter] for letter in letters], np.eye(1))

    operator = matrix(form.start)
    for step, kind in enumerate(form.kinds):
        rows = slice(*form.first_strings[step : step + 2])
        axes = [matrix(string) for string in form.strings[rows]]
        parts = [operator]
        for axis in axes:
            parts = [(part + sign * axis @ part @ axis) / 2 for sign in (1, -1) for part in parts]
        stay, move = form.weights[step]
        if kind == NOISE:
            operator = sum(
                form.tables[form.first_entries[step] + k] * p for k, p in enumerate(parts)
            )
        elif kind == EFFECT:
            operator = stay * operator + move * axes[0] @ operator
        else:
            operator = parts[0] + stay * parts[1] + 1j * move * axes[0] @ parts[1]
    return form.scale * operator[0, 0]


def assert_holds(case):
    form, coefficient = form_of(case.circuit, case.query)
    assert coefficient * dense_value(form) == near(case.truth, 1e-12)
    assert abs(dense_value(form)) <= 2**form.log2_negativity + 1e-12


@pytest.mark.parametrize("index", range(len(fitting_gates(np.random.RandomState(0)))))
def test_each_gate_keeps_its_meaning(index):
    gate = fitting_gates(np.random.RandomState(index))[index]
    qubits = cirq.LineQubit.range(gate.num_qubits())
    body = [*scramble(qubits, 1), gate(*qubits[::-1]), *scramble(qubits, 2)]
    assert_holds(case_of(body, qubits, index))


@pytest.mark.parametrize("seed", range(12))
def test_random_circuits_keep_their_value(seed):
    assert_holds(fitting_case(seed, 3, 16))


def test_mixed_states():
    states = [cirq.testing.random_density_matrix(2, random_state=seed) for seed in (1, 2)]
    circuit = qf.Circuit(2).prepare(0, states[0]).prepare(1, states[1]).gate(gates.CNOT, 0, 1)
    form, _ = form_of(circuit, qf.Observable.pauli({0: "Y", 1: "Y"}))
    density = gates.CNOT @ np.kron(*states) @ gates.CNOT
    assert dense_value(form) == near(np.trace(np.kron(gates.Y, gates.Y) @ density), 1e-12)


def test_parity_of_records_fits():
    circuit = qf.Circuit(4)
    for qubit in range(3):
        circuit.gate(gates.rotation("Y", 0.4 + qubit), qubit)
    circuit.measure(0, 1, 2, key="m")
    odd = circuit.fold(circuit.record("m"), 0, lambda odd, _, level: odd ^ level)
    form, _ = form_of(circuit.gate(gates.X, 3, condition=odd), qf.Observable.pauli({3: "Z"}))
    assert dense_value(form) == near(np.prod(np.cos([0.4, 1.4, 2.4])), 1e-12)


@pytest.mark.parametrize(
    "rule",
    [
        lambda a, b: (b, a),
        lambda a, b: (a ^ b, 1 ^ a ^ b),
        lambda a, b: (1, a),
        lambda a, b: (a, a ^ b),
    ],
)
def test_affine_maps_of_bits_fit(rule):
    circuit = qf.Circuit(2).gate(gates.rotation("Y", 0.4), 0).gate(gates.rotation("X", 2.1), 1)
    matrix = np.eye(4)[[2 * a + b for a, b in itertools.starmap(rule, np.ndindex(2, 2))]]
    first, second = circuit.measure(0, 1, key="m").record("m")
    circuit.confuse(matrix, first, second)
    circuit.gate(gates.rotation("Y", 0.7), 0, condition=first).gate(gates.X, 0, condition=second)
    query = qf.Observable.product({0: gates.X + 0.4 * gates.Z})
    assert_holds(Case(circuit, query, oracle.value(circuit, query)))


@pytest.mark.parametrize("seed", range(3))
def test_resets_and_measurements_of_products_fit(seed):
    a, b = qubits = cirq.LineQubit.range(2)
    product = cirq.measure_single_paulistring(cirq.X(a) * cirq.Y(b), key="m")
    body = [cirq.CNOT(a, b), cirq.reset(a), *scramble(qubits, seed), product]
    circuit = from_cirq(
        cirq.Circuit(scramble(qubits, 9), body, cirq.T(b).with_classical_controls("m"))
    )
    projectors = [(np.eye(4) + sign * np.kron(gates.Z, gates.X)) / 2 for sign in (1, -1)]
    circuit.channel(projectors, a, b, key="n")
    query = qf.Outcome({a: 0, b: 1}, records={"n": 1})
    assert_holds(Case(circuit, query, oracle.value(circuit, query)))


def test_damping_and_asymmetric_readout_fit_a_signed_form():
    a, b = qubits = cirq.LineQubit.range(2)
    noise = [cirq.amplitude_damp(0.3)(a), cirq.generalized_amplitude_damp(0.2, 0.4)(b)]
    read = cirq.measure(b, key="m", confusion_map={(0,): np.array([[0.9, 0.1], [0.3, 0.7]])})
    circuit = from_cirq(
        cirq.Circuit(scramble(qubits, 1), cirq.CZ(a, b), noise, scramble(qubits, 2), read)
    )
    query = qf.Outcome({a: 0}, records={"m": 1})
    (term,) = ask(circuit, query).terms
    form = clifford_form(term, Budget(), signed=True)
    assert dense_value(form) == near(oracle.value(circuit, query), 1e-12)
    samples, _ = CliffordWalk(form).draw(np.arange(4, dtype=np.uint64), 100_000)
    assert samples.mean() == near(dense_value(form), 5 * samples.std() / 100_000**0.5)


def test_one_t_among_any_cliffords_is_one_rotation():
    cliffords = [cirq.unitary(g) for g in cirq.SingleQubitCliffordGate.all_single_qubit_cliffords]
    for before in cliffords:
        for after in cliffords[::5]:
            circuit = qf.Circuit(1).gate(after @ gates.T @ before, 0)
            form, _ = form_of(circuit, qf.Observable.product({0: gates.X + 0.3 * gates.Z}))
            turned = np.abs(form.weights[form.kinds == ROTATION])
            assert np.isclose(turned, np.sqrt(0.5)).all(axis=1).sum() <= 1


@pytest.mark.parametrize("miss", [1e-4, 1e-9, 1e-13])
@pytest.mark.parametrize("axis", ["Z", "ZZ"])
def test_a_nearly_clifford_gate_is_not_rounded(axis, miss):
    circuit = qf.Circuit(2).gate(gates.H, 0)
    circuit.gate(gates.rotation(axis, np.pi / 2 + miss), *range(len(axis)), name="S")
    assert dense_value(form_of(circuit, X)[0]) == pytest.approx(-np.sin(miss), rel=0.01, abs=0)


@pytest.mark.parametrize(
    "circuit",
    [
        workloads.brickwork(2, 1),
        qf.Circuit(1).channel(gates.amplitude_damp(1e-9), 0),
        qf.Circuit({0: 2, 1: 3}).gate(np.eye(3), 1),
    ],
)
def test_what_does_not_fit(circuit):
    assert form_of(circuit, X)[0] is None


def test_clifford_gates_leave_nothing_behind():
    for count in (300, 3000):
        form, _ = form_of(workloads.echo(70, count, 5), qf.Outcome({0: 0}))
        assert len(form.kinds) <= 6
        assert form.qubits <= 6


def test_a_string_that_cannot_overlap_the_state():
    form, _ = form_of(qf.Circuit(1).gate(gates.T, 0), X)
    assert (form.scale, form.log2_negativity) == (0, -np.inf)


def test_fields_are_plain():
    form, _ = form_of(*fitting_case(0)[:2])
    kinds = {type(getattr(form, field.name)) for field in dataclasses.fields(form)}
    assert kinds == {np.ndarray, int, float}


def test_limits():
    (term,) = ask(workloads.echo(70, 300, 5), qf.Outcome({0: 0})).terms
    assert 0 < form_seconds(term) < 0.01
    assert clifford_form(term, Budget(memory=1000)) is None
    with pytest.raises(qf.TimeLimitError):
        clifford_form(term, Budget(seconds=0))
