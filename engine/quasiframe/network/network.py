"""Components that hold quasi-probability tensors, and the network that they form."""

import functools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from quasiframe.circuit.operation import Space
from quasiframe.errors import InvalidInputError, UnsupportedError
from quasiframe.frames.basis import NEGLIGIBLE
from quasiframe.frames.by_dimension import remedy
from quasiframe.frames.digit import digit_frame
from quasiframe.frames.frame import Frame, WireFrame
from quasiframe.network.contraction import Shapes, cheap_program
from quasiframe.network.transfer import COPIES, allowed_moves, change_legs
from quasiframe.network.wiring import Kind, Node, Segment, Wiring
from quasiframe.runtime.arrays import Real
from quasiframe.runtime.budget import Budget

Direction: TypeAlias = Literal["forward", "backward"]


def checked_direction(direction: object) -> Direction:
    if direction == "forward":
        return "forward"
    if direction == "backward":
        return "backward"
    raise InvalidInputError(f"direction is {direction!r}; use 'forward' or 'backward'")


def log2(value: float) -> float:
    """The base-2 logarithm, with log2(0) = −∞."""
    return math.log2(value) if value else -math.inf


class Table:
    """A quasi-probability tensor and its two negativities. Equal components share one."""

    __slots__ = ("backward", "forward", "matrix", "tensor")

    def __init__(self, tensor: Real, outputs: int) -> None:
        self.tensor = tensor
        self.matrix = tensor.reshape(math.prod(tensor.shape[:outputs]), -1)
        sizes = np.abs(self.matrix)
        self.forward = float(sizes.sum(axis=0).max())
        self.backward = float(sizes.sum(axis=1).max())
        tensor.setflags(write=False)

    @classmethod
    def of(cls, node: Node, frames: Sequence[WireFrame]) -> "Table":
        """W = (⊗ analysis) T (⊗ synthesis), for the frames of the node's legs."""
        split = len(node.outputs)
        legs = [frame.analysis for frame in frames[:split]]
        legs += [frame.synthesis.T for frame in frames[split:]]
        tensor = np.array(change_legs(node.transfer, legs))
        sizes = np.abs(tensor)
        tensor[allowed_moves(tensor, tensor, sizes < NEGLIGIBLE / 4 * sizes.max())] = 0
        return cls(tensor, split)


@dataclass(frozen=True, eq=False, slots=True)
class Component:
    """A state, gate, channel, effect or merged block, written in its wire segments' frames."""

    node: Node
    frames: tuple[WireFrame, ...]
    table: Table

    @property
    def tensor(self) -> Real:
        """W, with one axis for each of `frames`: the outputs', then the inputs'."""
        return self.table.tensor

    @property
    def kind(self) -> Kind:
        parts = self.node.parts
        return parts[0].kind if len(parts) == 1 else "block"

    @property
    def name(self) -> str:
        parts = self.node.parts
        return parts[0].name if len(parts) == 1 else f"block of {len(parts)}"

    def negativity(self, direction: Direction) -> float:
        """Forward, max over inputs of Σ|W| over outputs; backward, the other way round."""
        if checked_direction(direction) == "forward":
            return self.table.forward
        return self.table.backward

    def cost(self, direction: Direction) -> float:
        """Its share of log₂ N, with every frame scaled so that discarding its wire is free.

        Scaling a frame moves negativity between neighbors. These shares do not move, and they
        add up to the same total.
        """
        order = math.inf if direction == "forward" else 1
        units = [math.log2(np.linalg.norm(frame.synthesis[0], order)) for frame in self.frames]
        split = len(self.node.outputs)
        return log2(self.negativity(direction)) + sum(units[:split]) - sum(units[split:])

    def __repr__(self) -> str:
        return f"<Component: {self.name}, shape {self.tensor.shape}>"


