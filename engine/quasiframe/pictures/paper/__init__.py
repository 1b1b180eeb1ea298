"""The paper's Figs. 2, 4 and 5, redrawn by this engine with its default beside them."""

from quasiframe.pictures.paper.figures import draw_figures

__all__ = ["draw_figures"]
