"""The measurements that end a circuit, which dephase the wires that a query then reads."""

from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from quasiframe.circuit.classical import is_measurement
from quasiframe.circuit.operation import Action, Operation, is_diagonal, per_action
from quasiframe.circuit.wires import Wires, some
from quasiframe.errors import warn_of_input
from quasiframe.runtime.arrays import Complex

CHANGE_OF_BASIS = "change of basis"
"""The name of the gates with which an importer turns a Pauli product into Z, and back again."""


class Ending(NamedTuple):
    """The places of the operations that go with the final measurements, and the digits lost."""

    places: set[int]
    digits: set[int]


def final_measurements(operations: Sequence[Operation]) -> Ending:
    """The final measurements, the noise after them, and all that is computed from their digits.

    A measurement is final if only noise and final measurements follow it and no condition reads it.
    """
    measurements = {at for at, step in enumerate(operations) if is_measurement(step.action)}
    read: set[int] = set()
    while True:
        final = _unread(operations, read)
        ending = _with_consequences(operations, final)
        # A joint readout error that also changes a digit which stays needs all its digits to stay.
        lost = ending.digits.intersection(operations[at].outputs[1] for at in measurements - final)
        if not lost:
            return ending
        read |= lost


def _unread(operations: Sequence[Operation], read: set[int]) -> set[int]:
    """The places of the measurements that matter to no later gate, nor to a digit in `read`."""
    busy, places = set(read), set()
    for at in reversed(range(len(operations))):
        action, inputs, outputs = step = operations[at]
        if is_measurement(action) and busy.isdisjoint(outputs):
            places.add(at)
        elif not _is_passive(action) or not busy.isdisjoint(_changed(step)):
            busy.update(inputs, outputs)
    return places


def _with_consequences(operations: Sequence[Operation], final: set[int]) -> Ending:
    ending = Ending(set(final), set())
    measured = set()
    for at, step in enumerate(operations):
        if at in final:
            measured.add(step.inputs[0])
            ending.digits.add(step.outputs[1])
        elif not ending.digits.isdisjoint(step.inputs):
            ending.places.add(at)
            ending.digits.update(_changed(step))
        elif not measured.isdisjoint(step.inputs) and _is_noise(step.action):
            ending.places.add(at)
    return ending


def _is_passive(action: Action) -> bool:
    """Whether a measurement before it can still be final."""
    return action.name == CHANGE_OF_BASIS or _is_classical(action) or _is_noise(action)


def _is_classical(action: Action) -> bool:
    return all(space.classical for space in action.inputs + action.outputs)


@per_action
def _is_noise(action: Action) -> bool:
    """A channel on one wire, but not a reset: that forgets its input, so its map has rank 1."""
    if len(action.inputs) > 1 or not action.is_quantum or action.is_unitary:
        return False
    kraus = action.kraus
    transfer = np.einsum("kac,kbd->abcd", kraus, kraus.conj()).reshape(kraus.shape[1] ** 2, -1)
    return bool(np.linalg.matrix_rank(transfer) > 1)


def _changed(step: Operation) -> list[int]:
    """The outputs, but for digits that are only read."""
    copies = _copies(step.action) if _is_classical(step.action) else []
    kept = {step.inputs[old] for old, new in copies if step.inputs[old] == step.outputs[new]}
    return [wire for wire in step.outputs if wire not in kept]


@per_action
def _copies(action: Action) -> list[tuple[int, int]]:
    """The pairs of an input and an output of a classical action that always hold the same level."""
    levels = np.nonzero(action.tensor.any(axis=0))
    after, before = levels[: len(action.outputs)], levels[len(action.outputs) :]
    return [
        (old, new)
        for old, given in enumerate(before)
        for new, left in enumerate(after)
        if np.array_equal(given, left)
    ]


def warn_if_dephased(
    operations: Sequence[Operation], layout: Wires, products: Collection[Mapping[int, Complex]]
) -> None:
    """Warn if a product is not diagonal on a wire that ends in a final measurement."""
    if not layout.records:
        return
    ending = {wire for factors in products for wire in factors}
    measured = set()
    bases: dict[int, Complex] = {}
    for action, inputs, _ in reversed(operations):
        if not ending:
            break
        if (wire := inputs[0]) in ending:
            if _is_noise(action):
                continue
            if action.name == CHANGE_OF_BASIS and len(inputs) == 1 and wire not in bases:
                bases[wire] = action.kraus[0]
                continue
            if is_measurement(action):
                measured.add(wire)
        ending.difference_update(inputs)
    dephased = {
        wire
        for factors in products
        for wire in measured.intersection(factors)
        if not is_diagonal(_in_basis(factors[wire], bases.get(wire)))
    }
    if dephased:
        dephased &= {operations[at].inputs[0] for at in final_measurements(operations).places}
    if dephased:
        warn_of_input(
            f"the query is not diagonal on wire{'s' * (len(dephased) > 1)} "
            f"{some(layout.names[wire] for wire in sorted(dephased))}, which the circuit ends by "
            "measuring, so it sees the state after the collapse; for the state before it, use "
            "circuit.without_final_measurements(), or the command's --drop-final-measurements"
        )


def _in_basis(factor: Complex, basis: Complex | None) -> Complex:
    return factor if basis is None else np.round(basis.conj().T @ factor @ basis, 12)
