"""Pictures of plans and estimates, as matplotlib figures that pyplot knows nothing of."""

from quasiframe.pictures.blocks import plot_blocks
from quasiframe.pictures.convergence import plot_convergence
from quasiframe.pictures.history import plot_history

__all__ = ["plot_blocks", "plot_convergence", "plot_history"]
