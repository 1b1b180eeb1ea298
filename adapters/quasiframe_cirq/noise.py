"""Cirq's device noise models, with the same operations in time linear in the circuit."""

import copy
from collections import defaultdict
from collections.abc import Hashable, Sequence

import cirq
from cirq.devices import InsertionNoiseModel, ThermalNoiseModel
from cirq.devices.noise_utils import PHYSICAL_GATE_TAG


def indexed(model: cirq.NoiseModel) -> cirq.NoiseModel:
    """A model that adds the same noise. Subclasses may add anything, so they stay as they are."""
    if type(model) is InsertionNoiseModel:
        return _IndexedInsertions(model)
    if type(model) is ThermalNoiseModel:
        return _IndexedRelaxation(model)
    if isinstance(model, cirq.NoiseModelFromNoiseProperties):
        model = copy.copy(model)
        model.noise_models = [indexed(part) for part in model.noise_models]
    return model


class _IndexedInsertions(cirq.NoiseModel):
    """Cirq's model tests each operation against every entry of the device's table."""

    def __init__(self, model: InsertionNoiseModel) -> None:
        self._model = model
        self._entries: dict[tuple[cirq.Qid, ...], list[tuple[int, cirq.OpIdentifier]]]
        self._entries = defaultdict(list)
        for rank, identifier in enumerate(model.ops_added):
            self._entries[identifier.qubits].append((rank, identifier))

    def noisy_moment(self, moment: cirq.Moment, system_qubits: Sequence[cirq.Qid]) -> cirq.OP_TREE:
        model = self._model
        added = [
            model.ops_added[identifier]
            for operation in moment
            if not model.require_physical_tag or PHYSICAL_GATE_TAG in operation.tags
            if (identifier := self._match(operation)) is not None
        ]
        steps = cirq.Circuit(added).moments
        return [*steps, moment] if model.prepend else [moment, *steps]

    def _match(self, operation: cirq.Operation) -> cirq.OpIdentifier | None:
        """The most specific entry, and the first of those that are equally specific."""
        entries = dict(self._entries[operation.qubits] + self._entries[()])
        best = None
        for _, identifier in sorted(entries.items()):
            if operation in identifier and (best is None or identifier.is_proper_subtype_of(best)):
                best = identifier
        return best


class _IndexedRelaxation(cirq.NoiseModel):
    """Cirq's model remembers too few of its matrix exponentials for a large device."""

    def __init__(self, model: ThermalNoiseModel) -> None:
        self._model = model
        self._known: dict[Hashable, list[cirq.Moment | None]] = {}
        """The noisy moments for each kind of moment, with None in the place of the moment."""

    def noisy_moment(self, moment: cirq.Moment, system_qubits: Sequence[cirq.Qid]) -> cirq.OP_TREE:
        kind = frozenset(map(_timing, moment)), tuple(system_qubits)
        if kind not in self._known:
            tree = self._model.noisy_moment(moment, system_qubits)
            steps = cirq.flatten_to_ops_or_moments(tree)
            self._known[kind] = [None if step is moment else cirq.Moment(step) for step in steps]
        return [moment if step is None else step for step in self._known[kind]]


def _timing(operation: cirq.Operation) -> tuple[object, ...]:
    """All that the thermal model reads of an operation."""
    gate = operation.gate
    return (
        type(gate),
        PHYSICAL_GATE_TAG in operation.tags,
        gate.duration.total_nanos() if isinstance(gate, cirq.WaitGate) else None,
        operation.qubits if cirq.is_measurement(operation) else None,
    )
