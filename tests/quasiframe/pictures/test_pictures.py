import io
import itertools
import subprocess
import sys

import numpy as np
import pytest
from matplotlib.figure import Figure

import quasiframe as qf
from quasiframe.pictures import plot_blocks, plot_convergence, plot_history
from quasiframe.pictures.layout import lay_out
from tests.quasiframe.stored import NOISY, brickwork, mixed_sum

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "ignore::DeprecationWarning")
PLAIN = {"frame": "pauli", "merge_width": None, "optimizer": None}


def rendered(figure):
    figure.savefig(io.BytesIO(), format="png", dpi=40)
    return figure.axes[0]


def tangled():
    """Distant wires, a record, and names that sort badly or look like mathematics."""
    generator = np.random.default_rng(3)
    names = ["q10", "q2", "$a^$", "q1", "q30"]
    circuit = qf.Circuit(names)
    for at in range(12):
        pair = generator.choice(names, 2, replace=False).tolist()
        circuit.gate(qf.workloads.haar_unitary(4, generator), *pair)
        if at == 5:
            circuit.measure("q2", key="m").gate(qf.gates.H, "q30", condition={"m": (1,)})
    return circuit, qf.Outcome(dict.fromkeys(names, 0))


@pytest.mark.parametrize(
    "options", [PLAIN, NOISY, PLAIN | {"merge_width": 2}], ids=["unmerged", "sweep", "greedy"]
)
def test_a_layout_keeps_time_order_and_has_no_overlaps(options):
    plan = qf.plan(*tangled(), **options)
    rows, boxes = lay_out(plan.terms[0].network)
    assert [row.name for row in rows] == ["$a^$", "q1", "q2", "q10", "q30", "m[0]"]
    for one, other in itertools.combinations(boxes, 2):
        apart = one.rows[-1] < other.rows[0] or other.rows[-1] < one.rows[0]
        assert apart or one.right < other.left
    marks = sorted(mark for box in boxes for mark in box.marks)
    assert sum(mark.part.kind == "gate" for mark in marks) == 12
    for row in range(len(rows)):
        columns = [mark.column for mark in marks if row in mark.rows]
        assert columns == sorted(set(columns))
    rendered(plot_blocks(plan))


def test_the_t_gate_alone_is_colored_and_has_its_half_bit():
    circuit = qf.Circuit(1).gate(qf.gates.H, 0).gate(qf.gates.T, 0).gate(qf.gates.H, 0)
    plan = qf.plan(circuit, qf.Observable.pauli({0: "Z"}), **PLAIN, direction="backward")
    ax = rendered(plot_blocks(plan))
    red, _, blue, _ = ax.collections[0].get_facecolors().T
    assert (red - blue > 0.3).tolist() == [False, False, True, False, False]
    assert [text.get_text() for text in ax.texts] == ["0.5"]


def test_a_sum_shows_its_heaviest_term_or_the_one_asked_for():
    plan = qf.plan(*mixed_sum(), epsilon=1)
    assert [label.get_text() for label in plot_blocks(plan).axes[0].get_yticklabels()] == [*"abc"]
    assert "as sampled" in rendered(plot_blocks(plan, term=0)).get_title()
    with pytest.raises(qf.InvalidInputError, match="from 0 to 1"):
        plot_blocks(plan, term=2)


def test_a_wide_circuit_keeps_a_sane_size():
    plan = qf.plan(qf.workloads.brickwork(100, 297), qf.Outcome({0: 0}), **PLAIN, light_cone=False)
    figure = plot_blocks(plan)
    assert max(figure.get_size_inches()) <= 13
    assert len(rendered(figure).get_yticks()) <= 32


@pytest.mark.parametrize("letter", "IX", ids=["a constant", "zero"])
@pytest.mark.parametrize("plot", [plot_blocks, plot_history])
def test_plans_with_nothing_to_sample(plot, letter):
    rendered(plot(qf.plan(qf.Circuit(1).gate(qf.gates.T, 0), qf.Observable.pauli({0: letter}))))


def test_histories_by_label():
    plain = qf.plan(*brickwork(), **NOISY)
    better = qf.plan(*brickwork(), **NOISY | {"optimizer": qf.LocalOptimizer(1, 4)})
    ax = rendered(plot_history({"plain": plain, "better": better}))
    assert [text.get_text() for text in ax.get_legend().get_texts()] == ["plain", "better"]
    level, falling = (list(line.get_ydata()) for line in ax.lines)
    assert level == 2 * [plain.log2_negativity]
    assert len(falling) == 5
    assert falling[::4] == pytest.approx([plain.log2_negativity, better.log2_negativity])


def estimate(samples, seconds=1.0):
    radius = 1 / (1 + samples) ** 0.5
    return qf.Estimate(
        0.3, 0.3 - radius, 0.3 + 2 * radius, True, 9, 0, "sample", samples, 1, seconds
    )


def test_the_band_is_the_interval_however_long_the_run():
    ax = rendered(plot_convergence([estimate(count) for count in range(3, 10_000)]))
    x, y = ax.collections[0].get_paths()[0].vertices.T
    assert sorted(set(y[x == 3])) == pytest.approx([-0.2, 1.3])
    assert sorted(set(y[x == 9999])) == pytest.approx([0.29, 0.32])
    assert set(ax.lines[0].get_ydata()) == {0.3}
    assert len(ax.lines[0].get_xdata()) <= 2000


def test_estimates_without_samples_are_drawn_against_time():
    ax = rendered(plot_convergence([estimate(0, 0.0), estimate(8, 2.0)]))
    assert (ax.get_xlabel(), list(ax.lines[0].get_xdata())) == ("seconds", [0, 2])


def test_drawing_on_the_caller_s_axes():
    figure, plan = Figure(), qf.plan(*brickwork(), **NOISY)
    first, second, third = figure.subfigures(1, 2)[0].subplots(3)
    assert plot_blocks(plan, first) is plot_history(plan, second) is figure
    assert plot_convergence([estimate(5)], ax=third) is figure
    assert all(ax.has_data() for ax in (first, second, third))


@pytest.mark.parametrize(
    "call",
    [
        lambda: plot_blocks(qf.Circuit(1)),
        lambda: plot_history({}),
        lambda: plot_history({"a": 1}),
        lambda: plot_convergence([]),
        lambda: plot_convergence([qf.Progress("planning")]),
        lambda: plot_convergence([estimate(1)], ax=Figure()),
    ],
)
def test_what_cannot_be_drawn(call):
    with pytest.raises(qf.InvalidInputError, match="pass"):
        call()


def test_a_notebook_gets_an_image_without_pyplot():
    script = """
import sys, quasiframe as qf, quasiframe.pictures.paper
plan = qf.plan(qf.Circuit(1).gate(qf.gates.H, 0), qf.Outcome({0: 0}))
assert qf.pictures.plot_blocks(plan)._repr_png_()[1:4] == b"PNG"
assert "matplotlib.pyplot" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", script], check=True)
