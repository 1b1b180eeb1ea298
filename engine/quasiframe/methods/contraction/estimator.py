"""The exact method: a state vector, or a path through each term's network, at a known cost."""

import functools

from quasiframe.circuit.question import Term
from quasiframe.methods import exact
from quasiframe.methods.contraction import costs, rounding
from quasiframe.methods.contraction.networks import networks
from quasiframe.methods.contraction.paths import PathSearch
from quasiframe.methods.contraction.refinement import Refinement
from quasiframe.methods.contraction.sharing import StateVectors
from quasiframe.methods.estimator import Estimator, Finding, Step, Task
from quasiframe.runtime.budget import format_bytes, format_seconds


class Contraction(Estimator):
    """Offers a state vector for the whole query, or a path for each term's own light cone.

    If rounding alone keeps a relative error from being proved, a `Refinement` follows.
    """

    name, stage = rounding.NAME, "contracting"
    is_exact = True
    answers_distributions = True

    def __init__(self, task: Task) -> None:
        super().__init__(task)
        self.vectors = StateVectors(task)
        self.keys: list[object] = []
        """For each term, where the call's cache has its value."""
        self.unknown: dict[object, Term] = {}
        self.search: PathSearch | None = None
        self.probe: PathSearch | None = None
        """Of a long sum's longest term alone, to see if the others are worth their paths."""
        self.refinement: Refinement | None = None
        self.done = False

    def steps(self) -> list[Step]:
        if self.done or (self.vectors.done and not self.task.is_relative):
            return []
        if self.vectors.done:
            self.refinement = self.refinement or Refinement(self.task)
            return self.refinement.steps()
        steps = self.vectors.steps()
        if self.refinement is not None:
            return steps + self.refinement.steps()
        if not self.keys:
            return [*steps, Step(self.task.cone_seconds, False, self._see_cones)]
        if (search := self.search) is None:
            seconds = costs.first_path_seconds(self.unknown.values())
            if self.probe is None and seconds > costs.PROBED_SECONDS and len(self.unknown) > 2:
                return [*steps, Step(seconds / len(self.unknown), False, self._probe)]
            hopeless = costs.HOPELESS_FACTOR * self.task.budget.seconds
            if self.probe is not None and self.probe.seconds > hopeless and not self.task.alone:
                return steps
            return [*steps, Step(seconds, False, self._find_paths)]
        if search.bytes <= self.task.budget.memory:
            steps.append(Step(search.seconds, True, lambda: self._contract(search)))
        return (steps + search.steps()) or [Step(0.0, False, lambda: self._refuse(search))]

    def advice(self) -> str:
        if self.done or self.vectors.done or self.refinement is not None:
            return "contraction was exact, but for its bound on rounding"
        if (search := self.search or self.probe) is None:
            return "no contraction path was found in time (raise max_seconds)"
        return (
            f"contraction would take about {format_seconds(search.seconds)} and "
            f"{format_bytes(search.bytes)} (max_seconds, max_memory)"
        )

    def _see_cones(self) -> None:
        self.keys = [(Contraction, exact.fingerprint(term)) for term in self.task.terms]
        pairs = zip(self.keys, self.task.terms, strict=True)
        self.unknown = {key: term for key, term in pairs if key not in self.task.cache}

    def _probe(self) -> None:
        self.probe = self._paths([max(self.unknown.values(), key=lambda t: len(t.operations))])

    def _find_paths(self) -> None:
        self.search = self._paths(list(self.unknown.values()))

    def _paths(self, terms: list[Term]) -> PathSearch:
        return PathSearch(self.task, terms, functools.partial(networks, budget=self.task.budget))

    def _refuse(self, search: PathSearch) -> None:
        """Not even slicing brings the contraction within the memory limit."""
        needed = min(search.bytes, self.vectors.bytes)
        self.task.budget.check_memory(needed, "exact contraction")

    def _contract(self, search: PathSearch) -> Finding:
        task = self.task
        for key, (network, path) in zip(self.unknown, search.best, strict=True):
            task.cache[key] = network.value(path.program.run(network.arrays, task.budget))
        found = exact.finding(rounding.NAME, task.question, [task.cache[key] for key in self.keys])
        if task.is_relative and not task.proves(found):
            self.refinement = Refinement(task)
        else:
            self.done = True
        return found
