"""How much of the largest bond each coupling gets.

A cut matters less the farther it is from the query's sites and the more gates follow it, since
scrambling hides it. The numbers were fitted on the circuits of tests/benchmarks/small_lattices.py,
which a state vector checks.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence

_DECAY_LENGTH = 10.0
_DECAY_POWER = 0.35
_LEAST_SHARE = 1 / 8
WEIGHT_POWER = 1.5
"""A cut's dropped weight counts with this power of its share."""


def bond_shares(pairs: Sequence[tuple[int, int]], read: Iterable[int]) -> list[float]:
    neighbors = defaultdict(set)
    for a, b in pairs:
        neighbors[a].add(b)
        neighbors[b].add(a)
    distances = dict.fromkeys(read, 0)
    queue = list(distances)
    for site in queue:
        found = sorted(other for other in neighbors[site] if other not in distances)
        distances |= dict.fromkeys(found, distances[site] + 1)
        queue += found
    later = Counter(map(frozenset, pairs))
    shares = []
    for pair in pairs:
        later[edge := frozenset(pair)] -= 1
        distance = min(distances.get(site, math.inf) for site in pair)
        depth = later[edge] + distance
        share = (1 + depth / 2) ** -_DECAY_POWER * math.exp(-distance / _DECAY_LENGTH)
        shares.append(max(share, _LEAST_SHARE))
    return shares
