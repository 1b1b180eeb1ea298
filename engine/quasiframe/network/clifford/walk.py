"""Samples a Clifford form. Each bit of the walkers' strings is a plane, one walker to a bit."""

import math

import numpy as np

from quasiframe.arrays import Array, Integers, Real, Words
from quasiframe.compiled import kernel
from quasiframe.network.clifford.binary import set_bits, slices, swapped, unpacked
from quasiframe.network.clifford.form import CliffordForm
from quasiframe.network.clifford.pieces import EFFECT, NOISE, ROTATION
from quasiframe.network.clifford.tableau import starts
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
        # A string's X bits and then its Z bits, each as the number of the plane that it flips.
        planes = [
            set_bits(form.strings[part])[1] for part in slices(len(form.strings), 2000 * half)
        ]
        self._planes = np.concatenate([np.zeros(0, np.int32), *planes], dtype=np.int32)
        counts = np.bitwise_count(form.strings).reshape(-1, 2, half).sum(axis=2, dtype=np.int64)
        axes = form.strings[form.first_strings[:-1]]
        letters_y = np.bitwise_count(axes & swapped(axes)).sum(axis=1, dtype=np.int64) // 2
        thresholds, self._factors = _draws(form)
        self._tables = np.array(form.tables)
        self._steps = (
            np.array(form.kinds),
            np.array(form.first_strings),
            starts(counts.ravel()),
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
        planes = len(self._planes) + len(self._start)
        return 5e-9 + 3e-10 * len(self._factors) + 6e-12 * planes

    def draw(self, key: Words, count: int) -> tuple[Real, int]:
        blocks = -(-count // _WALKERS)
        values = np.full((blocks, _WALKERS), self._scale)
        powers = np.zeros((blocks, _WALKERS), np.int64)
        state = start_lanes(key)
        for part in slices(blocks, round(1e9 * _WALKERS * self.seconds_per_sample)):
            _walk(
                self._steps,
                self._planes,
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
def _parity(strings: Words, planes: Array, first: int, last: int, result: Words) -> None:
    """The sum of the planes that anticommute with some bits: those of the other half."""
    half = len(strings) // 2
    for word in range(_WORDS):
        result[word] = 0
    for entry in range(first, last):
        plane = strings[planes[entry] + half if planes[entry] < half else planes[entry] - half]
        for word in range(_WORDS):
            result[word] ^= plane[word]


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
    for bit in range(64):
        mask = np.uint64(1) << np.uint64(bit)
        for word in range(_WORDS):
            clear = only_low if low[word] & mask else neither
            raised = both if low[word] & mask else only_high
            weights[bit * _WORDS + word] *= raised if high[word] & mask else clear


@kernel
def _walk(
    steps: tuple[Integers, Integers, Integers, Integers, Integers, Integers, Integers],
    planes: Array,
    factors: Real,
    tables: Real,
    start: Array,
    phase: int,
    state: Words,
    values: Real,
    powers: Integers,
) -> None:
    """Walk a block for each row of `values`. A walker is weight · i^(odd + 2·minus) · X^x · Z^z."""
    kinds, first_strings, first_planes, phases, closes, thresholds, first_entries = steps
    strings = np.empty((len(start), _WORDS), np.uint64)
    checks = np.empty((6, _WORDS), np.uint64)
    spare = np.empty((5, _WORDS), np.uint64)
    odd, minus, crossed, active, moving = spare[0], spare[1], spare[2], spare[3], spare[4]
    random = np.empty(LANES, np.uint64)
    none = np.uint64(0)
    for block in range(len(values)):
        weights = values[block]
        for word in range(_WORDS):
            odd[word], minus[word] = none - np.uint64(phase & 1), none - np.uint64(phase >> 1)
        for plane in range(len(start)):
            for word in range(_WORDS):
                strings[plane, word] = none - np.uint64(start[plane])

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
                    at = 2 * (row + check)
                    _parity(strings, planes, first_planes[at], first_planes[at + 2], checks[check])
                if count <= 2:
                    last = entry + (1 << count) - 1
                    four = tables[entry], tables[entry + 1], tables[last - 1], tables[last]
                    _weigh(weights, checks[0], checks[count - 1], four)
                    continue
                for walker in range(_WALKERS):
                    index, bit = 0, np.uint64(walker // _WORDS)
                    for check in range(count):
                        index |= (
                            np.int64((checks[check, walker % _WORDS] >> bit) & np.uint64(1))
                            << check
                        )
                    weights[walker] *= tables[entry + index]
                continue

            first, middle, last = (
                first_planes[2 * row],
                first_planes[2 * row + 1],
                first_planes[2 * row + 2],
            )
            _parity(strings, planes, first, middle, active)
            _parity(strings, planes, middle, last, crossed)
            if closes[step] < 0:
                _chance(thresholds[step], state, random, moving)
            else:
                for word in range(_WORDS):
                    moving[word] = strings[closes[step], word]
            always = none - np.uint64(kinds[step] == EFFECT)
            turn, flip = none - np.uint64(phases[step] & 1), none - np.uint64(phases[step] >> 1)
            for word in range(_WORDS):
                active[word] = (active[word] ^ crossed[word]) | always
                moving[word] &= active[word]
                minus[word] ^= moving[word] & (crossed[word] ^ flip ^ (odd[word] & turn))
                odd[word] ^= moving[word] & turn
            for entry in range(first, last):
                flipped = strings[planes[entry]]
                for word in range(_WORDS):
                    flipped[word] ^= moving[word]
            _weigh(weights, active, moving, (1.0, factors[step, 0], 1.0, factors[step, 1]))

        for word in range(_WORDS):
            active[word] = 0
        for plane in range(len(start) // 2):
            for word in range(_WORDS):
                active[word] |= strings[plane, word]
        _weigh(weights, active, minus, (1.0, 0.0, -1.0, 0.0))
