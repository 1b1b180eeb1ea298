"""A circuit compiled for trajectories: fused blocks, diagonal layers, and branchings."""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from quasiframe.circuit.operation import Action, Operation, is_diagonal, per_action
from quasiframe.methods.trajectories.instruments import Instrument, Noise, instrument, weak_noise
from quasiframe.network.state_vector.gates import Gate, fused
from quasiframe.planner.merging.sweep import sweep
from quasiframe.runtime.arrays import Complex
from quasiframe.runtime.budget import Budget

DENSE, DIAGONAL, BRANCHING = _KINDS = range(3)
MAX_LAYER_LEVELS = 1 << 16
_STAGE = "the fusing of gates"


class Group(NamedTuple):
    """Operations that become one instruction of a kind."""

    kind: int
    operations: list[Operation]

    @property
    def wires(self) -> list[int]:
        return sorted({wire for operation in self.operations for wire in operation.inputs})

    @property
    def key(self) -> object:
        """Equal for the groups that repeat in a periodic circuit."""
        return self.kind, *self.operations


class Fusion(NamedTuple):
    """The most wires and levels of a block, and whether diagonal gates form layers."""

    wires: int
    levels: int
    layers: bool


class Block(NamedTuple):
    """`gate` is the product of `parts`. A part with `noise` is that channel's no-jump matrix."""

    gate: Gate
    parts: list[Gate]
    noise: dict[int, Noise]


class Layer(NamedTuple):
    """A product of diagonal unitaries, with an axis for each of its sorted wires."""

    phases: Complex
    wires: list[int]


class Branching(NamedTuple):
    """An operation that draws a branch every time, with its quantum wires and its digits."""

    instrument: Instrument
    wires: tuple[int, ...]
    read: tuple[int, ...]
    written: tuple[int, ...]


Instruction: TypeAlias = Block | Layer | Branching


def grouped(
    operations: Sequence[Operation], dimensions: Mapping[int, int], fusion: Fusion, budget: Budget
) -> list[Group]:
    """The kinds take turns, and each operation goes to the earliest turn that its wires allow."""
    turns: dict[int, list[Operation]] = {}
    latest: dict[int, int] = {}
    for operation in operations:
        budget.check_time(_STAGE)
        action, inputs, outputs = operation
        turn = max([latest.get(wire, 0) for wire in inputs], default=0)
        if action.is_unitary:
            in_layer = len(inputs) > 1 or turn % len(_KINDS) == DIAGONAL
            kind = DIAGONAL if fusion.layers and in_layer and _is_diagonal(action) else DENSE
        else:
            kind = DENSE if weak_noise(action) else BRANCHING
        turn += (kind - turn) % len(_KINDS)
        latest.update(dict.fromkeys(inputs + outputs, turn))
        turns.setdefault(turn, []).append(operation)
    groups: list[Group] = []
    for turn, members in sorted(turns.items()):
        budget.check_time(_STAGE)
        kind = turn % len(_KINDS)
        if kind == DENSE:
            wires = [operation.inputs for operation in members]
            blocks = sweep(wires, fusion.wires, dimensions, fusion.levels)
            groups += [Group(kind, [members[at] for at in block]) for block in blocks]
        elif kind == DIAGONAL:
            groups += _layers(members, dimensions)
        else:
            groups += [Group(kind, [operation]) for operation in members]
    return groups


def _layers(operations: list[Operation], dimensions: Mapping[int, int]) -> Iterator[Group]:
    # They commute, and sorting keeps those on nearby wires together.
    layer, wires = Group(DIAGONAL, []), set[int]()
    for operation in sorted(operations, key=lambda operation: max(operation.inputs)):
        wires.update(operation.inputs)
        if layer.operations and math.prod(dimensions[wire] for wire in wires) > MAX_LAYER_LEVELS:
            yield layer
            layer, wires = Group(DIAGONAL, []), set(operation.inputs)
        layer.operations.append(operation)
    yield layer


@per_action
def _is_diagonal(action: Action) -> bool:
    return is_diagonal(action.kraus[0])


def compiled(
    groups: Sequence[Group], dimensions: Mapping[int, int], budget: Budget
) -> list[Instruction]:
    makers = {DENSE: _block, DIAGONAL: _layer, BRANCHING: _branching}
    known: dict[object, Instruction] = {}
    for group in groups:
        budget.check_time(_STAGE)
        if group.key not in known:
            known[group.key] = makers[group.kind](group, dimensions)
    return [known[group.key] for group in groups]


def _block(group: Group, dimensions: Mapping[int, int]) -> Instruction:
    parts, sites = [], {}
    for at, (action, wires, _) in enumerate(group.operations):
        noise = weak_noise(action)
        parts.append(Gate(noise.branches.matrices[0] if noise else action.kraus[0], wires))
        if noise and noise.rate:
            sites[at] = noise
    return Block(fused(parts, dimensions), parts, sites)


def _layer(group: Group, dimensions: Mapping[int, int]) -> Instruction:
    wires = group.wires
    phases = np.ones([1] * len(wires), np.complex128)
    for action, on, _ in group.operations:
        factor = action.kraus[0].diagonal().reshape([dimensions[wire] for wire in on])
        shape = [dimensions[wire] if wire in on else 1 for wire in wires]
        phases = phases * factor.transpose(np.argsort(on)).reshape(shape)
    return Layer(phases, wires)


def _branching(group: Group, dimensions: Mapping[int, int]) -> Instruction:
    ((action, inputs, outputs),) = group.operations
    read, written = (
        tuple(itertools.filterfalse(dimensions.__contains__, wires)) for wires in (inputs, outputs)
    )
    wires = tuple(wire for wire in inputs if wire in dimensions)
    return Branching(instrument(action), wires, read, written)
