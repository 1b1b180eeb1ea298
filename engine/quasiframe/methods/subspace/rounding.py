"""How far the value of a term's Clifford form can be from the term's own value.

Gates, measurements and Pauli noise move the state and its environment by a small vector, which
matters less the smaller the probability is. Any other operation is charged its whole allowance.
"""

import math
from collections import Counter
from typing import NamedTuple

import numpy as np

from quasiframe.circuit.operation import Action, per_action
from quasiframe.circuit.question import ROUNDING_PER_STEP, Term
from quasiframe.circuit.rounding import steps_of
from quasiframe.clifford.channels import affine_map
from quasiframe.clifford.decomposition import as_unitary, decompose_action, expanded
from quasiframe.clifford.pieces import NOISE, Piece
from quasiframe.methods import exact
from quasiframe.runtime.arrays import Real

_RARE = 1e-9
"""The square root of a rarer fault's chance is too sensitive, so its error counts as additive."""
_LARGEST_DRIFT = 1e-10


class _Distance(NamedTuple):
    """Of an action from its pieces, beyond `exact.drift`: as a vector, and then as a channel."""

    drift: float = 0.0
    additive: float = 0.0


def form_error(term: Term, value: Real, radius: Real) -> Real:
    """The error of a value that is within `radius` of the form's. The term must not have been cut
    to its light cone, which ignores changes below the allowance."""
    drift, additive = exact.drift(term.operations), 0.0
    for action, count in Counter(operation.action for operation in term.operations).items():
        distance = _distance(action)
        drift += count * distance.drift
        additive += count * distance.additive
    wires = set(range(len(term.wires.spaces)))
    return radius + exact.amplitude_error(term, wires, np.abs(value) + radius, drift, additive)


@per_action
def _distance(action: Action) -> _Distance:
    is_pure = affine_map(action) is not None or as_unitary(action) is not None
    if is_pure or np.isin(action.kraus, (0, 1)).all():
        return _Distance()
    pieces = decompose_action(action) or ()
    if len(pieces) == 1 and pieces[0].kind == NOISE:
        distance = _noise_distance(action, pieces[0])
        if distance.drift < _LARGEST_DRIFT:
            return distance
    operators, rows, columns = action.kraus.shape
    return _Distance(additive=ROUNDING_PER_STEP * steps_of(rows, columns, operators))


def _noise_distance(action: Action, piece: Piece) -> _Distance:
    """From the chance of each Pauli fault, as the Kraus operators and as the table have it."""
    qubits = len(action.inputs)
    if action.is_quantum:
        sizes = np.abs(expanded(action.kraus, qubits))
        largest = sizes.argmax(axis=1)
        given = np.bincount(largest, sizes.max(axis=1) ** 2, 4**qubits)[None]
        sizes[np.arange(len(sizes)), largest] = 0
        others = float(sizes.sum())
    elif qubits == 1:
        # A bit's chances to stay and to flip, from 0 and from 1. The flip is X, whose index is 2.
        (stay, down), (up, keep) = (np.abs(action.kraus) ** 2).sum(axis=0)
        given, others = np.array([[stay, 0, up, 0], [keep, 0, down, 0]]), 0.0
    else:
        return _Distance(math.inf)
    faults = [0]
    for pauli in piece.paulis:
        digits = [2 * (pauli.x >> qubit & 1) + (pauli.z >> qubit & 1) for qubit in range(qubits)]
        index = sum(digit << 2 * place for place, digit in enumerate(digits[::-1]))
        faults += [fault ^ index for fault in faults]
    held = np.zeros(4**qubits)
    for checks, fault in enumerate(faults):
        terms = [(-1) ** (checks & k).bit_count() * each for k, each in enumerate(piece.numbers)]
        held[fault] = math.fsum(terms) / len(faults)
    is_rare = held < _RARE
    roots = np.sqrt(given[:, ~is_rare]) - np.sqrt(held[~is_rare])
    # The last digits of these figures are within `exact.drift`, and 2⁻⁴⁸ of the rare chances.
    rare = np.abs(given - held)[:, is_rare] + 2.0**-48 * given[:, is_rare]
    return _Distance(float(np.linalg.norm(roots)) + others, float(rare.sum()))
