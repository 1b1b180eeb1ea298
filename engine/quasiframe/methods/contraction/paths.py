"""The search for contraction paths: greedy or in time order first, then by rounds of annealing."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from quasiframe.circuit.question import Term
from quasiframe.methods.contraction import costs
from quasiframe.methods.contraction.annealing import anneal
from quasiframe.methods.contraction.networks import Network
from quasiframe.methods.contraction.simplification import simplified
from quasiframe.methods.contraction.slicing import SlicedProgram
from quasiframe.methods.estimator import Step, Task
from quasiframe.network.contraction import Path, Shapes, greedy_path, ordered_path


@dataclass(eq=False)
class BestPath:
    """What is known for networks of one shape, in all the tasks of a call."""

    program: SlicedProgram
    next_sweeps: int = costs.FIRST_SWEEPS

    @property
    def search_seconds(self) -> float:
        return costs.annealing_seconds(self.program.shapes, self.next_sweeps)


class Candidate(NamedTuple):
    """One network for a term."""

    network: Network
    path: BestPath


class PathSearch:
    """The networks that `build` gives for each term, with the best paths so far."""

    def __init__(
        self, task: Task, terms: Sequence[Term], build: Callable[[Term], Iterable[Network]]
    ) -> None:
        self.budget = task.budget
        self.searched = 0.0
        self.candidates: list[list[Candidate]] = []
        for term in terms:
            self.budget.report("searching for a path", len(self.candidates) / len(terms))
            self.candidates.append([])
            for network in build(term):
                self._check_time()
                itemsize = network.arrays[0].itemsize
                key = BestPath, network.shapes, itemsize, self.budget.memory
                if key not in task.cache:
                    task.cache[key] = BestPath(self._first_program(network.shapes, itemsize))
                self.candidates[-1].append(Candidate(network, task.cache[key]))
                if not self._is_costly(task.cache[key].program):
                    break

    @property
    def best(self) -> list[Candidate]:
        """For each term."""
        return [min(each, key=lambda c: self._rank(c.path.program)) for each in self.candidates]

    @property
    def seconds(self) -> float:
        return sum(candidate.path.program.seconds for candidate in self.best)

    @property
    def bytes(self) -> float:
        return max((candidate.path.program.bytes for candidate in self.best), default=0)

    def steps(self) -> list[Step]:
        """One more round of annealing, if it may pay."""
        paths = dict.fromkeys(
            path
            for options, best in zip(self.candidates, self.best, strict=True)
            if self._is_costly(best.path.program, best.path.search_seconds)
            for network, path in options
            if 2 < len(network.arrays) <= costs.MAX_SEARCHED_TENSORS
            and path.program.least_bytes <= self.budget.memory
        )
        seconds = sum(path.search_seconds for path in paths)
        allowed = min(costs.SEARCH_SHARE * self.budget.seconds, costs.MAX_SEARCH_SECONDS)
        if not paths or self.searched + seconds > allowed:
            return []
        gain = costs.bits_left_to_gain(min(path.next_sweeps for path in paths))
        if math.log2(self.seconds / allowed) > gain:
            return []

        def search() -> None:
            for path in paths:
                old = path.program
                # The path does not depend on the user's seed: an exact value should not either.
                found = anneal(old.shapes, old.program.path, path.next_sweeps, 0, self.budget)
                new = self._sliced(old.shapes, found, old.itemsize)
                path.program = min(old, new, key=self._rank)
                path.next_sweeps *= costs.SWEEP_GROWTH
            self.searched += seconds

        return [Step(seconds, False, search)]

    def _first_program(self, shapes: Shapes, itemsize: int) -> SlicedProgram:
        in_order = ordered_path(len(shapes.inputs))
        if len(shapes.inputs) <= costs.MAX_UNSIMPLIFIED_TENSORS:
            path = greedy_path(shapes, self._check_time)
        else:
            short = simplified(shapes, self._check_time)
            if len(short.shapes.inputs) > costs.MAX_SEARCHED_TENSORS:
                return self._sliced(shapes, in_order, itemsize)
            path = short.completed(greedy_path(short.shapes, self._check_time))
        greedy = self._sliced(shapes, path, itemsize)
        if not self._is_costly(greedy):
            return greedy
        return min(greedy, self._sliced(shapes, in_order, itemsize), key=self._rank)

    def _rank(self, program: SlicedProgram) -> tuple[bool, float]:
        return program.bytes > self.budget.memory, program.seconds

    def _is_costly(self, program: SlicedProgram, search_seconds: float = 0.0) -> bool:
        """Whether the program costs more than another look for a better one."""
        return self._rank(program) > (False, costs.path_seconds(program.shapes) + search_seconds)

    def _sliced(self, shapes: Shapes, path: Path, itemsize: int) -> SlicedProgram:
        return SlicedProgram.within(self.budget, shapes, path, itemsize)

    def _check_time(self) -> None:
        self.budget.check_time("the search for a contraction path")
