"""Path search by simulated annealing on the contraction tree.

A move turns ((A, B), C) into ((A, C), B), which changes one intermediate tensor and the cost of
two contractions (Kalachev, Panteleev and Yung, arXiv:2108.05665). A tensor's indices are bits,
one for each doubling of its size, so a move is a few word operations. The number of moves is
fixed beforehand, which makes the search repeatable.
"""

import math

import numpy as np

from quasiframe.clifford.binary import rows_of
from quasiframe.methods.contraction.costs import ENTRY_IN_MULTIPLICATIONS
from quasiframe.network.contraction import Path, Shapes, postorder
from quasiframe.runtime.arrays import Integers, Real, Words
from quasiframe.runtime.bitwise import popcount
from quasiframe.runtime.budget import Budget
from quasiframe.runtime.compiled import kernel

_MOVES_PER_CALL = 1 << 19
_FIRST_COLDNESS, _LAST_COLDNESS = 1.5, 40
"""A move that doubles its two contractions' cost is accepted with probability exp(−coldness)."""


def anneal(shapes: Shapes, path: Path, sweeps: int, seed: int, budget: Budget) -> Path:
    """A path found from `path`, by `sweeps` moves at each of its contractions."""
    leaves = len(shapes.inputs)
    starts = np.cumsum([0] + [round(math.log2(size)) for size in shapes.sizes]).tolist()
    masks = [
        sum((1 << starts[index + 1]) - (1 << starts[index]) for index in indices)
        for indices in (*shapes.inputs, shapes.output)
    ]
    rows = rows_of(masks, starts[-1] + 1)
    legs = np.zeros((2 * leaves - 1, rows.shape[1]), np.uint64)
    legs[:leaves] = rows[:-1]
    children = np.full((2 * leaves - 1, 2), -1, np.int64)
    children[leaves:] = path
    _open_legs(children, legs, rows[-1])

    generator = np.random.default_rng([seed, sweeps])
    coldness = np.geomspace(_FIRST_COLDNESS, _LAST_COLDNESS, sweeps)
    per_call = max(1, _MOVES_PER_CALL // leaves)
    for start in range(0, sweeps, per_call):
        budget.check_time("the search for a contraction path")
        budget.report("searching for a path", start / sweeps)
        batch = coldness[start : start + per_call]
        _sweep(children, legs, batch, generator.standard_exponential((len(batch), leaves - 1)))
    return _path(children.tolist(), leaves)


def _open_legs(children: Integers, legs: Words, output: Words) -> None:
    """Give each contraction the indices that are both inside and outside its subtree."""
    inner = range((len(legs) + 1) // 2, len(legs))
    for node in inner:
        legs[node] = legs[children[node, 0]] | legs[children[node, 1]]
    outside = np.zeros_like(legs)
    outside[-1] = output
    for node in reversed(inner):
        left, right = children[node]
        outside[left], outside[right] = outside[node] | legs[right], outside[node] | legs[left]
    legs &= outside


def _path(children: list[list[int]], leaves: int) -> Path:
    order = postorder(children, leaves)
    number = {node: at for at, node in enumerate(order, leaves)}
    pairs = [children[node] for node in order]
    return [(number.get(left, left), number.get(right, right)) for left, right in pairs]


@kernel
def _sweep(children: Integers, legs: Words, coldness: Real, thresholds: Real) -> None:
    """Offer each contraction one move per entry of `coldness`; `thresholds` are exponential."""
    leaves = (len(legs) + 1) // 2
    powers = 2.0 ** np.arange(1000)
    for sweep in range(len(coldness)):
        for top in range(leaves, len(legs)):
            threshold = thresholds[sweep, top - leaves]
            # Digits far below those that decide acceptance serve as two coin flips.
            coins = int(threshold * 1048576.0)
            side = coins & 1
            if children[top, side] < leaves:
                side = 1 - side
            middle, c = children[top, side], children[top, 1 - side]
            if middle < leaves:
                continue
            pick = coins >> 1 & 1
            a, b = children[middle, pick], children[middle, 1 - pick]
            old_inner = old_outer = old_size = new_inner = new_outer = new_size = 0
            for word in range(legs.shape[1]):
                both = legs[a, word] | legs[c, word]
                kept = both & (legs[b, word] | legs[top, word])
                old_inner += popcount(legs[a, word] | legs[b, word])
                old_outer += popcount(legs[middle, word] | legs[c, word])
                old_size += popcount(legs[middle, word])
                new_inner += popcount(both)
                new_outer += popcount(kept | legs[b, word])
                new_size += popcount(kept)
            old = powers[min(old_inner, 999)] + powers[min(old_outer, 999)]
            new = powers[min(new_inner, 999)] + powers[min(new_outer, 999)]
            old += ENTRY_IN_MULTIPLICATIONS * powers[min(old_size, 999)]
            new += ENTRY_IN_MULTIPLICATIONS * powers[min(new_size, 999)]
            if new <= old or coldness[sweep] * math.log2(new / old) < threshold:
                for word in range(legs.shape[1]):
                    both = legs[a, word] | legs[c, word]
                    legs[middle, word] = both & (legs[b, word] | legs[top, word])
                children[middle, 1 - pick], children[top, 1 - side] = c, b
