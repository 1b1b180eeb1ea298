"""The runs of segments that the joint optimizer takes at once."""

from collections.abc import Iterator
from typing import NamedTuple

from quasiframe.network.network import Direction
from quasiframe.planner import costs
from quasiframe.planner.optimizers.iterate import Iterate

MAX_FRAMES = 4096
"""Larger windows gain little, and their search no longer stays in the cache."""
MAX_SECONDS = 0.2
"""The modeled cost of one evaluation, which bounds the delay of a deadline or of Ctrl-C."""


class Window(NamedTuple):
    """Segments, and the fractions of all segments that are done before and after them."""

    segments: list[int]
    before: float
    after: float


def windows(iterate: Iterate, direction: Direction) -> Iterator[Window]:
    """Runs in the order of sampling, each fitted to the memory that the last one left.

    A run repeats the last quarter of the one before, whose end was held back by fixed neighbors.
    Segments for which there is no memory are left out.
    """
    segments = sorted(iterate.frames, reverse=direction == "backward")
    seconds = costs.frame_seconds(iterate.frames)
    start = done = 0
    while done < len(segments):
        end, total = start, 0.0
        seen: set[int] = set()
        while end < min(len(segments), start + MAX_FRAMES):
            places = set(iterate.ends[segments[end]]) - seen
            added = sum(costs.component_seconds(iterate.components[at]) for at in sorted(places))
            added += seconds[segments[end]]
            # Two huge components overrun the limit anyway, and their other legs cost little more.
            if end > start and total + added > MAX_SECONDS and added > total / 100:
                break
            total += added
            seen |= places
            end += 1
        while end > start and not iterate.fits(segments[start:end]):
            end = (start + end) // 2
        if end > done:
            yield Window(segments[start:end], done / len(segments), end / len(segments))
            start, done = end - (end - start) // 4, end
        elif start < done:
            start = done
        else:
            start = done = max(end, done + 1)
