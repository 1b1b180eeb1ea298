"""How an experiment is simulated: the kind of state, the grouping of gates, and their costs."""

import functools
import math
import sys
from collections.abc import Callable
from typing import NamedTuple

from quasiframe.methods.trajectories import costs
from quasiframe.methods.trajectories.chains import ChainState, Limits
from quasiframe.methods.trajectories.experiment import Experiment
from quasiframe.methods.trajectories.program import Fusion, Group, grouped
from quasiframe.methods.trajectories.states import State, Vector
from quasiframe.network.mps.chain import Chain, chain_order
from quasiframe.network.mps.state import MAX_BOND
from quasiframe.network.state_vector.gates import FUSED_LEVELS
from quasiframe.runtime.budget import Budget

_PAIR_LEVELS = 1 << 10
_LEAST_ANGLE_PER_CUT = 1e-11
"""Rounding takes far less than a tenth of this."""


class Simulation(NamedTuple):
    """`seconds` is modeled, for one trajectory. `shared_bytes` are held once for all threads.

    `angle` bounds what truncation does to each trajectory.
    """

    start: Callable[[Budget], State]
    groups: list[Group]
    seconds: float
    state_bytes: float
    thread_bytes: float
    shared_bytes: float = 0.0
    angle: float = 0.0


def on_vector(experiment: Experiment, budget: Budget, layers: bool | None = None) -> Simulation:
    """By default with diagonal `layers` if they are quicker and fit."""
    kets, operations, readout = experiment
    dimensions = experiment.dimensions
    size, needed = costs.vector_bytes(dimensions), costs.vector_thread_bytes(dimensions, readout)
    work = f"a trajectory on a state vector of {len(kets)} wires"
    budget.check_memory(min(needed, sys.float_info.max), work, "try another method")
    options, start = [], functools.partial(Vector, kets)
    for choice in (False, True) if layers is None else (layers,):
        groups = grouped(operations, dimensions, Fusion(FUSED_LEVELS, FUSED_LEVELS, choice), budget)
        seconds = costs.vector_seconds(groups, dimensions, readout)
        shared = costs.layer_bytes(groups, dimensions)
        options.append(Simulation(start, groups, seconds, size, needed, shared))
    best = min(options, key=lambda each: (needed + each.shared_bytes > budget.room, each.seconds))
    budget.check_memory(needed + best.shared_bytes, work, "try another method")
    return best


class Layout:
    """An experiment's quantum wires along a chain, and its operations in blocks on pairs."""

    def __init__(self, experiment: Experiment, budget: Budget) -> None:
        self.experiment, dimensions = experiment, experiment.dimensions
        self.groups = grouped(
            experiment.operations, dimensions, Fusion(2, _PAIR_LEVELS, False), budget
        )
        blocks = [[wire for wire in group.wires if wire in dimensions] for group in self.groups]
        blocks = [block for block in blocks if block]
        self.chain = Chain(chain_order(dimensions, blocks), dimensions)
        self.blocks, self.cuts = len(blocks), 0
        levels = max(dimensions.values()) ** 2
        for block in blocks:
            sites = sorted(self.chain.sites[wire] for wire in block)
            swaps = sum(site - target for target, site in enumerate(sites, sites[0]))
            self.cuts += len(sites) - 1 + 2 * swaps
            levels = max(levels, math.prod(dimensions[wire] for wire in block))
        self._unit_bytes = costs.chain_thread_bytes(dimensions, levels, experiment.readout)

    def affordable_bond(self, room: float) -> int:
        spare = max(room - costs.outcome_bytes(self.experiment.readout), 0)
        return min(math.isqrt(int(spare / self._unit_bytes)), MAX_BOND)

    def seconds(self, bond: int) -> float:
        """A trajectory whose bonds are typically half of this one."""
        size = bond * max(self.chain.dimensions) // 2
        sites = self.blocks + len(self.chain.sites)
        return self.cuts * costs.cut_seconds(size, size) + sites * costs.SITE_SECONDS

    def simulation(self, angle: float, bond: int, most_bond: int) -> Simulation:
        """`bond` is expected, and `most_bond` is allowed."""
        kets, _, readout = self.experiment
        angle = max(angle, _LEAST_ANGLE_PER_CUT * (self.cuts + self.blocks * len(kets)))
        start = functools.partial(ChainState, kets, self.chain, Limits(angle, self.cuts, most_bond))
        size = bond**2 * costs.chain_bytes(self.experiment.dimensions)
        needed = most_bond**2 * self._unit_bytes + costs.outcome_bytes(readout)
        return Simulation(start, self.groups, self.seconds(bond), size, needed, angle=angle)
