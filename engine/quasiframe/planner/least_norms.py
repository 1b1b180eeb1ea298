"""Networks with least-norm tensors, which the planner uses wherever a frame is overcomplete.

A canonical tensor may stand beside least-norm ones of either direction, so it remains wherever
the linear programs are too large, or there is no time or memory for them.
"""

import contextlib
import dataclasses
from collections.abc import Iterator
from dataclasses import dataclass

from quasiframe.errors import MemoryLimitError, TimeLimitError, UnsupportedError
from quasiframe.network.least_norm import LeastNormProblem, free_axes
from quasiframe.network.network import Component, Direction, Network, Table, bits
from quasiframe.network.wiring import Wiring
from quasiframe.planner.optimizers.optimizer import Optimized, Optimizer
from quasiframe.runtime.budget import DEFAULT_SECONDS, Budget

_MODELED_SHARE = 0.1
"""The programs of one network may take this share of `max_seconds`, by the cost model."""
_TENSOR_SHARE, _TENSOR_SECONDS = 0.02, 2.0
"""Those of one tensor may take the larger of these, since narrow tensors gain as much for less."""
_CLOCK_SHARE = 0.6
"""None is begun after this share, to leave time for the rest of the plan and for sampling."""
_SAME_BITS = 1e-12


@dataclass(frozen=True, eq=False, repr=False)
class LeastNormNetwork(Network):
    """`seconds` is the modeled cost of its programs, and `solved` holds their tables."""

    direction: Direction
    seconds: float
    solved: frozenset[Table]

    def rewired(self, merged: Wiring, budget: Budget) -> Network:
        """A block that is left with a canonical tensor may be worse than its parts, which stay."""
        network = with_least_norms(super().rewired(merged, budget), self.direction, budget)
        places = {
            part.position: at for at, c in enumerate(self.components) for part in c.node.parts
        }

        def cheaper(block: Component) -> list[Component]:
            members = sorted({places[part.position] for part in block.node.parts})
            parts = [self.components[at] for at in members]
            excess = bits([block], self.direction) - bits(parts, self.direction)
            return parts if excess > _SAME_BITS else [block]

        components = tuple(each for block in network.components for each in cheaper(block))
        return dataclasses.replace(network, components=components)


def with_least_norms(
    network: Network,
    direction: Direction,
    budget: Budget,
    max_seconds: float = 10 * DEFAULT_SECONDS,
) -> Network:
    """A network of canonical tensors, with least-norm ones instead: the smallest first."""
    if not any(frame.is_overcomplete for frame in set(network.frames.values())):
        return network
    allowance = min(_MODELED_SHARE * budget.seconds, max_seconds)
    each_allowance = max(_TENSOR_SHARE * budget.seconds, _TENSOR_SECONDS)
    budget = dataclasses.replace(budget, seconds=_CLOCK_SHARE * budget.seconds)
    budget = budget.holding(network.bytes)
    tables: dict[Table, Table] = {}
    paid: set[bytes] = set()
    seconds = 0.0
    for component in _improvable(network, direction):
        if budget.remaining <= 0:
            break
        outputs = len(component.node.outputs)
        with contextlib.suppress(UnsupportedError, MemoryLimitError, TimeLimitError):
            transfer = component.node.transfer
            problem = LeastNormProblem(transfer, outputs, component.frames, direction, budget)
            # Programs that earlier plans solved are charged too, so that plans are repeatable.
            cost = 0.0 if problem.key in paid else problem.seconds
            if cost > min(each_allowance, allowance - seconds):
                continue
            seconds += cost
            paid.add(problem.key)
            tables[component.table] = Table(problem.solve(budget), outputs)
            budget = budget.holding(component.tensor.nbytes)
    components = tuple(
        Component(each.node, each.frames, tables.get(each.table, each.table))
        for each in network.components
    )
    return LeastNormNetwork(
        components, network.segments, direction, seconds, frozenset(tables.values())
    )


def _improvable(network: Network, direction: Direction) -> Iterator[Component]:
    distinct = {component.table: component for component in network.components}
    for component in sorted(distinct.values(), key=lambda component: component.tensor.size):
        if free_axes(len(component.node.outputs), component.frames, direction):
            yield component


def canonical_count(network: Network) -> int:
    """The number of components that a limit has kept from their least-norm tensors."""
    if not isinstance(network, LeastNormNetwork):
        return 0
    left = {c.table for c in _improvable(network, network.direction)} - network.solved
    return sum(component.table in left for component in network.components)


def solving_seconds(network: Network) -> float:
    """The modeled cost of the network's linear programs."""
    return network.seconds if isinstance(network, LeastNormNetwork) else 0.0


def optimized(
    network: Network, optimizer: Optimizer, direction: Direction, seed: int, budget: Budget
) -> Optimized:
    """The optimizer's result, never worse than the network given.

    Optimizers follow the gradient of canonical tensors, so they start from those, and the
    least-norm tensors are found again in the frames that they end with.
    """
    if not isinstance(network, LeastNormNetwork):
        return optimizer.improve(network, direction, seed, budget)
    before = network.log2_negativity(direction)
    unchanged = Optimized(network, (before,))
    if not any(frame.parameters.size and frame.family for frame in network.frames.values()):
        return unchanged
    budget = budget.holding(network.bytes)
    try:
        canonical = Network.rewired(network, network.wiring, budget)
    except (MemoryLimitError, TimeLimitError):
        return unchanged
    sooner = dataclasses.replace(budget, seconds=(_CLOCK_SHARE - _MODELED_SHARE) * budget.seconds)
    found, history = optimizer.improve(canonical, direction, seed, sooner)
    found = with_least_norms(found, direction, budget)
    after = found.log2_negativity(direction)
    if not after < before:
        return unchanged
    return Optimized(found, (*[min(before, max(entry, after)) for entry in history], after))
