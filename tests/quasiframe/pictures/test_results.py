"""Pictures of tensors, comparisons, attempts and distributions show the numbers that they get."""

import dataclasses

import numpy as np
import pytest

import quasiframe as qf
from quasiframe import pictures
from tests.quasiframe.pictures.test_pictures import PLAIN, rendered

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "ignore::DeprecationWarning")


def test_a_levels_wigner_function_lies_at_its_position():
    ax = rendered(pictures.plot_quasiprobability([0, 1, 0], "wigner", 3))
    assert ax.get_ylabel() == "position q"
    np.testing.assert_allclose(ax.images[0].get_array(), np.outer([0, 1, 0], [1 / 3] * 3))


def test_a_channel_is_a_matrix_and_a_state_is_bars():
    ax = pictures.plot_quasiprobability(qf.gates.amplitude_damp(0.3), "pauli").axes[0]
    assert ax.images[0].get_array()[1, 0] == pytest.approx(0.3)
    ax = pictures.plot_quasiprobability([0.6, 0.8], "stabilizer", optimal=True).axes[0]
    assert sum(abs(top[1]) for _, top in ax.collections[0].get_segments()) == pytest.approx(1.24)


def test_a_comparison_has_a_bar_for_each_frame_and_stage():
    problem = qf.workloads.brickwork(3, 3, noise=0.1), qf.Outcome({1: 0})
    comparison = qf.compare_frames(*problem, ["pauli", "wigner"], optimizer=None)
    ax = rendered(pictures.plot_comparison(comparison))
    drawn = [[bar.get_width() for bar in bars] for bars in ax.containers]
    np.testing.assert_allclose(np.transpose(drawn), [row[3:6] for row in comparison.rows])


def test_only_attempts_that_prove_something_get_a_bar():
    attempts = (
        qf.Attempt("propagate", 10, 0.9, -1, 1, 0.3, 0.1, True),
        qf.Attempt("propagate", 100, 0.6, 0.2, 1, 0.1, 0.2),
        qf.Attempt("other", 0, 0.55, -1, 1, 0.1, 0.3, True),
    )
    result = qf.Estimate(0.6, 0.2, 1, False, 0.6, 0, "propagate", 0, 1, 0.3, attempts)
    ax = rendered(pictures.plot_attempts(result))
    bars = [bar.tolist() for lines in ax.collections for bar in lines.get_segments()]
    assert bars == [[[100, 0.2], [100, 1]]]
    hollow = [y for line in ax.lines if line.get_mfc() == "white" for y in line.get_ydata()]
    assert hollow == [0.9, 0.55]
    assert "unproved" in [text.get_text() for text in ax.get_legend().get_texts()]
    assert pictures.plot_attempts(dataclasses.replace(result, attempts=())).axes[0].texts


def test_a_histogram_shows_the_likeliest_outcomes_with_their_intervals():
    value = np.array([[0.1, 0.4, 0.05], [0.3, 0.02, 0.13]])
    found = qf.Distribution(value, value - 0.01, value + 0.03, ("a", "b"), False, "sample", 9, 1, 1)
    ax = rendered(pictures.plot_distribution(found, most=3))
    assert [label.get_text() for label in ax.get_xticklabels()] == ["01", "10", "12"]
    assert [bar.get_height() for bar in ax.containers[0]] == [0.4, 0.3, 0.13]
    np.testing.assert_allclose(ax.collections[0].get_segments()[1][:, 1], [0.29, 0.33])
    assert "NOT CONVERGED; the likeliest 3 of 6" in ax.get_title()


def test_long_wire_names_leave_room_for_the_picture():
    names = ["ancilla " * 40 + end for end in "12"]
    circuit = qf.Circuit(names).gate(qf.gates.rotation("XX", 0.3), *names)
    figure = pictures.plot_blocks(qf.plan(circuit, qf.Outcome({names[0]: 0}), **PLAIN))
    ax = rendered(figure)
    assert [label.get_text()[-1] for label in ax.get_yticklabels()] == ["1", "2"]
    assert ax.get_position().width > 0.5


@pytest.mark.parametrize("name", ["plot_attempts", "plot_comparison", "plot_distribution"])
def test_other_objects_are_refused(name):
    with pytest.raises(qf.InvalidInputError, match="pass the result of"):
        getattr(pictures, name)(0.5)
