"""Samples a Clifford form. Each bit of the walkers' strings is a plane, one walker to a bit."""

import math
from typing import NamedTuple

import numpy as np

from quasiframe.clifford.binary import slices, swapped, unpacked
from quasiframe.clifford.form import CliffordForm
from quasiframe.clifford.pieces import EFFECT, NOISE, ROTATION
from quasiframe.runtime.arrays import Array, Integers, Real, Words
from quasiframe.runtime.compiled import kernel
from quasiframe.sampler.bit_planes import (
    CERTAIN,
    COUNT_BITS,
    DIGITS,
    WALKERS,
    WORDS,
    chance,
    count_up,
    crossings,
    flip_where,
    weigh,
    weigh_counts,
)
from quasiframe.sampler.streams import LANES, next_words, start_lanes
from quasiframe.sampler.walk import PLAIN_BITS

_RESCALE_BITS = 256
"""A step adds under one bit to a weight, so large ones are scaled down once in this many steps."""
_LARGE = 2.0**_RESCALE_BITS
_MAX_INFLATION_BITS = 0.01
"""How far the rounding of chances may raise the bound on a sample above the negativity."""

_SAMPLE_SECONDS, _STEP_SECONDS, _PLANE_SECONDS = 5e-9, 3e-10, 6e-12
"""To measure them again, time `draw` on a form of one step, of many, and of long strings."""


class _Steps(NamedTuple):
    """A form's steps. `thresholds` are their chances to move, and `fair` marks the T gates."""

    kinds: Integers
    first_strings: Integers
    phases: Integers
    closes: Integers
    thresholds: Integers
    first_entries: Integers
    fair: Array


