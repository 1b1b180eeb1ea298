"""The kernels that carry a sum of Pauli strings through rotations, effects and Pauli noise.

Keys are stored word by word, so a step scans only the words that its own string touches. A string
and its partner under a rotation both anticommute with the axis, so only those are hashed.
"""

from typing import NamedTuple

import numpy as np

from quasiframe.clifford.binary import lowest_bit
from quasiframe.clifford.pieces import EFFECT, NOISE, ROTATION
from quasiframe.methods.propagation.costs import DAMP_NS, PAIR_NS, SCAN_NS, STEP_NS
from quasiframe.methods.propagation.operator_sum import (
    DROPPED,
    RESIDUE,
    SQUARES,
    WORK,
    Buffers,
    clear_slots,
    open_step,
)
from quasiframe.runtime.arrays import Array, Integers, Real, Words
from quasiframe.runtime.bitwise import MIXER, popcount
from quasiframe.runtime.compiled import kernel

PRUNE, MERGE = 5, 6
KIND, FIRST_STRING, STRINGS, FIRST_ENTRY, QUBIT = range(5)
"""The columns of a row of steps."""

_CHUNK = 1024
_ONE = np.uint64(1)


class PauliSteps(NamedTuple):
    """A row of `steps` and of `weights` for each step, which points into the other two."""

    steps: Integers
    strings: Words
    weights: Real
    tables: Real


@kernel
def take_steps(
    program: PauliSteps,
    buffers: Buffers,
    step: int,
    count: int,
    limit: int,
    work: float,
) -> tuple[int, int, bool]:
    """`Propagator.advance`."""
    steps, strings, weights, tables = program
    keys, values, scratch, slots, counters = buffers
    picked, mates = scratch[0], scratch[1]
    parities = np.empty(_CHUNK, np.uint64)
    while step < len(steps) and 0 < count <= limit and counters[WORK] < work:
        if 2 * count > len(values):
            return step, count, True
        cut = open_step(counters, count, limit)
        kind, first, qubit = steps[step, KIND], steps[step, FIRST_STRING], steps[step, QUBIT]
        axis = strings[first]
        counters[WORK] += STEP_NS + SCAN_NS * count * steps[step, STRINGS]
        if kind == NOISE:
            checks = strings[first : first + steps[step, STRINGS]]
            table = tables[steps[step, FIRST_ENTRY] :]
            counters[WORK] += DAMP_NS * count
            count = _damp(keys, values, count, checks, table, cut, parities, mates, counters)
            step += 1
            continue
        if kind in (EFFECT, MERGE):
            found = count
            for entry in range(count):
                picked[entry] = entry
        else:
            found = _pick(keys, count, axis, parities, picked)
        if kind == PRUNE:
            for place in range(found - 1, -1, -1):
                count = _remove(keys, values, count, picked[place])
        else:
            counters[WORK] += (PAIR_NS + len(keys)) * found
            _pair(keys, axis, picked[:found], slots, mates)
            if kind == MERGE:
                count = _merge(keys, values, count, axis, qubit, mates, counters)
            else:
                numbers = weights[step, 0], weights[step, 1], cut
                turns = 1 if kind == ROTATION else 0
                count = _mix(
                    keys,
                    values,
                    count,
                    axis,
                    turns,
                    qubit,
                    numbers,
                    picked[:found],
                    mates,
                    counters,
                )
        step += 1
    return step, count, False


@kernel
def _scan(keys: Words, first: int, length: int, axis: Words, parities: Words) -> None:
    """A word for each of some strings, whose parity says whether it anticommutes with the axis."""
    half = len(keys) // 2
    for entry in range(length):
        parities[entry] = 0
    for word in range(2 * half):
        mask = axis[word + half if word < half else word - half]
        if mask:
            row = keys[word, first : first + length]
            for entry in range(length):
                parities[entry] ^= row[entry] & mask


@kernel
def _pick(keys: Words, count: int, axis: Words, parities: Words, picked: Array) -> int:
    """List the strings that anticommute with the axis."""
    found = 0
    for first in range(0, count, _CHUNK):
        length = min(_CHUNK, count - first)
        _scan(keys, first, length, axis, parities)
        for base in range(0, length, 64):
            bits, group = np.uint64(0), parities[base : min(base + 64, length)]
            for bit in range(len(group)):
                bits |= np.uint64(popcount(group[bit]) & 1) << np.uint64(bit)
            while bits:
                picked[found] = first + base + lowest_bit(bits)
                found += 1
                bits &= bits - _ONE
    return found


@kernel
def _remove(keys: Words, values: Real, count: int, entry: int) -> int:
    """Move the last entry into the hole. Loops that remove entries therefore run downward."""
    for word in range(len(keys)):
        keys[word, entry] = keys[word, count - 1]
    values[entry] = values[count - 1]
    return count - 1


