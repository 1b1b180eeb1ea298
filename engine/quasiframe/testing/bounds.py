"""Assertions for the bounds that negativity obeys in every frame."""

import dataclasses
import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from quasiframe.circuit.circuit import Circuit
from quasiframe.circuit.operation import Operation
from quasiframe.circuit.question import Term
from quasiframe.frames.frame import Frame
from quasiframe.frames.registry import FrameLike, find_frame
from quasiframe.network.blocks import Joiner
from quasiframe.network.network import Component, Direction, Network, Table, bits, log2
from quasiframe.planner.optimizers.joint import JointOptimizer
from quasiframe.planner.optimizers.optimizer import Optimizer
from quasiframe.planner.plan import Plan
from quasiframe.runtime.budget import Budget
from quasiframe.testing.perturbation import perturbed_network

_SLACK_BITS = 1e-9
_DIRECTIONS: tuple[Direction, ...] = ("forward", "backward")


def assert_submultiplicative(circuit: Circuit, frame: FrameLike, *, seed: int = 0) -> None:
    """N(VU) ≤ N(V)·N(U), for each operation U and the next one V that shares a wire with it.

    This is the paper's Observation 2. It is checked in both directions, with random parameters
    on each wire segment.

    >>> from quasiframe import workloads
    >>> assert_submultiplicative(workloads.brickwork(3, 2, noise=0.1), "wigner")
    """
    for pair in _pairs(circuit, find_frame(frame), seed):
        pair.require("submultiplicativity", "N(VU)", pair.merged(), "N(V)·N(U)", pair.product())


def assert_theorem_1(
    circuit: Circuit, frame: FrameLike, *, seed: int = 0, optimizer: Optimizer | None = None
) -> None:
    """N(V)·N(U) ≥ its minimum over the frames between U and V ≥ N(VU).

    The pairs are those of `assert_submultiplicative`. The minimum is the one that `optimizer`
    finds, by default a brief joint optimization, when it may change only the shared frames.

    >>> from quasiframe import workloads
    >>> assert_theorem_1(workloads.brickwork(3, 2), "pauli")
    """
    optimizer = optimizer or JointOptimizer(effort=0.05)
    for pair in _pairs(circuit, find_frame(frame), seed):
        found = optimizer.improve(pair.with_ends_fixed(), pair.direction, seed, Budget()).network
        least, name = pair._replace(network=found).product(), "the optimized N(V)·N(U)"
        pair.require("Theorem 1's first inequality", name, least, "N(V)·N(U)", pair.product())
        pair.require("Theorem 1's second inequality", "N(VU)", pair.merged(), name, least)


def assert_samples_within_negativity(plan: Plan, count: int = 1000, *, seed: int = 0) -> None:
    """None of `count` samples is larger in size than the plan's N.

    >>> import quasiframe as qf
    >>> plan = qf.plan(qf.workloads.brickwork(3, 2), qf.Outcome({1: 0}), optimizer=None)
    >>> assert_samples_within_negativity(plan)
    """
    largest = float(np.abs(plan.draw(count, seed)).max())
    _require("a sample exceeds N", "|sample|", log2(largest), "N", plan.log2_negativity)


def assert_value_within_negativity(plan: Plan) -> None:
    """p ≤ N: the exact value, less the query's constant, is no larger in size than the plan's N.

    >>> import quasiframe as qf
    >>> plan = qf.plan(qf.workloads.brickwork(3, 2), qf.Outcome({1: 0}), optimizer=None)
    >>> assert_value_within_negativity(plan)
    """
    # Taking the constant off again leaves its rounding error behind.
    size = max(abs(plan.contract() - plan.constant) - 1e-14 * abs(plan.constant), 0.0)
    _require("the value exceeds N", "|value|", log2(size), "N", plan.log2_negativity)


def _require(failure: str, lesser: str, low: float, greater: str, high: float) -> None:
    """Compare two quantities by their base-2 logarithms."""
    if not low <= high + _SLACK_BITS:
        raise AssertionError(f"{failure}: {lesser} = 2^{low:.10g}, but {greater} = 2^{high:.10g}")


class _Pair(NamedTuple):
    """The network of two operations, and where they stand in their circuit."""

    network: Network
    direction: Direction
    place: str

    def _members(self) -> list[Component]:
        return [each for each in self.network.components if each.kind in ("gate", "channel")]

    def product(self) -> float:
        return bits(self._members(), self.direction)

    def merged(self) -> float:
        block = Joiner(Budget()).join([member.node for member in self._members()])
        table = Table.of(block, [self.network.frames[leg] for leg in block.legs])
        return log2(table.forward if self.direction == "forward" else table.backward)

    def with_ends_fixed(self) -> Network:
        first, second = (member.node for member in self._members())
        shared = set(first.outputs) & set(second.inputs)
        frames = self.network.frames
        return self.network.with_frames(
            {leg: dataclasses.replace(frames[leg], family=None) for leg in frames.keys() - shared}
        )

    def require(self, law: str, lesser: str, low: float, greater: str, high: float) -> None:
        _require(f"{law} fails {self.direction} for {self.place}", lesser, low, greater, high)


def _pairs(circuit: Circuit, family: Frame, seed: int) -> Iterator[_Pair]:
    for (first, second), direction in itertools.product(_neighbors(circuit), _DIRECTIONS):
        term = Term(1.0, {}, [first, second], circuit.layout)
        u, v = (
            f"{step.action.name} on {', '.join(circuit.layout.names[w] for w in step.inputs)}"
            for step in (first, second)
        )
        place = f"U = {u} and V = {v}, in {family!r}"
        yield _Pair(perturbed_network(term, family, direction, seed), direction, place)


def _neighbors(circuit: Circuit) -> Iterator[tuple[Operation, Operation]]:
    waiting: dict[int, Operation] = {}
    for second in circuit.operations:
        for wire in second.inputs:
            if wire in waiting:
                first = waiting[wire]
                for output in first.outputs:
                    del waiting[output]
                yield first, second
        waiting.update(dict.fromkeys(second.outputs, second))
