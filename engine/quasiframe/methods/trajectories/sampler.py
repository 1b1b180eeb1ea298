"""Draws trajectories, and gives the exact value of the query on the final state of each.

Weak noise is thinned: a trajectory first draws its candidates, the places where it may jump. Until
it does jump it is the no-jump trajectory, which is run once, and of which some states are kept.
"""

import bisect
import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from quasiframe.methods.trajectories import costs
from quasiframe.methods.trajectories.branching import drawn_block, run_branching, run_without_jump
from quasiframe.methods.trajectories.experiment import Readout
from quasiframe.methods.trajectories.program import Block, Branching, Instruction
from quasiframe.methods.trajectories.states import State, WhileWanted
from quasiframe.runtime.arrays import Real, Words
from quasiframe.runtime.budget import Budget
from quasiframe.runtime.executor import check_wanted
from quasiframe.sampler.population import Moments

STAGE = "drawing trajectories"
_MOST_SHARED_CANDIDATES = 5.0
"""The no-jump trajectory is followed only until so many candidates are expected."""


class Trajectory(NamedTuple):
    """The query's value, and the modeled cost of finding it."""

    value: Real
    seconds: float


class TrajectorySampler:
    """`start` makes the input state. Samples are cut to `ends`, which only rounding can pass.

    If the no-jump trajectory has a `value`, only trajectories with a candidate are drawn, and
    `weight` is their probability. It is followed through the first `shared` instructions.
    """

    def __init__(
        self,
        start: Callable[[Budget], State],
        program: Sequence[Instruction],
        readout: Readout,
        ends: tuple[float, float],
    ) -> None:
        self.start, self.program, self.readout, self.ends = start, program, readout, ends
        self.seconds_per_sample = costs.DRAW_SECONDS
        blocks = [(at, each) for at, each in enumerate(program) if isinstance(each, Block)]
        self.sites = [(at, part) for at, block in blocks for part in block.noise]
        rates = [noise.rate for _, block in blocks for noise in block.noise.values()]
        self.hazards: list[float] = np.cumsum(-np.log1p(-np.array(rates))).tolist()
        self.snapshots: dict[int, State] = {}
        self.value: Real | None = None
        self.weight = 1.0
        kinds = [isinstance(each, Branching) for each in program]
        unlikely = bisect.bisect(self.hazards, _MOST_SHARED_CANDIDATES)
        self.shared = min(
            [[*kinds, True].index(True), *(at for at, _ in self.sites[unlikely : unlikely + 1])]
        )

    @property
    def nbytes(self) -> int:
        return sum(state.nbytes for state in self.snapshots.values())

    def share(self, snapshots: int, room: int, budget: Budget) -> None:
        """Run the no-jump trajectory, and keep so many of its states as far as they fit."""
        end = self.shared
        is_whole = end == len(self.program)
        first = min([end, *(at for at, _ in self.sites[:1])])
        kept = set(np.linspace(first, end, snapshots, endpoint=not is_whole).astype(int).tolist())
        if not is_whole and not kept:
            return
        state = self.start(budget)
        for at in range(end + 1):
            if at in kept and self.nbytes + state.nbytes <= room:
                self.snapshots[at] = state.copy()
                self.snapshots[at].budget, self.snapshots[at].seconds = WhileWanted(), 0.0
            if at < end and not isinstance(instruction := self.program[at], Branching):
                budget.report(STAGE, at / end)
                run_without_jump(instruction, state)
        if is_whole:
            self.value = self._measured(state, {})
            self.weight = -math.expm1(-self.hazards[-1]) if self.hazards else 0.0

    def draw(self, key: Words, count: int) -> tuple[Real | Moments, int]:
        generator = np.random.default_rng(key)
        if not self.readout.open:
            return np.array([self.trajectory(generator).value for _ in range(count)]), 0
        total, squares = np.zeros(self.readout.shape), np.zeros(self.readout.shape)
        for _ in range(count):
            sample = self.trajectory(generator).value
            total += sample
            squares += np.square(sample)
        return Moments(total, squares), 0

    def _candidates(self, generator: np.random.Generator) -> dict[int, set[int]]:
        """The parts of each block that are candidates, found by exponential waiting times."""
        found = defaultdict(set)
        site = bisect.bisect(self.hazards, -math.log1p(-self.weight * generator.random()))
        while site < len(self.sites):
            at, part = self.sites[site]
            found[at].add(part)
            site = bisect.bisect(
                self.hazards, self.hazards[site] + generator.exponential(), site + 1
            )
        return dict(found)

    def trajectory(
        self, generator: np.random.Generator, budget: Budget | None = None
    ) -> Trajectory:
        """With a `budget`, it keeps to that time and reports its progress."""
        candidates, digits = self._candidates(generator), dict[int, int]()
        state, at, has_jumped, seconds = None, 0, False, costs.DRAW_SECONDS
        while True:
            check_wanted()
            if not has_jumped:
                spent = seconds + (state.seconds if state else 0.0)
                if not candidates and self.value is not None:
                    return Trajectory(self.value, spent)
                until = next(iter(candidates), len(self.program))
                if later := [place for place in self.snapshots if at < place <= until]:
                    state, at, seconds = self.snapshots[later[-1]].copy(), later[-1], spent
            state = state or self.start(budget or WhileWanted())
            if at == len(self.program):
                value = self._measured(state, digits)
                return Trajectory(value, seconds + state.seconds)
            if budget is not None:
                budget.report(STAGE, at / len(self.program))
            instruction = self.program[at]
            if isinstance(instruction, Branching):
                run_branching(instruction, state, digits, generator)
                has_jumped = True
            elif isinstance(instruction, Block) and at in candidates:
                gate, jumps = drawn_block(instruction, state, candidates.pop(at), generator)
                has_jumped |= jumps or at >= self.shared
                # To the last bit, so that no truncation depends on the use of a later snapshot.
                state.apply(gate if has_jumped else instruction.gate)
            else:
                run_without_jump(instruction, state)
            at += 1

    def _measured(self, state: State, digits: dict[int, int]) -> Real:
        coefficients, products, opened, shape, confusions = self.readout
        known = state.dimensions
        quantum = [{wire: e for wire, e in each.items() if wire in known} for each in products]
        factors = coefficients * [
            math.prod(
                e.diagonal()[digits.get(w, 0)].real for w, e in each.items() if w not in known
            )
            for each in products
        ]
        if not opened:
            return np.asarray(np.clip((factors * state.expectations(quantum)).sum(), *self.ends))
        sample = np.zeros(shape)
        place = tuple(slice(None) if wire in known else digits.get(wire, 0) for wire in opened)
        sample[place] = factors[0] * state.distribution(
            quantum[0], [w for w in opened if w in known]
        )
        for axis, matrix in confusions:
            sample = np.moveaxis(np.tensordot(matrix, sample, (1, axis)), 0, axis)
        return np.clip(sample, *self.ends)
