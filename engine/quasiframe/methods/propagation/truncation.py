"""One truncated propagation of a term, within a number of entries and a deadline."""

import math
import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from quasiframe.methods.propagation import costs
from quasiframe.methods.propagation.operator_sum import (
    CUT,
    DROPPED,
    FLOOR,
    SQUARES,
    VISITS,
    WORK,
    OperatorSum,
    Propagator,
)

_SLICE_SECONDS = 0.1
_KEPT_SHARE = 0.8
_FEWEST_ENTRIES = 16


class Limits(NamedTuple):
    """What one run may use.

    With `exact_seconds`, the run gives up instead of dropping anything, and also when its
    modeled cost passes that figure.
    """

    entries: int
    cutoff: float = 0.0
    exact_seconds: float | None = None


class Truncated(NamedTuple):
    """The term's value is within `bound` of `value`.

    `dropped_norm` is the 2-norm of what was cut, `seconds` the modeled cost, and
    `hit_deadline` says that the deadline made the sum smaller than was allowed.
    """

    value: float
    bound: float
    dropped_norm: float
    seconds: float
    hit_deadline: bool


def truncate(
    propagator: Propagator, limits: Limits, deadline: float, pause: Callable[[float], None]
) -> Truncated | None:
    """Call `pause` with the share done, several times a second. None if an exact run gave up."""
    operator = propagator.start()
    counters = operator.counters
    counters[CUT] = counters[FLOOR] = limits.cutoff
    exact = limits.exact_seconds is not None
    most_work = math.inf if limits.exact_seconds is None else 1e9 * limits.exact_seconds
    limit, step, hit_deadline = limits.entries, 0, False
    while step < propagator.steps and operator.count:
        began, visits, work = time.monotonic(), counters[VISITS], counters[WORK]
        seconds = min(_SLICE_SECONDS, max((deadline - began) / 8, 1e-3))
        step, overflowed = propagator.advance(
            operator, step, limit, min(work + 1e9 * seconds, most_work)
        )
        now = time.monotonic()
        pause(step / propagator.steps)
        if step == propagator.steps:
            break
        if now >= deadline:
            limit = min(limit, _FEWEST_ENTRIES)
        elif counters[WORK] - work > 2e8 * seconds and visits:
            # The first call is not timed, since it may have compiled the kernel.
            pace = (now - began) / (counters[VISITS] - visits)
            limit = _affordable(limits.entries, (deadline - now) / pace, propagator.steps - step)
        full = operator.capacity >= propagator.headroom * limit
        if operator.count > limit or (overflowed and full) or counters[WORK] >= most_work:
            if exact:
                return None
            _keep_largest(operator, limit)
        elif overflowed:
            # The old arrays, which are kept while they are copied, are at most half the new.
            most = propagator.headroom * limit
            operator.reserve(most if 5 * operator.capacity > most else 2 * operator.capacity)
        hit_deadline |= limit < limits.entries and counters[CUT] > counters[FLOOR]
    value = float(operator.values[: operator.count].sum().real)
    # The sum of the sizes may itself have been rounded down.
    bound = float(counters[DROPPED]) * (1 + 1e-6)
    return Truncated(
        value, bound, math.sqrt(counters[SQUARES]), 1e-9 * counters[WORK], hit_deadline
    )


def _affordable(entries: int, visits: float, steps: int) -> int:
    """The entries for which there is time. Sums shrink near the end, so far steps count less."""
    share = visits / max(steps / 3, min(steps, 8))
    return int(min(entries, max(share, _FEWEST_ENTRIES)))


def _keep_largest(operator: OperatorSum, limit: int) -> None:
    if operator.count > limit:
        operator.counters[WORK] += costs.SELECT_NS * operator.count
        operator.keep_largest(math.ceil(_KEPT_SHARE * limit))
    else:
        # A step filled the spare capacity with new entries. It is taken again with a higher cut.
        middle = np.median(np.abs(operator.values[operator.count :]))
        operator.counters[CUT] = max(1.25 * operator.counters[CUT], middle)
