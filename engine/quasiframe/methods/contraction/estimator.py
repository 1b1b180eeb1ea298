"""The exact method: contract the network along a path whose cost is known beforehand."""

import functools
import math
from collections.abc import Iterator
from dataclasses import dataclass

from quasiframe.circuit.question import Term
from quasiframe.methods.contraction.annealing import anneal, seconds_per_sweep
from quasiframe.methods.contraction.doubled import Tensors, doubled_network
from quasiframe.methods.contraction.slicing import SlicedProgram
from quasiframe.methods.contraction.state_vector import StateVector
from quasiframe.methods.estimator import Estimator, Finding, Step, Task
from quasiframe.network.contraction import Path, Shapes, greedy_path, ordered_path
from quasiframe.network.transfer import transfer_size
from quasiframe.network.wiring import wire_up
from quasiframe.runtime.arrays import Array
from quasiframe.runtime.budget import format_bytes, format_seconds

_SECONDS_PER_TENSOR = 6e-5
_FIRST_SWEEPS = 256
_MAX_ANNEALED_TENSORS = 20_000
_SEARCH_SHARE = 0.4
_MAX_SEARCH_SECONDS = 600.0


@dataclass
class _Candidate:
    """One network for a term, and the best program found for it."""

    arrays: list[Array]
    program: SlicedProgram


