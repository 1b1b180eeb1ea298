"""What the enclosing subcircuits, controls and conditions do to an operation."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple, TypeAlias

import cirq

import quasiframe as qf
from quasiframe_cirq.keys import KeyScope
from quasiframe_cirq.parameters import Resolvers

Moments: TypeAlias = Sequence[Sequence[cirq.Operation]]

PLAIN_OPERATIONS = frozenset({cirq.GateOperation, cirq.SingleQubitPauliStringGateOperation})
"""The types that are a gate on qubits and nothing more. Their subclasses may be anything."""


class Control(NamedTuple):
    """A wire, and the levels in which it lets an operation act."""

    wire: cirq.Qid
    levels: frozenset[int]


class Scope(NamedTuple):
    """Cirq can rewrite a subcircuit's operations itself, but loses parts of conditions in doing so.

    Carrying the context down instead also leaves the gate objects, and so their cached matrices,
    as they are.
    """

    resolvers: Resolvers = ()
    qubit_map: Mapping[cirq.Qid, cirq.Qid] | None = None
    keys: KeyScope | None = None
    flag: qf.Digit | None = None
    controls: tuple[Control, ...] = ()
    inverted: bool = False
    decompositions: int = 0

    def wires(self, qubits: Sequence[cirq.Qid]) -> Sequence[cirq.Qid]:
        mapping = self.qubit_map
        return qubits if mapping is None else [mapping[qubit] for qubit in qubits]

    def written_key(self, key: cirq.MeasurementKey) -> str:
        if self.flag is not None or self.controls or self.inverted:
            raise qf.UnsupportedError(
                "a measurement cannot be controlled or inverted; move it outside"
            )
        return str(key if self.keys is None else self.keys.write(key))

    def read_key(self, key: cirq.MeasurementKey) -> str:
        return str(key if self.keys is None else self.keys.read(key))
