"""The modeled time and memory of a sparse state, and the limits of its search for permutations.

To measure a time again, run the named function on a table of 4 rows for the overhead, and on one
of 2²⁰ rows and 200 varying planes for the rest.
"""

GLANCE = 2e-4
FEW_BRANCHINGS = 24
"""Finding that more operations than this branch."""
PLAN_OVERHEAD = 4e-3
PLAN_PER_OPERATION = 6e-6
"""`with_permutations_fused` until its credit is spent, and `Program(...)`."""
PERMUTE_OVERHEAD = 6e-6
PERMUTE_PER_ROW = 5e-11
"""`SparseState.apply` of a Toffoli gate."""
PHASE_OVERHEAD = 2e-5
PHASE_PER_ROW = 1e-8
"""The same of a T gate; `SparseState.read` takes as long for each diagonal factor."""
BRANCH_OVERHEAD = 2e-4
BRANCH_PER_ROW = 1e-7
BRANCH_PER_PLANE = 3e-6
BRANCH_PER_BIT = 2e-9
"""The same of a Hadamard gate on a wire that varies."""

MAX_BITS = 40
"""No plan goes on once it expects 2 to this power of rows."""
MAX_PRODUCTS = 200
"""A permutation whose polynomials have more factors than this is looked up in a table."""

FUSION_WINDOW = 20_000
FUSED_LEVELS = 64
"""A run lies within this many operations, and its wires have at most this many levels."""
WIDE_LEVELS = 512
WIDE_TRIES = 3
DENSE_WIRES = 20
"""An unbroken run, such as a gate with many controls, may be wider until this many have failed,
if the circuit has too many wires for a quick state vector."""
FUSION_GAP = 32
"""A run with more operations than this among its members is spread out."""
FUSION_FIRST_TRIES = 100
"""The search ends if this many gates fail before the first is fused."""
FUSION_CREDIT = 800
FUSION_CREDIT_PER_GATE = 4
FUSION_FAILURE = 2
FUSION_LOOK = 0.01
"""In gates multiplied: what the search may spend at first, what it earns for each gate fused, and
what it pays for a gate left as it was and for each operation looked at in vain."""

_BYTES_PER_ROW = 128
_BYTES_PER_BIT = 0.3
_BYTES_PER_ENTRY = 32


def permute_seconds(rows: float, has_phases: bool) -> float:
    return PERMUTE_OVERHEAD + PERMUTE_PER_ROW * rows + has_phases * phase_seconds(rows)


def phase_seconds(rows: float) -> float:
    return PHASE_OVERHEAD + PHASE_PER_ROW * rows


def branch_seconds(rows: float, planes: int) -> float:
    each = BRANCH_PER_PLANE + BRANCH_PER_BIT * rows
    return BRANCH_OVERHEAD + BRANCH_PER_ROW * rows + planes * each


def state_bytes(rows: float, planes: int, entries: float = 0) -> float:
    """The table, its successor and the indices between them; and dense vectors' `entries`."""
    return rows * (_BYTES_PER_ROW + _BYTES_PER_BIT * planes) + _BYTES_PER_ENTRY * entries
