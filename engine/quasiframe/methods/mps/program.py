"""What a matrix product state is to do: stretches of layers, and the terms read after each."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from quasiframe.circuit.operation import Operation
from quasiframe.circuit.question import Term
from quasiframe.errors import UnsupportedError
from quasiframe.methods.estimator import Task
from quasiframe.methods.fusion import check_unitary, fused_gates, initial_ket
from quasiframe.methods.prefixes import Branch, prefix_tree
from quasiframe.network.light_cone import reaching
from quasiframe.network.mps.chain import Chain, chain_order, layered
from quasiframe.network.mps.state import Block
from quasiframe.runtime.arrays import Complex
from quasiframe.runtime.budget import Budget

STAGE = "evolving a matrix product state"
_SUBJECT = "a matrix product state"
_MAX_BLOCKS = 2_000_000


class Stretch(NamedTuple):
    """Layers that continue the state after the stretch `parent`, or, if that is −1, from `kets`."""

    parent: int
    chain: Chain
    kets: list[Complex]
    layers: list[list[Block]]
    terms: list[tuple[Task, Term]]


class _Part(NamedTuple):
    parent: int
    operations: list[Operation]
    terms: list[tuple[Task, Term]]


def compile_program(task: Task, with_peers: bool) -> list[Stretch]:
    """One evolution for all terms, and the peers', if it is unitary; else one for each term."""
    terms = task.question.terms
    trees = []
    if with_peers and task.peers:
        trees.append(prefix_tree(task))
    if len(terms) > 1:
        trees.append(Branch(terms[0].operations, [task], []))
    for tree in trees:
        parts = _unitary_parts(_cut_to_cone(tree))
        if any(owner is task for part in parts for owner, _ in part.terms):
            return _compiled(parts, 0, task.budget)
    program: list[Stretch] = []
    for term in task.terms:
        check_unitary(term, _SUBJECT)
        program += _compiled(
            [_Part(-1, term.operations, [(task, term)])], len(program), task.budget
        )
    return program


def _wires_read(terms: Iterable[tuple[Task, Term]]) -> set[int]:
    return {wire for _, term in terms for wire in (*term.effects, *term.open)}


def _cut_to_cone(tree: Branch) -> list[_Part]:
    """The branches, parents first, without the operations that no later term can see."""
    branches = list(tree.descendants())
    parents = {id(child): at for at, branch in enumerate(branches) for child in branch.children}
    seen: list[set[int]] = [set() for _ in range(len(branches) + 1)]
    parts = []
    for at, branch in reversed(list(enumerate(branches))):
        terms = [(task, term) for task in branch.tasks for term in task.question.terms]
        wires = seen[at] | _wires_read(terms)
        parts.append(_Part(parents.get(id(branch), -1), reaching(branch.operations, wires), terms))
        seen[parts[-1].parent] |= wires
    return parts[::-1]


def _unitary_parts(parts: list[_Part]) -> list[_Part]:
    """The parts that are reached through unitary gates alone."""
    places, kept = {-1: -1}, []
    for at, part in enumerate(parts):
        if part.parent in places and all(step.action.is_unitary for step in part.operations):
            kept.append(part._replace(parent=places[part.parent]))
            places[at] = len(kept) - 1
    return kept


def _compiled(parts: Sequence[_Part], offset: int, budget: Budget) -> list[Stretch]:
    terms = [each for part in parts for each in part.terms]
    layout = terms[0][1].wires
    groups = [operation.inputs for part in parts for operation in part.operations]
    order = chain_order(_wires_read(terms).union(*groups), groups)
    dimensions = {wire: layout.spaces[wire].dimension for wire in order}
    chain = Chain(order, dimensions)
    kets = [initial_ket(layout, wire, _SUBJECT) for wire in order]
    spans = [[chain.sites[wire] for wire in group] for group in set(groups)]
    if 2 * sum(max(span) - min(span) for span in spans) > _MAX_BLOCKS:
        raise UnsupportedError("the gates are too far apart on any chain; use another method")
    known: dict[object, Complex] = {}
    stretches = []
    for part in parts:
        gates = fused_gates(part.operations, dimensions, known, budget)
        parent = part.parent + offset if part.parent >= 0 else -1
        stretches.append(Stretch(parent, chain, kets, layered(chain.blocks(gates)), part.terms))
    return stretches
