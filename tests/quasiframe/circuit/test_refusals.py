"""Bad input is refused at once, with the operation, its position and the remedy."""

import cirq
import numpy as np
import pytest

import quasiframe as qf
from quasiframe.circuit.gates import X

NAN = [[np.nan, 0], [0, 1]]


def started():
    """Two operations, so that the next one is number 2."""
    return qf.Circuit({"a": 2, "b": 2, "t": 3}).gate(X, "a").measure("a", "t", key="m")


def refusal(action, error=qf.InvalidInputError):
    with pytest.raises(error) as caught:
        action()
    assert isinstance(caught.value, qf.QuasiframeError)
    assert isinstance(caught.value, ValueError)
    return str(caught.value)


def digit(circuit, position=0):
    return circuit.record("m")[position]


OPERATIONS = [
    (lambda c: c.gate(X, "t", name="flip"), "flip", "shape (2, 2)", "need (3, 3)"),
    (lambda c: c.gate(X, "a", "b"), "gate", "shape (2, 2)", "need (4, 4)"),
    (lambda c: c.gate([[1, 0], [0]], "a"), "gate", "not a rectangular", "pass a numeric matrix"),
    (lambda c: c.gate("X", "a"), "gate", "not a rectangular", "pass a numeric matrix"),
    (lambda c: c.gate([[1, 1], [0, 1]], "a"), "gate", "not unitary", "Circuit.channel"),
    (lambda c: c.gate(1.00001 * X, "a"), "gate", "2e-05 away", "correct it"),
    (lambda c: c.gate(1e200 * X, "a"), "gate", "not unitary", "correct it"),
    (lambda c: c.gate(NAN, "a"), "gate", "NaN", "pass finite numbers"),
    (lambda c: c.gate(np.array(NAN, complex), "a"), "gate", "NaN", "pass finite numbers"),
    (lambda c: c.gate(np.eye(4), "a", "a"), "gate", "wire a is repeated", "name each wire once"),
    (lambda c: c.gate(X, "z"), "gate", "unknown wire 'z'", "(a, b, t)"),
    (lambda c: c.gate(np.eye(4), ["a", "b"]), "gate", "unknown wire ['a', 'b']", "use one of"),
    (lambda c: c.gate(X), "gate", "no wires", "name the wires"),
    (lambda c: c.channel(X, "a"), "channel", "shape (2, 2)", "a list of (2, 2)"),
    (lambda c: c.channel([], "a"), "channel", "shape (0,)", "a list of (2, 2)"),
    (lambda c: c.channel([X / 2], "a"), "channel", "not trace preserving", "add the missing"),
    (lambda c: c.channel([X, X], "a"), "channel", "not trace preserving", "rescale"),
    (lambda c: c.channel([NAN], "a"), "channel", "NaN", "pass finite numbers"),
    (lambda c: c.reset("z"), "reset", "unknown wire 'z'", "use one of"),
    (lambda c: c.measure("b", "b", key="k"), "measure", "repeated", "name each wire once"),
    (lambda c: c.measure("b", key="k", digits=[0]), "measure", "key 'k'", "measure into it first"),
    (lambda c: c.measure("b", key="m", digits=[2]), "measure", "no digit 2", "from 0 to 1"),
    (lambda c: c.measure("b", key="m", digits=[[0]]), "measure", "[[0]]", "list integer"),
    (lambda c: c.measure("b", key="m", digits=[1]), "measure", "has 3 levels", "to match"),
    (lambda c: c.measure("a", "b", key="m", digits=[0, 0]), "measure", "digits", "its own entry"),
    (lambda c: c.gate(X, "b", condition={"k": 1}), "gate", "key 'k'", "a recorded key (m)"),
    (lambda c: c.gate(X, "b", condition={"m": 1}), "gate", "2 digit(s), not 1", "None to ignore"),
    (lambda c: c.gate(X, "b", condition={"m": (0, 3)}), "gate", "level 3", "from 0 to 2"),
    (lambda c: c.gate(X, "b", condition=digit(c, 1)), "gate", "not binary", "fold()"),
    (lambda c: c.gate(X, "b", condition=digit(started())), "gate", "not a digit of", "record()"),
    (lambda c: c.confuse([[1, 1], [0, 1]], digit(c)), "confuse", "not stochastic", "sum to 1"),
    (lambda c: c.confuse([[1.1, -0.1], [0, 1]], digit(c)), "confuse", "not stochastic", "each row"),
    (lambda c: c.confuse(np.eye(3), digit(c)), "confuse", "shape (3, 3)", "need (2, 2)"),
    (lambda c: c.confuse(np.eye(4), digit(c), digit(c)), "confuse", "digit", "each once"),
    (lambda c: c.fold(digit(c), 0, max), "condition", "got Digit", "pass a sequence"),
]


