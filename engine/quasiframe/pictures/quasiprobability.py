"""The quasi-probabilities of one state, gate or channel."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from quasiframe.frames.by_dimension import family_in
from quasiframe.frames.registry import FrameLike, find_frame, frame_label
from quasiframe.frames.wigner import WignerFrame
from quasiframe.network.measures import table_of
from quasiframe.network.network import Direction
from quasiframe.network.operators import read_transfer
from quasiframe.pictures.canvas import canvas, literal
from quasiframe.runtime.arrays import Real

_POSITIVE, _NEGATIVE = "#2f77b4", "#c43c39"
_MOST_NUMBERS = 7
"""A wider grid has no room for its numbers."""
_BAR_POINTS = 300.0
"""The width of all bars together, in points."""


def plot_quasiprobability(
    thing: object,
    frame: FrameLike,
    dimension: int | Sequence[int] = 2,
    direction: Direction = "forward",
    optimal: bool = False,
    *,
    ax: Axes | None = None,
) -> Figure:
    """The tensor of `qf.quasiprobability`, with its negative entries in red.

    A state is a bar for each point, or one wire's phase space in the Wigner frame. A gate or
    channel is a matrix from input points to output points.

    >>> plot_quasiprobability([0, 0.5**0.5, -(0.5**0.5)], "wigner", 3).axes[0].get_title()
    'canonical tensor in the wigner frame: forward negativity 1.667'
    """
    transfer = read_transfer(thing, dimension)
    table = table_of(transfer, frame, direction, optimal)
    levels, *others = transfer.dimensions
    figure, ax = canvas(ax, 6.0, 4.2)
    if not transfer.is_state:
        _draw_grid(ax, table.matrix, "input point", "output point")
    elif not others and type(family_in(find_frame(frame), levels)) is WignerFrame:
        _draw_grid(ax, table.tensor.reshape(levels, levels), "momentum p", "position q")
    else:
        _draw_bars(ax, table.tensor.ravel())
    negativity = table.forward if direction == "forward" else table.backward
    ax.set_title(
        f"{'least-norm' if optimal else 'canonical'} tensor in the "
        f"{literal(frame_label(frame))} frame: {direction} negativity {negativity:.4g}",
        fontsize="small",
    )
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    return figure


def _draw_grid(ax: Axes, weights: Real, across: str, down: str) -> None:
    largest = np.abs(weights).max()
    image = ax.imshow(weights, cmap="RdBu", vmin=-largest, vmax=largest)
    ax.figure.colorbar(image, ax=ax, label="quasi-probability")
    ax.set(xlabel=across, ylabel=down)
    ax.yaxis.set_major_locator(MaxNLocator(integer=True))
    if max(weights.shape) <= _MOST_NUMBERS:
        for (row, column), weight in np.ndenumerate(weights):
            text = f"{weight:z.2f}".replace("-", "−") if weight else "0"
            color = "white" if abs(weight) > 0.6 * largest else "black"
            ax.text(column, row, text, ha="center", va="center", color=color, fontsize="small")


def _draw_bars(ax: Axes, weights: Real) -> None:
    points = np.flatnonzero(weights)
    colors = [_POSITIVE if weight > 0 else _NEGATIVE for weight in weights[points]]
    width = max(1.0, 0.8 * _BAR_POINTS / len(weights))
    ax.vlines(points, 0, weights[points], colors=colors, linewidth=width)
    ax.axhline(0, color="0.3", linewidth=0.8)
    ax.set(xlim=(-0.6, len(weights) - 0.4), xlabel="point", ylabel="quasi-probability")
