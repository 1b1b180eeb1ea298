"""Where a network's blocks and operations go in a circuit diagram."""

import itertools
import re
from typing import NamedTuple

from quasiframe.network.network import Component, Network
from quasiframe.network.wiring import Part


class Mark(NamedTuple):
    """A state, operation or effect, in a column of its own on the rows that it spans."""

    part: Part
    column: float
    rows: list[int]


class Box(NamedTuple):
    """A component, from column `left` up to `right`. It may pass over rows that it lacks."""

    component: Component
    left: float
    right: float
    rows: list[int]
    marks: list[Mark]


class Row(NamedTuple):
    """A wire, and the columns between which it exists."""

    name: str
    classical: bool
    left: float
    right: float


def lay_out(network: Network, gap: float = 0.5) -> tuple[list[Row], list[Box]]:
    """Each box as far left as it can go, with no two overlapping."""
    segments = {segment.wire: segment for segment in network.segments}
    used = {wire for c in network.components for part in c.node.parts for wire in part.wires}
    wires = sorted(used, key=lambda w: (segments[w].space.classical, _natural(segments[w].name), w))
    row_of = {wire: row for row, wire in enumerate(wires)}
    free = [0.0] * len(wires)
    boxes = []
    for component in network.components:
        marks = _marks(component, row_of)
        rows = sorted({row for mark in marks for row in mark.rows})
        span = slice(rows[0], rows[-1] + 1)
        left = max(free[span])
        right = left + 1 + max(mark.column for mark in marks)
        free[span] = [right + gap] * (span.stop - span.start)
        marks = [mark._replace(column=left + mark.column + 0.5) for mark in marks]
        boxes.append(Box(component, left, right, rows, marks))
    columns: list[list[float]] = [[] for _ in wires]
    for mark in itertools.chain.from_iterable(box.marks for box in boxes):
        for row in mark.rows:
            columns[row].append(mark.column)
    return [
        Row(segments[wire].name, segments[wire].space.classical, min(own), max(own))
        for wire, own in zip(wires, columns, strict=True)
    ], boxes


def _marks(component: Component, row_of: dict[int, int]) -> list[Mark]:
    free: dict[int, int] = {}
    marks = []
    for part in sorted(component.node.parts):
        rows = sorted(row_of[wire] for wire in part.wires)
        span = range(rows[0], rows[-1] + 1)
        column = max(free.get(row, 0) for row in span)
        free.update(dict.fromkeys(span, column + 1))
        marks.append(Mark(part, column, rows))
    return marks


def _natural(name: str) -> list[tuple[int, str]]:
    """A key that puts q2 before q10."""
    pieces = re.split(r"([0-9]+)", name)
    return [(len(piece) * (at % 2), piece) for at, piece in enumerate(pieces)]
