"""Negativity against optimization cycle."""

import math
from collections.abc import Mapping

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from quasiframe.errors import InvalidInputError
from quasiframe.pictures.canvas import BITS, canvas, note, shortened
from quasiframe.planner.plan import Plan, checked_plan

_MOST_MARKERS = 25
_LONGEST_LABEL = 60


def plot_history(plan: Plan | Mapping[str, Plan], ax: Axes | None = None) -> Figure:
    """log₂ N after each cycle of frame optimization, for a plan or for several by label.

    A plan whose frames were not optimized is a dashed level line.

    >>> import quasiframe as qf
    >>> circuit, query = qf.workloads.brickwork(3, 3), qf.Outcome({0: 0})
    >>> plan = qf.plan(circuit, query, frame="wigner", merge_width=2, merger="sweep")
    >>> plot_history({"Wigner": plan}).axes[0].get_xlabel()
    'optimization cycle'
    """
    plans = plan if isinstance(plan, Mapping) else {"": plan}
    histories = [checked_plan(each).history for each in plans.values()]
    if not histories:
        raise InvalidInputError("there are no plans to draw; pass at least one")
    figure, ax = canvas(ax)
    last = max(2, *map(len, histories)) - 1
    lines = []
    for label, history in zip(plans, histories, strict=True):
        if len(history) == 1:
            lines += ax.plot([0, last], 2 * history, "--", label=shortened(label, _LONGEST_LABEL))
        else:
            marker = "o" if len(history) <= _MOST_MARKERS else ""
            lines += ax.plot(
                history, marker=marker, markersize=3, label=shortened(label, _LONGEST_LABEL)
            )
    if not any(math.isfinite(history[-1]) for history in histories):
        note(ax, "The negativity is zero: there is nothing to sample.")
    elif last == 1 and max(map(len, histories)) == 1:
        ax.set_title("The frames were not optimized", fontsize="medium")
    ax.set(xlabel="optimization cycle", ylabel=BITS)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.grid(alpha=0.3)
    if isinstance(plan, Mapping):
        ax.legend(handles=lines, fontsize="small")
    return figure
