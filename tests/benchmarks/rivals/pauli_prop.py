"""pauli-prop, with the Clifford gates pushed out beforehand as its documentation advises."""

import functools
import math

import pauli_prop
from qiskit import QuantumCircuit
from qiskit.quantum_info import SparsePauliOp
from qiskit_aer.noise import PauliLindbladError

from tests.benchmarks.rivals.attempt import Answer, Attempt
from tests.benchmarks.rivals.gates import named, narrowed, with_cliffords

_MAX_TERMS = 20_000_000
_INVERSES = {"s": "sdg", "sdg": "s"}


def attempts(problem, cutoffs, threads):
    count, gates, strings = narrowed(named(problem.circuit), problem.strings)
    # Going forward through the adjoint circuit sends the observable through the net Clifford
    # while it is still short, instead of sending the whole propagated sum through it.
    clifford, rest = pauli_prop.evolve_through_cliffords(_adjoint(count, gates))
    rotations = pauli_prop.circuit_to_rotation_gates(rest)
    terms = [("".join(string.values()), list(string), 1.0) for string in strings]
    paulis = SparsePauliOp.from_sparse_list(terms, count).paulis
    observable = SparsePauliOp(paulis.evolve(clifford, frame="s"))

    def run(cutoff):
        evolved, dropped = pauli_prop.propagate_through_rotation_gates(
            observable, rotations, _MAX_TERMS, cutoff, "s"
        )
        value = evolved.coeffs[~evolved.paulis.x.any(axis=1)].sum().real
        return Answer(problem.scale * float(value), problem.scale * dropped)

    for cutoff in cutoffs:
        yield Attempt(f"cut at {cutoff:.0e}", functools.partial(run, cutoff))


def _adjoint(count, gates):
    circuit = QuantumCircuit(count)
    for gate in reversed(list(with_cliffords(gates))):
        if gate.name == "depolarize":
            circuit.append(_depolarizing(gate.parameter), gate.qubits)
        elif gate.parameter is None:
            getattr(circuit, _INVERSES.get(gate.name, gate.name))(*gate.qubits)
        else:
            getattr(circuit, gate.name)(-gate.parameter, *gate.qubits)
    return circuit


@functools.cache
def _depolarizing(probability):
    # Each Pauli anticommutes with two generators, so it shrinks by exp(−4·rate) = 1 − 4p/3.
    rate = -math.log1p(-4 * probability / 3) / 4
    return PauliLindbladError(["X", "Y", "Z"], [rate] * 3).to_instruction()
