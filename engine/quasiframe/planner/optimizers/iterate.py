"""A network whose frames are being replaced, a few at a time."""

import math
from collections.abc import Iterable, Sequence

from quasiframe.frames.frame import WireFrame
from quasiframe.network.network import Direction, Network, bits, reframed
from quasiframe.planner.optimizers.descent import MEMORY, Search
from quasiframe.planner.optimizers.objective import SHARED_ENTRIES, Objective
from quasiframe.planner.optimizers.optimizer import Optimized
from quasiframe.runtime.budget import Budget

STAGE = "optimizing frames"
_LEAST_GAIN = 1e-6
"""Fewer bits than this are not worth the sparsity and the sharing of the given tables."""
_OBJECT_BYTES = 1000
"""About what Python's objects take for one component or frame."""


def free_frames(network: Network) -> dict[int, WireFrame]:
    """The frames that can vary, by segment, in the circuit's time order."""
    return {
        segment: frame
        for segment, frame in sorted(network.frames.items())
        if frame.family is not None and frame.parameters.size
    }


class Iterate:
    """Takes only changes that lower the true negativity, and counts the memory that they hold."""

    def __init__(self, network: Network, direction: Direction, budget: Budget) -> None:
        self.components = list(network.components)
        self.bits = network.log2_negativity(direction)
        self.history = [self.bits]
        # With a zero tensor, N is 0 in any frames.
        self.frames = free_frames(network) if math.isfinite(self.bits) else {}
        self.ends: dict[int, list[int]] = {segment: [] for segment in self.frames}
        for index, component in enumerate(self.components):
            for leg in component.node.legs:
                if leg in self.ends:
                    self.ends[leg].append(index)
        tables = {id(component.table): component.tensor.nbytes for component in self.components}
        self._room = budget.room - sum(tables.values())
        self._replaced: set[int] = set()
        self.given, self._direction, self._budget = network, direction, budget

    def block(self, segments: Iterable[int]) -> list[int]:
        """The places of the components at the ends of the segments."""
        return sorted({index for segment in segments for index in self.ends[segment]})

    def fits(self, segments: Sequence[int]) -> bool:
        """Whether there is memory to vary these frames together, and to keep the result."""
        sizes = [self.components[index].tensor.nbytes for index in self.block(segments)]
        # Packed transfers and new tables; scratch rows and the copies that make one table.
        needed = 2 * sum(sizes) + 7 * max(sizes) + _OBJECT_BYTES * len(sizes)
        needed += 4 * max(sizes) * (sum(sizes) > 8 * SHARED_ENTRIES)
        for segment in segments:
            frame = self.frames[segment]
            needed += (4 * MEMORY + 12) * frame.parameters.nbytes + 2 * _OBJECT_BYTES
            needed += 8 * 12 * len(frame.analysis) ** 2
        return needed <= self._room

    def search(self, segments: Sequence[int], identity_step: float = 1.0) -> Search:
        """A search over these segments' frames, with all others fixed."""
        block = [self.components[index] for index in self.block(segments)]
        free = {segment: self.frames[segment] for segment in segments}
        objective = Objective(block, free, self._direction, self._budget.threads, identity_step)
        return Search(objective, bits(block, self._direction), self._budget)

    def adopt(self, search: Search) -> None:
        """Take the search's best frames, if the tables that they give are better."""
        if search.best is search.objective.origin:
            return
        frames = search.objective.frames(search.best)
        places = self.block(frames)
        before = [self.components[index] for index in places]
        after = [reframed(component, frames) for component in before]
        gain = bits(before, self._direction) - bits(after, self._direction)
        if not _LEAST_GAIN < gain < math.inf:
            return
        self.bits -= gain
        self.frames.update(frames)
        for index, component in zip(places, after, strict=True):
            self.components[index] = component
            if index not in self._replaced:
                self._replaced.add(index)
                self._room -= component.tensor.nbytes + _OBJECT_BYTES
                for frame in component.frames[: len(component.node.outputs)]:
                    self._room -= 3 * frame.analysis.nbytes + _OBJECT_BYTES

    def finished(self) -> Optimized:
        """The result, with a history that ends on its exact negativity and never rises."""
        network = self.given
        if self._replaced:
            network = Network(tuple(self.components), network.segments)
        final = network.log2_negativity(self._direction)
        history = [final if entry <= self.bits else max(entry, final) for entry in self.history]
        return Optimized(network, tuple(history))
