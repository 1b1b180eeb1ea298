"""An estimate and its proved interval, as the work goes on."""

from collections.abc import Iterable, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from quasiframe.errors import InvalidInputError
from quasiframe.pictures.canvas import canvas, literal
from quasiframe.result import Estimate

_MOST_POINTS = 2000
_MOST_MARKERS = 25


def plot_convergence(estimates: Sequence[Estimate], ax: Axes | None = None) -> Figure:
    """The value and its interval against samples; against time if some estimate has none.

    Collect the estimates through `progress`.

    >>> import quasiframe as qf
    >>> plan = qf.plan(qf.workloads.brickwork(3, 4), qf.Outcome({0: 0}), merge_width=None)
    >>> reports = []
    >>> result = qf.sample(plan, 10**5, seed=1, progress=reports.append)
    >>> plot_convergence([r.estimate for r in reports if r.estimate]).axes[0].get_xlabel()
    'samples'
    """
    shown = _thinned(_checked(estimates))
    figure, ax = canvas(ax)
    sampled = all(estimate.samples for estimate in shown)
    x = np.array([each.samples if sampled else each.seconds for each in shown], np.float64)
    values, lows, highs = np.array([(each.value, each.low, each.high) for each in shown]).T
    few = len(shown) <= _MOST_MARKERS
    (line,) = ax.plot(x, values, marker="o" if few else "", markersize=3, label="estimate")
    color = line.get_color()
    ax.fill_between(x, lows, highs, color=color, alpha=0.2, linewidth=0, label="proved interval")
    if few:
        ax.vlines(x, lows, highs, color=color, alpha=0.4)
    if x.max() > 10 * x.min() > 0:
        ax.set_xscale("log")
    elif not sampled and x.max() > 0:
        # An exact answer's reports are microseconds apart, which would need very long labels.
        ax.set_xlim(0, 1.05 * x.max())
    ax.set(xlabel="samples" if sampled else "seconds", ylabel="value")
    ax.set_title(literal(shown[-1]), fontsize="small")
    ax.grid(alpha=0.3)
    ax.ticklabel_format(axis="y", useOffset=False)
    is_high = values[-1] > (lows.min() + highs.max()) / 2
    ax.legend(fontsize="small", loc="lower right" if is_high else "upper right")
    return figure


def _checked(estimates: Sequence[Estimate]) -> list[Estimate]:
    listed = list(estimates) if isinstance(estimates, Iterable) else []
    if not listed or not all(isinstance(each, Estimate) for each in listed):
        raise InvalidInputError(
            "the estimates are missing, or not all of them are Estimates; pass the `estimate` of "
            "each progress report that has one"
        )
    return listed


def _thinned(estimates: list[Estimate]) -> list[Estimate]:
    """Evenly spaced on a logarithmic axis, with the first and the last."""
    if len(estimates) <= _MOST_POINTS:
        return estimates
    places = np.unique(np.geomspace(1, len(estimates), _MOST_POINTS).round().astype(int))
    return [estimates[place - 1] for place in places]
