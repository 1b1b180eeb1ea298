"""Teleport a qubit through a noisy Bell pair, with corrections that depend on measurements."""

import cirq

import quasiframe as qf
from quasiframe_cirq import from_cirq

THETA, PHI = 1.1, 0.7
NOISE = 0.06

message, alice, bob = (cirq.NamedQubit(name) for name in ("message", "alice", "bob"))
circuit = cirq.Circuit(
    cirq.ry(THETA).on(message),
    cirq.rz(PHI).on(message),
    cirq.H(alice),
    cirq.CNOT(alice, bob),
    cirq.depolarize(NOISE).on(bob),
    cirq.CNOT(message, alice),
    cirq.H(message),
    cirq.measure(message, key="phase"),
    cirq.measure(alice, key="flip"),
    cirq.X(bob).with_classical_controls("flip"),
    cirq.Z(bob).with_classical_controls("phase"),
)

converted = from_cirq(circuit)
estimates = {
    axis: qf.estimate(converted, qf.Observable.pauli({bob: axis}), seed=1) for axis in "XYZ"
}

# Bob's Bloch vector is the message's, shrunk by a factor 1 − 4·NOISE/3.
for axis, estimate in estimates.items():
    print(f"<{axis}> = {estimate}")
