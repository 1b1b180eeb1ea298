"""Products of Pauli targets, and the Clifford gates that turn one into Z on a single qubit."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import quasiframe as qf
from quasiframe.circuit.operation import Operation
from quasiframe_stim import actions
from quasiframe_stim.extra import stim

TO_Z = {"X": "H", "Y": "H_YZ"}
"""Gates that exchange a letter with Z, and are their own inverses."""


class Product(NamedTuple):
    """i^phase times a Pauli letter on each of some wires."""

    letters: dict[int, str]
    phase: int


def product(
    targets: Sequence[stim.GateTarget], wires: Mapping[int, int], axis: str = ""
) -> Product:
    """The targets multiplied in order. Plain qubit targets stand for the letter `axis`."""
    letters: dict[int, str] = {}
    phase = 0
    for target in targets:
        wire, letter = wires[target.value], axis or target.pauli_type
        phase += 2 * target.is_inverted_result_target
        earlier = letters.pop(wire, None)
        if earlier is None:
            letters[wire] = letter
        elif earlier != letter:
            (letters[wire],) = {*"XYZ"} - {earlier, letter}
            phase += 1 if earlier + letter in "XYZX" else 3
    return Product(letters, phase % 4)


def is_negated(found: Product, place: str) -> bool:
    if found.phase % 2:
        raise qf.InvalidInputError(
            f"{place}: a product of Paulis is not Hermitian; name each qubit in it once"
        )
    return found.phase == 2


def gathering(letters: Mapping[int, str]) -> list[Operation]:
    """Gates after which Z on the first wire is the product. In reverse order they undo that."""
    first, *others = letters
    turns = [
        Operation(actions.change_of_basis(TO_Z[letter]), (wire,), (wire,))
        for wire, letter in letters.items()
        if letter != "Z"
    ]
    add = actions.change_of_basis("CX")
    return turns + [Operation(add, (wire, first), (wire, first)) for wire in others]
