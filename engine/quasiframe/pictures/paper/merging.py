"""Fig. 2: what merging does to the cost of a T gate."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from quasiframe.circuit.circuit import Circuit
from quasiframe.circuit.workloads import clifford_t
from quasiframe.network.network import bits
from quasiframe.pictures.canvas import Picture
from quasiframe.pictures.paper.setting import DEFAULT_COLOR, QUERY, Report, Size, paper_plan
from quasiframe.planner.api import plan
from quasiframe.runtime.arrays import Real

_T_COUNTS = (12, 13, 14, 15)
_ROBUSTNESS = 0.5431
_SCALINGS = {"stabilizer rank": 0.228, "dyadic frame": 0.456, "robustness": _ROBUSTNESS}
"""The paper's dashed lines: log₂ of other simulators' cost for each T gate."""

_COST = "2 log₂ N / t"
_BINS = np.linspace(0, 1, 31).tolist()


def figure_2(size: Size, seed: int, report: Report) -> Figure:
    widths, count = size.clifford_widths, size.clifford_circuits
    seeds = np.random.default_rng([seed, 2]).integers(1 << 32, size=(len(_T_COUNTS), count))
    costs = np.empty((len(_T_COUNTS), count, len(widths) + 1))
    for done, (row, column) in enumerate(np.ndindex(seeds.shape)):
        report(done / seeds.size)
        circuit = clifford_t(_T_COUNTS[row], seed=int(seeds[row, column]))
        default = max(plan(circuit, QUERY).log2_negativity, 0.0)
        found = [*(_gate_bits(circuit, width) for width in widths), default]
        costs[row, column] = 2 * np.array(found) / _T_COUNTS[row]

    figure = Picture(10, 5.4)
    axes = figure.subplot_mosaic("abe;cdk")
    for key, t_count, own in zip("abcd", _T_COUNTS, costs, strict=True):
        _histogram(axes[key], own, widths)
        below = np.mean(own[:, -2] < _ROBUSTNESS)
        title = f"({key}) t = {t_count}: {below:.0%} below robustness"
        axes[key].set_title(title, fontsize="medium")
    for at, means in enumerate(costs.mean(axis=1).T):
        axes["e"].plot(_T_COUNTS, means, "o-", color=_color(at, widths))
    axes["e"].set(xlabel="t", ylabel=f"mean {_COST}", xticks=_T_COUNTS)
    axes["e"].set_title("(e) means", fontsize="medium")
    axes["k"].legend(*axes["a"].get_legend_handles_labels(), loc="center", fontsize="small")
    axes["k"].set_axis_off()
    figure.suptitle(f"Fig. 2: {count} circuits of 100 Clifford gates and t T gates on 5 qubits")
    return figure


def _gate_bits(circuit: Circuit, width: int) -> float:
    """The paper counts the gates alone."""
    components = paper_plan(circuit, "pauli", width).terms[0].network.components
    return bits([c for c in components if c.kind not in ("state", "effect")], "forward")


def _color(at: int, widths: tuple[int, ...]) -> str:
    return DEFAULT_COLOR if at == len(widths) else f"C{len(widths) - 1 - at}"


def _histogram(ax: Axes, costs: Real, widths: tuple[int, ...]) -> None:
    """`costs` has a row for each circuit, and a column for each width and then the default."""
    *_, merged, default = np.clip(costs, 0, 1).T
    ax.hist(merged, _BINS, color="C0", alpha=0.5, label=f"the paper's merging, n = {widths[-1]}")
    label = "our default, whole query\n(N below 1 counts as 1)"
    ax.hist(default, _BINS, color=DEFAULT_COLOR, histtype="step", label=label)
    for at, width in enumerate(widths):
        ax.axvline(costs[:, at].mean(), color=_color(at, widths), label=f"mean at n = {width}")
    for (name, cost), style in zip(_SCALINGS.items(), (":", "-.", "--"), strict=True):
        ax.axvline(cost, color="0.45", linestyle=style, linewidth=1, label=name)
    ax.set(xlabel=_COST, ylabel="circuits")
