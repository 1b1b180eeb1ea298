"""Runs steps on the amplitudes of the active qubits, and remembers the results by their signs."""

from typing import Any, NamedTuple

import numpy as np

from quasiframe.runtime.arrays import Complex, Integers, Real, Words
from quasiframe.runtime.bitwise import MIXER, popcount
from quasiframe.runtime.compiled import kernel

TURN, GROW, PROJECT, MEAN = range(4)

NEGLIGIBLE = 1e-26
"""No step raises the norm, so a state whose squared norm is below this is given up."""


class Steps(NamedTuple):
    """Step k applies keeps[k] ± turns[k] · X^x · Z^z to a vector of `widths[k]` qubits.

    GROW first adds the highest qubit, in |0⟩. PROJECT then removes the qubit whose bit is its
    pivot. The last step is MEAN, which gives the mean of its operator.
    """

    kinds: Integers
    widths: Integers
    x: Integers
    z: Integers
    pivots: Integers
    keeps: Real
    turns: Complex


class Workspace(NamedTuple):
    """One thread's two vectors, and its table of results, in which an empty place holds NaN."""

    vectors: Complex
    keys: Words
    results: Real

    @classmethod
    def empty(cls, width: int, words: int, places: int) -> "Workspace":
        vectors = np.empty((2, 1 << width), np.complex128)
        return cls(vectors, np.zeros((places, words), np.uint64), np.full(places, np.nan))


@kernel
def _sign(bits: int) -> float:
    return 1.0 - 2.0 * (popcount(np.uint64(bits)) & 1)


@kernel
def advance(steps: Steps, key: Words, vectors: Complex, begin: Any, end: int) -> tuple[float, int]:
    """The result for the signs in `key`, or NaN if that needs more steps; and the last step run."""
    if not begin:
        vectors[0, 0] = 1
    for step in range(begin, end):
        old, new = vectors[step & 1], vectors[~step & 1]
        kind, size, x, z = steps.kinds[step], 1 << steps.widths[step], steps.x[step], steps.z[step]
        keep, turn = steps.keeps[step], steps.turns[step] * _sign(x & z)
        if (key[step >> 6] >> np.uint64(step & 63)) & np.uint64(1):
            turn = -turn
        if kind == GROW:
            for at in range(size >> 1, size):
                old[np.uint64(at)] = 0
        if kind == PROJECT:
            pivot, norm = steps.pivots[step], 0.0
            for into in range(size >> 1):
                at = into + (into & -pivot)
                if x:
                    value = (
                        keep * old[np.uint64(at)] + turn * _sign(at & z) * old[np.uint64(at ^ x)]
                    )
                else:
                    value = old[np.uint64(at + pivot * (turn.real * _sign(at & z) < 0))]
                new[np.uint64(into)] = value
                norm += value.real * value.real + value.imag * value.imag
            if norm < NEGLIGIBLE:
                return 0.0, step
            continue
        for at in range(size):
            here, there = old[np.uint64(at)], turn * old[np.uint64(at ^ x)]
            sign = _sign(at & z)
            new[np.uint64(at)] = complex(
                keep * here.real + sign * there.real, keep * here.imag + sign * there.imag
            )
        if kind == MEAN:
            for at in range(size):
                new[at] = old[at].real * new[at].real + old[at].imag * new[at].imag
            # Summing in pairs keeps the rounding error in proportion to the width.
            while size > 1:
                size >>= 1
                for at in range(size):
                    new[at] += new[at + size]
            return min(max(float(new[0].real), -1.0), 1.0), step
    return np.nan, end - 1


@kernel
def evaluate(
    steps: Steps, keys: Words, variants: Words, space: Workspace, results: Real, ends: Integers
) -> None:
    """results[i, j] is for the signs keys[i] ⊕ variants[j]. `ends` counts the runs by last step."""
    known_keys, known, vectors = space.keys, space.results, space.vectors
    words = known_keys.shape[1]
    for row in range(len(keys)):
        for variant in range(len(variants)):
            mixed = np.uint64(0)
            for word in range(words):
                mixed = (mixed ^ keys[row, word] ^ variants[variant, word]) * MIXER
                mixed ^= mixed >> np.uint64(32)
            place = ((mixed * MIXER) >> np.uint64(32)) & np.uint64(len(known) - 1)
            is_known = known[place] == known[place]
            for word in range(words):
                key = keys[row, word] ^ variants[variant, word]
                is_known &= known_keys[place, word] == key
                known_keys[place, word] = key
            if not is_known:
                known[place], last = advance(
                    steps, known_keys[place], vectors, np.int64(0), len(ends)
                )
                ends[last] += 1
            results[row, variant] = known[place]
