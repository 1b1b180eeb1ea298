"""The modeled seconds of contraction, and the limits of its path search.

To measure a time again, run the named function on a quiet machine, on an input large enough that
its unit of work dominates, and divide by the count of units. The time of one pairwise contraction
is modeled in `network.contraction`, since merging needs it too.
"""

import math
from collections.abc import Iterable

from quasiframe.circuit.question import Term
from quasiframe.network.contraction import Shapes

PLAN_PER_OPERATION = 2e-6
"""`exact_cone` and `Evolution(...)`, on a deep circuit of few qubits."""
FUSE_PER_OPERATION = 1e-5
"""`fused`, on blocks of four qubits."""
PASS_OVERHEAD = 4e-5
PASS_PER_AMPLITUDE = 3e-9
"""`StateVector.apply` of a four-qubit gate: on 6 qubits, and on 22 with two threads."""
STRING_OVERHEAD = 6e-6
STRING_PER_AMPLITUDE = 5e-10
"""`expectations` of random Pauli strings, for each: on 6 qubits, and on 22 with two threads."""
PATH_PER_TENSOR = 6e-5
"""`PathSearch(...)`: building a network, finding a greedy path and compiling it."""
MOVE_OVERHEAD = 4e-8
MOVE_PER_WORD = 4e-9
"""`anneal`, for each tensor and sweep; and for each 64 indices of the network besides."""
EXTENDED_PER_MULTIPLICATION = 6e-9
"""A product of `np.clongdouble` matrices, which BLAS does not take."""
ABSOLUTE_FACTOR = 2.5
"""A complex contraction and two real ones along the same path, over the first alone."""

ENTRY_IN_MULTIPLICATIONS = 24
"""What the searches take the storing of one entry of an intermediate tensor to cost."""

FIRST_SWEEPS = 256
SWEEP_GROWTH = 4
"""Each round of annealing is this much longer than the last."""
SEARCH_SHARE = 0.4
MAX_SEARCH_SECONDS = 600.0
"""Annealing gets this share of `max_seconds`, up to this many."""
PROBED_SECONDS = 3.0
HOPELESS_FACTOR = 2.0**20
"""Before first paths that take this long, one term is tried. Beside other methods, the search ends
if that one would take this many times `max_seconds`."""
MAX_SEARCHED_TENSORS = 20_000
MAX_UNSIMPLIFIED_TENSORS = 4_000
"""Greedy search takes time quadratic in the tensors on one index, so long networks shrink first."""
SHARED_RUN_SHARE = 0.5
"""A state vector that also serves other tasks may take this share of one task's `max_seconds`."""

_FIRST_GAIN_BITS = 200
_GAIN_DECAY = 2.5
_LEAST_GAIN_BITS = 6
"""Generous bounds on what annealing still saves. Print log₂ of `PathSearch.seconds` after each
round on the kicked Ising circuits to see them."""


def pass_seconds(amplitudes: int) -> float:
    return PASS_OVERHEAD + PASS_PER_AMPLITUDE * amplitudes


def string_seconds(amplitudes: int) -> float:
    return STRING_OVERHEAD + STRING_PER_AMPLITUDE * amplitudes


def first_path_seconds(terms: Iterable[Term]) -> float:
    """Before the networks are built: a ket and a bra for each operation, and a few ends."""
    return PATH_PER_TENSOR * sum(2 * len(term.operations) + 4 for term in terms)


def path_seconds(shapes: Shapes) -> float:
    return PATH_PER_TENSOR * len(shapes.inputs)


def annealing_seconds(shapes: Shapes, sweeps: int) -> float:
    move = MOVE_OVERHEAD + MOVE_PER_WORD * len(shapes.sizes) / 64
    return sweeps * len(shapes.inputs) * move + path_seconds(shapes)


def bits_left_to_gain(sweeps: int) -> float:
    """The most that rounds of `sweeps` and more are expected to take off log₂ of a path's cost."""
    rounds = math.log(sweeps / FIRST_SWEEPS, SWEEP_GROWTH)
    return _FIRST_GAIN_BITS / math.pow(_GAIN_DECAY, rounds) + _LEAST_GAIN_BITS