@pytest.mark.parametrize(("add", "name", "fault", "remedy"), OPERATIONS)
def test_bad_operations(add, name, fault, remedy):
    circuit = started()
    before = list(circuit.operations)
    message = refusal(lambda: add(circuit))
    assert f"operation 2 ({name})" in message
    assert fault in message
    assert remedy in message
    assert circuit.operations == before
    assert repr(circuit) == "<Circuit: 3 wires, 2 operations>"


@pytest.mark.parametrize(
    ("state", "fault", "remedy"),
    [
        (2, "level 2 is out of range", "from 0 to 1"),
        (-1, "level -1 is out of range", "from 0 to 1"),
        (0.5, "level 0.5", "use an integer"),
        ([1, 0, 0], "shape (3,)", "a vector of shape (2,)"),
        ([1, 1], "sum to 2", "normalize"),
        ([0, 0], "sum to 0", "normalize"),
        ([np.nan, 1], "NaN", "pass finite numbers"),
        (1e308 * np.eye(2), "sum to inf", "normalize"),
        ([[0.5, 0.5], [0, 0.5]], "not Hermitian", "equal its adjoint"),
        ([[1.2, 0], [0, -0.2]], "from -0.2 to 1.2", "between 0 and 1"),
    ],
)
def test_bad_states(state, fault, remedy):
    message = refusal(lambda: started().prepare("b", state))
    assert message.startswith("the input state of wire b")
    assert fault in message
    assert remedy in message


@pytest.mark.parametrize(
    ("build", "expected"),
    [
        (lambda: qf.Circuit(-1), "wires is -1; pass a count"),
        (lambda: qf.Circuit(2.5), "wires is 2.5; pass a count"),
        (lambda: qf.Circuit(["a", "a"]), "wire a is repeated; give each wire its own label"),
        (lambda: qf.Circuit([["a"]]), "wire ['a']: use a hashable label"),
        (lambda: qf.Circuit({"a": 0}), "wire a: the dimension is 0; use a positive integer"),
        (lambda: started().add_register("r", -1), "register 'r': -1 digits"),
        (lambda: started().record("m", 1), "none has index 1; use one from -1 to 0"),
        (lambda: started().record("m", 0.5), "none has index 0.5"),
        (lambda: qf.gates.rotation("XQ", 1), "'XQ'; use the letters"),
        (lambda: qf.gates.rotation("X", np.inf), "angle is inf; use a finite number"),
        (lambda: qf.gates.depolarize(1.5), "1.5; use one from 0 to 1"),
        (lambda: qf.gates.amplitude_damp(np.nan), "nan; use one from 0 to 1"),
        (lambda: qf.workloads.brickwork(1, 3), "qubits is 1; use an integer of at least 2"),
        (lambda: qf.workloads.brickwork(3, -1), "count is -1"),
        (lambda: qf.workloads.echo(1, 10, 1), "wires is 1"),
        (lambda: qf.workloads.qutrit_echo(3, 10, -1), "copies is -1"),
        (lambda: qf.workloads.clifford_t(1.5), "t_count is 1.5"),
        (lambda: qf.workloads.kicked_ising(0.3, -1), "steps is -1"),
    ],
)
def test_bad_declarations(build, expected):
    assert expected in refusal(build)


