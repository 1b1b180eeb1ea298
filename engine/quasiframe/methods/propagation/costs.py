"""The modeled cost of propagation.

The kernels add up their own work, in nanoseconds, from the constants below. To measure them again,
compare `Truncated.seconds` with the clock on the rows of tests/benchmarks/methods.py.
"""

from collections import Counter

from quasiframe.circuit.operation import Action
from quasiframe.circuit.question import Term
from quasiframe.clifford.form import form_seconds
from quasiframe.network.transfer import transfer_size

STEP_NS = 60
SCAN_NS = 0.5
"""Testing one Pauli string against one other for commutation."""
DAMP_NS = 2
PAIR_NS = 18
"""Finding a string's partner under a rotation; each word of the key adds 1 ns."""
READ_NS = 5
GROUP_NS = 25
"""Hashing a Weyl operator into its group; each word of the key adds 2 ns."""
BRANCH_NS = 3
WRITE_NS = 8
SELECT_NS = 15
"""One term's share of choosing the largest."""

RUN_SECONDS = 3e-4
THREADED_SECONDS = 5e-3
"""Shorter runs gain nothing from a thread of their own."""

_VISIT_SECONDS = 5e-9
_SETUP_SECONDS = 1e-3
_CHANNEL_SECONDS = 1.5e-5
"""Finding one channel's place in the order of the steps."""
_TABLE_SECONDS = 2e-4
_TABLE_ENTRY_SECONDS = 1e-7
_TABLE_LEG_SECONDS = 3e-10
_EXACT_SECONDS = 0.02
_EXACT_STEP_SECONDS = 1e-5
_DENSE_BRANCHING = 10**0.5
"""With fewer branches to a step, most exact tries finish or overflow long before their limit."""
_SURVIVING_SHARE = 0.005
"""Unitary steps keep the 2-norm, so at most 1/cutoff² terms survive. Most runs see this share."""


def setup_seconds(term: Term) -> float:
    """Making a term's propagator, of whichever kind."""
    actions = Counter(operation.action for operation in term.operations)
    tables = sum(_table_seconds(action) for action in actions if action.kraus.shape[1] > 4)
    channels = sum(count for action, count in actions.items() if len(action.kraus) > 1)
    return _SETUP_SECONDS + form_seconds(term) + tables + _CHANNEL_SECONDS * channels


def _table_seconds(action: Action) -> float:
    legs = sum(space.size for space in action.outputs + action.inputs)
    each = _TABLE_ENTRY_SECONDS + _TABLE_LEG_SECONDS * legs
    return _TABLE_SECONDS + each * transfer_size(action)


def run_seconds(steps: int, branching: float, entries: float) -> float:
    return RUN_SECONDS + _VISIT_SECONDS * entries * steps * branching


def exact_limit_seconds(steps: int) -> float:
    """When a try to drop nothing gives up."""
    return _EXACT_SECONDS + _EXACT_STEP_SECONDS * steps


def exact_try_seconds(steps: int, branching: float, entries: float) -> float:
    share = min(1.0, (branching / _DENSE_BRANCHING) ** 2)
    typical = run_seconds(steps, branching, branching * entries / 2)
    return min(share * exact_limit_seconds(steps), typical)


def surviving_entries(cutoff: float) -> float:
    return _SURVIVING_SHARE / cutoff / cutoff if cutoff else float("inf")
