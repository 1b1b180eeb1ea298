"""One round of a noisy repetition code on 51 qubits, corrected by feed-forward.

Each of 26 data qubits may flip. Each of 25 check qubits measures the parity of two neighbors, and
may be misread. A data qubit is flipped back when the checks on both its sides fire.
"""

import cirq
import numpy as np

import quasiframe as qf
from quasiframe_cirq import from_cirq

SIZE = 26
FLIP = 0.03
MISREAD = 0.02

line = cirq.LineQubit.range(2 * SIZE - 1)
data, checks = line[::2], line[1::2]
readout = {(0,): np.array([[1 - MISREAD, MISREAD], [MISREAD, 1 - MISREAD]])}

circuit = cirq.Circuit(
    cirq.bit_flip(FLIP).on_each(data),
    [cirq.CNOT(data[i], check) for i, check in enumerate(checks)],
    [cirq.CNOT(data[i + 1], check) for i, check in enumerate(checks)],
    [cirq.measure(check, key=f"s{i}", confusion_map=readout) for i, check in enumerate(checks)],
    [cirq.X(data[i]).with_classical_controls(f"s{i - 1}", f"s{i}") for i in range(1, SIZE - 1)],
)

intact = qf.Outcome(dict.fromkeys(data, 0))
corrected = qf.estimate(from_cirq(circuit), intact, seed=1)

print(f"P(no data qubit is left flipped) = {corrected}")
print(f"Without the corrections it would be {(1 - FLIP) ** SIZE:.4f}.")
