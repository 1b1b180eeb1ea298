"""The Hermitian one-wire factors of a query: their spectra and their products."""

import functools
import math
from collections.abc import Mapping
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from quasiframe.circuit.checks import TOLERANCE
from quasiframe.circuit.operation import is_diagonal
from quasiframe.circuit.rounding import UNIT
from quasiframe.errors import InvalidInputError
from quasiframe.runtime.arrays import Complex

Exact: TypeAlias = int | Fraction
"""Whole numbers stay `int`, with which Pauli strings and outcomes are many times quicker."""

_MAX_REMEMBERED_ENTRIES = 256


class Factor(NamedTuple):
    """A matrix as `norm` · `effect`, with its eigenvalues proved to lie from `low` to `high`.

    A multiple of the identity has no effect, and its `norm` has its sign.
    """

    norm: float
    effect: Complex | None
    low: Exact
    high: Exact


def _exact(value: float) -> Exact:
    return int(value) if value.is_integer() else Fraction(value)


def analyzed(matrix: Complex) -> Factor:
    analyze = _remembered if matrix.size <= _MAX_REMEMBERED_ENTRIES else _analyzed
    return analyze(np.asarray(matrix, np.complex128).tobytes(), len(matrix))


def _analyzed(entries: bytes, levels: int) -> Factor:
    matrix = np.frombuffer(entries, np.complex128).reshape(levels, levels)
    diagonal = is_diagonal(matrix)
    values = matrix.diagonal().real if diagonal else np.linalg.eigvalsh(matrix)
    low, high = float(values.min()), float(values.max())
    if diagonal and low == high:
        return Factor(high, None, _exact(low), _exact(high))
    norm = max(-low, high)
    if not math.isfinite(norm):
        raise InvalidInputError("the observable's norm overflows a float; scale it down")
    effect = matrix / norm
    effect.setflags(write=False)
    if diagonal:
        return Factor(norm, effect, _exact(low), _exact(high))
    if _is_whole(matrix):
        # No eigenvalue is larger than a row's sum, which for a Pauli matrix is its norm.
        largest = int((np.abs(matrix.real) + np.abs(matrix.imag)).sum(axis=1).max())
        if -low == high == largest:
            return Factor(norm, effect, -largest, largest)
    slack = Fraction(norm) * Fraction(8 * levels * UNIT)
    return Factor(norm, effect, Fraction(low) - slack, Fraction(high) + slack)


_remembered = functools.lru_cache(maxsize=1024)(_analyzed)


def _is_whole(matrix: Complex) -> bool:
    """Whether its entries are integers so small that sums of their products are exact."""
    return bool((matrix == matrix.round()).all() and np.abs(matrix).max() < 1 << 20)


def norm_of(factors: Mapping[Any, Complex]) -> float:
    return abs(product_of([analyzed(matrix).norm for matrix in factors.values()]))


def product_of(values: list[float]) -> float:
    """The product, which underflows or overflows only if the whole of it does."""
    mantissa, exponent = 1.0, 0
    for fraction, power in map(math.frexp, values):
        mantissa, carried = math.frexp(mantissa * fraction)
        exponent += power + carried
    return math.inf if mantissa and exponent > 1024 else math.ldexp(mantissa, exponent)


def multiplied(
    left: Mapping[Any, Complex], right: Mapping[Any, Complex]
) -> tuple[dict[Any, Complex], float]:
    """The product of two products, and how far it may be from the true one in operator norm.

    On a shared wire it keeps the Hermitian part, which misses half the commutator.
    """
    factors, share = {**left, **right}, 0.0
    for wire in left.keys() & right.keys():
        a, b = left[wire], right[wire]
        if a.shape != b.shape:
            raise InvalidInputError(
                f"the factors on wire {wire} have shapes {a.shape} and {b.shape}; "
                "give both the wire's dimension"
            )
        commutator = np.abs(a @ b - b @ a)
        # Rounding scales with the factors; their product may be zero.
        if commutator.max() > TOLERANCE * np.abs(a).max() * np.abs(b).max():
            raise InvalidInputError(
                f"the factors on wire {wire} do not commute; "
                "write their product out as a sum of Hermitian terms"
            )
        half = a @ b / 2
        factors[wire] = half + half.conj().T
        misses = commutator / 2
        if not (_is_whole(a) and _is_whole(b)):
            misses += 2 * (len(a) + 2) * UNIT * (np.abs(a) @ np.abs(b) + np.abs(b) @ np.abs(a))
        if miss := float(misses.sum(axis=1).max()):
            share += miss / abs(analyzed(a).norm) / abs(analyzed(b).norm)
    return factors, share and math.expm1(share) * norm_of(left) * norm_of(right)