def test_stated_limits():
    assert "limit of 64" in refusal(lambda: qf.Circuit({"a": 65}), qf.UnsupportedError)
    assert "limit of 1,000,000" in refusal(lambda: qf.Circuit(10**12), qf.UnsupportedError)


PAULI_X = qf.Observable.pauli({"a": "X"})


@pytest.mark.parametrize(
    ("query", "place", "remedy"),
    [
        (lambda: qf.Outcome([0, 1]), "the outcome", "pass a mapping"),
        (lambda: qf.Outcome({"a": -1}), "outcome of wire a", "nonnegative integer"),
        (lambda: qf.Outcome({"t": 3}), "outcome of wire t", "from 0 to 2"),
        (lambda: qf.Outcome({"z": 0}), "unknown wire 'z'", "(a, b, t)"),
        (lambda: qf.Outcome(records={"k": 0}), "key 'k'", "a recorded key (m)"),
        (lambda: qf.Outcome(records={"m": "01"}), "the record 'm'", "nonnegative integer"),
        (lambda: qf.Outcome(records={"m": (2, 0)}), "digit 0 of the record 'm'", "from 0 to 1"),
        (lambda: qf.Effect({"a": 2 * np.eye(2)}), "effect on wire a", "between 0 and 1"),
        (lambda: qf.Effect({"a": [[0, 1], [0, 0]]}), "effect on wire a", "equal its adjoint"),
        (lambda: qf.Effect({"a": [1, 0]}), "effect on wire a", "pass a square matrix"),
        (lambda: qf.Effect({"a": NAN}), "effect on wire a", "pass finite numbers"),
        (lambda: qf.Effect({"t": np.eye(2)}), "wire t has 3 levels", "pass a (3, 3) matrix"),
        (lambda: qf.Observable.pauli({"a": "Q"}), "on wire a", "use 'I', 'X', 'Y' or 'Z'"),
        (lambda: PAULI_X + qf.Observable.pauli({"t": "Z"}), "term 1", "pass a (3, 3) matrix"),
        (lambda: qf.Observable.product({"a": [[0, 1e308], [-1e308, 0]]}), "wire a", "adjoint"),
        (lambda: PAULI_X * qf.Observable.pauli({"a": "Z"}), "wire a do not commute", "a sum"),
        (lambda: PAULI_X * qf.Observable.product({"a": np.eye(3)}), "wire a", "wire's dimension"),
        (lambda: PAULI_X * 1j, "1j", "a finite real number"),
        (lambda: PAULI_X + np.nan, "nan", "a finite real number"),
        (lambda: PAULI_X * 10**400, "combined", "a finite real number"),
        (lambda: PAULI_X / 0, "divided by 0", "a nonzero real number"),
        (lambda: PAULI_X * 1e300 * 1e300, "overflows", "scale it down"),
        (lambda: {"a": 0}, "the query is a dict", "pass an Outcome"),
    ],
)
def test_bad_queries(query, place, remedy):
    message = refusal(lambda: qf.estimate(started(), query()))
    assert place in message
    assert remedy in message


def test_a_cirq_circuit_is_sent_to_the_adapter():
    assert "from_cirq" in refusal(lambda: qf.estimate(cirq.Circuit(), qf.Outcome()))


@pytest.mark.parametrize(
    ("option", "given"),
    [("epsilon", given) for given in (0, -0.1, np.nan, "0.1")]
    + [("delta", given) for given in (0, 1, 1.5, np.nan)],
)
def test_accuracy_out_of_range(option, given):
    message = refusal(lambda: qf.estimate(started(), qf.Outcome({"a": 1}), **{option: given}))
    assert f"{option} is {given!r}; use" in message


def test_an_oversized_register_dimension_is_refused():
    with pytest.raises(qf.UnsupportedError, match="register 'c': dimension 100000 is over"):
        qf.Circuit(1).add_register("c", 1, 10**5)
