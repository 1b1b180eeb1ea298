"""Chooses each array's basis so that merges read and write memory in order.

A merge writes its entries one after another. Each of its operands then gets the basis in which the
merge first reaches its entries one after another, and so on from the root to the leaves.
"""

import numpy as np

from quasiframe.clifford.binary import relations
from quasiframe.methods.subspace.merging import LEFT, RIGHT, Merge

_CACHED_AXES = 12
"""An array of no more axes stays in the processor's cache, and keeps the basis that it has."""


def lay_out(merges: list[Merge], leaves: int) -> None:
    """Rewrite the merges' loops in place. Merge k makes the array numbered `leaves` + k."""
    for merge in reversed(merges):
        for column, child in (LEFT, merge.left), (RIGHT, merge.right):
            if child < leaves or (source := merges[child - leaves]).axes <= _CACHED_AXES:
                continue
            offsets = merge.loops[:, column].tolist()
            repeated = relations(offsets)
            fresh = [loop for loop in range(len(offsets)) if loop not in repeated]
            places = {loop: 1 << axis for axis, loop in enumerate(fresh)}
            merge.loops[:, column] = [
                sum([places[other] for other in repeated.get(loop, [loop])])
                for loop in range(len(offsets))
            ]
            # Below the root, a kept loop meets only summed ones in the sign, so such rows add.
            kept = source.loops[source.summed :]
            parts = np.array(offsets)[fresh, None] >> np.arange(len(kept)) & 1
            kept[:] = np.bitwise_xor.reduce(parts[:, :, None] * kept, axis=1)
