"""All that a program sees of a set of faults: its *signature*, which is linear in the faults.

A signature is a row of words: the signs of the steps, a word for the outcome of the open wires, and
the checks that fail. Outcomes that the checks do not settle are all evaluated, as *variants*.
"""

from typing import NamedTuple

import numpy as np

from quasiframe.clifford.binary import products, rows_of, transposed, word_count
from quasiframe.methods.faults.program import Program
from quasiframe.runtime.arrays import Words
from quasiframe.runtime.bitwise import MIXER
from quasiframe.runtime.budget import Budget


class Signatures(NamedTuple):
    """Bit j of a signature is the parity of the variables in `parities[j]`, plus that of `base`.

    The signs take `sign_words`. Each of `free` may be added, to give another outcome.
    """

    sign_words: int
    parities: Words
    base: Words
    free: Words

    def of(self, variables: Words, budget: Budget) -> Words:
        """What each row of variables adds to a signature."""
        return products(variables, self.parities, budget)

    def variants(self) -> Words:
        variants = np.zeros((1, len(self.base)), np.uint64)
        for row in self.free:
            variants = np.concatenate([variants, variants ^ row])
        return variants


def signatures(program: Program, variables: int, opened: int) -> Signatures:
    """Variables 1 to `opened` belong to the open wires' effects."""
    # Above the variables stand the constant 1, and then the bits of the outcome, big-endian.
    one = 1 << variables
    outcome = [one << 1 + wire for wire in range(opened)]

    def with_outcome(parity: int) -> int:
        return parity | (parity >> 1 & (1 << opened) - 1) << variables + 1

    rows = [with_outcome(sign) for sign in program.signs]
    sign_words = word_count(len(rows))
    rows += [0] * (64 * sign_words - len(rows)) + outcome[::-1] + [0] * (64 - opened)
    checks = [
        with_outcome(check) | one * parity
        for check, parity in zip(program.checks, program.parities, strict=True)
    ]
    free = []
    for bit in outcome:
        if solved := next((check for check in checks if check & bit), 0):
            rows = [row ^ solved if row & bit else row for row in rows]
            checks = [check ^ solved if check & bit else check for check in checks]
        else:
            free.append(bit.bit_length() - 1)
    rows += [check for check in checks if check] or [0]
    rows += [0] * (-len(rows) % 64)
    columns = transposed(rows_of(rows, variables + 1 + opened))
    parities = rows_of([row & one - 1 for row in rows], variables)
    return Signatures(sign_words, parities, columns[variables].copy(), columns[free])


def hashed(rows: Words) -> Words:
    """One word for each row, which seldom equals that of another row."""
    hashes = np.zeros(len(rows), np.uint64)
    for column in rows.T:
        hashes = (hashes ^ column) * MIXER
        hashes ^= hashes >> np.uint64(32)
    return hashes
