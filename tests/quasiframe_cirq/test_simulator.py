import cirq
import numpy as np
import pytest
import sympy

import quasiframe as qf
from quasiframe_cirq import QuasiframeSimulator, observable_from_cirq
from tests.quasiframe_cirq.oracle import exact, final_density, near, scramble

a, b, idle = cirq.LineQubit.range(3)
t = sympy.Symbol("t")
CIRCUIT = cirq.Circuit(scramble([a, b]), cirq.CX(a, b) ** t, cirq.ry(t)(a))
FIXED = cirq.resolve_parameters(CIRCUIT, {t: 0.7})
OBSERVABLES = [cirq.Y(b), -0.7 * cirq.X(a) * cirq.Z(b), cirq.Z(a) - 0.3 * cirq.Y(a) * cirq.X(b) + 2]
EXACT = QuasiframeSimulator(method="contract")


def test_noisy_sweep_with_order_and_initial_state():
    noise, sweep = cirq.amplitude_damp(0.1), cirq.Linspace("t", 0.2, 1.3, 3)
    arguments = (OBSERVABLES, sweep, [b, a], 1)
    reference = cirq.DensityMatrixSimulator(dtype=np.complex128)
    expected = reference.simulate_expectation_values_sweep(CIRCUIT.with_noise(noise), *arguments)
    simulator = QuasiframeSimulator(noise=noise, method="contract")
    values = simulator.simulate_expectation_values_sweep(CIRCUIT, *arguments)
    assert np.array(values) == near(np.real(expected))


def test_a_sweep_is_one_batch_with_one_circuit_for_each_point(monkeypatch):
    batches, many = [], qf.estimate_many

    def recorded(problems, **options):
        batches.append(list(problems))
        return many(batches[-1], **options)

    monkeypatch.setattr(qf, "estimate_many", recorded)
    EXACT.simulate_expectation_values_sweep(CIRCUIT, OBSERVABLES, cirq.Points("t", [0.2, 0.9]))
    (batch,) = batches
    assert (len(batch), len({id(circuit) for circuit, _ in batch})) == (6, 2)


def test_observables_on_qubits_that_the_circuit_leaves_out():
    plain = EXACT.simulate_expectation_values(FIXED, cirq.Z(a), initial_state=1)
    wider = cirq.Z(a) * cirq.Z(idle)
    assert EXACT.simulate_expectation_values(FIXED, wider, initial_state=1) == near(plain)
    flipped = EXACT.simulate_expectation_values(FIXED, wider, initial_state={b: 1, idle: 1})
    assert flipped == near([-plain[0]])


def test_a_post_selected_query_may_name_an_idle_qubit():
    chances = final_density(FIXED, [a, b]).diagonal().real
    query = qf.Outcome({a: 1}).given(qf.Outcome({b: 0, idle: 0}))
    ((estimate,),) = EXACT.estimate_sweep(FIXED, query)
    assert estimate.value == near(chances[2] / (chances[0] + chances[2]))


def test_terminal_measurements_need_permission():
    circuit = cirq.Circuit(cirq.ry(0.8)(a), cirq.measure(a))
    with pytest.raises(ValueError, match="permit_terminal_measurements"):
        EXACT.simulate_expectation_values(circuit, cirq.Z(a))
    with pytest.warns(qf.InputWarning, match="collapse"):
        values = EXACT.simulate_expectation_values(
            circuit, [cirq.Z(a), cirq.X(a)], permit_terminal_measurements=True
        )
    assert values == near([np.cos(0.8), 0])
    assert EXACT.simulate_expectation_values(circuit + cirq.X(a), cirq.Z(a)) == near([-np.cos(0.8)])


def test_probabilities():
    p = final_density(FIXED, [b, a]).diagonal().real
    outcomes = [(0, 1), {a: 1}, qf.Outcome(records={"m": (1,)})]
    circuit = CIRCUIT + cirq.measure(b, key="m")
    values = EXACT.simulate_probabilities(circuit, outcomes, {t: 0.7}, [b, a])
    assert values == near([p[1], p[1] + p[3], p[2] + p[3]])


def test_bad_outcomes_and_orders():
    with pytest.raises(qf.InvalidInputError, match="does not fit 2"):
        EXACT.simulate_probabilities(FIXED, [0, 1])
    with pytest.raises(qf.InvalidInputError, match="qubit_order"):
        EXACT.simulate_probabilities(FIXED, [{a: 0}], qubit_order=[a])


def test_sampled_estimates_are_seeded_independent_and_cover():
    simulator = QuasiframeSimulator(seed=3, method="sample", epsilon=0.05, delta=1e-4)
    sweep = cirq.Points("t", [0.7, 0.7])
    (first,), (second,) = simulator.estimate_sweep(CIRCUIT + cirq.H(b), cirq.Y(b), sweep)
    truth = -exact(FIXED, observable_from_cirq(cirq.Y(b)))
    assert first.low <= truth <= first.high
    assert first.seed != second.seed
    assert simulator.estimate_sweep(CIRCUIT + cirq.H(b), cirq.Y(b), sweep)[0][0].raw == first.raw


def test_warns_when_epsilon_is_not_proved():
    simulator = QuasiframeSimulator(
        seed=1, method="sample", epsilon=1e-9, max_seconds=0.05, merge_width=None, optimizer=None
    )
    with pytest.warns(qf.NotConvergedWarning):
        simulator.simulate_expectation_values(FIXED, cirq.Y(b))


@pytest.mark.parametrize(
    ("observable", "value"), [(cirq.I(a), 1), (1.5, 1.5), (cirq.PauliSum(), 0)]
)
def test_constant_observables(observable, value):
    assert exact(FIXED, observable_from_cirq(observable)) == near(value)


@pytest.mark.parametrize(
    ("observable", "message"),
    [
        (1j * cirq.X(a), "not Hermitian"),
        (cirq.Z(b) + cirq.X(a) * cirq.Y(a), "not Hermitian"),
        (cirq.H(a), "not made of Paulis"),
        ("XZ", "not made of Paulis"),
        (cirq.PauliString(cirq.X(a), coefficient=t), "unresolved symbol t"),
        (cirq.X(a) * float("nan"), "finite"),
    ],
)
def test_bad_observables(observable, message):
    with pytest.raises(qf.QuasiframeError, match=message):
        observable_from_cirq(observable)
