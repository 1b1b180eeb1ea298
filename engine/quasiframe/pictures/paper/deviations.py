"""Fig. 5: how far a fixed number of samples lands from the truth."""

import numpy as np
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure

from quasiframe.circuit.circuit import Circuit
from quasiframe.circuit.workloads import brickwork
from quasiframe.pictures.canvas import Picture
from quasiframe.pictures.paper.setting import DEFAULT_COLOR, QUERY, Report, Size, paper_plan
from quasiframe.planner.api import plan
from quasiframe.planner.optimizers.local import LocalOptimizer
from quasiframe.planner.plan import Plan
from quasiframe.solver.api import estimate
from quasiframe.solver.sample import sample

_DECADES = -6, 3
"""The paper's axis is linear, and would put all the better methods in its first bin."""

_COLORS = {
    "the paper's, unmerged": "C3",
    "the paper's, n = 2, optimized with ℓ = 1": "C0",
    "the paper's, merged to n = 3": "C1",
    "our general frames, n = 2": "C2",
    "our default plan": DEFAULT_COLOR,
}


def figure_5(size: Size, seed: int, report: Report) -> Figure:
    seeds = np.random.default_rng([seed, 5]).integers(1 << 32, size=size.haar_circuits).tolist()
    deviations = []
    for done, own in enumerate(seeds):
        report(done / len(seeds))
        circuit = brickwork(3, 8, seed=own)
        truth = estimate(circuit, QUERY, method="contract").value
        # The raw mean is the paper's estimate: `value` would be cut to [0, 1].
        means = [sample(each, size.samples, seed=own).raw for each in _plans(circuit, size)]
        deviations.append(np.abs(np.array(means) - truth))

    figure = Picture(8, 4.8)
    ax = figure.add_subplot()
    bins = np.logspace(*_DECADES, 4 * (_DECADES[1] - _DECADES[0]) + 1)
    for (name, color), found in zip(_COLORS.items(), np.transpose(deviations), strict=True):
        label = f"{name}: median {np.median(found):.2g}"
        counts, _ = np.histogram(np.clip(found, bins[0], bins[-1]), bins)
        face = to_rgba(color, 0.35)
        ax.stairs(counts, bins, fill=True, fc=face, ec=color, linewidth=1.2, label=label)
    ax.set(xscale="log", ylabel="circuits")
    ax.set_xlabel("|estimate − probability|; the end bins take all that lies beyond")
    ax.legend(fontsize="small", loc="upper right")
    figure.suptitle(
        f"Fig. 5: {len(seeds)} circuits of 8 Haar-random gates on 3 qubits, "
        f"{size.samples:,} samples each"
    )
    return figure


def _plans(circuit: Circuit, size: Size) -> list[Plan]:
    """In the order of `_COLORS`."""
    return [
        paper_plan(circuit, "wigner", None),
        paper_plan(circuit, "wigner", 2, LocalOptimizer(1, size.cycles)),
        paper_plan(circuit, "wigner", 3),
        plan(circuit, QUERY, frame="general", merge_width=2, merger="sweep"),
        plan(circuit, QUERY),
    ]
