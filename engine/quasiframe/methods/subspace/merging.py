"""One merge of two arrays, in midpoint-radius arithmetic.

The merge is out[s] = Σ_m (−1)^q(t) · left[a(t)] · right[b(t)], where the low bits of t are m and
the rest are s, a and b are linear over GF(2), and q is quadratic. Every entry is a value and a
radius that bounds the value's rounding error so far.
"""

import math
from typing import NamedTuple

import numpy as np

from quasiframe.circuit.rounding import UNIT
from quasiframe.runtime.arrays import Integers, Real
from quasiframe.runtime.bitwise import popcount
from quasiframe.runtime.budget import Budget
from quasiframe.runtime.compiled import kernel
from quasiframe.runtime.executor import Threads, check_wanted

STAGE = "the merging of subspaces"
ROUNDING = 1.01 * UNIT
"""n roundings in a row are off by at most n times this, for any n below 10¹³."""
UNDERFLOW = 1e-140
"""Added to every radius. It covers underflow, and its square is still a normal float."""
LEFT, RIGHT, SIGN, COUPLING = range(4)

_BLOCK_BITS = 10
_BLOCKS_PER_CALL = 1 << 10
_LEAST_EXPONENT = -400


class Merge(NamedTuple):
    """Row k of `loops` is what bit k of t adds to a, b and q, and the lower bits that it meets in
    q. The first `summed` rows are those of m."""

    left: int
    right: int
    loops: Integers
    summed: int

    @property
    def axes(self) -> int:
        return len(self.loops) - self.summed


class Scaled(NamedTuple):
    """2^exponent · entries, of shape (2^axes, 2). No value is above `largest` in size."""

    entries: Real
    exponent: int = 0
    largest: float = 1.0


def merged(merge: Merge, left: Scaled, right: Scaled, out: Real, budget: Budget) -> Scaled:
    budget.check_time(STAGE)
    shift = sum([max(math.frexp(each.largest)[1], _LEAST_EXPONENT) for each in (left, right)])
    arguments = left.entries, right.entries, out, merge.loops, merge.summed, 2.0**-shift
    blocks = 1 << max(len(merge.loops) - _BLOCK_BITS, 0)
    # The blocks of one entry stay on one thread, so that the order of its sum is fixed.
    length = max(_BLOCKS_PER_CALL, 1 << merge.summed >> _BLOCK_BITS)

    def run(_: object, first: int) -> float:
        largest = 0.0
        for begin in range(first, first + length, _BLOCKS_PER_CALL):
            check_wanted()
            largest = max(largest, _merge(*arguments, begin, begin + _BLOCKS_PER_CALL))
        return largest

    if blocks <= _BLOCKS_PER_CALL:
        largest = _merge(*arguments, 0, blocks)
    else:
        threads = Threads(budget.threads, budget.deadline)
        largest = max(threads.map(run, None, range(0, blocks, length)), default=0.0)
        # Threads that pass their deadline end in silence.
        budget.check_time(STAGE)
    return Scaled(out, left.exponent + right.exponent + shift, largest)


@kernel
def _merge(
    left: Real,
    right: Real,
    out: Real,
    loops: Integers,
    summed: int,
    factor: float,
    begin: int,
    end: int,
) -> float:
    """Add some blocks to `out`, and return the largest size that a value of it had."""
    low = min(len(loops), _BLOCK_BITS)
    inner = min(summed, low)
    offsets = np.empty((1 << low, COUPLING), np.int64)
    for column in range(COUPLING):
        offsets[0, column] = 0
    for bit in range(low):
        for t in range(1 << bit):
            for column in range(COUPLING):
                offsets[t + (1 << bit), column] = offsets[t, column] ^ loops[bit, column]
            offsets[t + (1 << bit), SIGN] ^= popcount(np.uint64(loops[bit, COUPLING] & t)) & 1
    # An entry is a sum, over blocks, of sums within a block. The radii are rounded too.
    share = ROUNDING * ((1 << inner) + (1 << summed - inner) - 1)
    widening = factor * (1 + 2 * share + 16 * ROUNDING)
    largest = 0.0
    for block in range(begin, end):
        a = b = sign = coupling = 0
        for bit in range(low, len(loops)):
            if block >> (bit - low) & 1:
                a ^= loops[bit, LEFT]
                b ^= loops[bit, RIGHT]
                sign ^= loops[bit, SIGN] ^ popcount(np.uint64(loops[bit, COUPLING] >> low & block))
                coupling ^= loops[bit, COUPLING]
        is_continued = block & (1 << summed - inner) - 1 != 0
        for group in range(1 << low - inner):
            total, radius = 0.0, UNDERFLOW
            for step in range(1 << inner):
                at = np.uint64(group << inner | step)
                i, j = np.uint64(a ^ offsets[at, LEFT]), np.uint64(b ^ offsets[at, RIGHT])
                odd = (sign ^ offsets[at, SIGN] ^ popcount(np.uint64(coupling) & at)) & 1
                x, dx, y, dy = left[i, 0], left[i, 1], right[j, 0], right[j, 1]
                total += (1 - 2 * odd) * x * y
                radius += (dx + share * abs(x)) * abs(y) + (abs(x) + dx) * dy
            entry = np.uint64((block << low | group << inner) >> summed)
            total, radius = factor * total, widening * radius
            if is_continued:
                total, radius = out[entry, 0] + total, out[entry, 1] + radius
            out[entry, 0], out[entry, 1] = total, radius
            largest = max(largest, abs(total))
    return largest
