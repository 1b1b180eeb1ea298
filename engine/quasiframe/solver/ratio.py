"""A post-selected value: the joint query over the condition's probability, each with half of δ."""

import dataclasses
import math
from collections.abc import Callable

from quasiframe.circuit.conditional import Joint, flattened
from quasiframe.circuit.query import Conditional, Query
from quasiframe.circuit.question import Question
from quasiframe.errors import InvalidInputError, UnsupportedError
from quasiframe.result import Estimate
from quasiframe.runtime.budget import checked_seed
from quasiframe.sampler.streams import JOB, stream_key
from quasiframe.solver.settings import Settings
from quasiframe.solver.solver import Solution, begin, solve

_CONDITION_SHARE = 0.45
"""The share of the error, and of the time, that goes to the condition's probability."""

_LOOSEST_CONDITION = 0.2
_ROUNDING = 4 * math.ulp(1.0)
_SQUARED_ROUNDING = 1e-30
"""What is left of a probability of 0 when its amplitude is rounding error."""


def derived_seed(seed: int, index: int) -> int:
    return int(stream_key(seed, JOB, index)[0]) >> 16


def check_possible(raw: float, low: float, high: float, is_exact: bool) -> None:
    if is_exact and raw <= _SQUARED_ROUNDING and low <= 0:
        raise InvalidInputError(
            "the condition cannot occur, or is too rare to tell from rounding: its probability "
            f"is at most {high:.2g}; check its wires, records and levels"
        )


def ratio_solver(
    ask: Callable[[Query], Question], conditional: Conditional, settings: Settings, seed: int | None
) -> Callable[[], Solution[Estimate]]:
    """Bind the query to the circuit as it is now, and leave the work for later."""
    if settings.checkpoint is not None:
        raise UnsupportedError(
            "a post-selected query takes two runs, and a checkpoint holds one; estimate the "
            "condition and the joint outcome with a checkpoint each"
        )
    query, condition = flattened(conditional)
    plain = ask(query)
    # An additive error should not pay for the query's constant.
    shift = 0.0 if settings.accuracy.is_relative else plain.constant
    questions = ask(condition), ask(Joint(query, condition, shift))
    return lambda: _solve(*questions, plain, shift, settings, checked_seed(seed))


def _solve(
    condition: Question,
    joint: Question,
    plain: Question,
    shift: float,
    settings: Settings,
    seed: int,
) -> Solution[Estimate]:
    accuracy, budget = settings.accuracy, settings.budget()
    largest = 1.0 if accuracy.is_relative else max(plain.high - shift, shift - plain.low)
    share = min(_CONDITION_SHARE * accuracy.epsilon / (largest or 1), _LOOSEST_CONDITION)
    halved = dataclasses.replace(settings, delta=settings.delta / 2)
    first = dataclasses.replace(halved, relative_epsilon=share)
    seconds = _CONDITION_SHARE * budget.seconds
    evidence = begin(condition, first, budget.lasting(seconds), derived_seed(seed, 0))
    below, below_warning = solve(evidence, settings.methods)
    check_possible(below.raw, below.low, below.high, evidence.is_exact)

    used = min(below.error / below.low, share) if below.low > 0 else share
    if accuracy.is_relative:
        # Each interval may be twice its error wide, and the ratio's is judged by its lower end.
        room = (accuracy.epsilon * (1 + used) / (1 + 2 * used) - used) / (1 + 2 * used)
        second = dataclasses.replace(halved, relative_epsilon=room * (1 - 1e-3))
    else:
        room = (accuracy.epsilon - used * largest) / (1 + used) * (1 - 1e-3)
        second = dataclasses.replace(halved, epsilon=room * (below.low or below.value or 1))
    cache = evidence.task.cache
    evidence = begin(joint, second, budget.lasting(math.inf), derived_seed(seed, 1))
    evidence.task.cache = cache
    # A rare condition leaves less room than the allowance, so rounding needs the tighter bounds.
    evidence.task.is_relative |= below.low > 0 and second.epsilon <= 2 * joint.margin
    above, above_warning = solve(evidence, settings.methods)

    low, high = plain.low, plain.high
    if below.low > 0:
        ends = [
            top / bottom for top in (above.low, above.high) for bottom in (below.low, below.high)
        ]
        slack = [_ROUNDING * (abs(end) + abs(shift)) for end in (min(ends), max(ends))]
        low = min(max(low, shift + min(ends) - slack[0]), plain.high)
        high = max(min(high, shift + max(ends) + slack[1]), low)
    raw = shift + above.value / below.value if below.value > 0 else (low + high) / 2
    value = min(max(raw, low), high)
    spread = math.hypot(above.standard_error, (value - shift) * below.standard_error)
    estimate = Estimate(
        value=value,
        low=low,
        high=high,
        converged=accuracy.is_met(value, low, high),
        raw=raw,
        standard_error=spread / below.value if below.value > 0 else 0.0,
        method=above.method,
        samples=above.samples + below.samples,
        seed=seed,
        seconds=budget.elapsed,
    )
    if estimate.converged:
        return Solution(estimate, None)
    reasons = [f"{accuracy} was not proved, only an error of at most {estimate.error:.3g}"]
    if below.low <= 0:
        reasons.append("The condition may be impossible")
    for part, warning in ("the condition", below_warning), ("the joint query", above_warning):
        if warning is not None:
            reasons.append(f"For {part}, {warning}")
    return Solution(estimate, ". ".join(reasons))
