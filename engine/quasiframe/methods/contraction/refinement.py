"""A second contraction, of kets and bras on the exact cones, with a tighter bound on rounding."""

import functools
from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from quasiframe.circuit.classical import is_measurement
from quasiframe.circuit.question import Term
from quasiframe.methods import exact
from quasiframe.methods.contraction import costs, rounding
from quasiframe.methods.contraction.cones import before_tail, exactly_cut, split
from quasiframe.methods.contraction.networks import Network, doubled_network
from quasiframe.methods.contraction.paths import PathSearch
from quasiframe.methods.contraction.slicing import SlicedProgram
from quasiframe.methods.estimator import Finding, Step, Task
from quasiframe.runtime.arrays import Real


class _Bounded(NamedTuple):
    value: Real
    error: Real


_Way: TypeAlias = Callable[[Term, Network, SlicedProgram], _Bounded]


class Refinement:
    """Offers each way to bound the rounding once, until one proves the task."""

    def __init__(self, task: Task) -> None:
        self.task = task
        self.terms: list[Term] = []
        self.search: PathSearch | None = None
        self.tried: set[_Way] = set()
        self.done = False

    def steps(self) -> list[Step]:
        search, memory = self.search, self.task.budget.memory
        if search is None:
            return [Step(costs.first_path_seconds(self.task.terms), False, self._find_paths)]
        ways: dict[_Way, float] = {}
        if search.bytes <= memory:
            ways[self._by_absolute_values] = costs.ABSOLUTE_FACTOR * search.seconds
            if all(network.is_amplitude for network, _ in search.best):
                ways[self._by_amplitudes] = search.seconds
        if rounding.EXTENDED_GAIN < 1 and 2 * search.bytes <= memory:
            programs = [path.program for _, path in search.best]
            products = sum(each.count * each.program.multiplications for each in programs)
            ways[self._extended] = search.seconds + costs.EXTENDED_PER_MULTIPLICATION * products
        steps = [
            Step(seconds, True, functools.partial(self._contract, search, way))
            for way, seconds in ways.items()
            if way not in self.tried
        ]
        return [] if self.done or (self.tried and not steps) else steps + search.steps()

    def _find_paths(self) -> None:
        for whole in self.task.question.terms:
            self.task.budget.check_time("the search for light cones")
            term = exactly_cut(whole, whole.operations)
            gates, tail = split(term.operations)
            is_readout = all(is_measurement(operation.action) for operation in tail)
            earlier = before_tail(term, tail) if is_readout else None
            self.terms.append(term if earlier is None else earlier._replace(operations=gates))
        self.search = PathSearch(self.task, self.terms, lambda term: [doubled_network(term)])

    def _contract(self, search: PathSearch, way: _Way) -> Finding:
        values, errors = [], []
        for term, (network, path) in zip(self.terms, search.best, strict=True):
            value, error = way(term, network, path.program)
            values.append(value)
            errors.append(np.fmin(error, rounding.allowance(term)))
        found = exact.finding(rounding.NAME, self.task.question, values, errors)
        self.tried.add(way)
        self.done = self.task.proves(found)
        return found

    def _by_amplitudes(self, term: Term, network: Network, program: SlicedProgram) -> _Bounded:
        return _as_ket(term, network.value(program.run(network.arrays, self.task.budget)))

    def _by_absolute_values(self, term: Term, network: Network, program: SlicedProgram) -> _Bounded:
        value = network.value(program.run(network.arrays, self.task.budget))
        return _Bounded(value, rounding.absolute_error(term, network, program, self.task.budget))

    def _extended(self, term: Term, network: Network, program: SlicedProgram) -> _Bounded:
        longer = {id(array): array.astype(np.clongdouble) for array in network.arrays}
        arrays = [longer[id(array)] for array in network.arrays]
        value = network.value(program.run(arrays, self.task.budget))
        # An amplitude's arithmetic is within the drift.
        additive = 0 if network.is_amplitude else rounding.EXTENDED_GAIN * rounding.allowance(term)
        return _as_ket(term, value, additive)


def _as_ket(term: Term, value: Real, additive: float = 0.0) -> _Bounded:
    drift = exact.drift(term.operations)
    return _Bounded(value, exact.amplitude_error(term, term.used_wires, value, drift, additive))
