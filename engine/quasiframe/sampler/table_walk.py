"""Sampling a network: walkers cross its components, drawing from alias tables."""

import functools
import math
from dataclasses import dataclass

import numpy as np

from quasiframe.errors import UnsupportedError
from quasiframe.network.network import Direction, Network, Table, log2
from quasiframe.runtime.arrays import Array, Integers, Real, Words
from quasiframe.runtime.compiled import kernel
from quasiframe.sampler.alias import AliasTable, alias_table
from quasiframe.sampler.streams import LANES, next_words, start_lanes
from quasiframe.sampler.walk import PLAIN_BITS

_BYTES_PER_CELL = 20
_FIRST_CELL, _CELL_BITS, _READ, _WRITTEN, _RESCALES, _IS_DIRECT = range(6)
_SLOT, _STRIDE, _SHIFT, _MASK = 0, 1, 1, 2

# Modeled seconds of a sample, a step that draws, one that does not, and the misses of a table that
# outgrows the caches, per square root of its cells. To measure them, time `draw` on long chains.
_SAMPLE_SECONDS, _DRAW_SECONDS, _LOOKUP_SECONDS = 2e-9, 1.6e-9, 0.7e-9
_MISS_SECONDS, _MAX_MISS_SECONDS = 8e-12, 8e-9


def walk_bytes(network: Network, direction: Direction) -> int:
    """The most that the network's walk can keep. Building it takes twice as much."""
    shapes = [table.matrix.shape for table in {c.table for c in network.components}]
    sides = shapes if direction == "forward" else [shape[::-1] for shape in shapes]
    return _BYTES_PER_CELL * sum(columns << (rows - 1).bit_length() for rows, columns in sides)


