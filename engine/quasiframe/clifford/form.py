"""A qubit term as Pauli rotations, Pauli noise and effects, with no Clifford gate left.

Each recorded bit is a fresh qubit, written by CNOT gates, and a reset swaps its qubit with a fresh
one. So measurements, parities, Pauli feedback and resets are Clifford gates too, and vanish.

Three exact simplifications follow the removal of the Clifford gates. Steps that commute with every
string that can reach them are left out. The qubits are then renamed by CNOT gates, which leave
|0…0⟩ as it is, so that in time order each rotation either flips one new qubit alone or flips only
qubits that earlier ones flipped. Qubits that nothing flips are left out. In the Heisenberg
picture, a string that keeps an X on a qubit past that qubit's first flip has expectation 0.
"""

from dataclasses import dataclass

import numpy as np

from quasiframe.circuit.question import Term
from quasiframe.clifford.binary import Span, products, reached, word_count
from quasiframe.clifford.pieces import EFFECT, NOISE
from quasiframe.clifford.tableau import Pushed, push
from quasiframe.clifford.translation import translate
from quasiframe.runtime.arrays import Array, Integers, Real, Words, runs, starts
from quasiframe.runtime.budget import Budget

_COPIES_OF_STRINGS = 6
_OVERHEAD = 3e-4
_PER_ACTION = 1e-4
_PER_STEP = 6e-7
_PER_WORD_PAIR = 1e-8
"""Seconds of `clifford_form`. To measure them again, time it on one gate, on many distinct gates,
on a long circuit of few qubits, and on one of thousands of qubits."""


@dataclass(frozen=True, eq=False, repr=False)
class CliffordForm:
    """The term, without its coefficient, is scale · ⟨0…0| steps(start) |0…0⟩.

    Steps are listed backward in time, and act as `Piece` describes. A string is its X words and
    then its Z words, and stands for the Hermitian operator i^|x∧z| · X^x · Z^z.

    Step k owns strings[first_strings[k] : first_strings[k + 1]]. A rotation or an effect owns
    one, and has the numbers weights[k]; `closes[k]` is the qubit that it flips and no later
    rotation or effect does, or −1. The numbers of noise begin at tables[first_entries[k]].
    """

    qubits: int
    scale: float
    start: Words
    kinds: Integers
    first_strings: Integers
    strings: Words
    weights: Real
    closes: Integers
    first_entries: Integers
    tables: Real

    @property
    def log2_negativity(self) -> float:
        """log₂ of the largest weight that a walk through the steps can gather."""
        sizes = np.abs(self.weights)
        # A step that closes a qubit leaves one branch alive, so there is nothing to draw.
        growth = np.where(self.closes < 0, sizes.sum(axis=1), sizes.max(axis=1, initial=0))
        growth = np.where(self.kinds == EFFECT, growth, np.maximum(growth, 1))
        with np.errstate(divide="ignore"):
            return float(np.log2(growth).sum() + np.log2(abs(self.scale)))

    def __repr__(self) -> str:
        return f"<CliffordForm: {len(self.kinds)} steps on {self.qubits} qubits>"


def form_seconds(term: Term) -> float:
    """The modeled cost of `clifford_form`."""
    actions = len({operation.action for operation in term.operations})
    half = word_count(min(len(term.wires.spaces), 2 * len(term.operations) + len(term.effects)))
    steps = len(term.operations) + len(term.effects) + len(term.open)
    return _OVERHEAD + _PER_ACTION * actions + steps * (_PER_STEP + _PER_WORD_PAIR * half**2)


def clifford_form(term: Term, budget: Budget, signed: bool = False) -> CliffordForm | None:
    """The term's form; None if it has a part that does not fit, or needs too much memory.

    A `signed` form also holds damping, by steps that are not physical one by one: an EFFECT of
    norm above 1, and NOISE that is no Pauli channel. If the term has open wires, step j is the
    effect of outcome 0 on open wire j; outcome 1 has the opposite second weight.
    """
    found = translate(term, budget, signed)
    if found is None:
        return None
    scale, circuit = found
    strings = 4 * circuit.qubits + _COPIES_OF_STRINGS * circuit.rows
    if 16 * word_count(circuit.qubits) * strings > budget.room:
        return None
    return _simplified(push(circuit, budget), scale, circuit.qubits, budget)


