"""One run of a program, which can pause after any layer and predicts the cost of the rest."""

import bisect
import itertools
import math
from collections import Counter
from typing import NamedTuple

from quasiframe.circuit.operation import is_diagonal
from quasiframe.circuit.question import ROUNDING_PER_STEP, Term
from quasiframe.methods.estimator import Task, Values
from quasiframe.methods.mps import costs
from quasiframe.methods.mps.program import STAGE, Stretch
from quasiframe.network.mps.readout import Readout, interval
from quasiframe.network.mps.state import Block, MatrixProductState, Truncation
from quasiframe.runtime.budget import Budget

_LEAST_DEPTH = 6
"""The bond's growth is not extrapolated from fewer layers."""


class Reading(NamedTuple):
    """Some terms' weighted sum and its bounds, and the largest angle and bond behind them."""

    value: Values = 0.0
    low: Values = 0.0
    high: Values = 0.0
    angle: float = 0.0
    bond: int = 1

    def plus(self, other: "Reading") -> "Reading":
        sums = self.value + other.value, self.low + other.low, self.high + other.high
        return Reading(*sums, max(self.angle, other.angle), max(self.bond, other.bond))


class Evolution:
    """Spreads a total `angle` of truncation over the layers, with no bond above `bond`."""

    def __init__(self, program: list[Stretch], angle: float, bond: int) -> None:
        self.program, self.angle, self.bond = program, angle, bond
        self.readings: dict[Task, Reading] = {}
        self.ends = {task: at for at, stretch in enumerate(program) for task, _ in stretch.terms}
        self.stretch = self._layer = 0
        self.seconds = 0.0
        self._children = Counter(stretch.parent for stretch in program)
        self._states: dict[int, MatrixProductState] = {}
        self._layers_after = [0] * (len(program) + 1)
        for at, stretch in reversed(list(enumerate(program))):
            below = self._layers_after[at] + len(stretch.layers)
            self._layers_after[stretch.parent] = max(self._layers_after[stretch.parent], below)
        self._depths = [0] * (len(program) + 1)
        for at, stretch in enumerate(program):
            self._depths[at] = self._depths[stretch.parent] + len(stretch.layers)
        self._bonds: dict[int, float] = {0: 1.0}
        """The typical bond of the blocks at each depth so far."""

    def has_read(self, task: Task) -> bool:
        return self.stretch > self.ends[task]

    @property
    def is_within_angle(self) -> bool:
        return all(state.angle <= self.angle for state in self._states.values())

    def advance(self, task: Task, seconds: float, budget: Budget) -> None:
        """Go on until the task is read, or for these modeled seconds."""
        limit = self.seconds + seconds
        while not self.has_read(task):
            at, stretch = self.stretch, self.program[self.stretch]
            if at not in self._states:
                self._states[at] = self._start(stretch)
            while self._layer < len(stretch.layers):
                if self.seconds >= limit:
                    return
                done = at + self._layer / len(stretch.layers)
                budget.report(STAGE, done / (self.ends[task] + 1))
                # A deadline within a layer must leave the run where a later task can resume it.
                state = self._states[at].copy()
                self._sweep(state, stretch.layers[self._layer], budget)
                self._states[at], self._layer = state, self._layer + 1
            self._read(stretch, self._states[at], budget)
            if not self._children[at]:
                del self._states[at]
            self.stretch, self._layer = at + 1, 0

    def forecast(self, task: Task) -> tuple[float, float] | None:
        """The modeled seconds until the task is read, and the bond then; None if it is too early.

        The bond is taken to grow with the power of the depth that it has followed lately.
        """
        depths = sorted(self._bonds)
        now = depths[-1]
        if now < min(_LEAST_DEPTH, max(self._depths[: self.ends[task] + 1])):
            return None
        then = depths[bisect.bisect_left(depths, now / 2)]
        bond = max(self._bonds.values())
        before = max(self._bonds[depth] for depth in depths if depth <= then)
        power = math.log(bond / before) / math.log(now / then) if 0 < then < now else 0.0
        seconds, largest = 0.0, bond
        for at in range(self.stretch, self.ends[task] + 1):
            stretch = self.program[at]
            ceiling = math.sqrt(math.prod(stretch.chain.dimensions[:64]))
            first = self._depths[stretch.parent] + 1
            layers = enumerate(stretch.layers, first)
            for depth, layer in itertools.islice(layers, self._layer * (at == self.stretch), None):
                grown = min(bond * (depth / max(now, 1)) ** min(power, 30), ceiling)
                size, largest = grown * max(layer[0].dimensions), max(largest, grown)
                seconds += len(layer) * costs.block_seconds(size, size)
            seconds += costs.TERM_SECONDS * len(stretch.terms)
        return seconds, largest

    def _start(self, stretch: Stretch) -> MatrixProductState:
        if stretch.parent < 0:
            return MatrixProductState(stretch.kets)
        self._children[stretch.parent] -= 1
        if self._children[stretch.parent]:
            return self._states[stretch.parent].copy()
        return self._states.pop(stretch.parent)

    def _sweep(self, state: MatrixProductState, layer: list[Block], budget: Budget) -> None:
        at, stretch = self.stretch, self.program[self.stretch]
        layers_left = len(stretch.layers) - self._layer + self._layers_after[at]
        cuts = sum(len(block.dimensions) - 1 for block in layer) or 1
        share = max(self.angle - state.angle, 0.0) / layers_left
        truncation = Truncation(math.sin(share) ** 2 / cuts, self.bond)
        direction = 1 if 2 * state.center <= layer[0].first + layer[-1].last else -1
        cubes = 0.0
        for block in layer[::direction]:
            budget.check_time(STAGE)
            rows, columns = state.apply(block, direction, truncation)
            self.seconds += costs.block_seconds(rows, columns)
            cubes += len(state.tensors[block.last]) ** 3
        depth = self._depths[stretch.parent] + self._layer + 1
        self._bonds[depth] = (cubes / len(layer)) ** (1 / 3)

    def _read(self, stretch: Stretch, state: MatrixProductState, budget: Budget) -> None:
        readout, sites = Readout(state), stretch.chain.sites
        angle, bond = state.angle, state.bond
        readings = {task: self.readings.get(task, Reading()) for task, _ in stretch.terms}
        for task, term in stretch.terms:
            budget.check_time(STAGE)
            effects = {sites[wire]: effect for wire, effect in term.effects.items()}
            opened = [sites[wire] for wire in term.open]
            value = (
                readout.distribution(effects, opened) if opened else readout.expectation(effects)
            )
            rounding = ROUNDING_PER_STEP * len(sites)
            ends = interval(value, _floor(term), angle, rounding)
            low, high = (
                term.coefficient * end for end in ends[:: 1 if term.coefficient > 0 else -1]
            )
            reading = Reading(term.coefficient * value, low, high, angle, bond)
            readings[task] = readings[task].plus(reading)
        self.readings |= readings
        self.seconds += costs.TERM_SECONDS * len(stretch.terms)


def _floor(term: Term) -> float:
    """The term's operator lies between this and 1: 0 if its effects are diagonal and positive."""
    effects = term.effects.values()
    is_positive = all(
        min(each.diagonal().real.tolist()) >= 0 and is_diagonal(each) for each in effects
    )
    return 0.0 if is_positive else -1.0
