"""A sparse sum of basis operators, and the bound on the error of truncating it.

Every basis operator has norm 1, and no step increases an operator's norm: each is the adjoint of a
channel, a product with an effect, or the expectation in a state. So a dropped entry would have
added at most its own size to the answer, and the sum of those sizes bounds the error.
"""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from quasiframe.runtime.arrays import Array, Real, Words
from quasiframe.runtime.compiled import kernel

CUT, FLOOR, DROPPED, SQUARES, WORK, VISITS = range(6)
"""The places in an array of counters.

Entries below CUT are dropped, and CUT sinks toward FLOOR while there is room. DROPPED sums the
sizes of dropped entries; SQUARES sums their squares, rounding residues excepted. WORK counts
modeled nanoseconds, and VISITS the entries that entered each step.
"""

RESIDUE = 2e-15
"""A sum this much smaller than its parts is what rounding left of a cancellation."""

_SINKING = 0.95


class Buffers(NamedTuple):
    """An `OperatorSum`'s arrays, for kernels. `scratch` and `slots` hold nothing between steps."""

    keys: Words
    values: Array
    scratch: Array
    slots: Array
    counters: Real


class OperatorSum:
    """Entry k < `count` is values[k] times the basis operator that keys[:, k] names."""

    def __init__(self, key: Words, value: Array) -> None:
        self.keys = key.reshape(-1, 1).copy()
        self.values = value.reshape(1).copy()
        self.count = 1
        self.counters = np.zeros(6)
        self.reserve(64)

    @property
    def capacity(self) -> int:
        return len(self.values)

    @property
    def buffers(self) -> Buffers:
        return Buffers(self.keys, self.values, self.scratch, self.slots, self.counters)

    def reserve(self, capacity: int) -> None:
        # Rows a power of two apart would compete for the same cache sets.
        capacity |= 72
        self.scratch = np.empty((2, capacity), np.int32)
        self.slots = np.empty(2 * capacity, np.int32)
        keys = np.empty((len(self.keys), capacity), np.uint64)
        values = np.empty(capacity, self.values.dtype)
        keys[:, : self.count] = self.keys[:, : self.count]
        values[: self.count] = self.values[: self.count]
        self.keys, self.values = keys, values

    def keep_largest(self, count: int) -> None:
        """Drop all but `count` entries, and raise the cut to the smallest of those."""
        sizes = np.abs(self.values[: self.count])
        cut = np.partition(sizes, self.count - count)[self.count - count]
        kept = sizes > cut
        kept[np.flatnonzero(sizes == cut)[: count - np.count_nonzero(kept)]] = True
        dropped = sizes[~kept]
        self.counters[DROPPED] += dropped.sum()
        self.counters[SQUARES] += np.square(dropped).sum()
        self.counters[CUT] = max(self.counters[CUT], cut)
        holes, movers = np.flatnonzero(~kept[:count]), count + np.flatnonzero(kept[count:])
        for row in (*self.keys, self.values):
            row[holes] = row[movers]
        self.count = count


class Propagator(ABC):
    """A term compiled into `steps` linear maps, after which only the identity is left."""

    steps: int
    bytes: int
    """The size of its own tables."""
    headroom: int
    """The capacity that a step may use, in multiples of the number of entries allowed."""
    branching = 1.0
    """The entries that a step makes of one, on average, if that is far above 1."""

    @abstractmethod
    def start(self) -> OperatorSum: ...

    @abstractmethod
    def advance(
        self, operator: OperatorSum, step: int, limit: int, work: float
    ) -> tuple[int, bool]:
        """Take steps until there are over `limit` entries, or the counters' WORK reaches `work`.

        Return the next step, and whether it was refused for want of capacity.
        """

    @property
    def bytes_per_entry(self) -> int:
        """The peak memory for each entry allowed, with what growing and thinning take."""
        operator = self.start()
        entry = 8 * len(operator.keys) + operator.values.itemsize + 16
        return self.headroom * (3 * entry // 2 + 16)


@kernel
def open_step(counters: Real, count: int, limit: int) -> float:
    """Enter a step in the counters, and give its cut."""
    counters[VISITS] += count
    if 2 * count <= limit:
        counters[CUT] = max(counters[FLOOR], _SINKING * counters[CUT])
    return float(counters[CUT])


@kernel
def clear_slots(slots: Array, entries: int) -> int:
    """Empty a hash table with room for `entries`, and give the number of bits of its size."""
    bits = 1
    while 1 << bits < 3 * entries and 2 << bits <= len(slots):
        bits += 1
    for slot in range(1 << bits):
        slots[slot] = -1
    return bits
