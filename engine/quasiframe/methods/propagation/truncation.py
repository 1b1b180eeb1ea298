"""One run along a propagator, within a number of entries and a deadline."""

import math
import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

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


class Allowance(NamedTuple):
    """What one run may use.

    With `exact_seconds`, the run gives up instead of dropping anything, and also when its
    modeled cost passes that figure.
    """

    entries: int
    cutoff: float = 0.0
    exact_seconds: float | None = None


class Truncated(NamedTuple):
    """The term's value is within `bound` of `value`.

    `lost` is the 2-norm of what was cut, `seconds` the modeled cost, and `hurried` says that the
    deadline made the vector smaller than was allowed.
    """

    value: float
    bound: float
    lost: float
    seconds: float
    hurried: bool


def truncate(
    propagator: Propagator, allowance: Allowance, deadline: float, pause: Callable[[float], None]
) -> Truncated | None:
    """Call `pause` with the share done, several times a second. None if an exact run gave up."""
    vector = propagator.start()
    ledger = vector.ledger
    ledger[CUT] = ledger[FLOOR] = allowance.cutoff
    exact = allowance.exact_seconds is not None
    most_work = math.inf if allowance.exact_seconds is None else 1e9 * allowance.exact_seconds
    limit, step, hurried = allowance.entries, 0, False
    while step < propagator.steps and vector.count:
        began, visits, work = time.monotonic(), ledger[VISITS], ledger[WORK]
        seconds = min(_SLICE_SECONDS, max((deadline - began) / 8, 1e-3))
        step, crowded = propagator.advance(
            vector, step, limit, min(work + 1e9 * seconds, most_work)
        )
        now = time.monotonic()
        pause(step / propagator.steps)
        if step == propagator.steps:
            break
        if now >= deadline:
            limit = min(limit, _FEWEST_ENTRIES)
        elif ledger[WORK] - work > 2e8 * seconds and visits:
            # The first call is not timed, since it may have compiled the kernel.
            pace = (now - began) / (ledger[VISITS] - visits)
            limit = _affordable(allowance.entries, (deadline - now) / pace, propagator.steps - step)
        full = vector.capacity >= propagator.headroom * limit
        if vector.count > limit or (crowded and full) or ledger[WORK] >= most_work:
            if exact:
                return None
            _thin(vector, limit)
        elif crowded:
            # The old arrays, which are kept while they are copied, are at most half the new.
            most = propagator.headroom * limit
            vector.reserve(most if 5 * vector.capacity > most else 2 * vector.capacity)
        hurried |= limit < allowance.entries and ledger[CUT] > ledger[FLOOR]
    value = float(vector.values[: vector.count].sum().real)
    # The sum of the sizes may itself have been rounded down.
    bound = float(ledger[DROPPED]) * (1 + 1e-6)
    return Truncated(value, bound, math.sqrt(ledger[SQUARES]), 1e-9 * ledger[WORK], hurried)


def _affordable(entries: int, visits: float, steps: int) -> int:
    """The entries for which there is time. Vectors shrink near the end, so far steps count less."""
    share = visits / max(steps / 3, min(steps, 8))
    return int(min(entries, max(share, _FEWEST_ENTRIES)))


def _thin(vector: OperatorSum, limit: int) -> None:
    if vector.count > limit:
        vector.ledger[WORK] += 15 * vector.count
        vector.keep_largest(math.ceil(_KEPT_SHARE * limit))
    else:
        # A step filled the spare capacity with new entries. It is taken again with a higher cut.
        middle = np.median(np.abs(vector.values[vector.count :]))
        vector.ledger[CUT] = max(1.25 * vector.ledger[CUT], middle)
