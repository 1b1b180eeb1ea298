"""Pictures of plans, frames and results, as matplotlib figures that pyplot knows nothing of."""

from quasiframe.pictures.attempts import plot_attempts
from quasiframe.pictures.blocks import plot_blocks
from quasiframe.pictures.comparison import plot_comparison
from quasiframe.pictures.convergence import plot_convergence
from quasiframe.pictures.distribution import plot_distribution
from quasiframe.pictures.history import plot_history
from quasiframe.pictures.quasiprobability import plot_quasiprobability

__all__ = [
    "plot_attempts",
    "plot_blocks",
    "plot_comparison",
    "plot_convergence",
    "plot_distribution",
    "plot_history",
    "plot_quasiprobability",
]
