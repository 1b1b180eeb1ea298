"""Random Qiskit circuits, with their values from a density matrix for each setting of the bits.

Each instruction is drawn together with the Kraus operators that it is documented to mean. Only the
standard gates' matrices come from Qiskit, so its definitions and syntheses are under test too.
"""

import functools
import warnings
from typing import NamedTuple

import numpy as np
import scipy.linalg
import scipy.stats
from qiskit import QuantumCircuit
from qiskit import circuit as qc
from qiskit.circuit import library
from qiskit.circuit.classical import expr
from qiskit.quantum_info import Kraus, SparseObservable, SparsePauliOp
from qiskit_aer import noise

import quasiframe as qf
from quasiframe_qiskit import from_qiskit, observable_from_qiskit, outcome_from_counts_key

BITS = 2
LETTERS = {
    "I": np.eye(2),
    "X": np.array([[0, 1], [1, 0]]),
    "Y": np.array([[0, -1j], [1j, 0]]),
    "Z": np.diag([1, -1]),
    "0": np.diag([1, 0]),
    "-": np.array([[1, -1], [-1, 1]]) / 2,
    "r": np.array([[1, -1j], [1j, 1]]) / 2,
}
RESET = [np.array([[1, 0], [0, 0]]), np.array([[0, 1], [0, 0]])]
STANDARD = [
    gate for gate in library.get_standard_gate_name_mapping().values() if isinstance(gate, qc.Gate)
]


class Drawn(NamedTuple):
    """An operation, and Kraus operators that mean the same if its `zeroed` qubits start in 0."""

    operation: object
    kraus: list
    zeroed: tuple = ()


def case(seed):
    """A converted circuit, a query, and its true value."""
    rng = np.random.default_rng(seed)
    width = int(rng.integers(2, 6))
    circuit = QuantumCircuit(width, BITS)
    states = np.zeros((1 << BITS, 1 << width, 1 << width), complex)
    states[0, 0, 0] = 1
    for qubit in range(width):
        gate = library.UGate(*rng.uniform(0.3, 2.8, 3))
        circuit.append(gate, [qubit])
        states = evolved(states, [gate.to_matrix()], [qubit])
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)
        states = block(rng, circuit, int(rng.integers(2, 7)), 2)(states)
    return from_qiskit(circuit), *question(rng, circuit, states)


def question(rng, circuit, states):
    kind, width = rng.integers(4), circuit.num_qubits
    if kind == 0:
        value = int(np.einsum("bii->b", states).real.argmax())
        records = outcome_from_counts_key(circuit, f"{value:0{BITS}b}").records
        truth = states[value].diagonal()[1::2].sum().real
        return qf.Outcome({0: 1}, records=records), float(truth)
    labels = [label(rng, width, "IXYZ0-r" if kind == 1 else "IXYZ") for _ in range(kind)]
    terms = list(zip(labels, rng.normal(size=kind), strict=True))
    operator = (SparseObservable if kind == 1 else SparsePauliOp).from_list(terms)
    truth = sum(weight * np.trace(string(text) @ states.sum(0)).real for text, weight in terms)
    return observable_from_qiskit(operator), float(truth)


def evolved(states, kraus, qubits):
    """Σ K ρ K† for each ρ. Matrices are little-endian in their qubits."""
    levels = np.arange(states.shape[-1])
    inner = sum((levels >> qubit & 1) << place for place, qubit in enumerate(qubits)) + 0 * levels
    outer = levels & ~sum(1 << qubit for qubit in qubits)
    wide = [np.asarray(k)[np.ix_(inner, inner)] * (outer[:, None] == outer) for k in kraus]
    return sum(matrix @ states @ matrix.conj().T for matrix in wide)


def block(rng, circuit, count, depth):
    """Append statements, and return what they do to the states."""
    maps = [statement(rng, circuit, depth) for _ in range(count)]
    return lambda states: functools.reduce(lambda held, apply: apply(held), maps, states)


def statement(rng, circuit, depth):
    kind, order = rng.random(), rng.permutation(circuit.num_qubits).tolist()
    if depth and kind < 0.2:
        return control_flow(rng, circuit, depth - 1)
    if 0.2 <= kind < 0.35:
        return measurement(circuit, order[0], int(rng.integers(BITS)))
    if 0.35 <= kind < 0.42:
        return readout_error(rng, circuit)
    drawn = error(rng, len(order)) if 0.42 <= kind < 0.62 else modified_gate(rng, len(order))
    qubits = order[: drawn.operation.num_qubits]
    steps = [(RESET, [qubits[place]]) for place in drawn.zeroed] + [(drawn.kraus, qubits)]
    for place in drawn.zeroed:
        circuit.reset(qubits[place])
    circuit.append(drawn.operation, qubits)
    return lambda states: functools.reduce(lambda held, step: evolved(held, *step), steps, states)


