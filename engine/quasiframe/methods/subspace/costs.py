"""The modeled seconds and bytes of the subspace method, and the limits of its search.

To measure a time again, run the named function on a quiet machine, on an input large enough that
its unit of work dominates, and divide by the count of units.
"""

from quasiframe.circuit.question import Term
from quasiframe.clifford import form as clifford
from quasiframe.clifford.form import CliffordForm
from quasiframe.clifford.pieces import NOISE
from quasiframe.methods.subspace.tree import Tree

LOOK_OVERHEAD = 8e-3
"""A few times the whole method on one gate. Charged first, so that tiny tasks never compile it."""
KEY_PER_OPERATION = 1.5e-6
"""`fingerprint`."""
PLAN_OVERHEAD = 5e-4
PLAN_PER_STEP = 2e-5
PLAN_PER_WORD = 7e-10
"""`parity_sum` and `TermPlan(...)`: for a form of one step, for each step of a short form, and for
each of strings · bits² / 64 in a long one."""
MOVE = 2.5e-7
"""`annealed`, for each leaf and sweep."""
MERGE_OVERHEAD = 6e-5
"""`compiled` and `Program.run`, for each merge of a narrow tree."""
PRODUCT = 3e-9
ENTRY = 6e-9
"""`Program.run` on one thread, at a width of 24 or more: fit to `Tree.products` and `.entries`."""
THREADED_PRODUCTS = 2.0**26
"""Below this, most of a tree's merges are too small to share among threads."""
MOST_THREADS = 4
"""More than these are held back by memory."""

ENTRY_BYTES = 16
PLAN_BYTES_PER_STRING = 1200
PLAN_BYTES_PER_PAIR = 2
KEPT_SHARE = 0.3
"""The peak of `tracemalloc` in planning, for each string and each pair of a string and a bit; and
the share of that which the plan keeps."""

FIRST_SWEEPS = 64
SWEEP_GROWTH = 4
FIRST_BETA = 1.0
LAST_BETA = 20.0
"""A move that multiplies its merges' cost by r is taken with chance r^−β."""
SEARCH_SHARE = 0.4
MAX_SEARCH_SECONDS = 600.0
"""Annealing gets this share of `max_seconds`, up to this many."""
LAST_SEARCH_SHARE = 0.25
"""A run begins with any round that costs less than this share of it."""
BORROWED_SLACK = 4.0
"""Another term's tree counts as searched if it costs at most this much more here than there."""
UNCUT_SLACK = 2.0
"""A whole circuit is taken in place of its light cone if it is at most this many times as long."""
WIDEST_MEASURED = 60
"""Hashed ranks stop growing near 64, so that a search has nothing to go by."""

_GAIN_BITS = (64, 32, 24, 12, 6)
"""Generous bounds on what is left to save after 0, 1, 2, … rounds. Print log₂ of `Tree.products`
after each round on cultivation and distillation circuits to see them."""


def form_seconds(term: Term) -> float:
    return clifford.form_seconds(term) + KEY_PER_OPERATION * len(term.operations)


def plan_seconds(form: CliffordForm) -> float:
    words = len(form.strings) * _bits(form) ** 2 / 64
    return PLAN_OVERHEAD + PLAN_PER_STEP * len(form.kinds) + PLAN_PER_WORD * words


def plan_bytes(form: CliffordForm) -> float:
    """Each axis of a leaf also has a bit for every other, and there are fewer axes than strings."""
    strings = len(form.strings) + _bits(form) + 1
    return strings * (PLAN_BYTES_PER_STRING + PLAN_BYTES_PER_PAIR * _bits(form) + strings / 2)


def _bits(form: CliffordForm) -> int:
    return int((form.kinds != NOISE).sum())


def sweeps(rounds: int) -> int:
    return int(FIRST_SWEEPS * SWEEP_GROWTH**rounds)


def annealing_seconds(leaves: int, rounds: int) -> float:
    return MOVE * leaves * sweeps(rounds) + MERGE_OVERHEAD * leaves / 4


def run_seconds(tree: Tree, threads: int) -> float:
    work = PRODUCT * tree.products + ENTRY * tree.entries
    if tree.products > THREADED_PRODUCTS:
        work /= min(threads, MOST_THREADS)
    return MERGE_OVERHEAD * (len(tree.children) + 1) + work


def bits_left_to_gain(tree: Tree, rounds: int) -> float:
    """The most that further rounds are expected to take off log₂ of a tree's cost."""
    if rounds and tree.width >= WIDEST_MEASURED:
        return 0.0
    return _GAIN_BITS[min(rounds, len(_GAIN_BITS) - 1)]
