"""Random Cirq circuits, with their values from Cirq's own matrices and conditions."""

import cirq
import numpy as np
import sympy

import quasiframe as qf
from quasiframe_cirq import from_cirq
from tests.quasiframe_cirq import oracle

POWERS = [cirq.X, cirq.Y, cirq.Z, cirq.H, cirq.CZ, cirq.CNOT, cirq.SWAP, cirq.ISWAP, cirq.XX]
POWERS += [cirq.YY, cirq.ZZ, cirq.CCZ, cirq.CCX]
NOISE = [cirq.depolarize, cirq.amplitude_damp, cirq.phase_damp, cirq.bit_flip, cirq.phase_flip]
MAX_RECORDS = 3


def pick(rng, options):
    return options[rng.integers(len(options))]


def exponent(rng):
    """Clifford, next to Clifford, or anything."""
    round_one = rng.integers(-2, 5) / 2
    return pick(rng, [1, round_one, round_one + 10 ** rng.uniform(-15, -6), rng.uniform(-2, 2)])


def unitary(rng, qubits):
    kind, angles = rng.integers(8), np.pi * np.array([exponent(rng) for _ in range(4)])
    gate = pick(rng, POWERS) ** exponent(rng)
    if kind == 0:
        turned = cirq.PhasedXZGate(
            x_exponent=angles[0], z_exponent=angles[1], axis_phase_exponent=angles[2]
        )
        others = [cirq.FSimGate(*angles[:2]), cirq.DiagonalGate(list(angles)), cirq.CSWAP]
        gate = pick(rng, [turned, cirq.QuantumFourierTransformGate(len(qubits)), *others])
    elif kind == 1:
        gate = pick(rng, [cirq.rx, cirq.ry, cirq.rz])(angles[0])
        gate = gate.controlled(control_values=[int(rng.integers(2))])
    elif kind == 2:
        string = cirq.PauliString({q: pick(rng, [cirq.X, cirq.Y, cirq.Z]) for q in qubits})
        return cirq.PauliStringPhasor(string, exponent_neg=exponent(rng))
    width = cirq.num_qubits(gate)
    return gate.on(*qubits[:width]) if width <= len(qubits) else cirq.H(qubits[0])


def noise(rng, qubits):
    weight = pick(rng, [0.5 * rng.random(), 10 ** rng.uniform(-14, -2)])
    options = [
        pick(rng, NOISE)(weight).on(qubits[0]),
        cirq.generalized_amplitude_damp(rng.random(), weight).on(qubits[0]),
        cirq.depolarize(weight, n_qubits=2).on(*qubits[:2]),
        cirq.CZ.with_probability(weight).on(*qubits[:2]),
        cirq.reset(qubits[0]),
    ]
    return pick(rng, options)


def recording(rng, qids, key):
    qid, kind = qids[0], rng.integers(4)
    if kind == 0 and qid.dimension == 2:
        return cirq.KrausChannel.from_channel(cirq.amplitude_damp(rng.random()), key=key).on(qid)
    rows = rng.dirichlet([1] * qid.dimension, qid.dimension)
    return cirq.measure(
        *qids[: 1 + (kind == 1)],
        key=key,
        invert_mask=(bool(rng.integers(2)),),
        confusion_map={(0,): rows} if kind == 2 else None,
    )


def operation(rng, qubits, qudits, measured):
    kind, qubits = rng.integers(10), [qubits[at] for at in rng.permutation(len(qubits))]
    if kind == 0 and qudits:
        qids = [*qudits, qubits[0]]
        matrix = cirq.testing.random_unitary(6, random_state=int(rng.integers(1 << 30)))
        drawn = cirq.MatrixGate(matrix, qid_shape=(3, 2)).on(*qids)
    elif kind == 1:
        body = cirq.FrozenCircuit(unitary(rng, qubits), unitary(rng, qubits[::-1]))
        drawn = cirq.CircuitOperation(body, repetitions=int(pick(rng, [-1, 2])))
    else:
        drawn = noise(rng, qubits) if kind < 4 else unitary(rng, qubits)
    if measured and rng.random() < 0.4:
        key = pick(rng, measured)
        equal = sympy.Eq(sympy.Symbol(key), int(rng.integers(3)))
        return drawn.with_classical_controls(pick(rng, [key, equal]))
    return drawn


def case(seed):
    rng = np.random.default_rng(seed)
    qubits = cirq.LineQubit.range(rng.integers(2, 4))
    qudits = [cirq.LineQid(9, 3)] * (rng.random() < 0.25)
    order = [*qubits, *qudits]
    operations = list(oracle.scramble(order, seed)) if rng.random() < 0.6 else []
    operations += [cirq.IdentityGate(qid_shape=[qid.dimension]).on(qid) for qid in order]
    keys, measured, records = [], [], MAX_RECORDS * rng.integers(2)
    for _ in range(rng.integers(2, 9)):
        if len(keys) < records and rng.random() < 0.3:
            keys.append(f"k{len(keys)}")
            qids = [order[at] for at in rng.permutation(len(order))]
            operations.append(recording(rng, qids, keys[-1]))
            measured += keys[-1:] * isinstance(operations[-1].gate, cirq.MeasurementGate)
        else:
            operations.append(operation(rng, qubits, qudits, measured))
    circuit = cirq.Circuit(operations)
    ends = oracle.branches(circuit, order)
    if keys and rng.random() < 0.5:
        key = cirq.MeasurementKey(pick(rng, keys))
        digits = pick(rng, ends)[0].get_digits(key)
        truth = sum(state.trace().real for data, state in ends if data.get_digits(key) == digits)
        return from_cirq(circuit), qf.Outcome(records={str(key): digits}), float(truth)
    factors = oracle.probe(order, seed)
    truth = oracle.expectation(sum(state for _, state in ends), factors)
    return from_cirq(circuit), qf.Observable.product(factors), float(truth)