def measurement(circuit, qubit, bit):
    def apply(states):
        result = np.zeros_like(states)
        for level in (0, 1):
            for old, part in enumerate(evolved(states, [np.diag([1 - level, level])], [qubit])):
                result[old & ~(1 << bit) | level << bit] += part
        return result

    circuit.measure(qubit, bit)
    return apply


def readout_error(rng, circuit):
    if rng.random() < 0.5:
        full = rows = rng.dirichlet(np.ones(4), 4)
        bits = [0, 1]
    else:
        rows = rng.dirichlet(np.ones(2), 2)
        full, bits = np.kron(rows, np.eye(2)), [1]
    circuit.append(noise.ReadoutError(rows).to_instruction(), [], bits)
    return lambda states: np.einsum("ab,aij->bij", full, states)


def control_flow(rng, circuit, depth):
    kind, register, value = rng.integers(5), circuit.cregs[0], int(rng.integers(1 << BITS))
    values = np.arange(1 << BITS)[:, None, None]
    if kind == 0:
        with circuit.for_loop(range(2)):
            body = block(rng, circuit, 1, depth)
        return lambda states: body(body(states))
    if kind == 1:
        with circuit.switch(register) as option:
            with option(value, value ^ 3):
                first = block(rng, circuit, 1, depth)
            with option(option.DEFAULT):
                second = block(rng, circuit, 1, depth)
        holds = (values == value) | (values == value ^ 3)
    else:
        condition, holds = [
            ((register, value), values == value),
            ((register[0], True), values % 2 == 1),
            (expr.less(register, value), values < value),
        ][kind - 2]
        with circuit.if_test(condition) as otherwise:
            first = block(rng, circuit, 2, depth)
        with otherwise:
            second = block(rng, circuit, 1, depth)
    return lambda states: first(states * holds) + second(states * ~holds)


def label(rng, width, letters="IXYZ"):
    return "".join(rng.choice(list(letters), width))


def string(text):
    return functools.reduce(np.kron, [LETTERS[letter] for letter in text])


def size(rng):
    """1, or a scale at which Qiskit's thresholds bite."""
    return 1.0 if rng.random() < 0.5 else 10 ** rng.uniform(-12, -4)


def hermitian(rng, levels):
    square = rng.normal(size=(levels, levels)) + 1j * rng.normal(size=(levels, levels))
    return (square + square.conj().T) / levels


def unitary(rng, levels):
    """A generic matrix, or one close to the identity or to a product of Hadamard gates."""
    base = np.eye(levels) if rng.random() < 0.5 else scipy.linalg.hadamard(levels) / levels**0.5
    return scipy.linalg.expm(1j * size(rng) * hermitian(rng, levels)) @ base


def standard_gate(rng, width):
    fitting = [gate for gate in STANDARD if gate.num_qubits <= width]
    gate = fitting[rng.integers(len(fitting))]
    gate = gate.base_class(*(size(rng) * rng.uniform(-7, 7, len(gate.params))))
    return Drawn(gate, [gate.to_matrix()])


