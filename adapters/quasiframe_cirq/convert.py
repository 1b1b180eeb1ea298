"""The conversion of a whole Cirq circuit."""

from collections.abc import Iterable

import cirq

import quasiframe as qf
from quasiframe_cirq import limits
from quasiframe_cirq.noise import indexed
from quasiframe_cirq.parameters import Resolvers, outermost_resolvers, resolved
from quasiframe_cirq.positions import Trail
from quasiframe_cirq.scope import Moments, Scope
from quasiframe_cirq.states import prepare
from quasiframe_cirq.walker import Walker


def from_cirq(
    circuit: cirq.AbstractCircuit,
    *,
    resolver: cirq.ParamResolverOrSimilarType = None,
    noise: cirq.NOISE_MODEL_LIKE = None,
    initial_state: object = None,
    qubits: Iterable[cirq.Qid] | None = None,
) -> qf.Circuit:
    """Convert a Cirq circuit. Its wires are labeled by the `cirq.Qid` objects.

    Args:
        circuit: What cannot be represented raises `qf.UnsupportedError`; nothing is dropped.
        resolver: Values for the circuit's symbols.
        noise: A noise model or a one-qubit channel, applied as `circuit.with_noise` applies it.
        initial_state: A product state: a big-endian integer, one digit for each wire, a
            `cirq.ProductState`, a mapping from qubits to their states, or a whole state vector
            or density matrix that factors.
        qubits: Wires to list first, in this order, whether or not the circuit touches them.
            The circuit's other qubits follow in sorted order, then any ancillas.

    >>> a, b = cirq.LineQubit.range(2)
    >>> from_cirq(cirq.Circuit(cirq.H(a), cirq.CNOT(a, b), cirq.measure(b, key="m")))
    <Circuit: 2 wires, 3 operations>
    """
    order = _wire_order(circuit_qubits(circuit), qubits)
    converted = qf.Circuit()
    for qubit in order:
        converted.add_wire(qubit, qubit.dimension)
    if initial_state is not None:
        prepare(converted, order, initial_state)

    resolvers = outermost_resolvers(resolver)
    moments: Moments = [moment.operations for moment in circuit]
    with Trail() as trail:
        limits.check_size(moments, resolvers, trail)
        if noise is not None and noise is not cirq.NO_NOISE:
            moments = _with_noise(circuit, noise, resolvers)
            limits.check_size(moments, resolvers, trail)
        Walker(converted, trail).walk(moments, Scope(resolvers=resolvers))
    return converted


def circuit_qubits(circuit: object) -> frozenset[cirq.Qid]:
    if not isinstance(circuit, cirq.AbstractCircuit):
        raise qf.InvalidInputError(
            f"the circuit is a {type(circuit).__name__}; pass a cirq.Circuit or cirq.FrozenCircuit"
        )
    return circuit.all_qubits()


def _wire_order(used: frozenset[cirq.Qid], qubits: Iterable[cirq.Qid] | None) -> list[cirq.Qid]:
    if qubits is not None and not isinstance(qubits, Iterable):
        raise qf.InvalidInputError(f"qubits is {qubits!r}; pass a list of cirq.Qid objects")
    first = [] if qubits is None else list(qubits)
    for qubit in first:
        if not isinstance(qubit, cirq.Qid):
            raise qf.InvalidInputError(f"qubits holds {qubit!r}; pass cirq.Qid objects")
    return first + sorted(used.difference(first))


def _with_noise(
    circuit: cirq.AbstractCircuit, noise: cirq.NOISE_MODEL_LIKE, resolvers: Resolvers
) -> Moments:
    """One entry for each of the circuit's moments, so that errors keep the user's numbering."""
    if resolvers:
        # A model may read angles and durations, so it must see numbers.
        circuit = cirq.Circuit.from_moments(
            *(
                cirq.Moment(
                    operation if limits.subcircuit_in(operation) else resolved(operation, resolvers)
                    for operation in moment
                )
                for moment in circuit
            )
        )
    try:
        model = indexed(cirq.NoiseModel.from_noise_model_like(noise))
        noisy = model.noisy_moments(circuit, sorted(circuit.all_qubits()))
        return [tuple(cirq.flatten_to_ops(tree)) for tree in noisy]
    except (TypeError, ValueError) as error:
        raise qf.InvalidInputError(
            f"Cirq cannot apply the noise ({error}); pass a noise model that fits the circuit"
        ) from error
