"""An order of steps that keeps the sum of operators small.

Once a wire's earliest step is taken, the input state closes it: entries that do not overlap the
state vanish, and the others merge. So the wire that is fewest steps from closing goes next.
"""

from collections.abc import Sequence

import numpy as np

from quasiframe.clifford.binary import rows_of, unpacked, word_count
from quasiframe.runtime.arrays import Integers
from quasiframe.runtime.budget import Budget

STAGE = "the preparation of propagation"


def affordable(wires: int, steps: int, budget: Budget) -> bool:
    """Whether the search takes under a second, and has the memory for its sets of steps."""
    fits = (steps + wires) * steps / 2 <= budget.memory
    return fits and steps <= 20_000 and wires <= 10_000 and wires * steps <= 100_000_000


def closing_order(needs: Sequence[int], steps: int, budget: Budget) -> Integers:
    """A permutation of the steps, which are numbered in an order that is allowed.

    Each of `needs` has a bit for every step that one wire waits for, directly or through others.
    """
    words = word_count(steps)
    waiting = rows_of(needs, steps).T.copy()
    costs = np.bitwise_count(waiting).sum(axis=0, dtype=np.int64)
    turns = np.full(64 * words, len(needs))
    for turn in range(len(needs)):
        budget.check_time(STAGE)
        wire = np.where(costs > 0, costs, steps + 1).argmin()
        if not costs[wire]:
            break
        changed = np.flatnonzero(waiting[:, wire])
        taken = waiting[changed, wire, None]
        turns.reshape(words, 64)[changed] -= (len(needs) - turn) * unpacked(taken).astype(np.int64)
        costs -= np.bitwise_count(waiting[changed] & taken).sum(axis=0, dtype=np.int64)
        waiting[changed] &= ~taken
    return np.argsort(turns[:steps], kind="stable")
