"""One circuit from pure input states, on whose final state every term of a question is measured."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from quasiframe.circuit.classical import stochastic
from quasiframe.circuit.operation import Action, Operation, Space, is_diagonal
from quasiframe.circuit.question import Term
from quasiframe.methods.estimator import Task
from quasiframe.network.light_cone import light_cone, reaching
from quasiframe.network.state_vector.gates import rank_one
from quasiframe.runtime.arrays import Complex, Real


class Readout(NamedTuple):
    """Σ coefficient · product of effects, for each outcome of the `open` wires.

    `confusions` are matrices of readout errors, each with the axis that it acts on.
    """

    coefficients: Real
    products: list[dict[int, Complex]]
    open: tuple[int, ...]
    shape: tuple[int, ...]
    confusions: list[tuple[int, Real]]


class Experiment(NamedTuple):
    """`kets` has the quantum wires. Digits start at level 0."""

    kets: dict[int, Complex]
    operations: list[Operation]
    readout: Readout

    @property
    def dimensions(self) -> dict[int, int]:
        return {wire: len(ket) for wire, ket in self.kets.items()}


def experiment(task: Task) -> Experiment:
    """Final measurements become effects, so that their exact probabilities are used."""
    terms = list(task.question.terms)
    confusions: list[tuple[int, Real]] = []
    if terms[0].open:
        operations, confusions = _without_readout_errors(terms[0])
        terms = [light_cone(terms[0]._replace(operations=operations))]
    else:
        terms = task.terms if len(terms) == 1 else _on_one_cone(terms)
    first = terms[0]
    spaces = first.wires.spaces
    used = first.used_wires.union(*[term.effects for term in terms])
    kets, preparations = {}, []
    for wire in sorted(used):
        state, space = first.wires.state(wire), spaces[wire]
        ket = None if space.classical else rank_one(state)
        if ket is None and wire in first.wires.states:
            preparations.append(Operation(_preparation(state, space), (wire,), (wire,)))
        if not space.classical:
            kets[wire] = np.eye(space.dimension, dtype=np.complex128)[0] if ket is None else ket
    coefficients = np.array([term.coefficient for term in terms])
    products = [term.effects for term in terms]
    readout = Readout(coefficients, products, first.open, first.shape, confusions)
    return Experiment(kets, preparations + first.operations, readout)


def _preparation(state: Complex, space: Space) -> Action:
    """A random unitary that takes level 0 to each eigenvector of the state with its weight."""
    levels = space.dimension
    if space.classical:
        return stochastic(
            "prepare", np.outer(state.diagonal().real, [1] * levels), [levels], [levels]
        )
    weights, vectors = np.linalg.eigh(state)
    kraus = [np.sqrt(w) * np.roll(vectors, -at, axis=1) for at, w in enumerate(weights) if w > 0]
    return Action("prepare", np.array(kraus, np.complex128), (space,), (space,))


def _without_readout_errors(term: Term) -> tuple[list[Operation], list[tuple[int, Real]]]:
    """Take out the random changes to single open digits that nothing follows."""
    axes = {wire: at for at, wire in enumerate(term.open) if term.wires.spaces[wire].classical}
    kept, confusions = [], []
    for operation in reversed(term.operations):
        action, inputs, outputs = operation
        if inputs == outputs and len(inputs) == 1 and inputs[0] in axes:
            confusions.append((axes[inputs[0]], np.square(np.abs(action.kraus)).sum(axis=0)))
        else:
            kept.append(operation)
            for wire in outputs:
                axes.pop(wire, None)
    return kept[::-1], confusions[::-1]


def _on_one_cone(terms: Sequence[Term]) -> list[Term]:
    """The terms with one list of operations, which covers all their light cones."""
    reached = {wire for term in terms for wire in term.effects}
    touched: set[int] = set()
    body: list[Operation] = []
    final: list[Operation] = []
    for operation in reversed(reaching(terms[0].operations, reached)):
        action, inputs, outputs = operation
        if not action.is_quantum and len(inputs) == 1 and touched.isdisjoint(outputs):
            final.append(operation)
        else:
            body.append(operation)
            touched.update(inputs)
    body.reverse()
    final.reverse()
    terms = [light_cone(term._replace(operations=final)) for term in terms]
    widest: dict[int, Complex] = {}
    for term in terms:
        widest |= {w: e for w, e in term.effects.items() if w not in widest or not is_diagonal(e)}
    cone = light_cone(terms[0]._replace(effects=widest, operations=body))
    # If this has absorbed yet another measurement, it holds for these very effects only.
    if all(cone.effects.get(wire) is widest.get(wire) for wire in cone.effects.keys() | widest):
        body = cone.operations
    return [term._replace(operations=body) for term in terms]
