"""The interface of frame optimizers."""

from abc import ABC, abstractmethod
from typing import NamedTuple

from quasiframe.network.network import Direction, Network
from quasiframe.runtime.budget import Budget


class Optimized(NamedTuple):
    """A network, and its log₂ negativity at the start and after each cycle."""

    network: Network
    history: tuple[float, ...]


class Optimizer(ABC):
    """Lowers a network's negativity by changing its frames."""

    @abstractmethod
    def improve(
        self, network: Network, direction: Direction, seed: int, budget: Budget
    ) -> Optimized:
        """The best network found, never worse than the one given, by the budget's deadline."""

    @abstractmethod
    def seconds(self, network: Network) -> float:
        """The modeled cost of `improve`."""
