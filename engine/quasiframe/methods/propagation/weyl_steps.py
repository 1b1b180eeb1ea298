"""The kernels that carry a sum of Weyl operators through sparse tables.

Entries that differ only on a step's own wires form a group. A group is summed in a small dense
array, so nothing is cut before it is merged, and each entry is hashed once however it branches.
"""

from typing import NamedTuple

import numpy as np

from quasiframe.methods.propagation.costs import BRANCH_NS, GROUP_NS, READ_NS, STEP_NS, WRITE_NS
from quasiframe.methods.propagation.operator_sum import (
    DROPPED,
    RESIDUE,
    SQUARES,
    WORK,
    Buffers,
    clear_slots,
    open_step,
)
from quasiframe.runtime.arrays import Array, Complex, Integers, Real, Words
from quasiframe.runtime.bitwise import MIXER
from quasiframe.runtime.compiled import kernel

_ONE = np.uint64(1)


FIRST_ROW, FIRST_READ, FIRST_WRITTEN, END, ALL_ALONE = range(5)
"""The columns of a row of steps: its table, its fields, and whether none of its rows merge."""

OFFSET, BITS = range(2)
"""The columns of a row of fields."""


class WeylSteps(NamedTuple):
    """The steps, their wires' fields in a key, and the rows of all their tables."""

    steps: Integers
    fields: Integers
    firsts: Integers
    alone: Array
    columns: Integers
    entries: Complex


class _Group(NamedTuple):
    """A group's image by column, the sizes of what was added up there, and the columns in use."""

    sums: Complex
    parts: Real
    touched: Integers


@kernel
def take_steps(
    program: WeylSteps,
    buffers: Buffers,
    width: int,
    step: int,
    count: int,
    limit: int,
    work: float,
) -> tuple[int, int, bool]:
    """`Propagator.advance`, for tables with no more than `width` columns."""
    steps, fields, firsts, alone, columns, entries = program
    keys, values, scratch, slots, counters = buffers
    # A literal would have numba compile `_write` a second time.
    identity = np.int64(0)
    rows, links = scratch[0], scratch[1]
    others = np.empty(len(keys), np.uint64)
    dense = _Group(np.zeros(width, np.complex128), np.zeros(width), np.empty(width, np.int64))
    while step < len(steps) and 0 < count <= limit and counters[WORK] < work:
        cut = open_step(counters, count, limit)
        read = fields[steps[step, FIRST_READ] : steps[step, FIRST_WRITTEN]]
        written = fields[steps[step, FIRST_WRITTEN] : steps[step, END]]
        _read(keys, count, read, steps[step, FIRST_ROW], rows)
        counters[WORK] += STEP_NS + READ_NS * count
        end = count
        if not steps[step, ALL_ALONE]:
            for word in range(len(keys)):
                others[word] = ~np.uint64(0)
            for field in range(len(read)):
                mask = (_ONE << np.uint64(read[field, BITS])) - _ONE
                others[read[field, OFFSET] >> 6] ^= mask << np.uint64(read[field, OFFSET] & 63)
            heads = _group(keys, count, others, rows, alone, slots, links)
            end = _branch(program, buffers, count, heads, others, written, dense, cut)
            if end < 0:
                return step, count, True
        # Going downward, the entry that fills a hole has been dealt with already.
        for entry in range(count - 1, -1, -1):
            row = rows[entry]
            if alone[row] and firsts[row] < firsts[row + 1]:
                value = values[entry] * entries[firsts[row]]
                if _kept(value, cut):
                    values[entry] = value
                    _write(keys, entry, read, identity)
                    _write(keys, entry, written, columns[firsts[row]])
                    continue
                size = abs(value)
                counters[DROPPED] += size
                counters[SQUARES] += size * size
            end -= 1
            values[entry] = values[end]
            for word in range(len(keys)):
                keys[word, entry] = keys[word, end]
        count = end
        step += 1
    return step, count, False


@kernel
def _kept(value: complex, cut: float) -> bool:
    return value != 0 and value.real**2 + value.imag**2 >= cut * cut