@dataclass(frozen=True, eq=False, repr=False)
class Network:
    """Components in time order. Their contraction does not depend on the frames."""

    components: tuple[Component, ...]
    segments: Sequence[Segment]

    @classmethod
    def framed(
        cls, wiring: Wiring, family: Frame, direction: Direction, budget: Budget
    ) -> "Network":
        """Every segment in the family's initial frame."""
        frames: dict[Space, WireFrame] = {}
        for _, name, space in wiring.segments:
            if space in frames:
                continue
            if space.classical:
                frames[space] = digit_frame(space.dimension, direction == "backward", family)
            elif family.supports(space.dimension):
                frames[space] = family.at(space.dimension)
            else:
                raise UnsupportedError(
                    f"wire {name} has dimension {space.dimension}, in which there is no "
                    f"{family!r}; {remedy(family, space.dimension)}"
                )
        return cls._built(wiring, [frames[segment.space] for segment in wiring.segments], budget)

    @staticmethod
    def _built(
        wiring: Wiring, frames: Sequence[WireFrame] | Mapping[int, WireFrame], budget: Budget
    ) -> "Network":
        tables: dict[object, Table] = {}
        components = []
        needed = sum({id(node.transfer): node.transfer.nbytes for node in wiring.nodes}.values())
        for node in wiring.nodes:
            legs = tuple([frames[leg] for leg in node.legs])
            key = (id(node.transfer), len(node.outputs), legs)
            if key not in tables:
                size = 8 * math.prod([len(frame.analysis) for frame in legs])
                peak, needed = needed + COPIES * size, needed + size
                budget.check_memory(peak, "the circuit's network", "lower merge_width")
                budget.check_time("the building of the network")
                tables[key] = Table.of(node, legs)
            components.append(Component(node, legs, tables[key]))
        return Network(tuple(components), wiring.segments)

    @property
    def wiring(self) -> Wiring:
        return Wiring([component.node for component in self.components], self.segments)

    @functools.cached_property
    def bytes(self) -> int:
        """The size of the distinct tensors, with their transfer tensors."""
        return 2 * sum(table.tensor.nbytes for table in {c.table for c in self.components})

    def rewired(self, merged: Wiring, budget: Budget) -> "Network":
        """The network of a wiring merged from this one's, in the same frames."""
        return self._built(merged, self.frames, budget)

    def __repr__(self) -> str:
        return f"<Network of {len(self.components)} components>"

    @functools.cached_property
    def frames(self) -> dict[int, WireFrame]:
        """The frame of each segment, in time order."""
        return {
            leg: frame
            for component in self.components
            for leg, frame in zip(component.node.outputs, component.frames, strict=False)
        }

    def with_frames(self, changed: Mapping[int, WireFrame]) -> "Network":
        """The same network, with other frames on some segments."""
        components = tuple(reframed(component, changed) for component in self.components)
        return Network(components, self.segments)

    def log2_negativity(self, direction: Direction) -> float:
        """log₂ N: no sample of the network is larger than N."""
        return bits(self.components, direction)

    def costs(self, direction: Direction) -> list[float]:
        """Each component's share of log₂ N, with what it saves set against its costliest neighbor.

        An optimized frame often makes an effect very cheap and the gate before it as dear.
        """
        costs = [component.cost(direction) for component in self.components]
        ends: dict[int, list[int]] = {}
        for at, component in enumerate(self.components):
            for leg in component.node.legs:
                ends.setdefault(leg, []).append(at)
        for at, component in enumerate(self.components):
            if -math.inf < costs[at] < 0 and component.node.legs:
                near = [end for leg in component.node.legs for end in ends[leg]]
                dearest = max(near, key=costs.__getitem__)
                moved = min(-costs[at], max(costs[dearest], 0.0))
                costs[at] += moved
                costs[dearest] -= moved
        return costs

    def contract(self) -> float:
        """The exact sum over all trajectories, from the quasi-probability tensors."""
        tensors = [component.tensor for component in self.components]
        program = cheap_program(Shapes.of(tensors, [c.node.legs for c in self.components]))
        Budget().check_memory(8 * program.peak, "this contraction", "use method='contract'")
        return float(program.run(tensors))


def reframed(component: Component, changed: Mapping[int, WireFrame]) -> Component:
    frames = tuple(map(changed.get, component.node.legs, component.frames))
    if frames == component.frames:
        return component
    return Component(component.node, frames, Table.of(component.node, frames))


def bits(components: Sequence[Component], direction: Direction) -> float:
    """The sum of the components' log₂ negativities."""
    return math.fsum(log2(component.negativity(direction)) for component in components)