class CliffordWalk:
    """A `Walk` whose cost does not depend on the number of Clifford gates.

    `protects_rare_branches` is off only for plans of format version 1, to repeat their samples.
    """

    def __init__(self, form: CliffordForm, protects_rare_branches: bool = True) -> None:
        self._scale = form.scale
        self._start = unpacked(form.start)
        half = len(form.start) // 2
        self._strings = np.array(form.strings)
        self._letters = int(np.bitwise_count(form.strings).sum())
        axes = form.strings[form.first_strings[:-1]]
        letters_y = np.bitwise_count(axes & swapped(axes)).sum(axis=1, dtype=np.int64) // 2
        thresholds, self._factors = _draws(form, protects_rare_branches)
        sizes = np.abs(self._factors)
        # Both branches of a T gate weigh √2, or 1/√2 if it closes a qubit and so needs no coin.
        # Such factors are cheaper to count than to multiply by.
        root = np.where(form.closes < 0, math.sqrt(2), math.sqrt(0.5))[:, None]
        fair = (form.kinds == ROTATION) & (self._factors[:, 0] > 0)
        fair &= np.abs(sizes / root - 1).max(axis=1, initial=0) < 1e-15
        self._tables = np.array(form.tables)
        self._steps = _Steps(
            np.array(form.kinds),
            np.array(form.first_strings),
            (letters_y + (form.kinds == ROTATION) + 2 * (fair & (self._factors[:, 1] < 0))) % 4,
            np.array(form.closes),
            thresholds,
            np.array(form.first_entries),
            fair,
        )
        self._phase = int(np.bitwise_count(form.start[:half] & form.start[half:]).sum()) % 4

        largest = sizes.max(axis=1, initial=0)
        largest = np.where(form.kinds == EFFECT, largest, np.maximum(largest, 1))
        with np.errstate(divide="ignore"):
            bits = np.log2(largest).sum() + np.log2(abs(form.scale))
        noise = math.log2(np.abs(form.tables).max(initial=1)) * int((form.kinds == NOISE).sum())
        self.log2_bound = float(bits + noise + 2e-15 * (len(largest) + 1))

    @property
    def seconds_per_sample(self) -> float:
        planes = self._letters + len(self._start)
        return _SAMPLE_SECONDS + _STEP_SECONDS * len(self._factors) + _PLANE_SECONDS * planes

    def draw(self, key: Words, count: int) -> tuple[Real, int]:
        blocks = -(-count // WALKERS)
        values = np.full((blocks, WALKERS), self._scale)
        rescaled = len(self._factors) >= _RESCALE_BITS
        powers = np.zeros((blocks, WALKERS * rescaled), np.int64)
        state = start_lanes(key)
        for part in slices(blocks, round(1e9 * WALKERS * self.seconds_per_sample)):
            _walk(
                self._steps,
                self._strings,
                self._factors,
                self._tables,
                self._start,
                self._phase,
                state,
                values[part],
                powers[part],
            )
        samples, exponents = values.ravel()[:count], powers.ravel()[:count]
        if not rescaled or (not exponents.any() and self.log2_bound <= PLAIN_BITS):
            return samples, 0
        highest = int((np.frexp(samples)[1] + exponents)[samples != 0].max(initial=0))
        shift = max(0, highest - PLAIN_BITS) if self.log2_bound > PLAIN_BITS else 0
        return np.ldexp(samples, exponents - shift), shift


def _draws(form: CliffordForm, protects_rare_branches: bool) -> tuple[Integers, Real]:
    """Each step's chance to move, out of `CERTAIN`, and the weights of staying and of moving."""
    drawn = (form.kinds != NOISE) & (form.closes < 0)
    sizes = np.abs(form.weights[drawn])
    chances = sizes[:, 1] / sizes.sum(axis=1)
    # Half the digits, at half the cost, are enough unless one branch is rare.
    unit = np.where(np.minimum(chances, 1 - chances) > 1 / 64, 1 << DIGITS, 1)
    wanted = chances * CERTAIN
    rounded = np.clip(np.rint(wanted / unit) * unit, 1, CERTAIN - 1)
    inflation = np.maximum(wanted / rounded, (CERTAIN - wanted) / (CERTAIN - rounded))
    if protects_rare_branches and np.log2(inflation).sum() > _MAX_INFLATION_BITS:
        # A branch's weight grows by the share of its chance that rounding takes away. From the
        # likelier branch that is next to nothing.
        rounded = np.clip(
            np.where(chances < 0.5, np.ceil(wanted), np.floor(wanted)), 1, CERTAIN - 1
        )
    thresholds = np.zeros(len(drawn), np.int64)
    thresholds[drawn] = rounded
    moving = thresholds[drawn] / CERTAIN
    factors = np.array(form.weights)
    factors[drawn] /= np.stack([1 - moving, moving], axis=1)
    return thresholds, factors


@kernel
def _walk(
    steps: _Steps,
    strings: Words,
    factors: Real,
    tables: Real,
    start: Array,
    phase: int,
    state: Words,
    values: Real,
    powers: Integers,
) -> None:
    """Walk a block for each row of `values`. A walker is weight · i^(odd + 2·minus) · X^x · Z^z."""
    kinds, first_strings, phases, closes, thresholds, first_entries, fair = steps
    planes = np.empty((len(start), WORDS), np.uint64)
    checks = np.empty((6, WORDS), np.uint64)
    halves = np.empty((2, WORDS), np.uint64)
    spare = np.empty((3, WORDS), np.uint64)
    active, crossed, odd, minus, moving = halves[0], halves[1], spare[0], spare[1], spare[2]
    random, coins = np.empty(LANES, np.uint64), np.empty(LANES, np.uint64)
    counts = np.zeros((COUNT_BITS, WORDS), np.uint64)
    counted, owed, tossed = 0, 0, DIGITS
    none = np.uint64(0)
    for block in range(len(values)):
        weights = values[block]
        for word in range(WORDS):
            odd[word], minus[word] = none - np.uint64(phase & 1), none - np.uint64(phase >> 1)
        for plane in range(len(start)):
            for word in range(WORDS):
                planes[plane, word] = none - np.uint64(start[plane])

        for step in range(len(kinds)):
            if step % _RESCALE_BITS == _RESCALE_BITS - 1:
                for walker in range(WALKERS):
                    if abs(weights[walker]) > _LARGE:
                        weights[walker] /= _LARGE
                        powers[block, walker] += _RESCALE_BITS
            row = first_strings[step]
            if kinds[step] == NOISE:
                count, entry = first_strings[step + 1] - row, first_entries[step]
                for check in range(count):
                    for word in range(WORDS):
                        checks[check, word] = 0
                    for side in range(2):
                        crossings(planes, strings, row + check, side, checks[check])
                if count <= 2:
                    last = entry + (1 << count) - 1
                    four = tables[entry], tables[entry + 1], tables[last - 1], tables[last]
                    weigh(weights, checks[0], checks[count - 1], four)
                    continue
                for walker in range(WALKERS):
                    index, bit = 0, np.uint64(walker & 63)
                    for check in range(count):
                        if (checks[check, walker >> 6] >> bit) & np.uint64(1):
                            index += 1 << check
                    weights[walker] *= tables[entry + index]
                continue

            for side in range(2):
                for word in range(WORDS):
                    halves[side, word] = 0
                crossings(planes, strings, row, side, halves[side])
            if fair[step] and closes[step] < 0:
                if tossed == DIGITS:
                    next_words(state, coins)
                    tossed = 0
                for word in range(WORDS):
                    moving[word] = coins[np.uint64(tossed * WORDS + word)]
                tossed += 1
            elif closes[step] < 0:
                chance(thresholds[step], state, random, moving)
            else:
                for word in range(WORDS):
                    moving[word] = planes[closes[step], word]
            always = none - np.uint64(kinds[step] == EFFECT)
            turn, flip = none - np.uint64(phases[step] & 1), none - np.uint64(phases[step] >> 1)
            for word in range(WORDS):
                active[word] = (active[word] ^ crossed[word]) | always
                moving[word] &= active[word]
                minus[word] ^= moving[word] & (crossed[word] ^ flip ^ (odd[word] & turn))
                odd[word] ^= moving[word] & turn
            flip_where(planes, strings, row, moving)
            if not fair[step]:
                weigh(weights, active, moving, (1.0, factors[step, 0], 1.0, factors[step, 1]))
                continue
            if closes[step] >= 0:
                owed += 1
                for word in range(WORDS):
                    active[word] = ~active[word]
            count_up(counts, active)
            counted += 1
            if counted == (1 << COUNT_BITS) - 1:
                weigh_counts(weights, counts, counted, owed)
                counted = owed = 0

        weigh_counts(weights, counts, counted, owed)
        counted = owed = 0
        for word in range(WORDS):
            active[word] = 0
        for plane in range(len(start) // 2):
            for word in range(WORDS):
                active[word] |= planes[plane, word]
        weigh(weights, active, minus, (1.0, 0.0, -1.0, 0.0))