@kernel
def _read(keys: Words, count: int, fields: Integers, first_row: int, rows: Array) -> None:
    """Find each entry's row among those of all the tables."""
    for entry in range(count):
        rows[entry] = 0
    for field in range(len(fields)):
        words, bits = keys[fields[field, OFFSET] >> 6], fields[field, BITS]
        shift, mask = np.uint64(fields[field, OFFSET] & 63), np.uint64((1 << bits) - 1)
        for entry in range(count):
            rows[entry] = rows[entry] << bits | np.int64((words[entry] >> shift) & mask)
    for entry in range(count):
        rows[entry] += first_row


@kernel
def _write(keys: Words, entry: int, fields: Integers, column: int | np.int64) -> None:
    for field in range(len(fields) - 1, -1, -1):
        word, shift = fields[field, OFFSET] >> 6, np.uint64(fields[field, OFFSET] & 63)
        mask = np.uint64((1 << fields[field, BITS]) - 1)
        keys[word, entry] = (
            keys[word, entry] & ~(mask << shift) | (np.uint64(column) & mask) << shift
        )
        column >>= fields[field, BITS]


@kernel
def _group(
    keys: Words, count: int, others: Words, rows: Array, alone: Array, slots: Array, links: Array
) -> Array:
    """Chain together, through `links`, the entries that agree on the bits of `others`.

    Return the first entry of each chain. Entries whose rows are alone are left out.
    """
    grouped = 0
    for entry in range(count):
        grouped += not alone[rows[entry]]
    bits = clear_slots(slots, grouped)
    shift, wrap = np.uint64(64 - bits), np.uint64((1 << bits) - 1)
    for entry in range(count):
        if alone[rows[entry]]:
            continue
        mixed = np.uint64(0)
        for word in range(len(keys)):
            mixed ^= keys[word, entry] & others[word]
            mixed = (mixed ^ (mixed >> np.uint64(32))) * MIXER
        slot = mixed >> shift
        while slots[slot] >= 0:
            difference = np.uint64(0)
            for word in range(len(keys)):
                difference |= (keys[word, entry] ^ keys[word, slots[slot]]) & others[word]
            if not difference:
                break
            slot = (slot + _ONE) & wrap
        links[entry], slots[slot] = slots[slot], entry
    groups = 0
    for place in range(1 << bits):
        slots[groups] = slots[place]
        groups += slots[place] >= 0
    return slots[:groups]


@kernel
def _branch(
    program: WeylSteps,
    buffers: Buffers,
    end: int,
    heads: Array,
    others: Words,
    written: Integers,
    dense: _Group,
    cut: float,
) -> int:
    """Append the images of the groups. Return the new end, or −1 if they overflow."""
    firsts, columns, entries = program.firsts, program.columns, program.entries
    keys, values, scratch, _, counters = buffers
    sums, parts, touched = dense
    dropped = squares = 0.0
    for head in heads:
        entry, used = head, 0
        while entry >= 0:
            row, value = scratch[0, entry], values[entry]
            counters[WORK] += GROUP_NS + 2 * len(keys) + BRANCH_NS * (firsts[row + 1] - firsts[row])
            for place in range(firsts[row], firsts[row + 1]):
                column, part = np.uint64(columns[place]), value * entries[place]
                size = abs(part.real) + abs(part.imag)
                if parts[column] == 0 and size > 0:
                    touched[used] = column
                    used += 1
                sums[column] += part
                parts[column] += size
            entry = scratch[1, entry]
        counters[WORK] += (WRITE_NS + len(keys)) * used
        for index in range(used):
            target = touched[index]
            total, noise = sums[target], RESIDUE * parts[target]
            sums[target] = parts[target] = 0.0
            rough = abs(total.real) + abs(total.imag)
            if rough < noise:
                dropped += rough
            elif not _kept(total, cut):
                square = total.real**2 + total.imag**2
                dropped += np.sqrt(square)
                squares += square
            elif end == len(values):
                return -1
            else:
                for word in range(len(keys)):
                    keys[word, end] = keys[word, head] & others[word]
                _write(keys, end, written, target)
                values[end] = total
                end += 1
    counters[DROPPED] += dropped
    counters[SQUARES] += squares
    return end
