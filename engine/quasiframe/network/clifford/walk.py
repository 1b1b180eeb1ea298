"""Samples a Clifford form. Each bit of the walkers' strings is a plane, one walker to a bit."""

import math

import numpy as np

from quasiframe.arrays import Array, Integers, Real, Words
from quasiframe.compiled import kernel
from quasiframe.network.clifford.binary import lowest_bit, slices, swapped, unpacked
from quasiframe.network.clifford.form import CliffordForm
from quasiframe.network.clifford.pieces import EFFECT, NOISE, ROTATION
from quasiframe.network.streams import LANES, next_words, start_lanes
from quasiframe.network.walk import PLAIN_BITS

_WORDS = 16
_WALKERS = 64 * _WORDS
_DIGITS = LANES // _WORDS
"""One call of the generators gives every walker this many random bits."""
_CERTAIN = 1 << 2 * _DIGITS
_RESCALE_BITS = 256
"""A step adds under one bit to a weight, so large ones are scaled down once in this many steps."""
_LARGE = 2.0**_RESCALE_BITS


class CliffordWalk:
    """A `Walk` whose cost does not depend on the number of Clifford gates."""

    def __init__(self, form: CliffordForm) -> None:
        self._scale = form.scale
        self._start = unpacked(form.start)
        half = len(form.start) // 2
        self._strings = np.array(form.strings)
        self._letters = int(np.bitwise_count(form.strings).sum())
        axes = form.strings[form.first_strings[:-1]]
        letters_y = np.bitwise_count(axes & swapped(axes)).sum(axis=1, dtype=np.int64) // 2
        thresholds, self._factors = _draws(form)
        self._tables = np.array(form.tables)
        self._steps = (
            np.array(form.kinds),
            np.array(form.first_strings),
            (letters_y + (form.kinds == ROTATION)) % 4,
            np.array(form.closes),
            thresholds,
            np.array(form.first_entries),
        )
        self._phase = int(np.bitwise_count(form.start[:half] & form.start[half:]).sum()) % 4

        largest = np.abs(self._factors).max(axis=1, initial=0)
        largest = np.where(form.kinds == EFFECT, largest, np.maximum(largest, 1))
        with np.errstate(divide="ignore"):
            bits = np.log2(largest).sum() + np.log2(abs(form.scale))
        noise = math.log2(np.abs(form.tables).max(initial=1)) * int((form.kinds == NOISE).sum())
        self._log2_bound = float(bits + noise + 1e-15 * (len(largest) + 1))

    @property
    def log2_bound(self) -> float:
        return self._log2_bound

    @property
    def seconds_per_sample(self) -> float:
        planes = self._letters + len(self._start)
        return 5e-9 + 3e-10 * len(self._factors) + 6e-12 * planes

    def draw(self, key: Words, count: int) -> tuple[Real, int]:
        blocks = -(-count // _WALKERS)
        values = np.full((blocks, _WALKERS), self._scale)
        powers = np.zeros((blocks, _WALKERS), np.int64)
        state = start_lanes(key)
        for part in slices(blocks, round(1e9 * _WALKERS * self.seconds_per_sample)):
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
        if not exponents.any() and self._log2_bound <= PLAIN_BITS:
            return samples, 0
        highest = int((np.frexp(samples)[1] + exponents)[samples != 0].max(initial=0))
        shift = max(0, highest - PLAIN_BITS) if self._log2_bound > PLAIN_BITS else 0
        return np.ldexp(samples, exponents - shift), shift


def _draws(form: CliffordForm) -> tuple[Integers, Real]:
    """Each step's chance to move, out of `_CERTAIN`, and the weights of staying and of moving."""
    drawn = (form.kinds != NOISE) & (form.closes < 0)
    sizes = np.abs(form.weights[drawn])
    chances = sizes[:, 1] / sizes.sum(axis=1)
    # Half the digits, at half the cost, are enough unless one branch is rare.
    unit = np.where(np.minimum(chances, 1 - chances) > 1 / 64, 1 << _DIGITS, 1)
    thresholds = np.zeros(len(drawn), np.int64)
    thresholds[drawn] = np.clip(np.rint(chances * _CERTAIN / unit) * unit, 1, _CERTAIN - 1)
    moving = thresholds[drawn] / _CERTAIN
    factors = np.array(form.weights)
    factors[drawn] /= np.stack([1 - moving, moving], axis=1)
    return thresholds, factors


@kernel
def _crossings(planes: Words, strings: Words, row: int, side: int, result: Words) -> None:
    """Add the planes that anticommute with a string's X half (side 0) or its Z half (side 1)."""
    half = strings.shape[1] // 2
    for place in range(half):
        bits = strings[row, side * half + place]
        while bits:
            plane = np.uint64(64 * ((1 - side) * half + place) + lowest_bit(bits))
            bits &= bits - np.uint64(1)
            for word in range(_WORDS):
                result[word] ^= planes[plane, word]


@kernel
def _flip(planes: Words, strings: Words, row: int, moving: Words) -> None:
    for place in range(strings.shape[1]):
        bits = strings[row, place]
        while bits:
            plane = np.uint64(64 * place + lowest_bit(bits))
            bits &= bits - np.uint64(1)
            for word in range(_WORDS):
                planes[plane, word] ^= moving[word]


@kernel
def _chance(threshold: int, state: Words, random: Words, result: Words) -> None:
    """Set each bit with probability threshold / `_CERTAIN`, from the lowest binary digit up."""
    for word in range(_WORDS):
        result[word] = 0
    for part in range(2):
        if part == 0 and threshold % (1 << _DIGITS) == 0:
            continue
        next_words(state, random)
        for digit in range(_DIGITS):
            one = np.uint64(0) - np.uint64((threshold >> (part * _DIGITS + digit)) & 1)
            for word in range(_WORDS):
                coin = random[digit * _WORDS + word]
                result[word] = (result[word] & coin) | (one & (result[word] | coin))


@kernel
def _weigh(
    weights: Real, low: Words, high: Words, factors: tuple[float, float, float, float]
) -> None:
    """Multiply each weight by factors[its bit of `low` + 2 · its bit of `high`]."""
    neither, only_low, only_high, both = factors
    for word in range(_WORDS):
        lows, highs = low[word], high[word]
        for bit in range(64):
            mask = np.uint64(1) << np.uint64(bit)
            clear = only_low if lows & mask else neither
            raised = both if lows & mask else only_high
            weights[np.uint64(64 * word + bit)] *= raised if highs & mask else clear


@kernel
def _walk(
    steps: tuple[Integers, Integers, Integers, Integers, Integers, Integers],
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
    kinds, first_strings, phases, closes, thresholds, first_entries = steps
    planes = np.empty((len(start), _WORDS), np.uint64)
    checks = np.empty((6, _WORDS), np.uint64)
    halves = np.empty((2, _WORDS), np.uint64)
    spare = np.empty((3, _WORDS), np.uint64)
    active, crossed, odd, minus, moving = halves[0], halves[1], spare[0], spare[1], spare[2]
    random = np.empty(LANES, np.uint64)
    none = np.uint64(0)
    for block in range(len(values)):
        weights = values[block]
        for word in range(_WORDS):
            odd[word], minus[word] = none - np.uint64(phase & 1), none - np.uint64(phase >> 1)
        for plane in range(len(start)):
            for word in range(_WORDS):
                planes[plane, word] = none - np.uint64(start[plane])

        for step in range(len(kinds)):
            if step % _RESCALE_BITS == _RESCALE_BITS - 1:
                for walker in range(_WALKERS):
                    if abs(weights[walker]) > _LARGE:
                        weights[walker] /= _LARGE
                        powers[block, walker] += _RESCALE_BITS
            row = first_strings[step]
            if kinds[step] == NOISE:
                count, entry = first_strings[step + 1] - row, first_entries[step]
                for check in range(count):
                    for word in range(_WORDS):
                        checks[check, word] = 0
                    for side in range(2):
                        _crossings(planes, strings, row + check, side, checks[check])
                if count <= 2:
                    last = entry + (1 << count) - 1
                    four = tables[entry], tables[entry + 1], tables[last - 1], tables[last]
                    _weigh(weights, checks[0], checks[count - 1], four)
                    continue
                for walker in range(_WALKERS):
                    index, bit = 0, np.uint64(walker & 63)
                    for check in range(count):
                        if (checks[check, walker >> 6] >> bit) & np.uint64(1):
                            index += 1 << check
                    weights[walker] *= tables[entry + index]
                continue

            for side in range(2):
                for word in range(_WORDS):
                    halves[side, word] = 0
                _crossings(planes, strings, row, side, halves[side])
            if closes[step] < 0:
                _chance(thresholds[step], state, random, moving)
            else:
                for word in range(_WORDS):
                    moving[word] = planes[closes[step], word]
            always = none - np.uint64(kinds[step] == EFFECT)
            turn, flip = none - np.uint64(phases[step] & 1), none - np.uint64(phases[step] >> 1)
            for word in range(_WORDS):
                active[word] = (active[word] ^ crossed[word]) | always
                moving[word] &= active[word]
                minus[word] ^= moving[word] & (crossed[word] ^ flip ^ (odd[word] & turn))
                odd[word] ^= moving[word] & turn
            _flip(planes, strings, row, moving)
            _weigh(weights, active, moving, (1.0, factors[step, 0], 1.0, factors[step, 1]))

        for word in range(_WORDS):
            active[word] = 0
        for plane in range(len(start) // 2):
            for word in range(_WORDS):
                active[word] |= planes[plane, word]
        _weigh(weights, active, minus, (1.0, 0.0, -1.0, 0.0))
