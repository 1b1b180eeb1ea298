"""The modeled cost of evaluating an objective. No clock is read, so that plans are repeatable."""

from collections.abc import Mapping

from quasiframe.frames.frame import WireFrame
from quasiframe.network.network import Component
from quasiframe.planner.optimizers.objective import charts

CALL_SECONDS = 2e-5
"""The interpreter's share of one evaluation."""
READING_SECONDS = 3e-6
"""What a component costs even if none of its frames varies."""
_CACHED_SIZE = 1 << 19


def component_seconds(component: Component) -> float:
    """One component's share of an evaluation."""
    shape = component.tensor.shape
    entry = 1.5e-9 + sum(7e-10 if points == 4 else 1e-9 + 2.2e-10 * points for points in shape)
    if component.tensor.size > _CACHED_SIZE:
        entry *= 1.5
    return 1e-7 * len(shape) + component.tensor.size * entry


def frame_seconds(frames: Mapping[int, WireFrame]) -> dict[int, float]:
    """Each free frame's share of an evaluation."""
    return {
        segment: chart.seconds_per_frame + 3e-9 * len(frames[segment].analysis) ** 3
        for chart, segments in charts(frames)
        for segment in segments
    }


def rebuild_seconds(component: Component) -> float:
    """The cost of packing a component into an objective, and of making its new table."""
    return 6e-5 + 2e-9 * component.tensor.size * (component.tensor.ndim + 4)
