"""The circuit, with its merged blocks colored by negativity."""

import itertools
import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import LinearSegmentedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from quasiframe.pictures.canvas import canvas, literal, note, shortened
from quasiframe.pictures.layout import Box, Row, lay_out
from quasiframe.planner.plan import Plan, checked_plan
from quasiframe.planner.term_plan import TermPlan
from quasiframe.runtime.budget import checked_count

_COLORS = LinearSegmentedColormap.from_list(
    "cost", ["#4a90c9", "#b5d3ea", "#f7f7f4", "#fbc26b", "#e4523b"], N=255
)
_MARKERS = {"state": ">", "gate": "s", "channel": "o", "effect": "D", "discard": "x"}
_INK = "#222222"
_HALF_HEIGHT = 0.43
_MOST_NAMES = 32
_LEAST_MARK, _LEAST_ROW_FOR_NUMBERS = 2.0, 22.0
"""In points: what would be drawn smaller is left out."""


def plot_blocks(plan: Plan, ax: Axes | None = None, *, term: int | None = None) -> Figure:
    """The light cone's wires and operations, in blocks colored by their share of log₂ N.

    Of a sum, it shows `plan.terms[term]`: by default the term that adds most to N.

    >>> import quasiframe as qf
    >>> plan = qf.plan(qf.workloads.brickwork(4, 6), qf.Outcome({1: 0}), merger="sweep")
    >>> plot_blocks(plan).axes[0].get_ylabel()
    'wire'
    """
    terms = checked_plan(plan).terms
    if not terms:
        figure, ax = canvas(ax, 6.4, 1.5)
        note(ax, "The query is a constant: there is nothing to sample.")
        ax.set_axis_off()
        return figure
    if term is None:
        term = int(np.argmax([math.log2(abs(t.coefficient)) + t.log2_negativity for t in terms]))
    shown = terms[checked_count("term", term, 0, len(terms) - 1)]
    rows, boxes = lay_out(shown.network)
    columns = max(box.right for box in boxes)
    size = np.clip([2 + 0.25 * columns, 1.6 + 0.42 * len(rows)], [7, 2.6], [13, 9])
    figure, ax = canvas(ax, *size)
    width, height = (72 * pixels / figure.dpi for pixels in ax.bbox.size)
    row_points, column_points = height / len(rows), width / (columns + 1)

    costs = shown.network.costs(shown.direction)
    largest = max([abs(cost) for cost in costs if math.isfinite(cost)] + [0.1])
    scale = ScalarMappable(Normalize(-largest, largest), _COLORS)
    mark = min(6.0, 0.55 * column_points, 0.4 * row_points)
    _draw_boxes(ax, boxes, scale.to_rgba(np.clip(costs, -largest, largest)), mark / 8)
    _draw_wires(ax, rows, min(0.8, row_points / 15))
    if mark >= _LEAST_MARK:
        _draw_marks(ax, boxes, mark)
    if row_points >= _LEAST_ROW_FOR_NUMBERS:
        _write_costs(ax, boxes, costs, column_points)
    ax.set(xlim=(-0.5, columns + 0.5), ylim=(len(rows) - 0.4, -0.6), xticks=[], ylabel="wire")
    ax.spines[:].set_visible(False)
    which = f"term {term} of {len(terms)}: " * (len(terms) > 1)
    ax.set_title(_title(shown, which), fontsize="small", wrap=True)
    ax.figure.colorbar(scale, ax=ax, label="share of log₂ N (bits)", pad=0.01, aspect=30)
    return figure


def _title(term: TermPlan, which: str) -> str:
    bits = term.network.log2_negativity(term.direction)
    count = len(term.network.components)
    figures = f"{count:,} component{'s' * (count != 1)}, {bits:z.2f} bits"
    if term.form is not None:
        figures += f" as drawn; {term.log2_negativity:z.2f} bits as sampled"
    return f"{which}{figures}\n{literal(term.description)}"


def _draw_boxes(ax: Axes, boxes: list[Box], colors: np.ndarray, edge: float) -> None:
    """A box narrows to a neck where it passes over wires that it does not touch."""
    outlines = []
    for box in boxes:
        levels = [(box.rows[0] - _HALF_HEIGHT, 1.0)]
        for above, below in itertools.pairwise(box.rows):
            if below > above + 1:
                top, bottom = above + _HALF_HEIGHT, below - _HALF_HEIGHT
                neck = 0.3 / (box.right - box.left)
                levels += [(top, 1.0), (top, neck), (bottom, neck), (bottom, 1.0)]
        levels.append((box.rows[-1] + _HALF_HEIGHT, 1.0))
        middle, half = (box.left + box.right) / 2, (box.right - box.left) / 2
        down = [(middle - half * share, y) for y, share in levels]
        outlines.append(down + [(2 * middle - x, y) for x, y in reversed(down)])
    ax.add_collection(
        PolyCollection(outlines, facecolors=colors, edgecolors="0.4", linewidths=edge, zorder=1)
    )


def _draw_wires(ax: Axes, rows: list[Row], width: float) -> None:
    lines = [[(row.left, y), (row.right, y)] for y, row in enumerate(rows)]
    styles = ["dashed" if row.classical else "solid" for row in rows]
    ax.add_collection(LineCollection(lines, colors="0.45", linewidths=width, linestyles=styles))
    named = range(0, len(rows), math.ceil(len(rows) / _MOST_NAMES))
    ax.set_yticks(named, [shortened(rows[y].name) for y in named], fontsize="small")
    ax.tick_params(axis="y", length=0)


def _draw_marks(ax: Axes, boxes: list[Box], size: float) -> None:
    marks = [mark for box in boxes for mark in box.marks]
    links = [[(m.column, m.rows[0]), (m.column, m.rows[-1])] for m in marks if len(m.rows) > 1]
    ax.add_collection(LineCollection(links, colors=_INK, linewidths=size / 5))
    points: dict[str, list[tuple[float, int]]] = {kind: [] for kind in _MARKERS}
    for part, column, rows in marks:
        kind = "discard" if (part.kind, part.name) == ("effect", "discard") else part.kind
        points[kind] += [(column, row) for row in rows]
    keys: list[Line2D] = []
    for name, places in points.items():
        if places:
            keys += ax.plot(
                *zip(*places, strict=True),
                _MARKERS[name],
                color=_INK,
                markerfacecolor=_INK if name == "gate" else "white",
                markersize=size,
                markeredgewidth=size / 7,
                label=name,
            )
    ax.legend(
        handles=keys,
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        ncols=len(keys),
        frameon=False,
        fontsize="small",
        markerscale=6 / size,
    )


def _write_costs(ax: Axes, boxes: list[Box], costs: list[float], column_points: float) -> None:
    for box, cost in zip(boxes, costs, strict=True):
        if abs(cost) >= 0.05 and (box.right - box.left) * column_points >= 12:
            x, y = (box.left + box.right) / 2, box.rows[0] - 0.26
            ax.text(x, y, f"{cost:.1f}".replace("-", "−"), ha="center", va="center", fontsize=7)
