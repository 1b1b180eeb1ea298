"""The modeled seconds of planning. No clock is read, so that plans are repeatable.

To measure a number again, time the call named above it while varying only the count in its name.
"""

import math
from collections.abc import Mapping

from quasiframe.circuit.question import Term
from quasiframe.frames.frame import WireFrame
from quasiframe.network.network import Component, Network
from quasiframe.network.transfer import transfer_size
from quasiframe.planner.optimizers.objective import charts

# `plan` with merge_width=None and optimizer=None.
_TERM_SECONDS, _TABLE_SECONDS, _TABLE_ENTRY_SECONDS, _NODE_SECONDS = 1e-3, 1.5e-4, 1e-7, 2e-5

# `merge_greedy`, and then `Network.rewired`.
_MERGED_NODE_SECONDS, _MERGED_ENTRY_SECONDS = 8e-5, 1.5e-7
_BLOCK_GROWTH, _GROWING_SHARE = 8, 1 / 256
"""At the next width, blocks of this share of its limit grow by about this factor."""

# `Objective.at`.
CALL_SECONDS = 2e-5
_LEG_SECONDS, _ENTRY_SECONDS = 1e-7, 1.5e-9
_QUBIT_LEG_ENTRY_SECONDS, _LEG_ENTRY_SECONDS, _POINT_ENTRY_SECONDS = 7e-10, 1e-9, 2.2e-10
_CUBED_POINT_SECONDS = 3e-9
_CACHED_SIZE, _UNCACHED_FACTOR = 1 << 19, 1.5
SHARED_SAVING = 0.45
"""The share of the tensors' time that a second thread saves."""

# `JointOptimizer.improve`, less its evaluations.
READING_SECONDS = 3e-6
"""What a component costs even if none of its frames varies."""
_REBUILD_SECONDS, _REBUILD_PASS_SECONDS, _REBUILD_PASSES = 6e-5, 2e-9, 4
WINDOW_OVERLAP = 1.7
"""Windows overlap, and each one also evaluates the components on its edges."""
CONVERGENCE_POWER = 0.4
"""The default schedule converges early, after 1 / (1 + effort)^this of its evaluations."""

# `TableWalk.draw`, against its own `seconds_per_sample`.
_CACHED_BYTES, _CACHE_POWER, _MAX_CACHE_FACTOR = 2 << 20, 0.4, 3.0


def cache_factor(network: Network) -> float:
    """How much slower a walk is than its steps would be, each alone in the cache."""
    return min(math.pow(max(network.bytes / _CACHED_BYTES, 1), _CACHE_POWER), _MAX_CACHE_FACTOR)


def start_seconds(term: Term) -> float:
    """The cost of a term's first network and its pilot."""
    actions = {operation.action for operation in term.operations}
    tables = sum(_TABLE_SECONDS + _TABLE_ENTRY_SECONDS * transfer_size(each) for each in actions)
    return _TERM_SECONDS + tables + _NODE_SECONDS * (len(term.operations) + len(term.effects))


def merge_seconds(plain: Network, narrower: Network, limit: int) -> float:
    """The cost of merging `plain` into blocks of `limit` entries, judged by a `narrower` merge."""
    sizes = [table.tensor.size for table in {c.table for c in narrower.components}]
    entries = sum(
        min(_BLOCK_GROWTH * size, limit) if size >= _GROWING_SHARE * limit else size
        for size in sizes
    )
    return _MERGED_NODE_SECONDS * len(plain.components) + _MERGED_ENTRY_SECONDS * entries


def component_seconds(component: Component) -> float:
    """One component's share of an evaluation."""
    shape = component.tensor.shape
    entry = _ENTRY_SECONDS + sum(
        _QUBIT_LEG_ENTRY_SECONDS if size == 4 else _LEG_ENTRY_SECONDS + _POINT_ENTRY_SECONDS * size
        for size in shape
    )
    if component.tensor.size > _CACHED_SIZE:
        entry *= _UNCACHED_FACTOR
    return _LEG_SECONDS * len(shape) + component.tensor.size * entry


def frame_seconds(frames: Mapping[int, WireFrame]) -> dict[int, float]:
    """Each free frame's share of an evaluation."""
    return {
        segment: chart.seconds_per_frame + _CUBED_POINT_SECONDS * len(frames[segment].analysis) ** 3
        for chart, segments in charts(frames)
        for segment in segments
    }


def rebuild_seconds(component: Component) -> float:
    """The cost of packing a component into an objective, and of making its new table."""
    passes = component.tensor.ndim + _REBUILD_PASSES
    return _REBUILD_SECONDS + _REBUILD_PASS_SECONDS * component.tensor.size * passes
