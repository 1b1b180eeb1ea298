"""One merge of two arrays, in midpoint-radius arithmetic.

The merge is out[c(t)] += (−1)^q(t) · left[a(t)] · right[b(t)] over all bit strings t, where a, b
and c are linear over GF(2) and q is quadratic. Every entry is a value and a radius that bounds the
value's rounding error so far.
"""

import math
import time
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
BLOCK_BITS = 10
PART_BITS = 4
"""Threads share a merge by this many of its last loops, if those are bits of c."""
LEFT, RIGHT, OUT, SIGN, COUPLING = range(5)

_BLOCKS_PER_CALL = 1 << 12
_LEAST_EXPONENT = -400


class Merge(NamedTuple):
    """Row k of `loops` is what bit k of t adds to a, b, c and q, and the lower bits that it meets
    in q. The first `BLOCK_BITS` rows make a block, and begin with the `inner` that c ignores. Of
    the other rows, those that c ignores may come anywhere."""

    left: int
    right: int
    loops: Integers
    inner: int
    axes: int


class Scaled(NamedTuple):
    """2^exponent · entries, of shape (2^axes, 2). No value is above `largest` in size."""

    entries: Real
    exponent: int = 0
    largest: float = 1.0


def merged(merge: Merge, left: Scaled, right: Scaled, budget: Budget) -> Scaled:
    count = len(merge.loops)
    shift = sum([max(math.frexp(each.largest)[1], _LEAST_EXPONENT) for each in (left, right)])
    # An entry is a sum, over the blocks, of sums within a block.
    share = ROUNDING * ((1 << merge.inner) + (1 << count - merge.axes - merge.inner) - 1)
    out = np.zeros((1 << merge.axes, 2))
    arguments = left.entries, right.entries, out, merge.loops, merge.inner, 2.0**-shift, share
    blocks = 1 << max(count - BLOCK_BITS, 0)

    def run(_: object, part: range) -> float:
        largest = 0.0
        for begin in part[::_BLOCKS_PER_CALL]:
            check_wanted()
            end = min(begin + _BLOCKS_PER_CALL, part.stop)
            largest = max(largest, _merge(*arguments, begin, end))
        return largest

    budget.check_time(STAGE)
    if blocks < _BLOCKS_PER_CALL:
        largest = _merge(*arguments, 0, blocks)
    else:
        # Parts that differ in bits of c write to different entries.
        shared = np.append(merge.loops[BLOCK_BITS:, OUT][::-1][:PART_BITS] == 0, True)
        length = blocks >> int(shared.argmax())
        parts = [range(begin, begin + length) for begin in range(0, blocks, length)]
        threads = Threads(budget.threads, time.monotonic() + budget.remaining)
        largest = max(threads.map(run, None, parts), default=0.0)
        budget.check_time(STAGE)
    return Scaled(out, left.exponent + right.exponent + shift, largest)


@kernel
def _merge(
    left: Real,
    right: Real,
    out: Real,
    loops: Integers,
    inner: int,
    factor: float,
    share: float,
    begin: int,
    end: int,
) -> float:
    """Add some blocks to `out`, and return the largest size that a value of it had."""
    low = min(len(loops), BLOCK_BITS)
    offsets = np.empty((1 << low, COUPLING), np.int64)
    for column in range(COUPLING):
        offsets[0, column] = 0
    for bit in range(low):
        for t in range(1 << bit):
            for column in range(COUPLING):
                offsets[t + (1 << bit), column] = offsets[t, column] ^ loops[bit, column]
            offsets[t + (1 << bit), SIGN] ^= popcount(np.uint64(loops[bit, COUPLING] & t)) & 1
    # The radii are rounded too.
    widening = factor * (1 + 2 * share + 16 * ROUNDING)
    largest = 0.0
    for block in range(begin, end):
        a = b = c = sign = coupling = 0
        for bit in range(low, len(loops)):
            if block >> (bit - low) & 1:
                a ^= loops[bit, LEFT]
                b ^= loops[bit, RIGHT]
                c ^= loops[bit, OUT]
                sign ^= loops[bit, SIGN] ^ popcount(np.uint64(loops[bit, COUPLING] >> low & block))
                coupling ^= loops[bit, COUPLING]
        for group in range(1 << low - inner):
            total, radius = 0.0, UNDERFLOW
            for step in range(1 << inner):
                t = np.uint64(group << inner | step)
                i, j = np.uint64(a ^ offsets[t, LEFT]), np.uint64(b ^ offsets[t, RIGHT])
                odd = (sign ^ offsets[t, SIGN] ^ popcount(np.uint64(coupling) & t)) & 1
                x, y = left[i, 0], right[j, 0]
                total += (1 - 2 * odd) * x * y
                radius += (left[i, 1] + share * abs(x)) * abs(y) + (abs(x) + left[i, 1]) * right[
                    j, 1
                ]
            k = np.uint64(c ^ offsets[np.uint64(group << inner), OUT])
            out[k, 0] += factor * total
            out[k, 1] += widening * radius
            largest = max(largest, abs(out[k, 0]))
    return largest