def library_gate(rng, width):
    kind, levels = rng.integers(9), 1 << width
    angles = rng.choice([0, 1.1]) + size(rng) * rng.normal(size=levels)
    if kind == 0:
        matrix = unitary(rng, levels)
        return Drawn(library.UnitaryGate(matrix), [matrix])
    if kind == 1:
        return Drawn(library.DiagonalGate(np.exp(1j * angles)), [np.diag(np.exp(1j * angles))])
    if kind == 2:
        axis = label(rng, 1, "XYZ")
        blocks = [scipy.linalg.expm(-0.5j * angle * LETTERS[axis]) for angle in angles[::2]]
        gate = library.UCPauliRotGate(angles[::2].tolist(), axis)
        return Drawn(gate, [scipy.linalg.block_diag(*blocks)])
    if kind == 3:
        # Asked to simplify, Qiskit's constructor discards blocks that are only nearly repeated.
        simplify = rng.random() < 0.5
        pool = [scipy.stats.unitary_group.rvs(2, random_state=rng) for _ in range(levels)]
        mask = rng.integers(levels)
        blocks = [pool[i & mask] if simplify else unitary(rng, 2) for i in range(levels // 2)]
        return Drawn(library.UCGate(blocks, mux_simp=simplify), [scipy.linalg.block_diag(*blocks)])
    if kind == 4:
        matrix = np.exp(1j * angles[0]) * unitary(rng, levels)
        return Drawn(library.StatePreparation(matrix[:, 0]), [matrix], tuple(range(width)))
    if kind == 5:
        matrix = hermitian(rng, levels) * size(rng)
        return Drawn(library.HamiltonianGate(matrix, 0.7), [scipy.linalg.expm(-0.7j * matrix)])
    if kind == 6:
        letters = "IXYZ" if width <= 3 else "I" + label(rng, 1, "XYZ")
        terms = [(label(rng, width, letters), size(rng) * rng.normal()) for _ in range(3)]
        matrix = scipy.linalg.expm(-0.7j * sum(weight * string(text) for text, weight in terms))
        return Drawn(library.PauliEvolutionGate(SparsePauliOp.from_list(terms), 0.7), [matrix])
    if kind == 7 and width > 1:
        base, targets = library.RXGate(angles[0]), int(rng.integers(1, width))
        matrix = functools.reduce(np.kron, [base.to_matrix()] * targets)
        state = int(rng.integers(1 << width - targets))
        gate = library.MCMTGate(base, width - targets, targets, ctrl_state=state)
        return Drawn(gate, [controlled(matrix, width - targets, state)])
    body = QuantumCircuit(width, global_phase=angles[0])
    inner = standard_gate(rng, width)
    body.append(inner.operation, range(inner.operation.num_qubits))
    matrix = np.kron(np.eye(levels >> inner.operation.num_qubits), inner.kraus[0])
    return Drawn(body.to_gate(), [np.exp(1j * angles[0]) * matrix])


def controlled(matrix, count, state):
    chosen = np.diag(np.arange(1 << count) == state)
    return np.kron(matrix, chosen) + np.kron(np.eye(len(matrix)), np.eye(1 << count) - chosen)


def modified_gate(rng, room):
    width = int(rng.integers(1, room + 1))
    if rng.random() < 0.12:
        matrix, inputs = unitary(rng, 1 << width), int(rng.integers(min(width, 2) + 1))
        if inputs:
            gate = library.Isometry(matrix[:, : 1 << inputs], 0, 0)
        else:
            gate = library.Initialize(matrix[:, 0])
        return Drawn(gate, [matrix], tuple(range(inputs, width)))
    gate, (matrix,), zeroed = (standard_gate if rng.random() < 0.4 else library_gate)(rng, width)
    is_narrow = gate.num_qubits <= 3
    for kind in rng.integers(4, size=rng.integers(3)):
        if kind < 2 and gate.num_qubits < room:
            count = int(rng.integers(1, room - gate.num_qubits + 1))
            state = int(rng.integers(1 << count))
            # Qiskit's own control() is slow on all but small gates, and widens an evolution.
            is_plain = isinstance(gate, qc.Gate) and gate.name != "PauliEvolution"
            if kind and is_plain and 0 < gate.num_qubits <= 2:
                gate = gate.control(count, ctrl_state=state, annotated=False)
            else:
                gate = qc.AnnotatedOperation(gate, qc.ControlModifier(count, state))
            matrix, zeroed = controlled(matrix, count, state), tuple(q + count for q in zeroed)
        elif kind == 2 and not zeroed:
            gate, matrix = qc.AnnotatedOperation(gate, qc.InverseModifier()), matrix.conj().T
        elif kind == 3 and not zeroed:
            triangle, basis = scipy.linalg.schur(matrix, output="complex")
            angles = np.angle(triangle.diagonal())
            has_root = is_narrow and gate.num_qubits <= 3 and np.abs(angles).max() < 3
            power = float(rng.uniform(-2, 2)) if has_root else int(rng.choice([-2, 0, 3]))
            gate = qc.AnnotatedOperation(gate, qc.PowerModifier(power))
            matrix = basis * np.exp(1j * power * angles) @ basis.conj().T
    return Drawn(gate, [matrix], zeroed)


def error(rng, room):
    kind, width, weight = rng.integers(6), int(rng.integers(1, room + 1)), 0.2 * size(rng)
    labels = [label(rng, width) for _ in range(rng.integers(1, 6))]
    chances = weight * rng.random(len(labels))
    if kind == 0:
        kraus = [np.eye(1 << width)]
        for text, rate in zip(labels, chances, strict=True):
            flip = -np.expm1(-2 * rate) / 2
            kraus = [(1 - flip) ** 0.5 * k for k in kraus] + [
                flip**0.5 * string(text) @ k for k in kraus
            ]
        return Drawn(noise.PauliLindbladError(labels, chances).to_instruction(), kraus)
    if kind < 3:
        labels, chances = [*labels, "I" * width], [*chances, 1 - chances.sum()]
        terms = list(zip(labels, chances, strict=True))
        made = noise.PauliError(labels, chances) if kind == 1 else noise.pauli_error(terms)
        return Drawn(made.to_instruction(), [chance**0.5 * string(text) for text, chance in terms])
    damping = [np.diag([1, (1 - weight) ** 0.5]), weight**0.5 * RESET[1]]
    if kind == 3:
        return Drawn(noise.amplitude_damping_error(weight).to_instruction(), damping)
    if kind == 4:
        return Drawn(Kraus(damping).to_instruction(), damping)
    turn = unitary(rng, 2)
    made = noise.reset_error(weight).tensor(
        noise.QuantumError([(library.UnitaryGate(turn), 0.3), (library.IGate(), 0.7)])
    )
    high = [(1 - weight) ** 0.5 * np.eye(2), *(weight**0.5 * k for k in RESET)]
    low = [0.3**0.5 * turn, 0.7**0.5 * np.eye(2)]
    return Drawn(made.to_instruction(), [np.kron(a, b) for a in high for b in low])
