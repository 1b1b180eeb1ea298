"""Fig. 4: negativity against optimization cycle."""

import itertools

from matplotlib.figure import Figure

from quasiframe.circuit.workloads import brickwork
from quasiframe.pictures.canvas import Picture
from quasiframe.pictures.history import plot_history
from quasiframe.pictures.paper.setting import DEFAULT_COLOR, QUERY, Report, Size, paper_plan
from quasiframe.planner.api import plan
from quasiframe.planner.optimizers.joint import JointOptimizer
from quasiframe.planner.optimizers.local import LocalOptimizer

_PANELS = {"pauli": "(a) rotated Pauli frames", "wigner": "(b) parametrized Wigner frames"}


def figure_4(size: Size, seed: int, report: Report) -> Figure:
    circuit = brickwork(6, 15, seed=seed)
    optimizers = [
        ("the paper's, ℓ = 1", ":", LocalOptimizer(1, size.cycles)),
        ("the paper's, ℓ = 5", "--", LocalOptimizer(5, size.cycles)),
        ("our joint optimizer", "-", JointOptimizer()),
    ]
    curves = list(itertools.product(enumerate(size.history_widths), optimizers))
    default = plan(circuit, QUERY).log2_negativity
    figure = Picture(10, 4.4)
    axes = figure.subplots(1, 2, sharey=True)
    for panel, (ax, frame) in enumerate(zip(axes, _PANELS, strict=True)):
        for at, ((color, width), (name, style, optimizer)) in enumerate(curves):
            report((panel + at / len(curves)) / len(_PANELS))
            plot_history(paper_plan(circuit, frame, width, optimizer), ax)
            ax.lines[-1].set(color=f"C{color}", linestyle=style, label=f"n = {width}, {name}")
        ax.axhline(default, color=DEFAULT_COLOR, label=f"our default plan: {default:z.1f} bits")
        ax.set_title(_PANELS[frame], fontsize="medium")
        ax.label_outer()
    figure.legend(handles=list(axes[0].lines), loc="outside right center", fontsize="small")
    figure.suptitle("Fig. 4: 15 Haar-random gates on 6 qubits")
    return figure