@dataclass(frozen=True, eq=False)
class TableWalk:
    """A network as flat arrays.

    Each live wire segment has a slot that holds every walker's point. A row of `steps` is
    (first cell, cell bits, legs read, legs written, whether to rescale, whether the table is
    direct). `legs` then has a row (slot, stride, 0) for each leg read, and (slot, shift, mask) for
    each leg written.
    """

    steps: Integers
    legs: Integers
    words: Words
    weights: Real
    codes: Array
    slots: int
    log2_bound: float
    seconds_per_sample: float

    @classmethod
    def of(cls, network: Network, direction: Direction) -> "TableWalk":
        forward = direction == "forward"
        compiled: dict[Table, tuple[int, AliasTable, float]] = {}
        slots: dict[int, int] = {}
        free: list[int] = []
        steps, legs, bounds = [], [], []
        cells, drift, seconds = 0, 0.0, _SAMPLE_SECONDS
        for component in network.components[:: 1 if forward else -1]:
            node, table = component.node, component.table
            shape, split = table.tensor.shape, len(node.outputs)
            sides = (node.inputs, shape[split:]), (node.outputs, shape[:split])
            (read, read_shape), (written, written_shape) = sides if forward else sides[::-1]
            if table not in compiled:
                columns = table.matrix.T if forward else table.matrix
                alias = alias_table(columns, _codes(written_shape))
                compiled[table] = cells, alias, log2(np.abs(alias.weights).max())
                cells += len(alias.words)
            first, alias, bound = compiled[table]
            for axis, segment in enumerate(read):
                free.append(slots.pop(segment))
                legs.append((free[-1], math.prod(read_shape[axis + 1 :]), 0))
            for segment, field in zip(written, _fields(written_shape), strict=True):
                slots[segment] = free.pop() if free else len(slots)
                legs.append((slots[segment], *field))
            # Weights can leave a float's range in either direction, and come back later.
            drift += abs(bound)
            flags = drift > PLAIN_BITS, alias.direct
            steps.append((first, alias.bits, len(read), len(written), *flags))
            drift = drift if drift <= PLAIN_BITS else 0.0
            bounds.append(bound)
            seconds += _step_seconds(alias)
        aliases = [alias for _, alias, _ in compiled.values()]
        return cls(
            np.array(steps, np.int64),
            np.array(legs, np.int64).reshape(-1, 3),
            np.concatenate([alias.words for alias in aliases]),
            np.concatenate([alias.weights for alias in aliases]),
            np.concatenate([alias.codes for alias in aliases]),
            len(free),
            math.fsum(bounds) + 1e-15 * len(steps),
            seconds,
        )

    def draw(self, key: Words, count: int) -> tuple[Real, int]:
        values = np.empty(-(-count // LANES) * LANES)
        rescaled = bool(self.steps[:, _RESCALES].any())
        exponents = np.zeros(len(values) * rescaled, np.int64)
        tables = self.words, self.weights, self.codes
        _walk(self.steps, self.legs, *tables, self.slots, key, values, exponents)
        if not rescaled:
            return values[:count], 0
        values, last = np.frexp(values[:count])
        exponents = (exponents[:count] + last) * (values != 0)
        shift = max(0, int(exponents.max()) - PLAIN_BITS) * (self.log2_bound > PLAIN_BITS)
        return np.ldexp(values, np.maximum(exponents - shift, -2000)), shift


def _step_seconds(alias: AliasTable) -> float:
    misses = min(_MAX_MISS_SECONDS, _MISS_SECONDS * math.sqrt(len(alias.words)))
    return (_DRAW_SECONDS if alias.bits else _LOOKUP_SECONDS) + misses


@functools.lru_cache(maxsize=256)
def _fields(shape: tuple[int, ...]) -> list[tuple[int, int]]:
    """The (shift, mask) of each axis's point within a row's code."""
    widths = [(points - 1).bit_length() for points in shape]
    if sum(widths) > 32 or max(widths, default=0) > 16:
        raise UnsupportedError(
            f"a block whose frames have {shape} points is too large to sample; lower merge_width"
        )
    return [(sum(widths[axis + 1 :]), (1 << width) - 1) for axis, width in enumerate(widths)]


@functools.lru_cache(maxsize=32)
def _codes(shape: tuple[int, ...]) -> Array:
    codes = np.zeros(1, np.uint32)
    for points, (shift, _) in zip(shape, _fields(shape), strict=True):
        codes = np.add.outer(codes, np.arange(points, dtype=np.uint32) << shift).ravel()
    return codes


@kernel
def _walk(
    steps: Integers,
    legs: Integers,
    all_words: Words,
    all_weights: Real,
    all_codes: Array,
    slots: int,
    key: Words,
    values: Real,
    exponents: Integers,
) -> None:
    """Fill `values`, LANES at a time.

    Table lookups have loops of their own, so that all the arithmetic around them vectorizes.
    """
    state = start_lanes(key)
    points = np.zeros((slots, LANES), np.uint16)
    random, word, weight = np.empty(LANES, np.uint64), np.empty(LANES, np.uint64), np.empty(LANES)
    cell, own = np.empty(LANES, np.uint32), np.empty(LANES, np.uint32)
    for start in range(0, len(values), LANES):
        for lane in range(LANES):
            weight[lane] = 1.0
        leg = 0
        for step in range(len(steps)):
            first, bits = np.uint64(steps[step, _FIRST_CELL]), np.uint64(steps[step, _CELL_BITS])
            for lane in range(LANES):
                cell[lane] = 0
            for _ in range(steps[step, _READ]):
                slot, stride = np.uint64(legs[leg, _SLOT]), np.uint32(legs[leg, _STRIDE]) << bits
                for lane in range(LANES):
                    cell[lane] += points[slot, lane] * stride
                leg += 1
            words, weights, codes = all_words[first:], all_weights[first:], all_codes[first:]
            if bits:
                next_words(state, random)
                low = (np.uint64(4) << bits) - np.uint64(1)
                for lane in range(LANES):
                    own[lane] = cell[lane] + (random[lane] >> (np.uint64(64) - bits))
                for lane in range(LANES):
                    word[lane] = words[own[lane]]
                for lane in range(LANES):
                    kept, other = own[lane], np.uint32(cell[lane] + (word[lane] & low))
                    cell[lane] = kept if (random[lane] << bits | low) < word[lane] else other
            for lane in range(LANES):
                weight[lane] *= weights[cell[lane]]
            if not steps[step, _IS_DIRECT]:
                for lane in range(LANES):
                    cell[lane] = codes[cell[lane]]
            for _ in range(steps[step, _WRITTEN]):
                slot = np.uint64(legs[leg, _SLOT])
                shift, mask = legs[leg, _SHIFT] & 31, legs[leg, _MASK]
                for lane in range(LANES):
                    points[slot, lane] = cell[lane] >> np.uint32(shift) & np.uint32(mask)
                leg += 1
            if steps[step, _RESCALES]:
                for lane in range(LANES):
                    weight[lane], exponent = math.frexp(weight[lane])
                    exponents[start + lane] += exponent
        for lane in range(LANES):
            values[start + lane] = weight[lane]
