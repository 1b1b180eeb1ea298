"""Trajectories as a series of steps: finding their cost, pilots, and then one run."""

import functools
import math

from quasiframe.errors import MemoryLimitError
from quasiframe.methods.estimator import Finding, Step, Task
from quasiframe.methods.monte_carlo import MonteCarlo, needs
from quasiframe.methods.trajectories import costs
from quasiframe.methods.trajectories.chains import BondLimitError
from quasiframe.methods.trajectories.experiment import Experiment, experiment
from quasiframe.methods.trajectories.pilot import pilot_seconds, piloted
from quasiframe.methods.trajectories.sampler import STAGE
from quasiframe.methods.trajectories.simulations import Layout, Simulation, on_vector
from quasiframe.network.state_vector.gates import rank_one
from quasiframe.runtime.budget import format_seconds
from quasiframe.sampler.population import Population

_LEAST_USEFUL_SAMPLES = 20
_FEWEST_CHAIN_LEVELS = 1 << 15
"""A smaller state vector that fits is always used."""

_FIRST_BOND = 8
_CHAIN_GAIN = 3.0
"""A matrix product state is tried only at bonds where it is this much quicker than a vector."""

_TRUNCATION_SHARE = 0.1
"""Of ε. Under a relative ε the angle is chosen again if it proves to be over twice as much."""

_CHAIN_PENALTY = 3.0
"""Most circuits are too entangled for a pilot on a small bond to succeed."""


class Trajectories(MonteCarlo):
    """Pilots on matrix product states of doubling bonds go first, while those are much quicker.

    Beside other methods it leaves circuits without noise or measurement to them.
    """

    name, stage = "trajectories", STAGE
    answers_distributions = True

    def __init__(self, task: Task) -> None:
        super().__init__(task)
        self.experiment: Experiment | None = None
        self.vector: Simulation | None = None
        self.layout: Layout | None = None
        self.bond = _FIRST_BOND
        self.angle = math.inf
        self.population: Population | None = None

    def steps(self) -> list[Step]:
        task = self.task
        if self.experiment is None:
            seconds = costs.GROUPING_SECONDS * len(task.question.terms[0].operations)
            return [Step(seconds, False, self._group)]
        if self.population is not None:
            return self.sampling_steps(self.population)
        simulation = self._simulation()
        if not task.alone and simulation.seconds * _LEAST_USEFUL_SAMPLES > task.budget.seconds:
            return []
        seconds = pilot_seconds(self.experiment, simulation)
        run = functools.partial(self._pilot, self.experiment, simulation)
        return [Step(seconds, False, run, _CHAIN_PENALTY if simulation.angle else 1.0)]

    def advice(self) -> str:
        if self.population is not None:
            return f"trajectories need {needs(self.forecast(self.population))}"
        if self.experiment is None:
            return "no trajectory was drawn (raise max_seconds)"
        seconds = format_seconds(self._simulation().seconds)
        return f"each trajectory takes {seconds} or more (raise max_seconds)"

    def _group(self) -> None:
        task, saved = self.task, self.saved_choices
        if not task.alone and not _is_random(task):
            self.refusal = "trajectories are for circuits with noise or measurements"
            return
        found = experiment(task)
        is_small = math.prod(found.dimensions.values()) < _FEWEST_CHAIN_LEVELS
        on_chain = bool(saved["angle"]) if saved else not is_small
        if on_chain:
            self.layout = Layout(found)
            self.bond = min(self.bond, self.layout.affordable_bond(task.budget.room))
            self.angle = self._angle_for(task.epsilon)
        if saved and on_chain:
            self.angle, self.bond = saved["angle"], saved["bond"]
        else:
            try:
                self.vector = on_vector(found, task.budget)
            except MemoryLimitError:
                if not on_chain or not self.bond:
                    raise
        self.experiment = found

    def _angle_for(self, error: float) -> float:
        question = self.task.question
        return _TRUNCATION_SHARE * error / max(question.high - question.low, error)

    def _simulation(self) -> Simulation:
        """The next one to try."""
        layout, vector = self.layout, self.vector
        if vector and (not layout or _CHAIN_GAIN * layout.seconds(self.bond) > vector.seconds):
            return vector
        assert layout is not None
        return layout.simulation(self.angle, self.bond, self._most_bond(layout, self.bond))

    def _most_bond(self, layout: Layout, wanted: int) -> int:
        return min(wanted, layout.affordable_bond(self.task.budget.room))

    def _pilot(self, found: Experiment, simulation: Simulation) -> Finding | None:
        task, layout, saved = self.task, self.layout, self.saved_choices
        roomy = simulation
        if layout and simulation.angle:
            # A rare trajectory may need a larger bond than the first. The limit changes no sample.
            shared = layout.affordable_bond(task.budget.room / (1 + task.budget.threads))
            most = self._most_bond(layout, max(shared, 2 * self.bond))
            roomy = layout.simulation(self.angle, self.bond, most)
        try:
            trial = simulation if simulation.angle and not saved else None
            population = piloted(task, found, roomy, trial)
        except BondLimitError:
            assert layout is not None
            if (larger := self._most_bond(layout, 2 * self.bond)) > self.bond and not saved:
                self.bond = larger
            elif self.vector:
                self.layout = None
            else:
                raise
            return None
        if simulation.angle and task.is_relative and not saved:
            wanted = self._angle_for(self.allowed_error(population))
            if 2 * wanted < self.angle == simulation.angle:
                self.angle = wanted
                return None
        choices = {"angle": simulation.angle, "bond": self.bond}
        self.population = population._replace(choices=choices)
        return None if population.sources else self.sample(self.population)


def _is_random(task: Task) -> bool:
    term = task.question.terms[0]
    is_mixed = any(rank_one(state) is None for state in term.wires.states.values())
    return is_mixed or not all(operation.action.is_unitary for operation in term.operations)
