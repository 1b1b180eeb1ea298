"""The runs of segments that the joint optimizer takes at once."""

from collections.abc import Iterator
from typing import NamedTuple

from quasiframe.network.network import Direction
from quasiframe.planner.optimizers import cost
from quasiframe.planner.optimizers.draft import Draft

MAX_FRAMES = 4096
"""Larger windows gain little, and their search no longer stays in the cache."""
_MAX_SECONDS = 0.1
"""The modeled cost of one evaluation, which bounds the delay of a deadline or of Ctrl-C."""


class Window(NamedTuple):
    """Segments, and the fractions of all segments that are done before and after them."""

    segments: list[int]
    before: float
    after: float


def windows(draft: Draft, direction: Direction) -> Iterator[Window]:
    """Runs in the order of sampling, each fitted to the memory that the last one left.

    A run repeats the last quarter of the one before, whose end was held back by fixed neighbors.
    Segments for which there is no memory are left out.
    """
    segments = sorted(draft.frames, reverse=direction == "backward")
    seconds = cost.frame_seconds(draft.frames)
    start = done = 0
    while done < len(segments):
        end, total = start, 0.0
        seen: set[int] = set()
        while end < min(len(segments), start + MAX_FRAMES) and total < _MAX_SECONDS:
            places = set(draft.ends[segments[end]]) - seen
            total += sum(cost.component_seconds(draft.components[at]) for at in sorted(places))
            total += seconds[segments[end]]
            seen |= places
            end += 1
        while end > start and not draft.fits(segments[start:end]):
            end = (start + end) // 2
        if end > done:
            yield Window(segments[start:end], done / len(segments), end / len(segments))
            start, done = end - (end - start) // 4, end
        elif start < done:
            start = done
        else:
            start = done = max(end, done + 1)
