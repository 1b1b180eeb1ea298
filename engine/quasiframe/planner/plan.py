"""The planner's product."""

import functools
import math
from dataclasses import dataclass

import numpy as np

from quasiframe.circuit.question import Question
from quasiframe.errors import InvalidInputError, UnsupportedError
from quasiframe.planner import report
from quasiframe.planner.forecast import (
    Forecast,
    forecast,
    hoeffding_samples,
    log2_sum,
    weighted_bits,
)
from quasiframe.planner.term_plan import STAGE_NAMES, Stage, TermPlan
from quasiframe.runtime.arrays import Real
from quasiframe.runtime.budget import checked_count, checked_number, checked_seed
from quasiframe.sampler.streams import RUN, stream_key


@dataclass(frozen=True, eq=False, repr=False)
class Plan:
    """A query, ready to be sampled: `constant` plus `terms`, between `low` and `high`.

    Printing it shows what each stage saved and what sampling will cost at `epsilon` and `delta`,
    the accuracy that it was made for. `margin` is the allowance for floating-point rounding.
    """

    terms: tuple[TermPlan, ...]
    constant: float
    low: float
    high: float
    margin: float
    epsilon: float
    delta: float

    @property
    def question(self) -> Question:
        """What an interval needs to know of the query."""
        return Question(self.constant, (), self.low, self.high, self.margin)

    @property
    def log2_negativity(self) -> float:
        """log₂ N, where N = Σ |coefficient| · N(term) bounds every sample."""
        return log2_sum(weighted_bits(self.terms))

    @functools.cached_property
    def forecast(self) -> Forecast:
        """The samples and seconds that proving `epsilon` should take, from a short pilot run."""
        return forecast(self.terms, self.epsilon, self.delta)

    @property
    def history(self) -> tuple[float, ...]:
        """log₂ N before frame optimization and after each of its cycles."""
        histories = [term.history or (term.log2_negativity,) for term in self.terms]
        return tuple(
            self._total([history[min(cycle, len(history) - 1)] for history in histories])
            for cycle in range(max(map(len, histories), default=1))
        )

    @property
    def stages(self) -> tuple[Stage, ...]:
        """The stages of planning that were used, each with the whole query's figures after it."""
        stages = []
        for name in STAGE_NAMES:
            if any(stage.name == name for term in self.terms for stage in term.stages):
                earlier = STAGE_NAMES[: STAGE_NAMES.index(name) + 1]
                latest = [[s for s in term.stages if s.name in earlier][-1] for term in self.terms]
                counts = [stage.components for stage in latest if stage.components is not None]
                bits = [s.log2_negativity for s in latest if s.log2_negativity is not None]
                if len(bits) == len(latest):
                    stages.append(Stage(name, sum(counts), self._total(bits)))
                else:
                    stages.append(Stage(name, None, None))
        return tuple(stages)

    def _total(self, bits: list[float]) -> float:
        pairs = zip(self.terms, bits, strict=True)
        return log2_sum([math.log2(abs(term.coefficient)) + each for term, each in pairs])

    def samples_needed(self, epsilon: float | None = None, delta: float | None = None) -> int:
        """Hoeffding's count, 2 N² ln(2/δ) / ε². It always suffices, and far fewer often do."""
        return hoeffding_samples(
            self.log2_negativity,
            self.epsilon if epsilon is None else checked_number("epsilon", epsilon),
            self.delta if delta is None else checked_number("delta", delta, 1),
        )

    def contract(self) -> float:
        """The exact value from the quasi-probability tensors, for checking small plans."""
        values = [term.coefficient * term.network.contract() for term in self.terms]
        return self.constant + math.fsum(values)

    def draw(self, count: int, seed: int | None = None) -> Real:
        """Single samples of the query without its `constant`, each of size at most N."""
        values = np.zeros(checked_count("count", count))
        seed = checked_seed(seed)
        if self.log2_negativity > 1000:
            raise UnsupportedError(
                f"samples as large as 2^{self.log2_negativity:.0f} do not fit in a float; "
                "use sample(), which keeps their exponents"
            )
        for index, term in enumerate(self.terms):
            drawn, shift = term.walk.draw(stream_key(seed, RUN, index), count)
            values += np.ldexp(term.coefficient * drawn, shift)
        return values

    def _costs(self) -> report.Costs:
        return report.Costs(
            self.terms,
            self.constant,
            self.stages,
            self.log2_negativity,
            self.epsilon,
            self.delta,
            self.samples_needed(),
            self.forecast,
        )

    def summary(self) -> dict[str, object]:
        """The printed figures as JSON-ready values. What is unknown or out of range is None."""
        return report.summary(self._costs())

    def __str__(self) -> str:
        return report.text(self._costs())

    def __repr__(self) -> str:
        count = len(self.terms)
        return f"<Plan: {count} term{'s' * (count != 1)}, {self.log2_negativity:.2f} bits>"

    def _repr_html_(self) -> str:
        return report.markup(self._costs())


def checked_plan(plan: object) -> Plan:
    if not isinstance(plan, Plan):
        raise InvalidInputError(f"the plan is a {type(plan).__name__}; pass the result of plan()")
    return plan
