"""Grouping at the frontier: of the blocks that could come next, take the one that gains most."""

import heapq
import math
from collections.abc import Sequence
from typing import NamedTuple

from quasiframe.runtime.budget import Budget

_MAX_PULLED = 6
"""A node joins a block together with at most this many of its ancestors."""

_MAX_PULLED_SIZE = 1 << 13
"""Larger nodes join one at a time, since the tensors on the way would far exceed the limit."""

_MAX_IDLE_MOVES = 5


class Item(NamedTuple):
    """A node's legs, whether it adds negativity, and whether it holds a state or an effect."""

    inputs: tuple[int, ...]
    outputs: tuple[int, ...]
    is_costly: bool
    is_end: bool


def frontier_groups(
    items: Sequence[Item], sizes: Sequence[int], limit: int, budget: Budget, loops: bool = False
) -> list[list[int]]:
    """Causally convex groups in time order, whose legs' `sizes` multiply to at most `limit`.

    With `loops`, a group is a single node unless its nodes form a loop.
    """
    frontier = _Frontier(items, sizes, limit, loops)
    heap: list[tuple[int, int]] = []
    queued = set()
    groups: list[list[int]] = []
    fresh: Sequence[int] = range(len(items))
    while True:
        for seed in fresh:
            if seed not in queued and not frontier.done[seed] and frontier.is_ready(seed):
                budget.check_time("merging")
                queued.add(seed)
                heapq.heappush(heap, (-frontier.grown(seed)[0], seed))
        if not heap:
            return groups
        promised, seed = heapq.heappop(heap)
        fresh = ()
        if frontier.done[seed]:
            continue
        gain, members = frontier.grown(seed)
        if gain < -promised:
            heapq.heappush(heap, (-gain, seed))
            continue
        groups.append(members)
        for member in members:
            frontier.done[member] = True
        fresh = [later for member in members for later in frontier.after[member]]


class _Move(NamedTuple):
    """A block's new size, minus the segments that it newly hides, and the nodes that it takes."""

    size: int
    loss: int
    added: list[int]


class _Frontier:
    def __init__(
        self, items: Sequence[Item], sizes: Sequence[int], limit: int, loops: bool
    ) -> None:
        self.items, self.limit, self.loops = items, limit, loops
        maker = {leg: at for at, item in enumerate(items) for leg in item.outputs}
        user = {leg: at for at, item in enumerate(items) for leg in item.inputs}
        self.before = [[maker[leg] for leg in item.inputs] for item in items]
        self.after = [[user[leg] for leg in item.outputs] for item in items]
        self.squares = [[sizes[leg] ** 2 for leg in item.inputs] for item in items]
        self.sizes = [math.prod([sizes[leg] for leg in i.inputs + i.outputs]) for i in items]
        self.done = [False] * len(items)

    def is_ready(self, node: int) -> bool:
        return all(self.done[earlier] for earlier in self.before[node])

    def grown(self, seed: int) -> tuple[int, list[int]]:
        """A block grown from a ready node by the smallest steps, and the segments that it hides.

        It ends with the last step that can lower the negativity, so that a stretch of free gates
        is never made dense for its own sake.
        """
        members = {seed: None}
        size, hidden, idle = self.sizes[seed], 0, 0
        costly, ends = int(self.items[seed].is_costly), self.items[seed].is_end
        best = 0, 1
        reachable = dict.fromkeys(self.after[seed])
        while idle < _MAX_IDLE_MOVES:
            moves = [self._move(node, members, size) for node in reachable]
            move = min(filter(None, moves), default=None)
            if move is None:
                break
            size, loss, added = move
            hidden -= loss
            idle += 1
            for node in added:
                members[node] = None
                reachable.pop(node, None)
                reachable.update(dict.fromkeys(self.after[node]))
                item = self.items[node]
                costly, ends = costly + item.is_costly, ends or item.is_end
                idle *= not (item.is_costly or item.is_end)
            if not idle and costly + ends > 1 and (hidden >= len(members) or not self.loops):
                best = hidden, len(members)
        return best[0], list(members)[: best[1]]

    def _move(self, node: int, members: dict[int, None], size: int) -> _Move | None:
        """The move that takes a node and its waiting ancestors, if they fit."""
        added, inner, hidden = [node], 1, 0
        for current in added:
            size *= self.sizes[current]
            for earlier, square in zip(self.before[current], self.squares[current], strict=True):
                if not self.done[earlier]:
                    inner *= square
                    hidden += 1
                    if earlier not in members and earlier not in added:
                        added.append(earlier)
            if len(added) > _MAX_PULLED + 1:
                return None
        if len(added) > 1 and max(self.sizes[each] for each in added) > _MAX_PULLED_SIZE:
            return None
        size //= inner
        return _Move(size, -hidden, sorted(added)) if size <= self.limit else None
