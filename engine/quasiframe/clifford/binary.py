"""Linear algebra over GF(2), on rows of 64-bit words with the lowest bit first."""

from collections.abc import Iterator, Sequence

import numpy as np

from quasiframe.runtime.arrays import Array, Integers, Words
from quasiframe.runtime.bitwise import popcount
from quasiframe.runtime.budget import Budget
from quasiframe.runtime.compiled import kernel

STAGE = "the removal of Clifford gates"
_WORDS_PER_CALL = 100_000_000


def word_count(bits: int) -> int:
    return max(1, -(-bits // 64))


def slices(count: int, words_each: int) -> Iterator[slice]:
    """Parts of a loop that are short enough for interrupts and time limits to be noticed."""
    length = max(1, _WORDS_PER_CALL // max(1, words_each))
    return (slice(start, min(start + length, count)) for start in range(0, count, length))


def unpacked(words: Words) -> Array:
    """One byte for each bit of the last axis."""
    return np.unpackbits(np.ascontiguousarray(words, "<u8").view(np.uint8), -1, bitorder="little")


def packed(bits: Array) -> Words:
    """The inverse of `unpacked`, for rows of any length."""
    result = np.zeros((len(bits), 8 * word_count(bits.shape[1])), np.uint8)
    result[:, : -(-bits.shape[1] // 8)] = np.packbits(bits, -1, bitorder="little")
    return result.view("<u8").astype(np.uint64, copy=False)


def integers(rows: Words) -> list[int]:
    """Each row as one of Python's integers."""
    data, size = np.ascontiguousarray(rows, "<u8").tobytes(), 8 * rows.shape[1]
    return [int.from_bytes(data[at : at + size], "little") for at in range(0, len(data), size)]


def rows_of(numbers: Sequence[int], bits: int) -> Words:
    """The inverse of `integers`, for numbers of at most so many bits."""
    words = word_count(bits)
    data = b"".join([number.to_bytes(8 * words, "little") for number in numbers])
    return np.frombuffer(data, "<u8").astype(np.uint64).reshape(len(numbers), words)


def set_bits(rows: Words) -> tuple[Integers, Integers]:
    """The row and the position of every set bit, row by row."""
    owners, words = np.nonzero(rows)
    entries, bits = np.nonzero(unpacked(rows[owners, words][:, None]))
    return owners[entries], 64 * words[entries] + bits


def swapped(strings: Words) -> Words:
    """The halves exchanged: its dot product with a string says whether the two anticommute."""
    half = strings.shape[-1] // 2
    return np.concatenate([strings[..., half:], strings[..., :half]], axis=-1)


def transposed(rows: Words) -> Words:
    result = np.zeros((64 * rows.shape[1], word_count(len(rows))), np.uint64)
    _transpose(np.ascontiguousarray(rows), result)
    return result


def products(left: Words, right: Words, budget: Budget) -> Words:
    """Bit j of row i is the dot product of left[i] and right[j]. A sparse `left` is quickest."""
    left, columns = np.ascontiguousarray(left), transposed(right)
    result = np.zeros((len(left), columns.shape[1]), np.uint64)
    for part in slices(len(left), columns.size + 2 * len(columns)):
        budget.check_time(STAGE)
        _products(left[part], columns, result[part])
    return result


class Span:
    """A growing subspace, whose basis is the vectors that enlarged it, in order."""

    def __init__(self, words: int, most: int, budget: Budget) -> None:
        self._budget = budget
        self._words = words
        # Each echelon row is followed by its own coordinates in the basis.
        self._echelon = np.zeros((most + 1, words + word_count(most + 1)), np.uint64)
        self._pivots = np.zeros(most + 1, np.int64)
        self.rank = 0

    def extend(self, vectors: Words) -> tuple[Words, Array]:
        """Take the vectors in. Return their coordinates, and which of them joined the basis."""
        rows = np.zeros((len(vectors), self._echelon.shape[1]), np.uint64)
        rows[:, : self._words] = vectors
        joined = np.zeros(len(vectors), np.bool_)
        for part in slices(len(rows), self._echelon.size):
            self._budget.check_time(STAGE)
            self.rank = _extend(
                self._echelon, self._pivots, self.rank, self._words, rows[part], joined[part]
            )
        return rows[:, self._words :], joined


def dependencies(vectors: Words, budget: Budget) -> Array:
    """A basis of the sets of vectors that sum to 0, a byte to a vector, sorted by last member."""
    span = Span(vectors.shape[1], min(len(vectors), 64 * vectors.shape[1]), budget)
    coordinates, joined = span.extend(vectors)
    result = np.zeros((len(vectors) - span.rank, len(vectors)), np.uint8)
    result[:, joined] = unpacked(coordinates[~joined])[:, : span.rank]
    result[np.arange(len(result)), np.flatnonzero(~joined)] = 1
    return result


def relations(vectors: list[int]) -> dict[int, list[int]]:
    """For each vector that is a sum of earlier ones, the independent ones that it is the sum of.

    For a few vectors as Python's integers, where a call of a kernel would cost more than the work.
    """
    echelon: dict[int, tuple[int, int]] = {}
    relations = {}
    for index, vector in enumerate(vectors):
        used = 0
        while (row := echelon.get(vector.bit_length())) is not None:
            vector ^= row[0]
            used ^= row[1]
        if vector:
            echelon[vector.bit_length()] = vector, used | 1 << index
        else:
            relations[index] = [other for other in range(index) if used >> other & 1]
    return relations


def reached(strings: Words, seeds: Array, spreading: Array, budget: Budget) -> Array:
    """Which strings are seeds, or anticommute with an earlier reached one that is spreading."""
    words = strings.shape[1]
    echelon = np.zeros((min(64 * words, int(spreading.sum())) + 1, words), np.uint64)
    pivots = np.zeros(len(echelon), np.int64)
    result, rank = seeds.copy(), 0
    for part in slices(len(strings), 2 * echelon.size):
        budget.check_time(STAGE)
        rank = _reach(echelon, pivots, rank, strings[part], spreading[part], result[part])
    return result


@kernel
def lowest_bit(word: np.uint64) -> int:
    return popcount(~word & (word - np.uint64(1)))


@kernel
def _transpose(rows: Words, result: Words) -> None:
    for row in range(len(rows)):
        for word in range(rows.shape[1]):
            bits = rows[row, word]
            while bits:
                result[64 * word + lowest_bit(bits), row >> 6] |= np.uint64(1) << np.uint64(
                    row & 63
                )
                bits &= bits - np.uint64(1)


@kernel
def _products(left: Words, columns: Words, result: Words) -> None:
    for row in range(len(left)):
        for word in range(left.shape[1]):
            bits = left[row, word]
            while bits:
                column = 64 * word + lowest_bit(bits)
                bits &= bits - np.uint64(1)
                for place in range(columns.shape[1]):
                    result[row, place] ^= columns[column, place]


@kernel
def _reduce(echelon: Words, pivots: Integers, rank: int, words: int, vector: Words) -> bool:
    """Leave the vector's remainder in row `rank`; say whether its first `words` are not all 0."""
    for word in range(len(vector)):
        echelon[rank, word] = vector[word]
    remainder = echelon[rank]
    for row in range(rank):
        if (remainder[pivots[row] >> 6] >> np.uint64(pivots[row] & 63)) & np.uint64(1):
            for word in range(len(vector)):
                remainder[word] ^= echelon[row, word]
    for word in range(words):
        if remainder[word]:
            pivots[rank] = 64 * word + lowest_bit(remainder[word])
            return True
    return False


@kernel
def _extend(
    echelon: Words, pivots: Integers, rank: int, words: int, rows: Words, joined: Array
) -> int:
    for row in range(len(rows)):
        if _reduce(echelon, pivots, rank, words, rows[row]):
            bit = np.uint64(1) << np.uint64(rank & 63)
            echelon[rank, words + (rank >> 6)] |= bit
            rows[row, words + (rank >> 6)] = bit
            joined[row] = True
            rank += 1
        else:
            for word in range(words, rows.shape[1]):
                rows[row, word] = echelon[rank, word]
    return rank


@kernel
def _reach(
    echelon: Words, pivots: Integers, rank: int, strings: Words, spreading: Array, result: Array
) -> int:
    half = strings.shape[1] // 2
    for row in range(len(strings)):
        other = rank
        while other and not result[row]:
            other -= 1
            total = np.uint64(0)
            for word in range(half):
                total ^= strings[row, word] & echelon[other, half + word]
                total ^= strings[row, half + word] & echelon[other, word]
            result[row] = popcount(total) & 1
        if result[row] and spreading[row] and rank < 128 * half:
            rank += _reduce(echelon, pivots, rank, 2 * half, strings[row])
    return rank
