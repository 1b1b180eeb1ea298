"""The modeled time and memory of a matrix product state.

To measure the constants again, time `MatrixProductState.apply` at bonds of 4, 32 and 256.
"""

import math
from collections.abc import Sequence

from quasiframe.circuit.operation import Operation

_OPERATION_SECONDS = 5e-6
"""Cutting, fusing and laying out one operation."""
_SWAP_SECONDS = 8e-6
"""Laying out a swap and the swap back."""
_SAMPLED_OPERATIONS = 29

TERM_SECONDS = 3e-5

_BLOCK_SECONDS = 6e-5
_SQUARE_SECONDS = 1.2e-7
_CUBE_SECONDS = 1.2e-9
_WORKING_COPIES = 8
_BYTES = 16


def compile_seconds(operations: Sequence[Operation]) -> float:
    """The swaps are guessed from a few operations, with the wires in their own order."""
    some = operations[:: 1 + len(operations) // _SAMPLED_OPERATIONS]
    swaps = sum(max(on) - min(on) + 1 - len(on) for _, on, _ in some if on) / max(len(some), 1)
    return len(operations) * (_OPERATION_SECONDS + _SWAP_SECONDS * swaps)


def block_seconds(rows: float, columns: float) -> float:
    """Applying a block, with the move of the center to it."""
    return _BLOCK_SECONDS + rows * columns * (_SQUARE_SECONDS + _CUBE_SECONDS * max(rows, columns))


def bytes_per_squared_bond(levels: int, block_levels: int, outcomes: int) -> float:
    """`levels` is summed over the sites of all the states that are kept at once."""
    working = _WORKING_COPIES * max(block_levels**2 / 4, math.sqrt(outcomes) * block_levels / 2)
    return _BYTES * (3 * levels + working)
