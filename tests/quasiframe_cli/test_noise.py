import cirq
import numpy as np
import pytest

from tests.quasiframe_cli.running import CIRCUIT, QASM, QUBITS, error, near, value

a, b, c = QUBITS
CHANNELS = {
    "depolarize:0.1": [cirq.depolarize(0.1)],
    "bit-flip:0.1": [cirq.bit_flip(0.1)],
    "phase_flip:0.1": [cirq.phase_flip(0.1)],
    "phase-damp:0.3": [cirq.phase_damp(0.3)],
    "amplitude-damp:0.2 bit-flip:0.1": [cirq.amplitude_damp(0.2), cirq.bit_flip(0.1)],
}


@pytest.mark.parametrize("text", [CIRCUIT, QASM], ids=["Cirq", "OpenQASM"])
@pytest.mark.parametrize("names", CHANNELS)
def test_noise_follows_every_gate(names, text):
    noisy = cirq.Circuit(
        [gate, [channel.on_each(gate.qubits) for channel in CHANNELS[names]]]
        for gate in CIRCUIT.all_operations()
    )
    observable = cirq.X(a) * cirq.Y(b) * cirq.X(c) + cirq.Z(c) + cirq.X(c)
    simulator = cirq.DensityMatrixSimulator(dtype=np.complex128)
    (expected,) = simulator.simulate_expectation_values(noisy, observable)
    flags = [f"--noise={name}" for name in names.split()]
    assert value(text, "--observable", "XYX + Z2 + X2", *flags) == near(expected.real)


def test_only_gates_that_act_are_noisy():
    text = "qreg q[2]; creg c[2]; ry(1) q[0]; measure q[0] -> c[0]; reset q[1]; if(c==1) x q[1];"
    fires = 0.9 * np.sin(0.5) ** 2 + 0.1 * np.cos(0.5) ** 2
    assert value(text, "--outcome", "q[1]=1", "--noise", "bit-flip:0.1") == near(0.9 * fires)
    assert value(text, "--outcome", "q[0]=1", "--noise", "bit-flip:0.1") == near(fires)


@pytest.mark.parametrize(
    ("noise", "message"),
    [
        ("thermal:0.1", "choose from depolarize"),
        ("depolarize", "needs a probability"),
        ("depolarize:1.5", "needs a probability"),
        ("bit-flip:nan", "needs a probability"),
    ],
)
def test_bad_noise(noise, message):
    assert message in error("estimate", "-", "--outcome", "000", "--noise", noise, text=QASM)