def _simplified(pushed: Pushed, scale: float, qubits: int, budget: Budget) -> CliffordForm:
    pieces = pushed.pieces
    piece_kinds = np.array([piece.kind for piece in pieces], np.int64)
    piece_sizes = np.array([len(piece.paulis) for piece in pieces], np.int64)
    steps = pushed.steps
    kept = _live_steps(pushed.strings, piece_kinds[steps], piece_sizes[steps], budget)
    rows = np.append(np.repeat(kept, piece_sizes[steps]), True)
    steps = steps[kept]
    kinds, sizes = piece_kinds[steps], piece_sizes[steps]
    renamed = _renamed(pushed.strings[rows], np.repeat(kinds != NOISE, sizes), qubits, budget)
    if renamed is None:
        return _nothing()
    strings, closes, rank = renamed
    half = strings.shape[1] // 2
    letters_y = np.bitwise_count(strings[:, :half] & strings[:, half:]).sum(axis=1, dtype=np.int64)
    signs = 1 - (pushed.phases[rows] - letters_y) % 4

    firsts = starts(sizes)[:-1]
    pairs = [piece.numbers if piece.kind < NOISE else (1.0, 0.0) for piece in pieces]
    weights = np.array(pairs, np.float64).reshape(-1, 2)[steps]
    weights[:, 1] *= signs[firsts]
    tables = [piece.numbers if piece.kind == NOISE else () for piece in pieces]
    return CliffordForm(
        qubits=rank,
        scale=scale * float(signs[-1]),
        start=strings[-1].copy(),
        kinds=kinds[::-1].copy(),
        first_strings=starts(sizes[::-1]),
        strings=strings[runs(firsts[::-1], sizes[::-1])],
        weights=weights[::-1].copy(),
        closes=closes[firsts[::-1]],
        first_entries=starts([len(table) for table in tables])[steps[::-1]],
        tables=np.array([number for table in tables for number in table], np.float64),
    )


def _live_steps(strings: Words, kinds: Integers, sizes: Integers, budget: Budget) -> Array:
    """Which steps fail to commute with some product of the strings that act after them."""
    backward = np.append(np.repeat(kinds, sizes), EFFECT)[::-1]
    live = reached(strings[::-1].copy(), backward == EFFECT, backward != NOISE, budget)
    return np.diff(starts(live[::-1].astype(np.int64))[starts(sizes)]) > 0


def _renamed(
    strings: Words, branching: Array, qubits: int, budget: Budget
) -> tuple[Words, Integers, int] | None:
    """The strings on the new qubits, the qubit that each flips first, and the number of qubits.

    None if the last string has an X part that no product of the branching strings undoes.
    """
    half = strings.shape[1] // 2
    flips = strings[:, :half]
    axes = np.flatnonzero(branching)
    order = np.concatenate([axes, [len(branching)], np.flatnonzero(~branching)])
    span = Span(half, min(qubits, len(strings)), budget)
    coordinates, joined = span.extend(flips[order])
    if joined[len(axes)]:
        return None
    words = word_count(span.rank)
    result = np.empty((len(strings), 2 * words), np.uint64)
    result[order, :words] = coordinates[:, :words]
    result[:, words:] = products(strings[:, half:], flips[order[joined]], budget)
    closes = np.full(len(strings), -1, np.int64)
    openers = axes[joined[: len(axes)]]
    closes[openers] = np.arange(len(openers))
    return result, closes, span.rank


def _nothing() -> CliffordForm:
    none = np.zeros(0, np.int64)
    return CliffordForm(
        qubits=0,
        scale=0.0,
        start=np.zeros(2, np.uint64),
        kinds=none,
        first_strings=np.zeros(1, np.int64),
        strings=np.zeros((0, 2), np.uint64),
        weights=np.zeros((0, 2)),
        closes=none,
        first_entries=none,
        tables=np.zeros(0),
    )
