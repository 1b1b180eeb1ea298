"""Random Cirq circuits with their true values, for the Clifford form and for propagation."""

from typing import NamedTuple

import cirq
import numpy as np

import quasiframe as qf
from quasiframe.circuit.question import ask
from quasiframe.clifford.form import clifford_form
from quasiframe.runtime.budget import Budget
from quasiframe_cirq import from_cirq
from tests.quasiframe_cirq.oracle import branches, expectation, probe, scramble


class Case(NamedTuple):
    circuit: qf.Circuit
    query: qf.Query
    truth: float


def fitting_gates(rng):
    """Gates and channels that the Clifford form holds."""
    turn, chance = rng.uniform(-1, 1), rng.uniform(0, 0.2)
    return [
        *[cirq.H, cirq.S, cirq.Y, cirq.X**-0.5, cirq.CNOT, cirq.CNOT, cirq.CZ, cirq.ISWAP],
        *[cirq.T, cirq.Y**turn, cirq.X**turn, cirq.ZZ**turn, cirq.YY**turn, cirq.CZ**turn],
        *[cirq.ISWAP**turn, cirq.CNOT**turn, cirq.TOFFOLI, cirq.FREDKIN],
        cirq.MatrixGate(cirq.testing.random_unitary(2, random_state=rng)),
        cirq.DiagonalGate(list(rng.uniform(-3, 3, 8))),
        cirq.asymmetric_depolarize(*rng.uniform(0, 0.1, 3)),
        cirq.asymmetric_depolarize(
            error_probabilities={
                "XY": chance,
                "ZI": 0.1,
                "IZ": 0.05,
                "YY": 0.02,
                "II": 0.83 - chance,
            }
        ),
        cirq.bit_flip(chance),
        cirq.phase_damp(chance),
    ]


def fitting_operations(rng, qubits, count):
    operations, keys = [], []
    for _ in range(count):
        gates = [gate for gate in fitting_gates(rng) if gate.num_qubits() <= len(qubits)]
        gate = gates[rng.randint(len(gates))]
        targets = [qubits[index] for index in rng.permutation(len(qubits))]
        luck = rng.uniform()
        if luck < 0.05 and len(keys) < 2:
            keys.append(f"m{len(keys)}")
            operations.append(cirq.measure(targets[0], key=keys[-1]))
        elif luck < 0.2 and keys:
            feedback = [cirq.X, cirq.Z, cirq.T][rng.randint(3)](targets[0])
            operations.append(feedback.with_classical_controls(keys[rng.randint(len(keys))]))
        else:
            operations.append(gate(*targets[: gate.num_qubits()]))
    return operations


def general_operations(rng, wires, count):
    """Dense gates, non-unital channels, measurements and feedback, on wires of any dimension."""
    operations, keys = [], []
    for _ in range(count):
        targets = [wires[index] for index in rng.permutation(len(wires))[: rng.randint(1, 3)]]
        shape = cirq.qid_shape(targets)
        unitary = cirq.testing.random_unitary(int(np.prod(shape)), random_state=rng)
        operation = cirq.MatrixGate(unitary, qid_shape=shape).on(*targets)
        luck = rng.uniform()
        if luck < 0.1 and len(keys) < 2:
            keys.append(f"m{len(keys)}")
            operation = cirq.measure(*targets, key=keys[-1])
        elif luck < 0.3 and keys:
            operation = operation.with_classical_controls(keys[rng.randint(len(keys))])
        elif luck > 0.95:
            operation = cirq.reset(targets[0])
        elif luck > 0.7 and shape[0] == 2:
            operation = cirq.amplitude_damp(rng.uniform(0, 0.4))(targets[0])
        operations.append(operation)
    return operations


def case_of(operations, wires, seed):
    """Some wires start in |0⟩ and some are unread, so that every simplification has work to do."""
    rng = np.random.RandomState(seed)
    turned = [wire for wire in wires if rng.uniform() < 0.6]
    circuit = cirq.Circuit(
        [cirq.IdentityGate(qid_shape=[wire.dimension])(wire) for wire in wires],
        scramble(turned, seed),
    )
    circuit.append(operations, strategy=cirq.InsertStrategy.NEW)
    factors = probe(wires, seed + 1)
    for wire in wires[1:]:
        choices = [factors[wire], np.eye(wire.dimension), np.diag(np.eye(wire.dimension)[0])]
        if wire.dimension == 2:
            choices.append(cirq.unitary([cirq.X, cirq.Y, cirq.Z][rng.randint(3)]))
        factors[wire] = choices[rng.randint(len(choices))]
    density = sum(state for _, state in branches(circuit, wires))
    return Case(from_cirq(circuit), qf.Observable.product(factors), expectation(density, factors))


def fitting_case(seed, qubits=4, count=20):
    wires = cirq.LineQubit.range(qubits)
    return case_of(fitting_operations(np.random.RandomState(seed), wires, count), wires, seed)


def general_case(seed, dimensions=(2, 3, 2), count=8):
    wires = cirq.LineQid.for_qid_shape(dimensions)
    return case_of(general_operations(np.random.RandomState(seed), wires, count), wires, seed)


def form_of(circuit, query):
    """The form of a query's one term, without a light cone, and the term's coefficient."""
    (term,) = ask(circuit, query).terms
    return clifford_form(term, Budget()), term.coefficient
