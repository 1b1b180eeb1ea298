"""A simulation's trajectories as a population, with the cost and variance of the first few."""

import contextlib
import math

import numpy as np

from quasiframe.methods.estimator import Task
from quasiframe.methods.trajectories import costs
from quasiframe.methods.trajectories.experiment import Experiment
from quasiframe.methods.trajectories.program import compiled
from quasiframe.methods.trajectories.sampler import STAGE, Trajectory, TrajectorySampler
from quasiframe.methods.trajectories.simulations import Simulation
from quasiframe.runtime.budget import Budget
from quasiframe.runtime.executor import Threads
from quasiframe.sampler.population import Moments, Pilot, Population, Source
from quasiframe.sampler.streams import PILOT, stream_key

_SECONDS = 0.02
_FEWEST_SAMPLES, _MOST_SAMPLES = 5, 64
_UNSEEN_SHARE = 0.25
"""The variance allows for one more sample, this share of the range away."""

_MAX_SNAPSHOTS = 32
_MAX_SNAPSHOT_BYTES = 64 << 20
_SNAPSHOT_SHARE = 0.2


def pilot_seconds(experiment: Experiment, simulation: Simulation) -> float:
    fusing = costs.FUSING_SECONDS * len(experiment.operations)
    return fusing + simulation.seconds * (1 + _samples(simulation))


def _snapshot_bytes(simulation: Simulation, budget: Budget) -> int:
    """The memory to spend on states of the no-jump trajectory."""
    spare = budget.room - simulation.shared_bytes - simulation.thread_bytes
    return int(min(_SNAPSHOT_SHARE * spare, _MAX_SNAPSHOT_BYTES))


def try_one(task: Task, experiment: Experiment, simulation: Simulation) -> None:
    """Draw one trajectory, which raises an error if it does not keep within its limits."""
    _sampler(task, experiment, simulation).trajectory(_generator(0), task.budget)


def piloted(task: Task, experiment: Experiment, simulation: Simulation) -> Population:
    budget, question, readout = task.budget, task.question, experiment.readout
    sampler, room = _sampler(task, experiment, simulation), _snapshot_bytes(simulation, budget)
    sampler.share(int(min(room // simulation.state_bytes, _MAX_SNAPSHOTS)), room, budget)
    constant = np.full(readout.shape, question.constant)
    if sampler.value is not None:
        constant += (1 - sampler.weight) * sampler.value
    population = Population(
        constant if readout.open else float(constant),
        [],
        bias=simulation.angle * (question.high - question.low),
        memory=simulation.thread_bytes,
        shared_memory=simulation.shared_bytes + sampler.nbytes,
    )
    if not sampler.weight:
        return population
    threads = min(budget.threads, population.threads(budget.room))
    pilot = _pilot(sampler, _samples(simulation), threads, budget)
    return population._replace(sources=[Source(sampler.weight, sampler, *sampler.ends, pilot)])


def _sampler(task: Task, experiment: Experiment, simulation: Simulation) -> TrajectorySampler:
    question = task.question
    program = compiled(simulation.groups, experiment.dimensions, task.budget)
    ends = question.low - question.constant, question.high - question.constant
    return TrajectorySampler(simulation.start, program, experiment.readout, ends)


def _pilot(sampler: TrajectorySampler, count: int, threads: int, budget: Budget) -> Pilot:
    """Also sets the sampler's cost."""
    executor = Threads(threads if count < _MOST_SAMPLES else 1, budget.deadline)
    total = squares = np.zeros(sampler.readout.shape)
    seconds = 0.0
    with contextlib.closing(executor.map(_sample, sampler, range(count))) as samples:
        for done, sample in enumerate(samples, 1):
            total, squares = total + sample.value, squares + np.square(sample.value)
            seconds += sample.seconds
            budget.report(STAGE, done / count)
    budget.check_time("the first trajectories")
    sampler.seconds_per_sample = seconds / count
    unseen = _UNSEEN_SHARE * (sampler.ends[1] - sampler.ends[0])
    return Pilot.of(Moments(total, squares), count, unseen)


def _sample(sampler: TrajectorySampler, index: int) -> Trajectory:
    return sampler.trajectory(_generator(index))


def _generator(index: int) -> np.random.Generator:
    return np.random.default_rng(stream_key(0, PILOT, index))


def _samples(simulation: Simulation) -> int:
    return min(max(math.ceil(_SECONDS / simulation.seconds), _FEWEST_SAMPLES), _MOST_SAMPLES)
