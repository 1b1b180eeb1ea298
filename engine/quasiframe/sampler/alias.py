"""Alias tables: a row of a signed matrix is drawn, given its column, in constant time."""

from typing import NamedTuple

import numpy as np

from quasiframe.runtime.arrays import Array, Real, Words
from quasiframe.runtime.compiled import kernel


class AliasTable(NamedTuple):
    """2^`bits` cells for each column, which hold its nonzero entries.

    A cell's word has a threshold above its `bits + 2` lowest bits, and in those the cell to take
    instead when the threshold is not met. Its weight is its entry divided by the probability with
    which it is really drawn, so that rounding the probabilities leaves no bias. In a `direct`
    table, every row has a cell, whose number is its code.
    """

    bits: int
    direct: bool
    words: Words
    weights: Real
    codes: Array


def cell_bits(columns: Real) -> int:
    return max(int(np.count_nonzero(columns, axis=1).max()) - 1, 0).bit_length()


def alias_table(columns: Real, codes: Array) -> AliasTable:
    """The table of `columns[column, row]`, whose cells name their rows by uint32 `codes`."""
    bits = cell_bits(columns)
    size = len(columns) << bits
    direct = len(codes) == 1 << bits == codes[-1] + 1
    table = AliasTable(
        bits, bool(direct), np.zeros(size, np.uint64), np.zeros(size), np.zeros(size, np.uint32)
    )
    _fill(np.array(columns, order="C"), codes, *table)
    return table


@kernel
def _fill(
    columns: Real,
    row_codes: Array,
    bits: int,
    direct: bool,
    words: Words,
    weights: Real,
    codes: Array,
) -> None:
    # Probabilities are whole multiples of 2⁻⁶², so Vose's pairing is exact.
    cells, whole = 1 << bits, 1 << 62
    share = whole >> bits
    counts = np.empty(cells, np.int64)
    queue = np.empty(cells, np.int64)
    for column in range(len(columns)):
        base, used, total = column << bits, 0, 0.0
        for row in range(columns.shape[1]):
            if direct or columns[column, row] != 0:
                weights[base + used], codes[base + used] = columns[column, row], row_codes[row]
                total += abs(columns[column, row])
                used += 1
        spare, largest = whole, 0
        for cell in range(cells):
            size = abs(weights[base + cell])
            counts[cell] = int(size / total * whole) + 1 if size else 0
            spare -= counts[cell]
            if counts[cell] > counts[largest]:
                largest = cell
        counts[largest] += spare
        poor, rich = 0, cells
        for cell in range(cells):
            if counts[cell]:
                weights[base + cell] *= whole / counts[cell]
            words[base + cell] = cell
            if counts[cell] < share:
                queue[poor] = cell
                poor += 1
            else:
                rich -= 1
                queue[rich] = cell
        while poor:
            cell, donor = queue[poor - 1], queue[rich]
            words[base + cell] = np.uint64(counts[cell]) << np.uint64(bits + 2) | np.uint64(donor)
            counts[donor] -= share - counts[cell]
            if counts[donor] < share:
                queue[poor - 1] = donor
                rich += 1
            else:
                poor -= 1
