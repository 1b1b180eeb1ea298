"""What a matrix product state is to do: stretches of layers, and the terms read after each."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from quasiframe.circuit.operation import Operation
from quasiframe.circuit.question import Term
from quasiframe.errors import UnsupportedError
from quasiframe.methods.estimator import Task
from quasiframe.methods.prefixes import Branch, prefix_tree
from quasiframe.network.mps.chain import Chain, chain_order, layered
from quasiframe.network.mps.state import Block
from quasiframe.network.state_vector.gates import Gate, fused, rank_one
from quasiframe.planner.merging.sweep import sweep
from quasiframe.runtime.arrays import Complex
from quasiframe.runtime.budget import Budget

STAGE = "evolving a matrix product state"
_MAX_BLOCKS = 2_000_000
_MAX_PAIR_LEVELS = 1 << 12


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
        for operation in term.operations:
            if not operation.action.is_unitary:
                raise UnsupportedError(
                    f"a matrix product state follows unitary gates only, and the query depends on "
                    f"{operation.action.name!r} on wire {term.wires.names[operation.outputs[0]]}; "
                    "use method='trajectories'"
                )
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
        wires, kept = seen[at] | _wires_read(terms), []
        for operation in reversed(branch.operations):
            if not wires.isdisjoint(operation.outputs):
                wires.update(operation.inputs)
                kept.append(operation)
        parts.append(_Part(parents.get(id(branch), -1), kept[::-1], terms))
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
    chain, kets = Chain(order, dimensions), []
    for wire in order:
        if (ket := rank_one(layout.state(wire))) is None:
            raise UnsupportedError(
                f"a matrix product state is pure, and wire {layout.names[wire]} starts in a mixed "
                "state; use method='trajectories'"
            )
        kets.append(ket)
    spans = [[chain.sites[wire] for wire in group] for group in set(groups)]
    if 2 * sum(max(span) - min(span) for span in spans) > _MAX_BLOCKS:
        raise UnsupportedError("the gates are too far apart on any chain; use another method")
    known: dict[object, Complex] = {}
    stretches = []
    for part in parts:
        gates = _fused_gates(part.operations, dimensions, known, budget)
        parent = part.parent + offset if part.parent >= 0 else -1
        stretches.append(Stretch(parent, chain, kets, layered(chain.blocks(gates)), part.terms))
    return stretches


def _fused_gates(
    operations: list[Operation],
    dimensions: dict[int, int],
    known: dict[object, Complex],
    budget: Budget,
) -> Iterable[Gate]:
    """The gates on each pair of wires as one. Runs that repeat are multiplied once."""
    groups = sweep([step.inputs for step in operations], 2, dimensions, _MAX_PAIR_LEVELS)
    for group in groups:
        budget.check_time(STAGE)
        members = [operations[member] for member in group]
        wires = sorted({wire for member in members for wire in member.inputs})
        key = tuple([(each.action, *map(wires.index, each.inputs)) for each in members])
        if len(members) > 1 and key not in known:
            gates = [Gate(member.action.kraus[0], member.inputs) for member in members]
            known[key] = fused(gates, dimensions).matrix
        if len(members) > 1:
            yield Gate(known[key], tuple(wires))
        else:
            yield Gate(members[0].action.kraus[0], members[0].inputs)
