"""The chunks and the bounds that a plan and a goal call for."""

import math
from typing import NamedTuple

from quasiframe.methods.sampling.bounds import ROUNDING, Bounds
from quasiframe.methods.sampling.chunks import Chunks
from quasiframe.planner.forecast import CORES, forecast, seconds_per_sample
from quasiframe.planner.plan import Plan
from quasiframe.sampler.streams import LANES

_CHUNK_SECONDS = 0.012
_MAX_CHUNK_SECONDS = 0.1
_MAX_CHUNK = 1 << 17
_BLOCK = 4 * LANES
_MAX_HOEFFDING_RATIO = 1.29
_HOEFFDING_SHARE = 0.3
_ENDLESS = 1e40


class Goal(NamedTuple):
    """Draw `samples`; or, if that is None, as many as prove `epsilon`."""

    epsilon: float
    delta: float
    samples: int | None = None


def design(plan: Plan, goal: Goal, seed: int) -> tuple[Chunks, Bounds]:
    worst = float(min(max(plan.samples_needed(goal.epsilon, goal.delta), 1), _ENDLESS))
    guess = goal.samples or forecast(plan.terms, goal.epsilon, goal.delta).samples
    expected = min(max(guess, 1), goal.samples or worst)
    chunks = Chunks.of(plan.terms, _chunk_size(plan, goal, worst, expected), seed)
    spread, mean_square = chunks.spread, chunks.mean_square_bound
    log_delta = math.log(goal.delta)
    count, share = float(goal.samples or worst), _HOEFFDING_SHARE
    if goal.samples is None and spread < math.inf:
        # Hoeffding's bound gets just enough of δ to finish by `count`, and Bernstein's the rest.
        count = max(_MAX_HOEFFDING_RATIO * worst // chunks.size, 1) * chunks.size
        room = (goal.epsilon - plan.margin) / chunks.scale * (1 - 1e-9) - ROUNDING * spread
        needed = math.log(2) - count * (min(max(room, 0.0), 1e3 * spread) ** 2 / mean_square) / 2
        log_share = needed - log_delta
        share = math.exp(max(log_share, -20) if log_share < -1e-12 else -1e-3)
    log_deltas = log_delta + math.log(share), log_delta + math.log1p(-share)
    tuning = chunks.expected_variance, expected
    return chunks, Bounds.of(spread, mean_square, count, log_deltas, tuning)


def _chunk_size(plan: Plan, goal: Goal, worst: float, expected: float) -> int:
    """Long enough to hide the overhead, and short enough to stop close to the right moment."""
    seconds = CORES * seconds_per_sample(plan.terms)
    efficient = _BLOCK * len(plan.terms)
    size = max(min(_CHUNK_SECONDS / seconds, expected / 16), efficient)
    size = min(size, max(_MAX_CHUNK_SECONDS / seconds, LANES), _MAX_CHUNK)
    if goal.samples is None:
        size = min(size, max(worst / 32, 1))
    return int(size // _BLOCK * _BLOCK or size // LANES * LANES or size)