@kernel
def _pair(keys: Words, axis: Words, picked: Array, slots: Array, mates: Array) -> None:
    """For each picked string, the place in `picked` of its product with the axis, or −1."""
    last = len(keys) - 1
    hashes, offset = keys[last], axis[last]
    bits = clear_slots(slots, len(picked))
    shift, wrap = np.uint64(64 - bits), np.uint64((1 << bits) - 1)
    for place in range(len(picked)):
        entry = np.uint32(picked[place])
        wanted = hashes[entry] ^ offset
        slot = (min(wanted, hashes[entry]) * MIXER) >> shift
        mates[place] = -1
        while slots[slot] >= 0:
            other = np.uint32(picked[np.uint32(slots[slot])])
            if hashes[other] == wanted:
                difference = np.uint64(0)
                for word in range(last):
                    difference |= keys[word, entry] ^ keys[word, other] ^ axis[word]
                if not difference:
                    mates[place], mates[slots[slot]] = slots[slot], place
                    break
            slot = (slot + _ONE) & wrap
        else:
            slots[slot] = place


@kernel
def _mix(
    keys: Words,
    values: Real,
    count: int,
    axis: Words,
    turns: int,
    closed: int,
    numbers: tuple[float, float, float],
    picked: Array,
    mates: Array,
    counters: Real,
) -> int:
    """S becomes stay · S + move · i^turns · PS. Strings with an X on qubit `closed` are worth 0."""
    stay, move, cut = numbers
    half = len(keys) // 2
    closing = keys[max(closed, 0) >> 6]
    closed_bit = _ONE << np.uint64(closed & 63) if closed >= 0 else np.uint64(0)
    phase = turns
    for word in range(half):
        phase += popcount(axis[word] & axis[half + word])
    dropped = squares = 0.0
    for place in range(len(picked) - 1, -1, -1):
        entry, mate = np.uint32(picked[place]), mates[place]
        dead = closing[entry] & closed_bit != 0
        value = values[entry]
        moved = move * value
        lost = mate < 0 and (abs(moved) < cut or moved == 0 or (closed >= 0 and not dead))
        if lost:
            size = abs(moved) if dead or closed < 0 else 0.0
            dropped += size
            squares += size * size
            value *= stay
        elif mate < place:
            power = phase
            for word in range(half):
                x, z = keys[word, entry], keys[half + word, entry]
                power += popcount(x & z) + 2 * popcount(x & axis[half + word])
                power -= popcount((x ^ axis[word]) & (z ^ axis[half + word]))
            sign = 1 - (power & 2)
            value *= stay
            if mate < 0:
                for word in range(len(keys)):
                    keys[word, count] = keys[word, entry] ^ axis[word]
                values[count] = sign * moved
                count += 1
            else:
                other = np.uint32(picked[mate])
                returned = (1 - 2 * turns) * sign * move * values[other]
                total = stay * values[other] + sign * moved
                value += returned
                if abs(total) < RESIDUE * abs(moved):
                    dropped += abs(total)
                    total = 0.0
                if abs(value) < RESIDUE * abs(returned):
                    dropped += abs(value)
                    value = 0.0
                values[other] = total
        values[entry] = value
        if dead or abs(value) < cut or value == 0:
            size = 0.0 if dead else abs(value)
            dropped += size
            squares += size * size
            count = _remove(keys, values, count, picked[place])
    counters[DROPPED] += dropped
    counters[SQUARES] += squares
    return count


@kernel
def _merge(
    keys: Words, values: Real, count: int, axis: Words, qubit: int, mates: Array, counters: Real
) -> int:
    """Take the Z off a qubit, and add up the strings that become equal."""
    last, word = len(keys) - 1, len(keys) // 2 + (qubit >> 6)
    for entry in range(count - 1, -1, -1):
        mate = mates[entry]
        if 0 <= mate < entry:
            values[mate] += values[entry]
            if abs(values[mate]) < RESIDUE * abs(values[entry]):
                counters[DROPPED] += abs(values[mate])
                values[mate] = 0.0
            values[entry] = 0.0
        if values[entry] == 0:
            count = _remove(keys, values, count, entry)
        elif keys[word, entry] & axis[word]:
            keys[word, entry] ^= axis[word]
            keys[last, entry] ^= axis[last]
    return count


@kernel
def _damp(
    keys: Words,
    values: Real,
    count: int,
    checks: Words,
    table: Real,
    cut: float,
    parities: Words,
    indices: Array,
    counters: Real,
) -> int:
    """Multiply each string by the table's entry for the checks that it anticommutes with."""
    for first in range((count - 1) // _CHUNK * _CHUNK, -1, -_CHUNK):
        length = min(_CHUNK, count - first)
        for entry in range(length):
            indices[entry] = 0
        for check in range(len(checks)):
            _scan(keys, first, length, checks[check], parities)
            for entry in range(length):
                indices[entry] |= (popcount(parities[entry]) & 1) << check
        for entry in range(length - 1, -1, -1):
            values[first + entry] *= table[indices[entry]]
            size = abs(values[first + entry])
            if size < cut or size == 0:
                counters[DROPPED] += size
                counters[SQUARES] += size * size
                count = _remove(keys, values, count, first + entry)
    return count
