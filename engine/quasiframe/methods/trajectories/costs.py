"""The modeled time and memory of a trajectory on one core.

`python -m tests.benchmarks.trajectories` prints modeled beside measured times.
"""

import math
from collections.abc import Mapping, Sequence

from quasiframe.methods.trajectories.experiment import Readout
from quasiframe.methods.trajectories.instruments import weak_noise
from quasiframe.methods.trajectories.program import BRANCHING, DENSE, DIAGONAL, Group
from quasiframe.network.state_vector.gates import FUSED_LEVELS
from quasiframe.network.state_vector.products import LEAST_BATCHED

GROUPING_SECONDS = 1.2e-5
"""For each operation: the light cone, and the groupings."""

FUSING_SECONDS = 1.2e-5
"""For each operation of a block."""

DRAW_SECONDS = 5e-5
"""Choosing one branch."""

SITE_SECONDS = 3e-5
"""For each site of a matrix product state that a product of effects spans."""

_CALL_SECONDS = 1.2e-5
_PASS_SECONDS = 2e-9
"""For each amplitude that is read and written once."""

_PRODUCT_SECONDS = 1.5e-10
"""For each complex multiplication and addition."""

_CUT_SECONDS = 1.3e-4
_CUT_SQUARE_SECONDS = 1.5e-7
_CUT_CUBE_SECONDS = 1.2e-9


_BYTES_PER_AMPLITUDE = 16
_VECTOR_COPIES = 4
_CHAIN_COPIES = 2
_BLOCK_COPIES = 8
_BYTES_PER_OUTCOME = 64


def gate_seconds(amplitudes: int, levels: int) -> float:
    """A matrix of so many levels on a state vector."""
    return _CALL_SECONDS + amplitudes * (_PASS_SECONDS + _PRODUCT_SECONDS * levels)


def reading_seconds(amplitudes: int, products: int) -> float:
    """The expectations of so many products on a state vector."""
    passes = 1 + min(products, LEAST_BATCHED)
    return passes * gate_seconds(amplitudes, FUSED_LEVELS) + products * (
        _CALL_SECONDS + amplitudes * _PRODUCT_SECONDS
    )


def cut_seconds(rows: int, columns: int) -> float:
    """Factorizing a block of a matrix product state, with the move of the center to it."""
    each = _CUT_SQUARE_SECONDS + _CUT_CUBE_SECONDS * max(rows, columns)
    return _CUT_SECONDS + rows * columns * each


def vector_seconds(
    groups: Sequence[Group], dimensions: Mapping[int, int], readout: Readout
) -> float:
    """A whole trajectory on a state vector."""
    amplitudes = math.prod(dimensions.values())
    seconds = DRAW_SECONDS + reading_seconds(amplitudes, len(readout.products))
    for group in groups:
        levels = math.prod(dimensions.get(wire, 1) for wire in group.wires)
        gate = gate_seconds(amplitudes, 1 if group.kind == DIAGONAL else levels)
        if group.kind == BRANCHING:
            seconds += DRAW_SECONDS + 2 * gate * (levels > 1)
        elif group.kind == DENSE:
            noises = (weak_noise(operation.action) for operation in group.operations)
            candidates = sum(noise.rate for noise in noises if noise)
            again = gate + FUSING_SECONDS * len(group.operations)
            seconds += gate + min(candidates, 1) * again + candidates * DRAW_SECONDS
        else:
            seconds += gate
    return seconds


def vector_bytes(dimensions: Mapping[int, int]) -> int:
    return _BYTES_PER_AMPLITUDE * math.prod(dimensions.values())


def layer_bytes(groups: Sequence[Group], dimensions: Mapping[int, int]) -> int:
    distinct = {group.key: group for group in groups if group.kind == DIAGONAL}.values()
    return sum(vector_bytes({wire: dimensions[wire] for wire in each.wires}) for each in distinct)


def vector_thread_bytes(dimensions: Mapping[int, int], readout: Readout) -> int:
    """What a thread needs to evolve and measure a state vector."""
    return _VECTOR_COPIES * vector_bytes(dimensions) + outcome_bytes(readout)


def outcome_bytes(readout: Readout) -> int:
    return _BYTES_PER_OUTCOME * math.prod(readout.shape)


def chain_bytes(dimensions: Mapping[int, int]) -> int:
    """A matrix product state, for each unit of its squared bond."""
    return _BYTES_PER_AMPLITUDE * sum(dimensions.values())


def chain_thread_bytes(dimensions: Mapping[int, int], levels: int, readout: Readout) -> float:
    """Evolving it by blocks of so many levels and measuring it, in the same unit."""
    block = max(levels**2 / 4, math.sqrt(math.prod(readout.shape)) * levels / 2)
    return _CHAIN_COPIES * chain_bytes(dimensions) + _BLOCK_COPIES * _BYTES_PER_AMPLITUDE * block
