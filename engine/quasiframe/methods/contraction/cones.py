"""Cuts of a circuit that rest on exact zeros alone, and so cost no accuracy however small.

One backward pass serves all the terms of a sum. As in `network.light_cone`, each wire holds the
identity alone, diagonal operators, or anything.
"""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from quasiframe.circuit.operation import Action, Operation, is_diagonal, per_action
from quasiframe.circuit.question import Term
from quasiframe.methods.contraction.networks import ket_tensor
from quasiframe.network.light_cone import light_cone


class Split(NamedTuple):
    """Unitary gates, and the tail: what is not unitary, with all that follows it on its wires."""

    gates: list[Operation]
    tail: list[Operation]


def exact_cone(operations: Sequence[Operation], terms: Iterable[Term]) -> Iterator[Operation]:
    """The operations that can affect any of the terms, latest first."""
    reached: set[int] = set()
    coherent: set[int] = set()
    for term in terms:
        reached.update(term.effects, term.open)
        for wire in term.effects.keys() - coherent:
            if not is_diagonal(term.effects[wire]):
                coherent.add(wire)
    for operation in reversed(operations):
        action, inputs, outputs = operation
        if reached.isdisjoint(outputs):
            continue
        if not (action.is_quantum and coherent.issuperset(outputs)):
            passing = {
                wire
                for wire, after, through in zip(
                    inputs, outputs, ket_tensor(action).through, strict=False
                )
                if through and wire == after and wire not in coherent
            }
            # Kraus operators that commute with the effect sum to the identity beside it.
            if passing.issuperset(reached.intersection(outputs)):
                continue
            if not (coherent.isdisjoint(outputs) and _keeps_diagonals(action)):
                coherent.update(
                    wire
                    for wire, space in zip(inputs, action.inputs, strict=True)
                    if not space.classical and wire not in passing
                )
        reached.update(inputs)
        yield operation


@per_action
def _keeps_diagonals(action: Action) -> bool:
    """Whether K† D K is diagonal for every diagonal D and Kraus operator K."""
    return bool(np.count_nonzero(action.kraus, axis=2).max() <= 1)


def exactly_cut(term: Term, operations: Sequence[Operation]) -> Term:
    """The term on its exact cone within `operations`."""
    return term._replace(operations=list(exact_cone(operations, [term]))[::-1])


def split(operations: Iterable[Operation], earlier_tail: Sequence[Operation] = ()) -> Split:
    result = Split([], list(earlier_tail))
    ended = {wire for operation in earlier_tail for wire in operation.outputs}
    for operation in operations:
        if operation.action.is_unitary and ended.isdisjoint(operation.inputs):
            result.gates.append(operation)
        else:
            result.tail.append(operation)
            ended.update(operation.outputs)
    return result


def before_tail(term: Term, tail: Sequence[Operation]) -> Term | None:
    """The effects and open wires that the term has before the tail, if they are still a product."""
    if tail:
        term = light_cone(exactly_cut(term, tail))
        return None if term.operations else term
    return term
