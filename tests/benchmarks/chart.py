"""The comparison with the peers as one chart: a row for each workload, and a log time axis."""

import textwrap

from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from tests.benchmarks.standings import HINDSIGHT, KINDS, OURS, PROVED, SET_UP, UNPROVED

# Okabe and Ito's colors, with a shape each so that the chart also reads in gray.
_STYLES = {
    OURS: ("#000000", "o"),
    "bloqade-ppvm": ("#E69F00", "^"),
    "pauli-prop": ("#CC79A7", "v"),
    "propaq": ("#009E73", "p"),
    "quimb": ("#0072B2", "s"),
    "clifft": ("#D55E00", "D"),
}
_FILLS = {PROVED: "full", HINDSIGHT: "none", UNPROVED: "left"}
_LANE = 0.13
"""Each peer has its own height within a row, so that equal times do not hide each other."""


def _marker(color, shape, kind=PROVED, size=7):
    fill = {"fillstyle": _FILLS[kind], "markeredgewidth": 1.3}
    return {"color": color, "marker": shape, "markersize": size, "linestyle": "", **fill}


def _time(seconds, _):
    return f"{1000 * seconds:g} ms" if seconds < 1 else f"{seconds:g} s"


def _draw_row(axes, height, row, peers):
    if height % 2 == 0:
        axes.axhspan(height - 0.5, height + 0.5, color="0.95", zorder=0)
    ours = row[OURS]
    axes.vlines(ours.seconds, height - 0.5, height + 0.5, color="black", linewidth=1)
    axes.plot(ours.seconds, height, **_marker(*_STYLES[OURS], ours.kind, size=9))
    for lane, peer in enumerate(peers):
        if peer in row and not row[peer].remark:
            place = height + _LANE * (lane - (len(peers) - 1) / 2)
            axes.plot(row[peer].seconds, place, **_marker(*_STYLES[peer], row[peer].kind))
    missing = ", ".join(peer for peer in peers if peer in row and row[peer].remark)
    beside = {"transform": axes.get_yaxis_transform(), "fontsize": 8, "color": "0.35"}
    axes.text(1.01, height, textwrap.fill(missing, 26), va="center", **beside)


def draw(standings, path):
    count = len(standings.rows)
    figure = Figure(figsize=(10, 2.3 + 0.5 * count), layout="constrained")
    axes, key = figure.subplots(2, height_ratios=[0.5 * count, 1.4])
    for height, row in enumerate(standings.rows.values()):
        _draw_row(axes, height, row, list(standings.versions))
    axes.set(xscale="log", ylim=(count - 0.5, -0.5))
    axes.set_xlabel("time to the answer: a peer left of the black line is faster than quasiframe")
    axes.xaxis.set_major_formatter(_time)
    axes.tick_params(axis="x", which="minor", labelbottom=False)
    axes.tick_params(axis="y", length=0)
    axes.set_yticks(range(count), [textwrap.fill(title, 38) for title in standings.rows], size=9)
    axes.grid(axis="x", color="0.85")
    axes.spines[["top", "left", "right"]].set_visible(False)
    axes.text(1.01, 1.01, "no answer from", transform=axes.transAxes, fontsize=8, color="0.35")
    programs = [
        Line2D([], [], **_marker(*_STYLES[name]), label=name) for name in standings.programs
    ]
    figure.legend(handles=programs, loc="outside upper center", ncols=len(programs), frameon=False)
    kinds = [Line2D([], [], **_marker("0.35", "o", k), label=label) for k, label in KINDS.items()]
    key.axis("off")
    key.legend(handles=kinds, loc="upper left", frameon=False, fontsize=9, borderaxespad=0)
    key.text(0, 0, textwrap.fill(SET_UP, 110), fontsize=9, in_layout=False)
    figure.savefig(path, dpi=130)
