"""A distribution's histogram, with its proved intervals."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from quasiframe.errors import InvalidInputError
from quasiframe.pictures.canvas import canvas, shortened
from quasiframe.runtime.budget import checked_count
from quasiframe.solver.histogram import Distribution

_MOST_LABELS = 64
_LEVEL_CHARACTERS = 64
"""Labels with more characters than this in all are turned upright."""


def plot_distribution(
    distribution: Distribution, ax: Axes | None = None, *, most: int = 64
) -> Figure:
    """A bar for each outcome, with its proved interval; of more than `most`, the likeliest.

    >>> import quasiframe as qf
    >>> found = qf.distribution(qf.workloads.brickwork(3, 4), wires=[0, 1])
    >>> [label.get_text() for label in plot_distribution(found).axes[0].get_xticklabels()]
    ['00', '01', '10', '11']
    """
    if not isinstance(distribution, Distribution):
        raise InvalidInputError(
            f"the distribution is a {type(distribution).__name__}; pass the result of "
            "distribution()"
        )
    outcomes = distribution.likeliest(checked_count("most", most))
    arrays = distribution.value, distribution.low, distribution.high
    values, lows, highs = (array[tuple(np.transpose(outcomes))] for array in arrays)
    figure, ax = canvas(ax, float(np.clip(1.5 + 0.15 * len(outcomes), 6.4, 12)))
    places = np.arange(len(outcomes))
    ax.bar(places, values, color="#8fb8da", label="value")
    gaps = np.maximum([values - lows, highs - values], 0)
    ax.errorbar(places, values, gaps, fmt="none", color="0.15", capsize=2, label="proved interval")
    named = places[:: -(-len(outcomes) // _MOST_LABELS)]
    labels = [shortened(distribution.label(outcomes[place])) for place in named]
    upright = sum(len(label) + 1 for label in labels) > _LEVEL_CHARACTERS
    ax.set_xticks(named, labels, rotation=90 * upright, fontsize="small", family="monospace")
    digits = shortened(", ".join(map(str, distribution.axes)), 70)
    ax.set(xlabel=f"digits of {digits}", ylabel="probability", xlim=(-0.7, len(outcomes) - 0.3))
    ax.set_ylim(0, 1.2 * highs.max() or 1)
    ax.set_title(_title(distribution, len(outcomes), values.sum()), fontsize="small")
    ax.legend(fontsize="small", loc="upper right", ncols=2, frameon=False)
    return figure


def _title(distribution: Distribution, shown: int, weight: float) -> str:
    notes = [distribution.method] + ["NOT CONVERGED"] * (not distribution.converged)
    if shown < distribution.value.size:
        notes.append(
            f"the likeliest {shown:,} of {distribution.value.size:,} outcomes, whose values sum to "
            f"{weight:.3g}"
        )
    return "; ".join(notes)
