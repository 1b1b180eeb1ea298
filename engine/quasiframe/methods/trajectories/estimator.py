"""Trajectories as a series of steps: finding their cost, pilots, and then one run."""

import functools
import math

from quasiframe.errors import MemoryLimitError
from quasiframe.methods.estimator import Finding, Step, Task
from quasiframe.methods.monte_carlo import MonteCarlo, needs
from quasiframe.methods.trajectories import costs
from quasiframe.methods.trajectories.chains import BondLimitError
from quasiframe.methods.trajectories.experiment import Experiment, experiment
from quasiframe.methods.trajectories.pilot import pilot_seconds, piloted, try_one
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
"""Most circuits are too entangled for a small bond."""


class Trajectories(MonteCarlo):
    """Matrix product states of doubling bonds are tried first, while they are much quicker.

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
        self.bond_suffices = False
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
        if simulation.angle and not self.bond_suffices:
            trial = functools.partial(self._try_bond, self.experiment, simulation)
            seconds = simulation.seconds + costs.FUSING_SECONDS * len(self.experiment.operations)
            return [Step(seconds, False, trial, _CHAIN_PENALTY)]
        pilot = functools.partial(self._pilot, self.experiment, simulation)
        return [Step(pilot_seconds(self.experiment, simulation), False, pilot)]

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
            self.layout = Layout(found, task.budget)
            self.bond = min(self.bond, self.layout.affordable_bond(task.budget.room))
            self.angle = self._angle_for(task.epsilon)
        if saved and on_chain:
            self.angle, self.bond, self.bond_suffices = saved["angle"], saved["bond"], True
        else:
            try:
                self.vector = on_vector(found, task.budget, saved["layers"] if saved else None)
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
        most, room = self.bond, self.task.budget.room
        if self.bond_suffices:
            # A rare trajectory may need a larger bond than the first. The limit changes no sample.
            most = max(2 * most, layout.affordable_bond(room / (1 + self.task.budget.threads)))
        return layout.simulation(self.angle, self.bond, min(most, layout.affordable_bond(room)))

    def _try_bond(self, found: Experiment, simulation: Simulation) -> None:
        try:
            try_one(self.task, found, simulation)
            self.bond_suffices = True
        except BondLimitError as error:
            self._grow(error)

    def _grow(self, error: BondLimitError) -> None:
        """Go on to twice the bond or, if that does not fit, to a state vector."""
        assert self.layout is not None
        larger = min(2 * self.bond, self.layout.affordable_bond(self.task.budget.room))
        if larger > self.bond:
            self.bond = larger
        elif self.vector:
            self.layout = None
        else:
            raise error

    def _pilot(self, found: Experiment, simulation: Simulation) -> Finding | None:
        task, angle = self.task, simulation.angle
        try:
            population = piloted(task, found, simulation)
        except BondLimitError as error:
            self._grow(error)
            return None
        if angle == self.angle and task.is_relative and not self.saved_choices:
            wanted = self._angle_for(self.allowed_error(population))
            if 2 * wanted < angle:
                self.angle, self.bond_suffices = wanted, False
                return None
        choices = {"angle": angle, "bond": self.bond, "layers": simulation.shared_bytes > 0}
        self.population = population._replace(choices=choices)
        return None if population.sources else self.sample(self.population)


def _is_random(task: Task) -> bool:
    term = task.question.terms[0]
    is_mixed = any(rank_one(state) is None for state in term.wires.states.values())
    return is_mixed or not all(operation.action.is_unitary for operation in term.operations)
