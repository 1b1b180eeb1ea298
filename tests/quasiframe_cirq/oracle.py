"""Reference answers from Cirq's simulators and protocols, and quasiframe's exact ones."""

import collections
import functools
import itertools
import warnings

import cirq
import numpy as np
import pytest

import quasiframe as qf
from quasiframe_cirq import from_cirq


def exact(circuit, query, **options):
    if isinstance(circuit, cirq.AbstractCircuit):
        circuit = from_cirq(circuit, **options)
    # The state after a measurement is what these tests mean to read.
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "the query is not diagonal", qf.InputWarning)
        return qf.estimate(circuit, query, method="contract").value


def near(value, tolerance=1e-9):
    return pytest.approx(value, abs=tolerance)


def scramble(qubits, seed=0):
    """One moment of random one-wire gates, so that no answer is a round number."""
    rng = np.random.RandomState(seed)
    return cirq.Moment(
        cirq.MatrixGate(
            cirq.testing.random_unitary(q.dimension, random_state=rng), qid_shape=[q.dimension]
        ).on(q)
        for q in qubits
    )


def probe(qubits, seed=0):
    """Random Hermitian factors whose product is sensitive to every entry of a state."""
    rng = np.random.RandomState(seed)
    factors = {}
    for qubit in qubits:
        basis = cirq.testing.random_unitary(qubit.dimension, random_state=rng)
        factors[qubit] = basis @ np.diag(np.linspace(1, -0.4, qubit.dimension)) @ basis.conj().T
    return factors


def expectation(density, factors):
    return np.trace(functools.reduce(np.kron, factors.values(), np.eye(1)) @ density).real


def final_density(circuit, order, initial_state=None):
    simulator = cirq.DensityMatrixSimulator(dtype=np.complex128, split_untangled_states=False)
    result = simulator.simulate(circuit, qubit_order=order, initial_state=initial_state)
    return result.final_density_matrix


def assert_matches_cirq(operations, reference=None, **options):
    """Compare on a random input, for circuits that record nothing."""
    body = cirq.Circuit(operations)
    qubits = sorted(body.all_qubits())
    circuit = scramble(qubits) + body
    expected = circuit if reference is None else scramble(qubits) + cirq.Circuit(reference)
    factors = probe(qubits, 1)
    value = expectation(final_density(expected, qubits), factors)
    assert exact(circuit, qf.Observable.product(factors), **options) == near(value)


def branches(circuit, order):
    """Every (Cirq's classical data, unnormalized density matrix) in which the circuit can end."""
    size = int(np.prod(cirq.qid_shape(order)))
    start = np.zeros((size, size), complex)
    start[0, 0] = 1
    states = [((), start)]
    for operation in _flat(circuit.all_operations()):
        states = [
            after
            for history, state in states
            for after in _step(operation, history, state, order)
            if after[1].trace().real > 1e-15
        ]
    return [(_store(history), state) for history, state in states]


def assert_matches_branches(circuit, seed=0, outcomes=2):
    """Compare a final observable, and some joint probabilities of all last records."""
    order = sorted(circuit.all_qubits())
    ends = branches(circuit, order)
    converted = from_cirq(circuit)
    factors = probe(order, seed)
    value = expectation(sum(state for _, state in ends), factors)
    assert exact(converted, qf.Observable.product(factors)) == near(value)
    assert set(converted.keys) == set(map(str, ends[0][0].keys()))
    weights = collections.Counter()
    for data, state in ends:
        keys = data.keys()
        weights[tuple((str(key), data.get_digits(key)) for key in keys)] += state.trace().real
    for records, weight in weights.most_common(outcomes):
        assert exact(converted, qf.Outcome(records=dict(records))) == near(weight)


# Calls of circuit functions are new in Cirq 1.8.
_SUBCIRCUITS = cirq.CircuitOperation, getattr(cirq, "CallFunctionOperation", ())


def _flat(operations):
    for operation in operations:
        bare = operation.untagged
        if isinstance(bare.without_classical_controls(), _SUBCIRCUITS) or isinstance(
            bare.gate, cirq.PauliMeasurementGate | cirq.ParallelGate
        ):
            yield from _flat(cirq.decompose_once(bare))
        else:
            yield bare


def _store(history):
    data = cirq.ClassicalDataDictionaryStore()
    for key, digits, qubits in history:
        if qubits is None:
            data.record_channel_measurement(key, digits)
        else:
            data.record_measurement(key, digits, qubits)
    return data


def _conjugated(matrix, qubits, state, order):
    shape, axes = cirq.qid_shape(order), [order.index(qubit) for qubit in qubits]
    tensor = cirq.targeted_conjugate_about(
        matrix.reshape(cirq.qid_shape(qubits) * 2), state.reshape(shape * 2), axes
    )
    return tensor.reshape(state.shape)


def _step(operation, history, state, order):
    if not all(condition.resolve(_store(history)) for condition in operation.classical_controls):
        return [(history, state)]
    operation = operation.without_classical_controls().untagged
    if isinstance(operation.gate, cirq.MeasurementGate):
        return list(_measured(operation, history, state, order))
    parts = [_conjugated(k, operation.qubits, state, order) for k in cirq.kraus(operation)]
    if not cirq.is_measurement(operation):
        return [(history, sum(parts))]
    key = cirq.measurement_key_obj(operation)
    return [((*history, (key, index, None)), part) for index, part in enumerate(parts)]


def _measured(operation, history, state, order):
    gate, qubits = operation.gate, operation.qubits
    shape = cirq.qid_shape(qubits)
    levels = list(itertools.product(*map(range, shape)))
    for true, projector in zip(levels, cirq.kraus(operation), strict=True):
        collapsed = _conjugated(projector, qubits, state, order)
        for read in levels:
            chance, rest = 1.0, set(range(len(shape)))
            for positions, matrix in gate.confusion_map.items():
                dimensions = [shape[p] for p in positions]
                row = np.ravel_multi_index([true[p] for p in positions], dimensions)
                column = np.ravel_multi_index([read[p] for p in positions], dimensions)
                chance *= matrix[row, column]
                rest -= set(positions)
            if all(true[p] == read[p] for p in rest):
                mask = gate.full_invert_mask()
                digits = [
                    1 - d if flip and d < 2 else d for d, flip in zip(read, mask, strict=True)
                ]
                yield (*history, (gate.mkey, digits, qubits)), chance * collapsed
