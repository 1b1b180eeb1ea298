"""The leaves of the contraction: a sum's factors, each absorbed by any that reads all it reads.

A leaf is an array with an axis for each of some independent parities. Each axis also has a
*syndrome*: flipping some axes of some leaves, and no others, is a move of the sum's bits exactly
if their syndromes add up to 0. A set of leaves must then be held as an array whose number of axes
is the rank of Σ parity ⊗ syndrome over the set.
"""

import functools
import itertools
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from quasiframe.clifford.binary import (
    STAGE,
    Span,
    integers,
    packed,
    rows_of,
    transposed,
    word_count,
)
from quasiframe.clifford.pieces import NOISE, ROTATION
from quasiframe.methods.subspace.merging import ROUNDING, UNDERFLOW
from quasiframe.methods.subspace.parity_sum import ParitySum
from quasiframe.runtime.arrays import Integers, Real, Words, starts
from quasiframe.runtime.budget import Budget


class Leaves(NamedTuple):
    """Leaf k owns the next `sizes[k]` rows of the arrays, and the open wires own the rest.

    The first bits of a row of `moves`, as many as there are rows, are the axis's syndrome. Where
    those cancel, the others add up to the move of the sum's bits. Flipping axis j of a leaf flips
    the sign by the parity of its axes `twists[j]`. A table's rows are a value and its radius.
    """

    tables: list[Real]
    sizes: list[int]
    twists: list[list[int]]
    parities: Words
    moves: Words


@dataclass
class _Host:
    basis: list[int]
    coordinates: dict[int, int]
    """Each parity that it reads, as a set of its axes."""
    table: Real
    twists: list[int]
    position: int
    roundings: int = 0


def gather_leaves(total: ParitySum, budget: Budget) -> Leaves:
    """The leaves, backward in time."""
    rows, one = integers(total.parities), 1 << total.bits
    ends = np.cumsum(total.sizes).tolist()
    reads = [rows[end - size : end] for end, size in zip(ends, total.sizes.tolist(), strict=True)]
    hosts: list[_Host] = []
    readers: dict[int, list[_Host]] = {0: hosts}
    for position in np.argsort(-total.sizes, kind="stable").tolist():
        budget.check_time(STAGE)
        linear = [row & ~one for row in reads[position]]
        for host in min([readers.get(parity, []) for parity in linear], key=len):
            if all(parity in host.coordinates for parity in linear):
                break
        else:
            host = _new_host(linear, position)
            for parity in host.coordinates:
                readers.setdefault(parity, []).append(host)
        masks = tuple([host.coordinates[parity] for parity in linear])
        offset = sum((row >> total.bits) << axis for axis, row in enumerate(reads[position]))
        host.table *= total.tables[position][_entries(len(host.basis), masks, offset)]
        host.roundings += 1
        if (kind := total.kinds[position]) != NOISE:
            # A cosine and a sine are themselves rounded, to within one unit in the last place.
            host.roundings += 2
            crossing, taken = masks
            for axis in range(len(host.basis)):
                if taken >> axis & 1:
                    host.twists[axis] ^= crossing ^ taken if kind == ROTATION else crossing
    hosts = sorted(hosts, key=lambda host: host.position) or [_new_host([], 0)]
    axes = [parity for host in hosts for parity in host.basis]
    axes += [row & ~one for row in rows[int(total.sizes.sum()) :]]
    parities = rows_of(axes, total.bits)
    sizes = [len(host.basis) for host in hosts]
    moves = _moves(parities, total.bits, budget)
    shares = np.repeat([host.roundings for host in hosts], 1 << np.array(sizes)) * ROUNDING
    values = np.concatenate([host.table for host in hosts])
    table = np.column_stack([values, shares * np.abs(values) + UNDERFLOW])
    tables = [table[a:b] for a, b in itertools.pairwise(starts(1 << np.array(sizes)).tolist())]
    return Leaves(tables, sizes, [host.twists for host in hosts], parities, moves)


def _new_host(parities: list[int], position: int) -> _Host:
    basis, span = [], [0]
    for parity in parities:
        if parity not in span:
            basis.append(parity)
            span += [other ^ parity for other in span]
    coordinates = {parity: axes for axes, parity in enumerate(span)}
    return _Host(basis, coordinates, np.ones(len(span)), [0] * len(basis), position)


@functools.lru_cache(maxsize=4096)
def _entries(axes: int, masks: tuple[int, ...], offset: int) -> Integers:
    """For each entry of a host, the index of the factor's entry."""
    bits = np.bitwise_count(np.arange(1 << axes)[:, None] & np.array(masks, np.int64)) & 1
    return np.asarray(bits @ (1 << np.arange(len(masks))) ^ offset)


def _moves(parities: Words, bits: int, budget: Budget) -> Words:
    """Each axis that earlier ones determine is a check, which it and those axes take part in."""
    span = Span(parities.shape[1], bits, budget)
    coordinates, joined = span.extend(np.vstack([parities, packed(np.eye(bits, dtype=np.uint8))]))
    coordinates[joined] = 0
    moves = np.zeros((len(parities), word_count(len(joined))), np.uint64)
    checks = np.flatnonzero(~joined[: len(parities)])
    moves[checks, checks // 64] = np.uint64(1) << (checks % 64).astype(np.uint64)
    moves[np.flatnonzero(joined)] = transposed(coordinates)[:bits]
    return moves
