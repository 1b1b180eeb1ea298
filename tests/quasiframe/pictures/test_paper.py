"""The figures hold the paper's quantities. Writing them is tested through the command."""

import numpy as np
import pytest

import quasiframe as qf
from quasiframe.pictures.paper import draw_figures
from quasiframe.pictures.paper.optimization import figure_4
from quasiframe.pictures.paper.setting import SIZES


def test_figure_4_starts_at_the_published_negativities_and_falls():
    pauli, wigner = figure_4(SIZES["small"], 0, lambda _: None).axes
    for ax, published in [(pauli, 31.8), (wigner, 27.3)]:
        *curves, default = (np.array(line.get_ydata()) for line in ax.lines)
        for curve in curves:
            assert curve[0] == pytest.approx(published, abs=0.8)
            assert (np.diff(curve) <= 1e-9).all()
            assert default[0] < curve[-1]


def test_an_unknown_size_lists_the_known(tmp_path):
    with pytest.raises(qf.InvalidInputError, match="'small', 'medium', 'full'"):
        draw_figures(tmp_path, size="huge")
