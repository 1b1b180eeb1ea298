"""Tests on recorded digits that read one digit at a time and remember little."""

import itertools
import math
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from typing import TypeAlias

import quasiframe as qf

MAX_ENUMERATED = 4096

Weights: TypeAlias = Mapping[qf.Digit, int | Fraction]


def place_values(digits: Sequence[qf.Digit]) -> dict[qf.Digit, int]:
    """The weight of each digit in the big-endian integer that the digits spell."""
    weights, weight = {}, 1
    for digit in reversed(digits):
        weights[digit] = weight
        weight *= digit.dimension
    return weights


def compare(
    circuit: qf.Circuit, weights: Weights, constant: int | Fraction, accept: Callable[[int], bool]
) -> qf.Digit:
    """Whether `accept` takes the sign (−1, 0 or 1) of constant + Σ weight · digit.

    The heaviest digits come first, and a partial sum is forgotten as soon as the remaining
    digits cannot change its sign. That leaves a few states for registers of any length.
    """
    digits = sorted((d for d in weights if weights[d]), key=lambda d: min(weights[d], -weights[d]))
    spans = [weights[digit] * (digit.dimension - 1) for digit in reversed(digits)]
    lowest = list(itertools.accumulate((min(span, 0) for span in spans), initial=0))[::-1]
    highest = list(itertools.accumulate((max(span, 0) for span in spans), initial=0))[::-1]

    def step(total: int | Fraction, position: int, level: int) -> int | Fraction:
        total += weights[digits[position]] * level
        if total + lowest[position + 1] > 0:
            return 1 - lowest[position + 1]
        return total if total + highest[position + 1] >= 0 else -1 - highest[position + 1]

    return circuit.fold(digits, constant, step, lambda total: accept((total > 0) - (total < 0)))


def residue(
    circuit: qf.Circuit,
    weights: Weights,
    constant: int | Fraction,
    modulus: int,
    accept: Callable[[int | Fraction], bool],
) -> qf.Digit:
    """Whether `accept` takes (constant + Σ weight · digit) mod `modulus`."""
    digits = [digit for digit in weights if weights[digit] % modulus]
    return circuit.fold(
        digits,
        constant % modulus,
        lambda total, at, level: (total + weights[digits[at]] * level) % modulus,
        accept,
    )


def every(circuit: qf.Circuit, flags: Sequence[qf.Digit]) -> qf.Digit:
    return circuit.fold(flags, True, lambda so_far, _, level: so_far and level == 1)


def enumerated(
    circuit: qf.Circuit, digits: Sequence[qf.Digit], accept: Callable[[dict[qf.Digit, int]], bool]
) -> qf.Digit:
    """Any test of a few digits, by trying all their values."""
    if math.prod(digit.dimension for digit in digits) > MAX_ENUMERATED:
        raise qf.UnsupportedError(
            f"the condition must be tried on every value of {len(digits)} digits, and the limit "
            f"is {MAX_ENUMERATED} values; write it with comparisons of sums, Mod, and logic"
        )
    return circuit.fold(
        digits,
        (),
        lambda levels, _, level: (*levels, level),
        lambda levels: accept(dict(zip(digits, levels, strict=True))),
    )
