import cirq
import numpy as np
import pytest
import sympy

import quasiframe as qf
from quasiframe_cirq import from_cirq
from tests.quasiframe_cirq.oracle import assert_matches_branches, exact, near, scramble

a, b, c, d = cirq.LineQubit.range(4)
r = cirq.LineQid(9, 3)


def recorded(*digits):
    return qf.Outcome(records={"m": digits})


def test_invert_mask():
    circuit = cirq.Circuit(cirq.measure(a, b, key="m", invert_mask=(True,)))
    assert exact(circuit, qf.Outcome({a: 0}, records={"m": (1, 0)})) == near(1)


def test_confusion_map():
    confusion = {(0,): np.array([[0.8, 0.2], [0.2, 0.8]])}
    circuit = cirq.Circuit(cirq.X(a), cirq.measure(a, key="m", confusion_map=confusion))
    assert exact(circuit, recorded(1)) == near(0.8)


def test_confusion_comes_before_inversion():
    confusion = {(0,): np.array([[0.9, 0.1], [0.3, 0.7]])}
    circuit = cirq.Circuit(cirq.measure(a, key="m", invert_mask=(True,), confusion_map=confusion))
    assert exact(circuit, recorded(1)) == near(0.9)
    # Cirq reverses its documented order when it samples terminal measurements.
    circuit.append(cirq.X(a))
    assert cirq.sample(circuit, repetitions=400, seed=1).measurements["m"].mean() == near(0.9, 0.06)


@pytest.mark.parametrize(("level", "record"), [(0, 1), (1, 0), (2, 2)])
def test_inverted_qutrit(level, record):
    circuit = cirq.Circuit(cirq.measure(r, key="m", invert_mask=(True,)))
    assert cirq.Simulator().simulate(circuit, initial_state=level).measurements["m"] == [record]
    assert exact(circuit, recorded(record), initial_state=level) == near(1)


def test_measurement_dephases():
    circuit = cirq.Circuit(cirq.H(a), cirq.measure(a), cirq.H(a))
    assert exact(circuit, qf.Observable.pauli({a: "Z"})) == near(0)
    circuit = cirq.Circuit(cirq.ry(0.7)(a), cirq.measure(a), cirq.ry(0.4)(a))
    assert exact(circuit, qf.Observable.pauli({a: "Z"})) == near(np.cos(0.7) * np.cos(0.4))


def test_noise_after_a_measurement_leaves_the_record():
    circuit = cirq.Circuit(cirq.measure(a, key="m"))
    options = {"noise": cirq.bit_flip(0.3), "initial_state": [0.6, 0.8]}
    assert exact(circuit, recorded(1), **options) == near(0.64)
    assert exact(circuit, qf.Outcome({a: 1}), **options) == near(0.64 * 0.7 + 0.36 * 0.3)


@pytest.mark.parametrize("angle", [np.pi / 2, 1.1])
def test_reset_of_half_an_entangled_pair(angle):
    circuit = cirq.Circuit(cirq.ry(angle)(a), cirq.CX(a, b), cirq.reset(a))
    assert exact(circuit, qf.Outcome({a: 0, b: 0})) == near(np.cos(angle / 2) ** 2)


def test_wide_pauli_measurement():
    qubits = [a, b, c, d]
    string = -cirq.X(a) * cirq.Y(b) * cirq.Z(c) * cirq.Y(d)
    state = cirq.Circuit(scramble(qubits)).final_state_vector()
    mean = string.expectation_from_state_vector(state, {q: q.x for q in qubits}).real
    circuit = cirq.Circuit(scramble(qubits), cirq.measure_single_paulistring(string, key="m"))
    assert exact(circuit, recorded(0)) == near((1 + mean) / 2)


def random_condition(rng, history):
    keys = sorted(history)
    key, other = rng.choice(keys), rng.choice(keys)
    index = int(rng.integers(-history[key], history[key]))
    x, y = sympy.Symbol(key), sympy.Symbol(other)
    choices = [
        cirq.KeyCondition(cirq.MeasurementKey(key), index),
        cirq.BitMaskKeyCondition(key, index, int(rng.integers(3)), bool(rng.integers(2)), 3),
        x + y > 1,
        sympy.Ne(x * y, 1),
        sympy.Xor(sympy.IndexedBase(key)[0], sympy.IndexedBase(other)[-1] > 1),
    ]
    return choices[rng.integers(len(choices))]


def random_adaptive_circuit(seed):
    rng = np.random.default_rng(seed)
    circuit = cirq.Circuit(scramble([a, b, r], seed))
    history = {}
    for _ in range(3):
        u, v = [(a, b), (b, a)][rng.integers(2)]
        confusion = {(1, 0): rng.dirichlet(np.ones(4), 4)}
        readers = [
            cirq.measure(u, key="bit", invert_mask=(bool(rng.integers(2)),)),
            cirq.measure(r, u, key="mixed", invert_mask=(True, False)),
            cirq.measure(u, v, key="pair", confusion_map=confusion),
            cirq.measure_single_paulistring(-cirq.X(u) * cirq.Y(v), key="pauli"),
            cirq.KrausChannel.from_channel(cirq.amplitude_damp(0.4), key="decay")(u),
            cirq.MixedUnitaryChannel.from_mixture(cirq.depolarize(0.5), key="error")(u),
        ]
        reader = readers[rng.integers(len(readers))]
        key = cirq.measurement_key_name(reader)
        history[key] = history.get(key, 0) + 1
        mixer = cirq.testing.random_unitary(6, random_state=int(rng.integers(1000)))
        actions = [cirq.MatrixGate(mixer, qid_shape=(2, 3))(u, r), cirq.reset(u), cirq.H(v)]
        conditions = [random_condition(rng, history) for _ in range(rng.integers(1, 3))]
        action = actions[rng.integers(3)].with_classical_controls(*conditions)
        circuit += cirq.Circuit(reader, action, cirq.FSimGate(0.7, 0.4)(u, v), cirq.rx(0.9)(u))
    return circuit


@pytest.mark.parametrize("seed", range(25))
def test_random_adaptive_circuits(seed):
    assert_matches_branches(random_adaptive_circuit(seed), seed)


@pytest.mark.parametrize(
    "ending",
    [
        cirq.measure(a, b, invert_mask=(True,)),
        cirq.measure_single_paulistring(-cirq.Y(a) * cirq.X(b)),
    ],
    ids=["levels", "Paulis"],
)
def test_final_measurements_can_be_dropped_under_a_noise_model(ending):
    circuit = from_cirq(cirq.Circuit(cirq.ry(0.7)(a), ending), noise=cirq.phase_flip(0.1))
    before = exact(circuit.without_final_measurements(), qf.Observable.pauli({a: "X"}))
    assert before == near(0.8 * np.sin(0.7))
