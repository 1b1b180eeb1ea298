"""Propagation of Pauli strings through a Clifford form."""

import numpy as np

from quasiframe.clifford.binary import products, set_bits
from quasiframe.clifford.form import CliffordForm
from quasiframe.clifford.pieces import EFFECT, NOISE
from quasiframe.methods.propagation.operator_sum import OperatorSum, Propagator
from quasiframe.methods.propagation.pauli_order import pauli_order
from quasiframe.methods.propagation.pauli_steps import (
    FIRST_STRING,
    KIND,
    MERGE,
    PRUNE,
    QUBIT,
    STRINGS,
    PauliSteps,
    take_steps,
)
from quasiframe.runtime.arrays import Words, runs, starts
from quasiframe.runtime.budget import Budget


class PauliPropagator(Propagator):
    """The form's steps, and two more for each qubit.

    After the last step that can flip a qubit, strings with an X there are pruned. After the last
    step that a Z there can anticommute with, that Z acts on |0⟩ alone, and is merged with I.
    A key is a string and then its hash, which is linear: a product's is the XOR of its factors'.
    """

    headroom = 2

    def __init__(self, form: CliffordForm, budget: Budget) -> None:
        order = pauli_order(form, budget)
        kinds, weights = form.kinds[order], form.weights[order]
        sizes = np.diff(form.first_strings)[order]
        strings = form.strings[runs(form.first_strings[order], sizes)]
        half = len(form.start) // 2
        owners = np.repeat(np.arange(len(order)), sizes)
        flips = strings[:, :half]
        pruned_at, pruned = set_bits(_last_bits(flips * (kinds != NOISE)[owners, None]))
        merged_at, merged = set_bits(_last_bits(flips))
        # A step must not bring back a Z that was merged away.
        strings[:, half:] &= _bits_to_come(flips)
        firsts = starts(sizes)[:-1]
        scalar = (kinds == EFFECT) & ~strings[firsts].any(axis=1)
        self._scale = form.scale * np.prod(weights[scalar].sum(axis=1))

        qubits = np.concatenate([pruned, merged])
        letters = np.zeros((len(qubits), 2 * half), np.uint64)
        letters[np.arange(len(qubits)), half + qubits // 64] = 1 << (qubits % 64).astype(np.uint64)
        strings = np.concatenate([strings, letters, form.start[None]])
        mixing = np.random.default_rng(0).integers(1 << 64, size=(64, 2 * half), dtype=np.uint64)
        strings = np.concatenate([strings, products(strings, mixing, budget)], axis=1)

        closes = np.full(len(order), -1)
        closes[owners[pruned_at]] = pruned
        added = np.zeros((len(qubits), 5), np.int64)
        added[:, KIND] = np.repeat([PRUNE, MERGE], [len(pruned), len(merged)])
        added[:, FIRST_STRING] = len(owners) + np.arange(len(qubits))
        added[:, STRINGS] = 1
        added[:, QUBIT] = qubits
        own = np.stack([kinds, firsts, sizes, form.first_entries[order], closes], axis=1)
        times = np.concatenate([np.flatnonzero(~scalar), owners[pruned_at], owners[merged_at]])
        sequence = np.argsort(times, kind="stable")
        steps = np.concatenate([own[~scalar], added])[sequence]
        weights = np.concatenate([weights[~scalar], np.zeros((len(added), 2))])[sequence]
        self._program = PauliSteps(steps, strings, weights, np.array(form.tables))
        self.steps = len(sequence)
        self.bytes = strings.nbytes + steps.nbytes + weights.nbytes

    def start(self) -> OperatorSum:
        return OperatorSum(self._program.strings[-1], np.array(self._scale))

    def advance(
        self, operator: OperatorSum, step: int, limit: int, work: float
    ) -> tuple[int, bool]:
        step, operator.count, overflowed = take_steps(
            self._program, operator.buffers, step, operator.count, limit, work
        )
        return step, overflowed


def _bits_to_come(rows: Words) -> Words:
    return np.bitwise_or.accumulate(rows[::-1])[::-1]


def _last_bits(rows: Words) -> Words:
    """The bits of each row that no later row has."""
    last = rows.copy()
    last[:-1] &= ~_bits_to_come(rows)[1:]
    return last
