"""A problem as the named qubit gates that peers take, cut to the light cone on their behalf."""

import functools
from typing import NamedTuple

import cirq
import numpy as np

import quasiframe as qf
from tests.benchmarks.rivals.attempt import Unfit

_CLIFFORDS = {"h": qf.gates.H, "s": qf.gates.S, "sdg": qf.gates.S.conj(), "cx": qf.gates.CNOT}
DIAGONAL = {"s", "sdg", "cz", "rz", "rzz"}
_QUARTER = np.pi / 2
_AS_ROTATIONS = {
    "h": [("ry", [0], _QUARTER), ("rx", [0], np.pi)],
    "s": [("rz", [0], _QUARTER)],
    "sdg": [("rz", [0], -_QUARTER)],
    "cx": [("rz", [0], _QUARTER), ("rx", [1], _QUARTER), ("rzx", [0, 1], -_QUARTER)],
}


class Gate(NamedTuple):
    """`parameter` is θ in exp(−iθP/2) for "rx", "rzz" and the like, or p for "depolarize"."""

    name: str
    qubits: tuple[int, ...]
    parameter: float | None = None
    kraus: np.ndarray | None = None


def named(circuit):
    if set(circuit.wires.values()) != {2}:
        raise Unfit("qubits only")
    recognize = functools.cache(lambda action: _recognized(action.kraus))
    gates = []
    for action, qubits, _ in circuit.operations:
        name, parameter = recognize(action)
        gates.append(Gate(name, qubits, parameter, action.kraus))
    return gates


def _recognized(kraus):
    if len(kraus) > 1:
        probability = float(1 - abs(kraus[0, 0, 0]) ** 2)
        np.testing.assert_allclose(kraus, qf.gates.depolarize(probability), atol=1e-9)
        return "depolarize", probability
    (matrix,) = kraus
    for name, known in _CLIFFORDS.items():
        if _same(matrix, known):
            return name, None
    for axis in ("X", "Z") if len(matrix) == 2 else ("ZZ",):
        along = np.vdot(qf.gates.rotation(axis, np.pi), matrix)
        angle = 2 * float(np.arctan((along / np.trace(matrix)).real))
        if _same(matrix, qf.gates.rotation(axis, angle)):
            return "r" + axis.lower(), angle
    return "unitary", None


def _same(left, right):
    return left.shape == right.shape and cirq.allclose_up_to_global_phase(
        left, right, rtol=0, atol=1e-12
    )


def light_cone(gates, strings):
    """Without the gates that cannot matter: diagonal ones commute with a diagonal observable."""
    live = {qubit for string in strings for qubit in string}
    turned = {qubit for string in strings for qubit in string if string[qubit] != "Z"}
    kept = []
    for gate in reversed(gates):
        if (turned if gate.name in DIAGONAL else live).isdisjoint(gate.qubits):
            continue
        kept.append(gate)
        live.update(gate.qubits)
        if gate.name not in DIAGONAL and gate.name != "depolarize":
            turned.update(gate.qubits)
    return kept[::-1]


def narrowed(gates, strings):
    """(qubit count, gates, strings) of the light cone, renumbered, with no dense gate left."""
    gates = _decomposed(light_cone(gates, strings))
    used = {qubit for gate in gates for qubit in gate.qubits}.union(*strings)
    number = {qubit: index for index, qubit in enumerate(sorted(used))}
    return (
        len(used),
        [gate._replace(qubits=tuple(number[qubit] for qubit in gate.qubits)) for gate in gates],
        [{number[qubit]: letter for qubit, letter in string.items()} for string in strings],
    )


def _decomposed(gates):
    """Nine rotations for each dense gate: one-qubit factors fuse across depolarizing noise."""
    backward, pending = [], {}

    def flush(qubit):
        if qubit in pending:
            angles = cirq.deconstruct_single_qubit_matrix_into_angles(pending.pop(qubit))
            for name, angle in zip(("rz", "ry", "rz"), reversed(angles), strict=True):
                backward.append(Gate(name, (qubit,), float(angle)))

    for gate in reversed(gates):
        if gate.name != "unitary":
            if gate.name != "depolarize":
                for qubit in gate.qubits:
                    flush(qubit)
            backward.append(gate)
            continue
        kak = cirq.kak_decomposition(gate.kraus[0])
        for qubit, after in zip(gate.qubits, kak.single_qubit_operations_after, strict=True):
            pending[qubit] = pending.get(qubit, np.eye(2)) @ after
            flush(qubit)
        for name, strength in zip(("rxx", "ryy", "rzz"), kak.interaction_coefficients, strict=True):
            backward.append(Gate(name, gate.qubits, -2 * float(strength)))
        pending.update(zip(gate.qubits, kak.single_qubit_operations_before, strict=True))
    for qubit in list(pending):
        flush(qubit)
    return backward[::-1]


def with_cliffords(gates):
    """The kicked Ising coupling as Clifford gates, for peers that know those only by name."""
    for gate in gates:
        if gate.name == "rzz" and abs(gate.parameter + _QUARTER) < 1e-14:
            yield Gate("cz", gate.qubits)
            yield from (Gate("sdg", (qubit,)) for qubit in gate.qubits)
        else:
            yield gate


def as_rotations(gate):
    """A named Clifford gate as Pauli rotations; anything else as it is."""
    if gate.name not in _AS_ROTATIONS:
        return [gate]
    return [
        Gate(name, tuple(gate.qubits[place] for place in places), angle)
        for name, places, angle in _AS_ROTATIONS[gate.name]
    ]
