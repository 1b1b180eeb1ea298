"""Moves every piece that is not a Clifford gate to before all the Clifford gates.

A string is a row of 64-bit words, its X half and then its Z half, with a phase kept beside it:
i^phase · X^x · Z^z. With C the Clifford gates so far, the tableau holds C†PC for P = X and Z on
each qubit, so that a gate costs a few products of rows.
"""

import itertools
from typing import NamedTuple

import numpy as np

from quasiframe.clifford.binary import STAGE, slices, word_count
from quasiframe.clifford.pieces import CLIFFORD, FACTOR, Decomposition, Piece
from quasiframe.runtime.arrays import Integers, Words, starts
from quasiframe.runtime.bitwise import popcount
from quasiframe.runtime.budget import Budget
from quasiframe.runtime.compiled import kernel


class QubitCircuit(NamedTuple):
    """Use k applies a decomposition to the next `widths[k]` entries of `targets`."""

    qubits: int
    decompositions: list[Decomposition]
    uses: list[int]
    widths: list[int]
    targets: list[int]

    @property
    def rows(self) -> int:
        """The number of strings that `push` returns."""
        each = [
            sum(len(piece.paulis) for piece in decomposition if piece.kind < CLIFFORD)
            for decomposition in self.decompositions
        ]
        return 1 + sum(map(each.__getitem__, self.uses))


class _Program(NamedTuple):
    """A `QubitCircuit` as arrays. Each `first_` array holds the `starts` of runs in another."""

    uses: Integers
    first_targets: Integers
    targets: Integers
    first_pieces: Integers
    kinds: Integers
    first_paulis: Integers
    x: Integers
    z: Integers
    phases: Integers


class Pushed(NamedTuple):
    """The strings of the steps in time order, and last the product of the FACTOR pieces.

    `steps` indexes `pieces`; each step owns as many strings as its piece has Paulis.
    """

    pieces: list[Piece]
    steps: Integers
    strings: Words
    phases: Integers


def push(circuit: QubitCircuit, budget: Budget) -> Pushed:
    pieces = list(itertools.chain.from_iterable(circuit.decompositions))
    paulis = np.array([p for piece in pieces for p in piece.paulis], np.int64).reshape(-1, 3)
    program = _Program(
        np.array(circuit.uses, np.int64),
        starts(circuit.widths),
        np.array(circuit.targets, np.int64),
        starts([len(decomposition) for decomposition in circuit.decompositions]),
        np.array([piece.kind for piece in pieces], np.int64),
        starts([len(piece.paulis) for piece in pieces]),
        *paulis.T.copy(),
    )

    half, rows = word_count(circuit.qubits), circuit.rows
    # One array holds the tableau, the room to build a gate's new rows, and the output.
    output = 2 * circuit.qubits + 2 * max(circuit.widths, default=0)
    strings = np.zeros((output + rows, 2 * half), np.uint64)
    phases = np.zeros(len(strings), np.int64)
    qubits = np.arange(circuit.qubits)
    for side in range(2):
        strings[2 * qubits + side, side * half + qubits // 64] = 1 << (qubits % 64).astype(
            np.uint64
        )
    steps = np.empty(rows, np.int64)
    row, step = output, 0
    for part in slices(len(circuit.uses), 100 + 20 * half):
        budget.check_time(STAGE)
        row, step = _run(
            program, part.start, part.stop, strings, phases, steps, 2 * circuit.qubits, row, step
        )
    return Pushed(pieces, steps[:step], strings[output:], phases[output:])


@kernel
def _multiply(strings: Words, phases: Integers, left: int, right: int) -> None:
    half = strings.shape[1] // 2
    crossings = np.uint64(0)
    for word in range(half):
        crossings ^= strings[left, half + word] & strings[right, word]
    for word in range(2 * half):
        strings[left, word] ^= strings[right, word]
    phases[left] = (phases[left] + phases[right] + 2 * popcount(crossings)) & 3


@kernel
def _run(
    program: _Program,
    begin: int,
    end: int,
    strings: Words,
    phases: Integers,
    steps: Integers,
    spare: int,
    row: int,
    step: int,
) -> tuple[int, int]:
    """Run the uses from `begin` to `end`; return the next free row of strings and the next step."""
    uses, targets, first_targets = program.uses, program.targets, program.first_targets
    first_pieces, first_paulis = program.first_pieces, program.first_paulis
    for use in range(begin, end):
        first = first_targets[use]
        width = first_targets[use + 1] - first
        for piece in range(first_pieces[uses[use]], first_pieces[uses[use] + 1]):
            kind = program.kinds[piece]
            count = first_paulis[piece + 1] - first_paulis[piece]
            for index in range(count):
                pauli = first_paulis[piece] + index
                into = row + index if kind < CLIFFORD else spare + index
                for word in range(strings.shape[1]):
                    strings[into, word] = 0
                phases[into] = program.phases[pauli]
                for qubit in range(width):
                    for side in range(2):
                        if ((program.z[pauli] if side else program.x[pauli]) >> qubit) & 1:
                            _multiply(strings, phases, into, 2 * targets[first + qubit] + side)
            if kind == CLIFFORD:
                for index in range(count):
                    into = 2 * targets[first + index // 2] + index % 2
                    for word in range(strings.shape[1]):
                        strings[into, word] = strings[spare + index, word]
                    phases[into] = phases[spare + index]
            elif kind == FACTOR:
                _multiply(strings, phases, len(strings) - 1, spare)
            else:
                steps[step] = piece
                step += 1
                row += count
    return row, step