class Contraction(Estimator):
    """Offers one state vector for the whole query, or a path for each term's own light cone."""

    name, stage = "contract", "contracting"
    is_exact = True

    def __init__(self, task: Task) -> None:
        super().__init__(task)
        question = task.question
        self.vectors = [StateVector(question.terms[0].operations, question.terms)]
        self.cones_seen = False
        self.candidates: list[list[_Candidate]] = []
        self.sweeps = _FIRST_SWEEPS
        self.searched = 0.0
        self.done = False

    def steps(self) -> list[Step]:
        if self.done:
            return []
        memory = self.task.budget.memory
        steps = [
            Step(vector.seconds, True, functools.partial(self._evolve, vector))
            for vector in self.vectors
            if vector.possible and vector.bytes <= memory
        ]
        if not self.cones_seen:
            return [*steps, Step(self.task.cone_seconds, False, self._see_cones)]
        if not self.candidates:
            tensors = sum(2 * len(term.operations) + 4 for term in self.task.terms)
            return [*steps, Step(_SECONDS_PER_TENSOR * tensors, False, self._find_paths)]
        if self._bytes() <= memory:
            steps.append(Step(self._seconds(), True, self._contract))
        return (steps + self._search_steps()) or [Step(0.0, False, self._refuse)]

    def advice(self) -> str:
        if not self.candidates:
            return "no contraction path was found in time (raise max_seconds)"
        return (
            f"contraction would take about {format_seconds(self._seconds())} and "
            f"{format_bytes(self._bytes())} (max_seconds, max_memory)"
        )

    def _refuse(self) -> None:
        """Not even slicing brings the contraction within the memory limit."""
        self.task.budget.check_memory(self._bytes(), "exact contraction", "use another method")

    def _rank(self, program: SlicedProgram) -> tuple[bool, float]:
        return program.bytes > self.task.budget.memory, program.seconds

    def _best(self) -> list[_Candidate]:
        return [min(options, key=lambda c: self._rank(c.program)) for options in self.candidates]

    def _seconds(self) -> float:
        return sum(candidate.program.seconds for candidate in self._best())

    def _bytes(self) -> float:
        return max(candidate.program.bytes for candidate in self._best())

    def _found(self, total: float) -> Finding:
        self.done = True
        value = self.task.question.constant + total
        return Finding(self.name, value, value, value)

    def _evolve(self, vector: StateVector) -> Finding:
        return self._found(vector.run(self.task.budget))

    def _see_cones(self) -> None:
        terms = self.task.terms
        inside = {id(operation) for term in terms for operation in term.operations}
        union = [step for step in self.task.question.terms[0].operations if id(step) in inside]
        self.vectors.append(StateVector(union, terms))
        self.cones_seen = True

    def _networks(self, term: Term) -> Iterator[Tensors]:
        """The likelier of the two networks first."""
        actions = [operation.action for operation in term.operations]
        noisy = sum(not action.is_unitary for action in actions)
        narrow = all(transfer_size(action) <= 1 << 20 for action in set(actions))
        if noisy and narrow:
            nodes = wire_up(term, self.task.budget).nodes
            yield Tensors([node.transfer for node in nodes], [node.legs for node in nodes])
        if not narrow or 4 * noisy <= len(actions):
            yield doubled_network(term)

    def _check_time(self) -> None:
        self.task.budget.check_time("the search for a contraction path")

    def _sliced(self, shapes: Shapes, path: Path, itemsize: int) -> SlicedProgram:
        self._check_time()
        return SlicedProgram.within(self.task.budget.memory, shapes, path, itemsize)

    def _find_paths(self) -> None:
        known: dict[tuple[Shapes, int], SlicedProgram] = {}
        candidates: list[list[_Candidate]] = []
        for term in self.task.terms:
            self.task.budget.report("searching for a path", len(candidates) / len(self.task.terms))
            candidates.append([])
            for arrays, legs in self._networks(term):
                key = Shapes.of(arrays, legs), arrays[0].itemsize
                if key not in known:
                    known[key] = self._first_program(*key)
                candidates[-1].append(_Candidate(arrays, known[key]))
                if not self._is_costly(known[key]):
                    break
        self.candidates = candidates

    def _first_program(self, shapes: Shapes, itemsize: int) -> SlicedProgram:
        if len(shapes.inputs) > _MAX_ANNEALED_TENSORS:
            return self._sliced(shapes, ordered_path(len(shapes.inputs)), itemsize)
        greedy = self._sliced(shapes, greedy_path(shapes, self._check_time), itemsize)
        if not self._is_costly(greedy):
            return greedy
        ordered = self._sliced(shapes, ordered_path(len(shapes.inputs)), itemsize)
        return min(greedy, ordered, key=self._rank)

    def _is_costly(self, program: SlicedProgram, search_seconds: float = 0.0) -> bool:
        """Whether the program costs more than another look for a better one."""
        overhead = _SECONDS_PER_TENSOR * len(program.shapes.inputs)
        return self._rank(program) > (False, overhead + search_seconds)

    def _search_seconds(self, candidate: _Candidate) -> float:
        shapes = candidate.program.shapes
        return self.sweeps * seconds_per_sweep(shapes) + _SECONDS_PER_TENSOR * len(shapes.inputs)

    def _improvable(self) -> list[_Candidate]:
        return [
            candidate
            for options, best in zip(self.candidates, self._best(), strict=True)
            if self._is_costly(best.program, self._search_seconds(best))
            for candidate in options
            if 2 < len(candidate.arrays) <= _MAX_ANNEALED_TENSORS
        ]

    def _search_steps(self) -> list[Step]:
        candidates = self._improvable()
        seconds = sum(map(self._search_seconds, candidates))
        allowed = min(_SEARCH_SHARE * self.task.budget.seconds, _MAX_SEARCH_SECONDS)
        # Each further round saves a few bits at best, so a far-off path is not pursued.
        excess = math.log2(self._seconds() / allowed)
        rounds = math.log(self.sweeps / _FIRST_SWEEPS, 4)
        if not candidates or self.searched + seconds > allowed or excess > 200 / 2.5**rounds + 6:
            return []

        def search() -> None:
            for candidate in candidates:
                old = candidate.program
                # The path does not depend on the user's seed: an exact value should not either.
                path = anneal(old.shapes, old.program.path, self.sweeps, 0, self.task.budget)
                new = self._sliced(old.shapes, path, old.itemsize)
                candidate.program = min(old, new, key=self._rank)
            self.searched += seconds
            self.sweeps *= 4

        return [Step(seconds, False, search)]

    def _contract(self) -> Finding:
        return self._found(
            math.fsum(
                term.coefficient * best.program.run(best.arrays, self.task.budget)
                for term, best in zip(self.task.terms, self._best(), strict=True)
            )
        )
