import cirq
import pytest

import quasiframe as qf
from quasiframe_cirq import from_cirq, walker
from tests.quasiframe_cirq.device import DURATIONS, calibrated_model, ising, thermal_model
from tests.quasiframe_cirq.oracle import assert_matches_cirq, exact, final_density, near, scramble

QUBITS = cirq.LineQubit.range(4)
a, b, c, d = QUBITS
WAITS = [cirq.Moment(cirq.wait(a, nanos=nanos)) for nanos in (900, 3000)]


@pytest.mark.parametrize("make", [thermal_model, calibrated_model])
def test_device_noise_matches_the_density_matrix(make):
    model = make(QUBITS, seed=1)
    circuit = scramble(QUBITS) + cirq.Circuit(WAITS) + ising(QUBITS, 3, 0.2)
    measured = circuit + cirq.Circuit(cirq.Moment(cirq.measure(b, d, key="m"), cirq.X(a)))
    noisy = cirq.dephase_measurements(measured.with_noise(model))
    chances = final_density(noisy, QUBITS).diagonal().real.reshape(2, 2, 2, 2)
    outcome = qf.Outcome({a: 1, c: 0}, records={"m": (0, 1)})
    assert exact(measured, outcome, noise=model) == near(chances[1, 0, 0, 1])


@pytest.mark.parametrize("make", [thermal_model, calibrated_model])
def test_more_steps_convert_no_more_channels(make, monkeypatch):
    converted, original = [], walker.stated_matrices
    monkeypatch.setattr(
        walker, "stated_matrices", lambda gate, **kw: converted.append(gate) or original(gate, **kw)
    )
    counts = []
    for steps in (1, 4):
        converted.clear()
        from_cirq(ising(QUBITS, steps, 0.2), noise=make(QUBITS, seed=1))
        counts.append(len(converted))
    assert counts[0] == counts[1] > 2 * len(QUBITS)


@pytest.mark.parametrize("prepend", [False, True])
@pytest.mark.parametrize("order", [1, -1])
def test_the_most_specific_insertion_wins(prepend, order):
    table = [
        (cirq.OpIdentifier(cirq.XPowGate), cirq.phase_damp(0.3)(c)),
        (cirq.OpIdentifier(cirq.EigenGate, a), cirq.bit_flip(0.2)(a)),
        (cirq.OpIdentifier(cirq.XPowGate, b), cirq.amplitude_damp(0.25)(b)),
        (cirq.OpIdentifier(cirq.ZZPowGate, b, c), cirq.depolarize(0.1, 2)(b, c)),
    ]
    model = cirq.devices.InsertionNoiseModel(dict(table[::order]), prepend, False)
    body = ising(QUBITS, 2, 0.3)
    assert_matches_cirq(body, body.with_noise(model), noise=model)


def test_relaxation_before_each_moment():
    model = cirq.devices.ThermalNoiseModel(
        set(QUBITS), DURATIONS, cool_rate_GHz=2e-3, require_physical_tag=False, prepend=True
    )
    body = ising(QUBITS, 2, 0.3)
    assert_matches_cirq(body, body.with_noise(model), noise=model)
