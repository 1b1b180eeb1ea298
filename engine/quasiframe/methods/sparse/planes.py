"""Bit planes: one bit of every row of a table, held in one Python integer.

A Toffoli gate on a million rows is then one AND and one XOR of such integers.
"""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from quasiframe.runtime.arrays import Array, Integers
from quasiframe.runtime.budget import Budget

STAGE = "evolving a sparse state"
PLANES_AT_ONCE = 24


def unpacked(planes: Sequence[int], rows: int) -> Array:
    """The bits, as uint8 of shape (planes, rows)."""
    length = (rows + 7) // 8
    data = np.frombuffer(b"".join([plane.to_bytes(length, "little") for plane in planes]), np.uint8)
    return np.unpackbits(data.reshape(len(planes), length), axis=1, count=rows, bitorder="little")


def packed(bits: Array) -> list[int]:
    return [int.from_bytes(row, "little") for row in np.packbits(bits, axis=1, bitorder="little")]


def codes_of(planes: Sequence[int], rows: int) -> Integers:
    """The number that each row spells in at most 31 planes, the lowest bit first."""
    codes = np.zeros(rows, np.int32)
    for bits in unpacked(planes, rows)[::-1]:
        codes += codes
        codes += bits
    return codes.astype(np.int64)


def planes_of(codes: Integers, width: int) -> list[int]:
    return [packed((codes >> bit & 1).astype(np.uint8)[None])[0] for bit in range(width)]


def groups_of(planes: Iterable[int], rows: int, budget: Budget) -> Integers:
    """Numbers from 0 up, which are equal for the rows that agree in all these planes."""
    groups = np.zeros(rows, np.int64)
    for some in _varying(planes, rows, budget):
        keys = groups << len(some) | codes_of(some, rows)
        distinct, groups = np.unique(keys, return_inverse=True)
        if len(distinct) == rows:
            break
    return groups


def gathered(planes: Iterable[int], rows: int, chosen: Integers, budget: Budget) -> dict[int, int]:
    """What each plane becomes in the table of the `chosen` rows."""
    result = {0: 0, (1 << rows) - 1: (1 << len(chosen)) - 1}
    for some in _varying(planes, rows, budget):
        result.update(zip(some, packed(unpacked(some, rows).take(chosen, axis=1)), strict=True))
    return result


def _varying(planes: Iterable[int], rows: int, budget: Budget) -> Iterator[list[int]]:
    constant = 0, (1 << rows) - 1
    distinct = [plane for plane in dict.fromkeys(planes) if plane not in constant]
    for start in range(0, len(distinct), PLANES_AT_ONCE):
        budget.check_time(STAGE)
        yield distinct[start : start + PLANES_AT_ONCE]
