"""The negativity of one circuit in several frames."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from quasiframe.errors import InvalidInputError
from quasiframe.pictures.canvas import BITS, canvas, note, shortened
from quasiframe.planner.comparison import FrameComparison

_STAGES = {"unmerged": "#c9c9c9", "merged": "#8fb8da", "optimized": "#1f5f99"}


def plot_comparison(comparison: FrameComparison, ax: Axes | None = None) -> Figure:
    """Each frame's log₂ N before merging, after it, and after optimization.

    >>> import quasiframe as qf
    >>> problem = qf.workloads.brickwork(3, 2), qf.Outcome({1: 0})
    >>> plot_comparison(qf.compare_frames(*problem, ["pauli"], optimizer=None)).axes[0].get_title()
    'sweep merging to width 2'
    """
    if not isinstance(comparison, FrameComparison):
        raise InvalidInputError(
            f"the comparison is a {type(comparison).__name__}; pass the result of compare_frames()"
        )
    rows = comparison.rows
    figure, ax = canvas(ax, 6.4, min(1.4 + 0.55 * len(rows), 12))
    places, height = np.arange(len(rows)), 0.8 / len(_STAGES)
    for at, (stage, color) in enumerate(_STAGES.items(), -1):
        bits = [getattr(row, stage) for row in rows]
        lengths = [each if math.isfinite(each) else 0 for each in bits]
        bars = ax.barh(places + at * height, lengths, height, color=color, label=stage)
        labels = [f"{each:z.1f}".replace("-inf", "-∞").replace("-", "−") for each in bits]
        ax.bar_label(bars, labels, padding=2, fontsize="x-small")
    if not any(math.isfinite(row.unmerged) for row in rows):
        note(ax, "The negativity is zero: there is nothing to sample.")
    ax.set_yticks(places, [f"{shortened(row.frame)}\n{row.direction}" for row in rows])
    ax.use_sticky_edges = min(row.optimized for row in rows) >= 0
    ax.margins(x=0.1)
    ax.invert_yaxis()
    ax.axvline(0, color="0.3", linewidth=0.8)
    ax.set_xlabel(BITS)
    ax.set_title(comparison.description, fontsize="small", loc="center")
    ax.legend(fontsize="small", loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    return figure
