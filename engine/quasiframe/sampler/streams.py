"""Random words for many walkers at once: one xoroshiro128++ generator in each lane."""

import numpy as np

from quasiframe.runtime.arrays import Words
from quasiframe.runtime.compiled import kernel

LANES = 256
"""The number of walkers that advance together."""

PILOT, RUN, JOB = range(3)
"""A stream's place starts with its purpose, so that no two purposes share random numbers."""


def stream_key(seed: int, *place: int) -> Words:
    """Two words that depend on the seed and the place alone, hashed to be independent."""
    words = np.random.SeedSequence(seed, spawn_key=place).generate_state(2, np.uint64)
    return np.asarray(words, np.uint64)


@kernel
def start_lanes(key: Words) -> Words:
    """The generators' states, of shape (2, LANES), spread from a key by SplitMix64."""
    state = np.empty((2, LANES), np.uint64)
    for half in range(2):
        for lane in range(LANES):
            word = key[half] + np.uint64(lane + 1) * np.uint64(0x9E3779B97F4A7C15)
            word = (word ^ (word >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
            word = (word ^ (word >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
            state[half, lane] = word ^ (word >> np.uint64(31))
    return state


@kernel
def next_words(state: Words, words: Words) -> None:
    """Advance every lane once, and put its output in `words`."""
    for lane in range(LANES):
        first, second = state[0, lane], state[1, lane]
        total = first + second
        words[lane] = ((total << np.uint64(17)) | (total >> np.uint64(47))) + first
        second ^= first
        turned = (first << np.uint64(49)) | (first >> np.uint64(15))
        state[0, lane] = turned ^ second ^ (second << np.uint64(21))
        state[1, lane] = (second << np.uint64(28)) | (second >> np.uint64(36))
