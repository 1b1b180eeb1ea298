"""Comparison with Qiskit's own simulation."""

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.circuit import IfElseOp, Measure, Reset
from qiskit.quantum_info import DensityMatrix, Operator, Statevector

import quasiframe as qf
from quasiframe_qiskit import from_qiskit


def exact(circuit, query):
    return qf.estimate(circuit, query, method="contract").value


def scrambled(qubits, clbits=0, seed=0):
    """A circuit that starts in a generic product state, so that no answer can be guessed."""
    circuit = QuantumCircuit(qubits, clbits) if clbits else QuantumCircuit(qubits)
    for qubit, angles in enumerate(np.random.default_rng(seed).uniform(0.4, 2.7, (qubits, 3))):
        circuit.u(*angles, qubit)
    return circuit


def branches(circuit, states=None, qubits=None, clbits=None):
    """Unnormalized state vectors with their bits, for each history of measurements and resets."""
    if states is None:
        states = [(Statevector.from_int(0, 2**circuit.num_qubits), [0] * circuit.num_clbits)]
        qubits, clbits = range(circuit.num_qubits), range(circuit.num_clbits)
    wires = dict(zip(circuit.qubits, qubits, strict=True))
    places = dict(zip(circuit.clbits, clbits, strict=True))
    for instruction in circuit.data:
        operation = instruction.operation
        on = [wires[qubit] for qubit in instruction.qubits]
        into = [places[bit] for bit in instruction.clbits]
        following = []
        for state, bits in states:
            if isinstance(operation, Measure | Reset):
                for level in (0, 1):
                    matrix = np.zeros((2, 2))
                    matrix[level if into else 0, level] = 1
                    part = state.evolve(Operator(matrix), on)
                    written = [level if i in into else bit for i, bit in enumerate(bits)]
                    following += [(part, written)] if part.trace() > 1e-20 else []
            elif isinstance(operation, IfElseOp):
                register, value = operation.condition
                read = register if hasattr(register, "size") else [register]
                held = sum(bits[places[bit]] << i for i, bit in enumerate(read))
                body = operation.params[held != value]
                following += branches(body, [(state, bits)], on, into) if body else [(state, bits)]
            else:
                following.append((state.evolve(operation, on), bits))
        states = following
    return states


def assert_agrees(reference, converted=None, seed=0):
    converted = from_qiskit(reference) if converted is None else converted
    for query, expected in questions(reference, converted, seed):
        assert exact(converted, query) == pytest.approx(expected, abs=1e-10)


def questions(reference, converted, seed):
    """A generic effect on all qubits, and the registers' likeliest value, with Qiskit's answers."""
    generator = np.random.default_rng(seed)
    bases = [qf.workloads.haar_unitary(2, generator) for _ in reference.qubits]
    factors = [basis @ np.diag([1, 0.3]) @ basis.conj().T for basis in bases]
    expected, values = 0.0, {}
    if "kraus" in reference.count_ops():
        effect = Operator(np.eye(1))
        for factor in factors:
            effect = effect.expand(factor)
        expected = DensityMatrix(reference).expectation_value(effect).real
    else:
        for state, bits in branches(reference):
            image = state
            for qubit, factor in enumerate(factors):
                image = image.evolve(Operator(factor), [qubit])
            expected += state.inner(image).real
            values[tuple(bits)] = values.get(tuple(bits), 0) + state.trace()
    yield qf.Effect(dict(zip(converted.wires, factors, strict=True))), expected
    if reference.cregs:
        bits = max(values, key=values.get)
        records = {
            register.name: [bits[reference.find_bit(bit).index] for bit in register]
            for register in reference.cregs
        }
        yield qf.Outcome(records=records), values[bits]
