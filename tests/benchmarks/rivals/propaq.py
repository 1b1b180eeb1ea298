"""propaq's `PauliPropagator`, on a circuit of its own Pauli rotations."""

import functools
import math

from propaq.circuits import PauliCircuit, PauliRotation
from propaq.datatypes import PauliString, PauliTermSum
from propaq.noise import UniformNoiseModel
from propaq.propagators import PauliPropagator
from propaq.truncation import CoefficientTruncator
from qiskit.quantum_info import SparsePauliOp

from tests.benchmarks.rivals.attempt import Answer, Attempt, Unfit
from tests.benchmarks.rivals.gates import as_rotations, named, narrowed


def attempts(problem, cutoffs, threads):
    count, gates, strings = narrowed(named(problem.circuit), problem.strings)
    layers, noise = _layers(gates, strings)
    circuit = PauliCircuit(
        [[_rotation(count, g) for gate in layer for g in as_rotations(gate)] for layer in layers]
    )
    terms = [("".join(string.values()), list(string), 1.0) for string in strings]
    observable = PauliTermSum.from_sparse_pauli_op(SparsePauliOp.from_sparse_list(terms, count))

    def run(propagator):
        result = propagator.expectation_value(observable, circuit, initial_state=0)
        return Answer(problem.scale * result.expectation_value)

    def attempt(cutoff, workers):
        propagator = PauliPropagator(noise, CoefficientTruncator(cutoff), n_threads=workers)
        setting = f"cut at {cutoff:.0e}, {workers} thread{'s' * (workers > 1)}"
        return Attempt(setting, functools.partial(run, propagator))

    # Its threads meet at every gate, which pays only on large sums.
    for cutoff in cutoffs:
        variants = (attempt(cutoff, threads),) if threads > 1 else ()
        yield attempt(cutoff, 1)._replace(variants=variants)


def _rotation(count, gate):
    letters = list(zip(gate.qubits, gate.name[1:], strict=True))
    x = sum(1 << qubit for qubit, letter in letters if letter != "z")
    z = sum(1 << qubit for qubit, letter in letters if letter != "x")
    return PauliRotation(PauliString(x, z, count), gate.parameter)


def _layers(gates, strings):
    """The layers and their noise model, which damps every qubit once a layer."""
    probabilities = {gate.parameter for gate in gates if gate.name == "depolarize"}
    if not probabilities:
        return [[gate] for gate in gates], None
    layers, noisy = [[]], [set()]
    for gate in gates:
        if not noisy[-1].isdisjoint(gate.qubits):
            layers.append([])
            noisy.append(set())
        if gate.name == "depolarize":
            noisy[-1].update(gate.qubits)
        else:
            layers[-1].append(gate)
    live = set().union(*strings)
    for layer, damped in zip(reversed(layers), reversed(noisy), strict=True):
        if not live <= damped or len(probabilities) > 1:
            raise Unfit("its noise acts on whole layers, not on one gate's qubits")
        live.update(qubit for gate in layer for qubit in gate.qubits)
    return layers, UniformNoiseModel(-math.log1p(-4 * probabilities.pop() / 3))
