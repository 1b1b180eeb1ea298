"""The value of a circuit and query, by Cirq's density-matrix simulator.

It reads the matrices that a circuit stores and shares no computation with the engine. Each
history of the classical digits is one Cirq circuit, whose final trace is the history's probability.
"""

import itertools
import math

import cirq
import numpy as np

import quasiframe as qf


class _Kraus(cirq.Gate):
    """Kraus operators on qudits. Unlike Cirq's own channels, they may lose trace."""

    def __init__(self, operators, shape):
        self.operators, self.shape = tuple(operators), tuple(shape)

    def _qid_shape_(self):
        return self.shape

    def _kraus_(self):
        return self.operators


def value(circuit, query):
    """The probability of an Outcome or Effect, or the expectation value of an Observable."""
    return values(circuit, [query])[0]


def values(circuit, queries):
    """`value` for several queries, from one simulation."""
    ends = final_states(circuit)
    return [sum(_read(circuit, query, *end) for end in ends) for query in queries]


def final_states(circuit):
    """For each history: its digits by wire number, and its unnormalized density matrix."""
    qudits = {
        circuit.layout.numbers[label]: cirq.LineQid(index, dimension)
        for index, (label, dimension) in enumerate(circuit.wires.items())
    }
    start = np.ones((1, 1))
    for number, qudit in qudits.items():
        zero = np.diag(np.arange(qudit.dimension) == 0)
        start = np.kron(start, circuit.layout.states.get(number, zero))
    histories = [({}, 1.0, [])]
    for operation in circuit.operations:
        histories = [new for old in histories for new in _continued(old, operation, qudits)]
    simulator = cirq.DensityMatrixSimulator(dtype=np.complex128, split_untangled_states=False)
    ends = []
    for digits, weight, steps in histories:
        result = simulator.simulate(
            cirq.Circuit(steps),
            qubit_order=list(qudits.values()),
            initial_state=start.astype(np.complex128),
        )
        ends.append((digits, weight * result.final_density_matrix))
    return ends


def _continued(history, operation, qudits):
    """The histories that follow, one for each set of digits that the operation can write."""
    digits, weight, steps = history
    action, inputs, outputs = operation
    shape = [space.dimension for space in action.outputs + action.inputs]
    kraus = action.kraus.reshape(-1, *shape)
    on = [qudits[wire] for wire in inputs if wire in qudits]
    levels = math.prod(qudit.dimension for qudit in on)
    written = {wire: size for wire, size in zip(outputs, shape, strict=False) if wire not in qudits}
    columns = [slice(None) if wire in qudits else digits.get(wire, 0) for wire in inputs]
    for choice in itertools.product(*map(range, written.values())):
        new = dict(zip(written, choice, strict=True))
        rows = [new.get(wire, slice(None)) for wire in outputs]
        operators = kraus[(slice(None), *rows, *columns)].reshape(-1, levels, levels)
        if not operators.any():
            continue
        if on:
            gate = _Kraus(operators, [qudit.dimension for qudit in on])
            yield digits | new, weight, [*steps, gate.on(*on)]
        else:
            yield digits | new, weight * float((np.abs(operators) ** 2).sum()), steps


def _read(circuit, query, digits, state):
    if isinstance(query, qf.Outcome):
        for key, levels in query.records.items():
            for digit, level in zip(circuit.record(key), levels, strict=True):
                if level is not None and digits.get(digit.wire, 0) != level:
                    return 0.0
        projectors = {
            wire: np.diag(np.arange(circuit.wires[wire]) == level)
            for wire, level in query.levels.items()
        }
        terms = [(1.0, projectors)]
    else:
        terms = [(1.0, query.factors)] if isinstance(query, qf.Effect) else query.terms
    total = 0.0
    for coefficient, factors in terms:
        matrices = [factors.get(wire, np.eye(levels)) for wire, levels in circuit.wires.items()]
        total += coefficient * np.trace(cirq.kron(*matrices) @ state).real
    return float(total)
