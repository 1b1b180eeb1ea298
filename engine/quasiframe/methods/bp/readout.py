"""Expectation values of a network on a graph, by passing messages, and the strength of its loops.

A message is a matrix [bra, ket] on a bond. In the network's gauge, belief propagation's own
messages are all the identity, so only the bonds that join a term's sites need others.
"""

import itertools
from collections.abc import Collection, Mapping

import numpy as np

from quasiframe.methods.bp.state import GraphState
from quasiframe.runtime.arrays import Array, Complex
from quasiframe.runtime.budget import Budget

STAGE = "evolving a tensor network state"
_LOOPS = 3


def expectation(state: GraphState, effects: Mapping[int, Complex], budget: Budget) -> float:
    """⟨⊗ effects⟩, along a tree of shortest paths from the first site of each connected part."""
    value, waiting = 1.0, dict(effects)
    while waiting:
        root = next(iter(waiting))
        parents = _search(state, root, len(waiting) > 1)
        here = {site: waiting.pop(site) for site in list(waiting) if site in parents}
        used = {step for site in here for step in _path(parents, site)}
        traces = []
        for operators in (here, {}):
            incoming: dict[int, dict[int, Array]] = {site: {} for site in used}
            for site in filter(used.__contains__, reversed(parents)):
                budget.check_time(STAGE)
                parent = parents[site]
                message = _message(state, site, parent, incoming[site], operators.get(site))
                incoming[parent][site] = message
            traces.append(float(incoming[root][root].real.item()))
        value *= traces[0] / traces[1]
    return value


def closes_loop(state: GraphState, sites: Collection[int]) -> bool:
    """Whether a loop lies within the sites and the paths between them. `expectation` cuts it."""
    parents = _search(state, next(iter(sites)), len(sites) > 1)
    used = {step for site in sites if site in parents for step in _path(parents, site)}
    return sum(len(used.intersection(state.neighbors[site])) for site in used) >= 2 * len(used)


def loop_strength(state: GraphState, site: int, budget: Budget) -> float:
    """How much of a disturbance of a message returns around the loops nearest to the site.

    Belief propagation takes that to be nothing, so this is the scale of its error.
    """
    parents = _search(state, site, True)
    places = {each: place for place, each in enumerate(parents)}
    closing = (
        (a, b)
        for a in parents
        for b in state.neighbors[a]
        if places[b] < places[a] and b != parents[a]
    )
    generator, strength = np.random.default_rng(0), 0.0
    for a, b in itertools.islice(closing, _LOOPS):
        up, down = _path(parents, a), _path(parents, b)
        shared = len(set(up) & set(down))
        loop = up[: len(up) - shared + 1] + down[: len(down) - shared][::-1]
        values = state.schmidt[frozenset((a, b))]
        scale = np.sqrt(np.outer(values, values))
        message = generator.choice([-1.0, 1.0], scale.shape) / scale
        for before, here, after in zip([b, *loop[:-1]], loop, [*loop[1:], a], strict=True):
            budget.check_time(STAGE)
            weights = state.schmidt[frozenset((before, here))] ** 2
            message = message - (message.diagonal() @ weights) * np.eye(len(weights))
            message = _message(state, here, after, {before: message}, None)
        strength += float(np.linalg.norm(message * scale))
    return strength


def _search(state: GraphState, root: int, is_whole: bool) -> dict[int, int]:
    """Each site's parent, in breadth-first order. The root is its own."""
    parents, queue = {root: root}, [root]
    for site in queue if is_whole else ():
        found = [other for other in state.neighbors[site] if other not in parents]
        parents |= dict.fromkeys(found, site)
        queue += found
    return parents


def _path(parents: Mapping[int, int], site: int) -> list[int]:
    path = [site]
    while parents[path[-1]] != path[-1]:
        path.append(parents[path[-1]])
    return path


def _message(
    state: GraphState, site: int, to: int, incoming: Mapping[int, Array], effect: Complex | None
) -> Array:
    """The message that the site sends on, or the whole trace if `to` is the site itself."""
    ket = tensor = state.tensors[site]
    neighbors = state.neighbors[site]
    for other, message in incoming.items():
        axis = neighbors.index(other)
        ket = np.moveaxis(np.tensordot(message.astype(ket.dtype), ket, (1, axis)), 0, axis)
    if effect is not None:
        ket = np.tensordot(ket, effect.astype(ket.dtype), (-1, 1))
    if to == site:
        return np.asarray((tensor.conj() * ket).sum(dtype=np.complex128))
    summed = [axis for axis, other in enumerate([*neighbors, site]) if other != to]
    values = state.schmidt[frozenset((site, to))]
    return np.asarray(np.tensordot(tensor.conj(), ket, (summed, summed)) / np.outer(values, values))
