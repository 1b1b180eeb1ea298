"""The order of a Clifford form's steps. Two may change places if they commute, as all noise does.

Sets of the form's strings are held as the bits of integers.
"""

import itertools

import numpy as np

from quasiframe.clifford.binary import integers, products, swapped, transposed
from quasiframe.clifford.form import CliffordForm
from quasiframe.clifford.pieces import NOISE
from quasiframe.methods.propagation.ordering import affordable, closing_order
from quasiframe.runtime.arrays import Integers
from quasiframe.runtime.budget import Budget

_MAX_COMPARED_WORDS = 200_000_000


def pauli_order(form: CliffordForm, budget: Budget) -> Integers:
    """The steps that branch, in closing order, and each noise step as soon as it can be taken."""
    rows = len(form.strings)
    compared = int(np.bitwise_count(form.strings).sum()) * rows // 64
    if compared > _MAX_COMPARED_WORDS or not affordable(2 * form.qubits, rows, budget):
        return np.arange(len(form.kinds))
    noise = form.kinds == NOISE
    flags = np.packbits(np.repeat(~noise, np.diff(form.first_strings)), bitorder="little")
    branching = int.from_bytes(flags.tobytes(), "little")
    conflicts = products(form.strings, swapped(form.strings), budget)
    needs: list[int] = []

    def closure(wanted: int) -> tuple[int, list[int]]:
        """Some strings with all that they wait for, and the few of them that imply the rest."""
        need, latest = 0, []
        while wanted:
            latest.append(wanted.bit_length() - 1)
            need |= needs[latest[-1]]
            wanted &= ~need
        return need, latest

    parents = []
    for step, (first, last) in enumerate(itertools.pairwise(form.first_strings.tolist())):
        before = 0
        for row in integers(conflicts[first:last]):
            before |= row
        need, latest = closure(before & ((1 << first) - 1) & (branching if noise[step] else -1))
        needs += [need | ((1 << last) - (1 << first))] * (last - first)
        parents.append(latest)

    flips = integers(transposed(form.strings)[: form.qubits])
    # A qubit closes in two stages: it is pruned, and when noise has done with it, merged.
    stages = dict.fromkeys([*(flipping & branching for flipping in flips), *flips])
    order = closing_order([closure(stage)[0] & branching for stage in stages], rows, budget)
    places = np.argsort(order).tolist()
    times = np.array(places, np.float64)[form.first_strings[:-1]]
    for index in np.flatnonzero(noise):
        times[index] = max([places[row] for row in parents[index]], default=-1) + 0.5
    return np.argsort(times, kind="stable")
