"""What each method gave at growing effort."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from quasiframe.errors import InvalidInputError
from quasiframe.pictures.canvas import canvas, literal, note
from quasiframe.result import Attempt, Estimate

_LEAST_SPAN = 1e-3
"""The vertical axis spans at least this share of the value, so that rounding does not fill it."""


def plot_attempts(estimate: Estimate, ax: Axes | None = None) -> Figure:
    """Each method's values against its effort, from `estimate.attempts`.

    A filled point has a bar, its proved interval. A hollow point is unproved: its interval is the
    query's whole range. The dashed line is the value that was returned.

    >>> import quasiframe as qf
    >>> result = qf.estimate(qf.workloads.brickwork(3, 4), qf.Outcome({0: 0}))
    >>> plot_attempts(result).axes[0].get_ylabel()
    'value'
    """
    if not isinstance(estimate, Estimate):
        raise InvalidInputError(
            f"the estimate is a {type(estimate).__name__}; pass the result of estimate()"
        )
    figure, ax = canvas(ax)
    ax.set_title(literal(estimate), fontsize="small", wrap=True)
    if not estimate.attempts:
        note(ax, "This estimate records no attempts.")
        ax.set_axis_off()
        return figure
    keys = []
    for method in dict.fromkeys(attempt.method for attempt in estimate.attempts):
        attempts = [attempt for attempt in estimate.attempts if attempt.method == method]
        keys.append(_draw_method(ax, attempts))
    kinds = {attempt.is_trivial for attempt in estimate.attempts}
    for unproved in sorted(kinds):
        label, fill = ("unproved", "white") if unproved else ("with its proved interval", "0.3")
        keys.append(Line2D([], [], ls="", marker="o", color="0.3", mfc=fill, label=label))
    keys.append(ax.axhline(estimate.value, color="0.5", ls="--", lw=0.8, label="returned value"))
    ax.set(xscale="log", xlabel="effort (terms, samples or bond dimension)", ylabel="value")
    low, high = ax.get_ylim()
    if high - low < (least := _LEAST_SPAN * max(abs(low), abs(high))):
        ax.set_ylim(low - least, high + least)
    ax.ticklabel_format(axis="y", useOffset=False)
    ax.grid(alpha=0.3)
    ax.legend(handles=keys, fontsize="small")
    return figure


def _draw_method(ax: Axes, attempts: Sequence[Attempt]) -> Line2D:
    # An exact method has no measure of effort, and a logarithmic axis has no zero.
    efforts, values, lows, highs = np.array(
        [(max(each.effort, 1), each.value, each.low, each.high) for each in attempts]
    ).T
    proved = np.array([not each.is_trivial for each in attempts])
    (line,) = ax.plot(efforts, values, linewidth=1, label=literal(attempts[0].method))
    color = line.get_color()
    ax.vlines(efforts[proved], lows[proved], highs[proved], color=color, alpha=0.4, linewidth=3)
    for shown, fill in [(proved, color), (~proved, "white")]:
        ax.plot(efforts[shown], values[shown], "o", color=color, mfc=fill, markersize=5)
    return line
