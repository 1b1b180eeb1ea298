"""The commutation-aware light cone.

Walking backward from the effects, each wire holds the identity alone, diagonal operators, or
anything. An operation whose adjoint leaves all such operators unchanged is dropped. Only trace
preservation is assumed, so the cone is valid for non-unital noise.
"""

import itertools
from collections.abc import Sequence
from typing import TypeAlias

import numpy as np

from quasiframe.circuit.classical import is_measurement
from quasiframe.circuit.operation import Action, Operation, Space, is_diagonal, per_action
from quasiframe.circuit.question import Question, Term
from quasiframe.network.transfer import transfer, transfer_size
from quasiframe.runtime.arrays import Complex
from quasiframe.runtime.budget import Budget

_IDENTITY, _DIAGONAL, _ANYTHING = range(3)
_MAX_ANALYZED_SIZE = 1 << 16

_Contents: TypeAlias = tuple[int, ...]


def cut_terms(question: Question, to_cones: bool, budget: Budget) -> list[Term]:
    """The question's terms, each cut to its own light cone or left whole."""
    terms = []
    for term in question.terms:
        budget.check_time("the search for light cones")
        terms.append(light_cone(term) if to_cones else whole_circuit(term))
    return terms


def light_cone(term: Term) -> Term:
    """The term without the operations that cannot affect it.

    Measurements that nothing follows become effects on the wires that they measure, or, if their
    digit is open, leave that wire open instead.
    """
    effects = dict(term.effects)
    contents = {wire: _content(effect) for wire, effect in effects.items()}
    identities = itertools.repeat(_IDENTITY)
    contents |= dict.fromkeys(term.open, _DIAGONAL)
    opened = list(term.open)
    touched = set(opened)
    reached = set(contents)
    kept: list[Operation] = []
    # Touched wires that hold anything. A gate on these alone needs no analysis.
    full: set[int] = set()
    for operation in reversed(term.operations):
        action, inputs, outputs = operation
        if reached.isdisjoint(outputs):
            continue
        if full.issuperset(outputs) and action.is_unitary:
            kept.append(operation)
            continue
        after = tuple(map(contents.get, outputs, identities))
        if not any(after):
            continue
        if opened and after == (_IDENTITY, _DIAGONAL) and _reads_out(operation, opened, kept):
            opened[opened.index(outputs[1])] = inputs[0]
            contents[inputs[0]] = _DIAGONAL
            touched.update(inputs)
            reached.update(inputs)
            continue
        if not action.is_quantum and len(inputs) == 1 and touched.isdisjoint(outputs):
            effects[inputs[0]] = effect = _absorbed(operation, effects)
            contents[inputs[0]] = _content(effect)
            reached.update(inputs)
            continue
        rules = _rules(action)
        if after not in rules:
            rules[after] = _contents_before(action, after)
        before = rules[after]
        # A step of a condition may change nothing but the wire that holds its state.
        if before is not None or inputs != outputs:
            contents.update(zip(inputs, after if before is None else before, strict=True))
            touched.update(inputs)
            reached.update(inputs)
            kept.append(operation)
            for wire in inputs:
                (full.add if contents[wire] == _ANYTHING else full.discard)(wire)
    return term._replace(effects=effects, operations=kept[::-1], open=tuple(opened))


def common_cone(terms: Sequence[Term]) -> Term:
    """The operations that reach any of one circuit's terms; the effects only name wires."""
    effects = {wire: effect for term in terms for wire, effect in term.effects.items()}
    return terms[0]._replace(
        effects=effects, operations=reaching(terms[0].operations, set(effects))
    )


def reaching(operations: Sequence[Operation], wires: set[int]) -> list[Operation]:
    """The operations from which a path leads to the wires, to which all their inputs are added."""
    kept = []
    for operation in reversed(operations):
        if not wires.isdisjoint(operation.outputs):
            wires.update(operation.inputs)
            kept.append(operation)
    return kept[::-1]


def _reads_out(operation: Operation, opened: list[int], later: list[Operation]) -> bool:
    """Whether it is a plain measurement into an open digit, which nothing later touches."""
    action, _, outputs = operation
    return (
        is_measurement(action)
        and outputs[1] in opened
        and all(set(outputs).isdisjoint(step.inputs) for step in later)
    )


def whole_circuit(term: Term) -> Term:
    """The term with every operation, and an effect on every quantum wire that is not open."""
    spaces = term.wires.spaces
    ignored = {
        wire: np.eye(spaces[wire].dimension, dtype=np.complex128)
        for wire in term.wires.numbers.values()
        if wire not in term.open
    }
    return term._replace(effects=ignored | term.effects)


def _content(effect: Complex) -> int:
    return _DIAGONAL if is_diagonal(effect) else _ANYTHING


def _absorbed(operation: Operation, effects: dict[int, Complex]) -> Complex:
    """Take the effects off the operation's outputs; return the one that they make on its input."""
    action = operation.action
    shape = [space.dimension for space in action.outputs]
    acted = kraus = action.kraus.reshape(len(action.kraus), *shape, -1)
    for axis, wire in enumerate(operation.outputs, 1):
        if wire in effects:
            acted = np.moveaxis(np.tensordot(effects.pop(wire), acted, (1, axis)), 0, axis)
    levels = kraus.shape[-1]
    effect = kraus.reshape(-1, levels).conj().T @ acted.reshape(-1, levels)
    return np.diag(effect.diagonal()) if action.inputs[0].classical else effect


@per_action
def _rules(action: Action) -> dict[_Contents, _Contents | None]:
    return {}


def _extent(space: Space, content: int) -> int:
    """The number of leading basis operators that span a content."""
    return (1, space.dimension, space.size)[content]


def _contents_before(action: Action, after: _Contents) -> _Contents | None:
    """What the inputs hold if the outputs hold `after`; None if the action changes nothing."""
    worst = tuple(_DIAGONAL if space.classical else _ANYTHING for space in action.inputs)
    if transfer_size(action) > _MAX_ANALYZED_SIZE or (action.is_unitary and after == worst):
        return worst
    extents = list(map(_extent, action.outputs, after))
    corner = tuple(map(slice, extents))
    rows = transfer(action)[corner]
    if action.inputs == action.outputs:
        count = int(np.prod(extents))
        square = rows[corner + corner].reshape(count, count)
        if np.count_nonzero(rows) == count and np.array_equal(square, np.eye(count)):
            return None
    used = np.nonzero(rows)[len(after) :]
    highest = [int(indices.max(initial=0)) for indices in used]
    return tuple(
        (index > 0) + (index >= space.dimension)
        for index, space in zip(highest, action.inputs, strict=True)
    )
