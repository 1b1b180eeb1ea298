"""What a network on a graph is to do: maps on one or two sites, and the terms to read."""

import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from quasiframe.circuit.question import Term
from quasiframe.methods.bp.allocation import bond_shares
from quasiframe.methods.bp.state import Coupling
from quasiframe.methods.estimator import Task
from quasiframe.methods.fusion import check_unitary, fused_gates, initial_ket
from quasiframe.network.light_cone import common_cone
from quasiframe.network.state_vector.gates import Gate
from quasiframe.runtime.arrays import Complex
from quasiframe.runtime.budget import Budget

SUBJECT = "a tensor network state"
_LEAST_SCHMIDT_VALUE = 1e-14


class Program(NamedTuple):
    """Sites are wires. `residual` sums the distances of the couplings from the gates."""

    kets: dict[int, Complex]
    steps: list[Coupling | Gate]
    shares: list[float]
    """Of the largest bond, for each coupling in turn."""
    terms: list[Term]
    residual: float
    is_forest: bool


def compile_programs(task: Task) -> list[Program]:
    """One program for all terms, if all that they see is unitary; else one for each term."""
    terms = list(task.question.terms)
    cone = common_cone(terms) if len(terms) > 1 else None
    if cone is not None and all(operation.action.is_unitary for operation in cone.operations):
        return [_compiled(cone, terms, task.budget)]
    for term in task.terms:
        check_unitary(term, SUBJECT)
    return [_compiled(term, [term], task.budget) for term in task.terms]


def _compiled(cone: Term, terms: list[Term], budget: Budget) -> Program:
    kets = {wire: initial_ket(cone.wires, wire, SUBJECT) for wire in sorted(cone.used_wires)}
    dimensions = {wire: len(ket) for wire, ket in kets.items()}
    gates = list(fused_gates(cone.operations, dimensions, {}, budget))
    edges = {frozenset(gate.wires) for gate in gates if len(gate.wires) == 2}
    steps: list[Coupling | Gate] = []
    known: dict[object, tuple[Complex, Complex, float]] = {}
    residual = 0.0
    for gate in gates:
        budget.check_time("the decomposition of gates")
        if len(gate.wires) == 1:
            steps.append(gate)
            continue
        for sites, tensor in _on_pairs(gate, dimensions, edges):
            if (key := (tensor.shape, tensor.tobytes())) not in known:
                known[key] = _schmidt_decomposition(tensor)
            left, right, distance = known[key]
            steps.append(Coupling(sites, left, right))
            edges.add(frozenset(sites))
            residual += distance
    pairs = [step.sites for step in steps if isinstance(step, Coupling)]
    shares = bond_shares(pairs, {wire for term in terms for wire in term.effects})
    return Program(kets, steps, shares, terms, residual, _is_forest(edges))


def _on_pairs(
    gate: Gate, dimensions: Mapping[int, int], edges: set[frozenset[int]]
) -> Iterator[tuple[tuple[int, int], Complex]]:
    """The gate as tensors with axes (output, output, input, input) on two sites.

    All wires but the last move to the best-connected one's site first, and back afterward.
    """
    matrix, wires = gate
    shape = [dimensions[wire] for wire in wires]
    if len(wires) == 2:
        yield (wires[0], wires[1]), matrix.reshape(shape * 2)
        return
    ordered = sorted(wires, key=lambda a: -sum(frozenset((a, b)) in edges for b in wires))
    hub, *guests, last = ordered
    moves, levels = [], dimensions[hub]
    for guest in guests:
        joined = levels * dimensions[guest]
        move = np.eye(joined, dtype=np.complex128).reshape(joined, 1, levels, -1)
        moves.append(((hub, guest), move))
        levels = joined
    axes = [wires.index(wire) + side for side in (0, len(wires)) for wire in ordered]
    yield from moves
    yield (
        (hub, last),
        matrix.reshape(shape * 2).transpose(axes).reshape([levels, dimensions[last]] * 2),
    )
    yield from [(sites, move.transpose(2, 3, 0, 1)) for sites, move in reversed(moves)]


def _schmidt_decomposition(tensor: Complex) -> tuple[Complex, Complex, float]:
    """The factors of a `Coupling`, and a bound on its distance from the tensor's matrix."""
    paired = tensor.transpose(0, 2, 1, 3)
    matrix = paired.reshape(math.prod(paired.shape[:2]), -1)
    left, values, right = np.linalg.svd(matrix, full_matrices=False)
    roots = np.sqrt(values[values > _LEAST_SCHMIDT_VALUE * values[0]])[:, None]
    left, right = roots * left.T[: len(roots)], roots * right[: len(roots)]
    distance = float(np.linalg.norm(left.T @ right - matrix))
    return left.reshape(-1, *paired.shape[:2]), right.reshape(-1, *paired.shape[2:]), distance


def _is_forest(edges: set[frozenset[int]]) -> bool:
    parents: dict[int, int] = {}

    def root(site: int) -> int:
        while site in parents:
            parents[site] = site = parents.get(parents[site], parents[site])
        return site

    for edge in edges:
        a, b = map(root, edge)
        if a == b:
            return False
        parents[a] = b
    return True
