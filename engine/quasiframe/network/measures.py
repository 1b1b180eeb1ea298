"""The quasi-probabilities, negativity and mana of one state, gate or channel."""

import math
from collections.abc import Sequence

from quasiframe.errors import InvalidInputError, UnsupportedError
from quasiframe.frames.by_dimension import remedy
from quasiframe.frames.registry import FrameLike, find_frame
from quasiframe.frames.wigner import WignerFrame
from quasiframe.network.least_norm import LeastNormProblem, free_axes
from quasiframe.network.network import Direction, Table, checked_direction
from quasiframe.network.operators import Transfer, read_transfer
from quasiframe.network.transfer import COPIES
from quasiframe.network.wiring import Node
from quasiframe.runtime.arrays import Real
from quasiframe.runtime.budget import DEFAULT_MEMORY, Budget, checked_number, is_among

MAX_ENTRIES = DEFAULT_MEMORY // (8 * COPIES)


def quasiprobability(
    thing: object,
    frame: FrameLike,
    dimension: int | Sequence[int] = 2,
    direction: Direction = "forward",
    optimal: bool = False,
) -> Real:
    """The tensor W of a state, gate or channel: an axis for each output wire, then each input.

    Args:
        thing: A ket, density matrix, unitary or list of Kraus operators, big-endian; or a Cirq
            gate, channel, operation or circuit.
        frame: A frame, its name, or one for each dimension, at its initial parameters.
        dimension: The levels of each wire, or a list with one for each. Two qubits are one wire
            at `dimension=4`. If this is left at 2, a Cirq object's own wires are used.
        direction: The walk whose negativity `optimal` minimizes.
        optimal: In a frame of more than d² points, the tensor of least negativity instead of the
            canonical one. It raises `UnsupportedError` beyond 2,048 points on the wires that the
            walker steps to, or 65,536 unknowns in all.

    >>> quasiprobability([1, 0], "stabilizer", optimal=True).round(6)
    array([1., 0., 0., 0., 0., 0.])
    """
    return table_of(read_transfer(thing, dimension), frame, direction, optimal).tensor.copy()


def negativity(
    thing: object,
    frame: FrameLike,
    dimension: int | Sequence[int] = 2,
    direction: Direction = "forward",
    optimal: bool = False,
) -> float:
    """The factor that a state, gate or channel contributes to a circuit's negativity N.

    Forward it is the largest Σ|W| over outputs, and backward over inputs; for a state, Σ|W| and
    max|W|. The arguments are those of `quasiprobability`.

    >>> import quasiframe as qf
    >>> round(negativity(qf.gates.T, "pauli"), 6)
    1.414214
    >>> [round(negativity(qf.gates.H, "stabilizer", optimal=o), 6) for o in (False, True)]
    [1.666667, 1.0]
    """
    return negativity_of(read_transfer(thing, dimension), frame, direction, optimal)


def mana(thing: object, dimension: int | Sequence[int] = 3, base: float = 2) -> float:
    """The logarithm of the forward negativity in the Wigner frame, on wires of odd dimension.

    It is in bits unless another `base` is given; some papers use `math.e`.

    >>> strange = [0, 0.5**0.5, -(0.5**0.5)]
    >>> round(2 ** mana(strange), 6)
    1.666667
    """
    if checked_number("base", base) <= 1:
        raise InvalidInputError(f"base is {base!r}; use a number above 1")
    transfer = read_transfer(thing, dimension, default=3)
    if not all(levels % 2 for levels in transfer.dimensions):
        raise UnsupportedError(
            f"mana is defined in odd dimensions, and these wires have {transfer.dimensions}; "
            "for the robustness of magic, use negativity(..., 'stabilizer', optimal=True)"
        )
    return max(0.0, math.log(negativity_of(transfer, WignerFrame(), "forward", False), base))


def negativity_of(
    transfer: Transfer, frame: FrameLike, direction: Direction, optimal: bool
) -> float:
    table = table_of(transfer, frame, direction, optimal)
    return table.forward if direction == "forward" else table.backward


def table_of(transfer: Transfer, frame: FrameLike, direction: Direction, optimal: bool) -> Table:
    family, direction = find_frame(frame), checked_direction(direction)
    if not is_among(optimal, True, False):
        raise InvalidInputError(f"optimal is {optimal!r}; use True or False")
    for levels in transfer.dimensions:
        if not family.supports(levels):
            raise UnsupportedError(
                f"there is no {family!r} in dimension {levels}; {remedy(family, levels)}"
            )
    members = {levels: family.at(levels) for levels in set(transfer.dimensions)}
    frames = [members[levels] for levels in transfer.dimensions] * (1 if transfer.is_state else 2)
    entries = math.prod([len(each.analysis) for each in frames])
    if entries > MAX_ENTRIES:
        raise UnsupportedError(
            f"the tensor has {entries:,} entries, and the limit is {MAX_ENTRIES:,}; use fewer "
            "wires or a smaller frame"
        )
    outputs = len(transfer.dimensions)
    if optimal and free_axes(outputs, frames, direction):
        problem = LeastNormProblem(transfer.tensor, outputs, frames, direction, Budget())
        return Table(problem.solve(Budget()), outputs)
    legs = tuple(range(len(frames)))
    return Table.of(Node(transfer.tensor, legs[:outputs], legs[outputs:], ()), frames)
