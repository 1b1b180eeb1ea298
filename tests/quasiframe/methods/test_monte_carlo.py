"""The shared driver, under a method whose samples are coins of known bias."""

import math
import threading
from typing import NamedTuple

import numpy as np
import pytest

import quasiframe as qf
from quasiframe.circuit.question import ask
from quasiframe.methods.estimator import MethodOptions, Task
from quasiframe.methods.monte_carlo import MonteCarlo
from quasiframe.runtime.budget import Budget
from quasiframe.runtime.executor import Threads, check_wanted
from quasiframe.sampler.betting import Betting
from quasiframe.sampler.population import Moments, Pilot, Population, Source
from quasiframe.sampler.streams import PILOT, stream_key
from tests.quasiframe.stored import Stop

CIRCUIT, QUERY = qf.Circuit(1).gate(qf.gates.rotation("X", 1.0), 0), qf.Outcome({0: 0})


class Coin(NamedTuple):
    chance: object
    seconds_per_sample: float = 1e-8

    def draw(self, key, count):
        generator = np.random.default_rng(key)
        if np.ndim(self.chance):
            hits = generator.multinomial(count, self.chance).astype(float)
            return Moments(hits, hits), 0
        return (np.arange(count) < generator.binomial(count, self.chance)).astype(float), 0


def source(weight, chance):
    coin = Coin(chance)
    drawn, _ = coin.draw(stream_key(0, PILOT), 1000)
    return Source(weight, coin, 0.0, 1.0, Pilot.of(drawn, 1000, unseen=1.0))


class Coins(MonteCarlo):
    name = stage = "coins"
    steps = advice = None


def method(epsilon=0.01, relative=None, seed=1, threads=1, path=None, delta=0.05):
    options = MethodOptions(checkpoint=path)
    task = Task(ask(CIRCUIT, QUERY), epsilon, delta, seed, Budget(threads=threads), options)
    if relative:
        task.is_relative = True
        task.proves = lambda f: max(f.high - f.raw, f.raw - f.low) <= relative * f.low
    return Coins(task)


@pytest.mark.parametrize("chance", [0.4, 0.003, 0.997])
@pytest.mark.parametrize("guess", [0.3, 1e-4])
def test_the_betting_bound_holds_at_all_times_at_once(chance, guess):
    """An adversary stops wherever the interval misses. Unseen outcomes fool a normal one."""
    delta, counts = 0.2, 20 * np.arange(1, 151)
    bound, _ = Betting.tuned((guess, 1 - guess), math.log(2 / delta), guess, 0.02)
    hits = np.random.default_rng(1).binomial(20, chance, (len(counts), 1000)).cumsum(axis=0)
    missed = fooled = np.zeros(1000, bool)
    for count, row in zip(counts, hits, strict=True):
        mean, squares = row / count, row * (1 - guess) ** 2 + (count - row) * guess**2
        below, above = bound.errors(count, mean - guess, squares)
        missed = missed | (chance < mean - below) | (chance > mean + above)
        fooled = fooled | (abs(mean - chance) > 1.29 * np.sqrt(mean * (1 - mean) / count))
    assert missed.mean() <= delta < fooled.mean()


@pytest.mark.parametrize("chance", [0.3, 2e-4])
def test_a_relative_error_costs_little_more_than_chernoffs_count(chance):
    found = method(relative=0.05).sample(Population(0.0, [source(1.0, chance)]))
    assert found.low <= chance <= found.high <= 1.11 * found.low
    assert found.samples < 1.5 * 2 * math.log(2 / 0.05) * (1 - chance) / (0.05**2 * chance)


def test_the_forecast_follows_the_pilots_mean():
    population = Population(0.0, [source(1.0, 0.05)])
    expected = method(relative=0.02).forecast(population).samples
    assert 0.7 < method(relative=0.02).sample(population).samples / expected < 1.4


STRATA = [(0.9, 0.001), (0.09, 0.02), (-0.005, 0.3), (1e-5, 0.6), (2e-5, 0.1)]


def stratified():
    return Population(0.25, [source(*each) for each in STRATA], choices={"order": [2, 1]})


def test_strata_are_unbiased_and_alike_on_any_number_of_threads():
    found = {method(1e-4, threads=n, delta=1e-3).sample(stratified()) for n in (1, 3)}
    (only,) = found
    assert only.low <= 0.25 + sum(map(math.prod, STRATA)) <= only.high <= only.low + 2e-4


def test_the_bounds_of_a_distribution_hold_all_at_once():
    chances = np.random.default_rng(0).dirichlet(np.ones(40))
    population = Population(np.zeros(40), [source(0.7, chances), source(0.3, chances[::-1])])
    truth, misses = 0.7 * chances + 0.3 * chances[::-1], 0
    for seed in range(8):
        found = method(0.02, seed=seed, delta=0.3).sample(population)
        assert np.maximum(found.high - found.raw, found.raw - found.low).max() <= 0.02
        misses += ((truth < found.low) | (truth > found.high)).any()
    assert misses <= 2


def test_bias_widens_the_interval_and_is_inside_epsilon():
    found = method().sample(Population(0.0, [source(1.0, 0.0)], bias=0.004))
    assert found.low <= -0.004
    assert 0.004 < found.high <= 0.01


@pytest.mark.parametrize("chances", [None, [0.2, 0.7, 0.1]])
def test_a_run_resumes_with_the_same_bits_and_its_choices(tmp_path, chances):
    population = stratified()
    if chances:
        population = population._replace(constant=np.zeros(3), sources=[source(1.0, chances)])
    begun = method(2e-3, path=tmp_path / "run", seed=5)
    begun.task.budget = Budget(progress=print)

    def stop(_, fraction):
        if fraction > 0.4:
            raise Stop

    begun.task.preview = stop
    with pytest.raises(Stop):
        begun.sample(population)
    resumed = method(2e-3, path=tmp_path / "run", seed=6)
    assert resumed.saved_choices == {"order": [2, 1]}
    with pytest.raises(qf.StorageError, match="other samples"):
        resumed.sample(population._replace(sources=[source(0.5, 0.5)]))
    np.testing.assert_equal(resumed.sample(population), method(2e-3, seed=5).sample(population))
    with pytest.raises(qf.StorageError, match="method='coins', not 'sample'"):
        qf.estimate(CIRCUIT, QUERY, epsilon=2e-3, checkpoint=tmp_path / "run")


@pytest.mark.parametrize("threads", [1, 2])
def test_endless_work_ends_with_its_map(threads):
    def work(_, item):
        while item:
            check_wanted()
        return item

    before = threading.active_count()
    assert list(Threads(threads).until(0.0).map(work, None, [0, 1, 0])) == [0]
    results = Threads(threads).map(work, None, [0, 1, 1])
    assert next(results) == 0
    results.close()
    assert threading.active_count() == before
