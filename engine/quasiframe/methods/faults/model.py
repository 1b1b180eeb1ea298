"""One term as a program and a table of faults, and its results for given sets of faults."""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from quasiframe.circuit.question import Term
from quasiframe.clifford.binary import slices
from quasiframe.clifford.form import CliffordForm, clifford_form
from quasiframe.clifford.pieces import EFFECT, NOISE, ROTATION
from quasiframe.errors import UnsupportedError
from quasiframe.methods.faults import costs
from quasiframe.methods.faults.amplitudes import Workspace, advance, evaluate
from quasiframe.methods.faults.buckets import Buckets, buckets
from quasiframe.methods.faults.noise import noise
from quasiframe.methods.faults.order import ordered
from quasiframe.methods.faults.program import MAX_WIDTH, Program, compiled
from quasiframe.methods.faults.signatures import signatures
from quasiframe.runtime.arrays import Real, Words
from quasiframe.runtime.budget import Budget

_STAGE = "the evaluation of faults"
_CALL_SECONDS = 0.05
"""The kernels return to Python this often."""

_MAX_PLACES = 1 << 16
_BATCH = 1 << 13
_BYTES_PER_RESULT = 48
_COPIES_OF_CLASHES = 4


@dataclass(eq=False)
class Model:
    """The term is `coefficient` times the mean result, to within a share `error` of that.

    `shape` is that of a distribution. Each thread remembers results in so many `places`.
    """

    coefficient: float
    error: float
    program: Program
    table: Buckets
    variants: Words
    shape: tuple[int, ...]
    places: int
    _idle: list[Workspace] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.mean = math.fsum(self.table.rates.tolist())
        self.odds_scale = self.coefficient * math.exp(-self.mean)
        self._sign_words = self.table.first_check - 1
        self._seconds = costs.evaluation_seconds(self.program.steps)
        # The modeled cost of one set of faults, at worst.
        self.seconds = len(self.variants) * (costs.LOOKUP_SECONDS + float(self._seconds[-1]))
        each = self.seconds + costs.HIT_SECONDS * self.mean
        self.batch = max(1, min(_BATCH // len(self.variants), int(_CALL_SECONDS / each)))

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_idle": []}

    @property
    def thread_bytes(self) -> int:
        each = len(self.variants) * _BYTES_PER_RESULT + 8 * len(self.table.base)
        remembered = 8 * self.places * self.table.first_check
        return costs.vector_bytes(self.program.width) + remembered + self.batch * each

    @property
    def shared_bytes(self) -> int:
        return self.table.signatures.nbytes + 3 * self.table.rates.nbytes

    @staticmethod
    def checker(budget: Budget) -> Callable[[], None]:
        return functools.partial(budget.check_time, _STAGE)

    def results(self, signatures: Words, check: Callable[[], None]) -> tuple[Real, float]:
        """A row for each of up to `batch` signatures and a column for each variant; and their cost.

        `check` is called often, and may raise.
        """
        steps, results = self.program.steps, np.empty((len(signatures), len(self.variants)))
        ends = np.zeros(len(steps.x), np.int64)
        try:
            space = self._idle.pop()
        except IndexError:
            space = Workspace.empty(self.program.width, self._sign_words, self.places)
        if stride := int(_CALL_SECONDS * len(self.variants) / self.seconds):
            for first in range(0, len(self.variants), stride):
                check()
                part = slice(first, first + stride)
                evaluate(steps, signatures, self.variants[part], space, results[:, part], ends)
        else:
            for row, column in np.ndindex(results.shape):
                key = signatures[row] ^ self.variants[column]
                for part in slices(len(ends), 8 << self.program.width):
                    check()
                    results[row, column], last = advance(
                        steps, key, space.vectors, part.start, part.stop
                    )
                    if not math.isnan(results[row, column]):
                        ends[last] += 1
                        break
        self._idle.append(space)
        return results, float(ends @ self._seconds) + results.size * costs.LOOKUP_SECONDS

    def summed(self, signatures: Words, results: Real) -> Real:
        """The sum of the results for each outcome."""
        if not self.shape:
            return np.asarray(results.sum())
        outcomes = signatures[:, self._sign_words, None] ^ self.variants[:, self._sign_words]
        sums = np.bincount(outcomes.ravel().view(np.int64), results.ravel(), math.prod(self.shape))
        return np.asarray(sums, np.float64).reshape(self.shape)

    def release(self) -> None:
        """Free the vectors and the remembered results."""
        self._idle.clear()


def model_of(term: Term, budget: Budget) -> Model:
    budget.check_memory(_BATCH, "the table of faults")
    form = clifford_form(term, budget)
    if form is None:
        raise UnsupportedError(
            "drawing faults needs a Clifford form that fits in max_memory: qubits, Clifford gates, "
            "Pauli rotations, Pauli noise, measurements and resets (use another method)"
        )
    variables = 1 + int(np.count_nonzero(form.kinds != NOISE))
    program = None
    if _least_width(form) <= MAX_WIDTH:
        budget.check_memory(_COPIES_OF_CLASHES * variables**2 / 8, "ordering rotations")
        operators = ordered(form, budget)
        program = compiled(operators, budget)
    if program is None:
        raise UnsupportedError(
            f"drawing faults would need more than {MAX_WIDTH} active qubits (use another method)"
        )
    linear = signatures(program, variables, len(term.open))
    each = _BYTES_PER_RESULT + 8 * len(linear.base)
    needed = costs.vector_bytes(program.width) + each * max(1 << len(linear.free), _BATCH)
    budget.check_memory(needed, f"evaluating faults on {program.width} active qubits")
    faults = noise(form, operators.misreadings, linear, budget)
    places = min(1 << min(len(program.signs), 62), _MAX_PLACES if len(faults.rates) else 1)
    while places > 1 and 16 * places * (linear.sign_words + 1) > budget.room - needed:
        places //= 2
    table = buckets(faults, linear.sign_words + 1, budget)
    coefficient, shape = term.coefficient * program.scale, (2,) * len(term.open)
    return Model(coefficient, 2 * faults.error, program, table, linear.variants(), shape, places)


def _least_width(form: CliffordForm) -> int:
    """A guess from counts alone: each effect removes one active qubit at most."""
    opened = np.count_nonzero((form.closes >= 0) & (form.kinds == ROTATION))
    return int(opened - np.count_nonzero(form.kinds == EFFECT))
