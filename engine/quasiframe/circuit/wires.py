"""The wires of a circuit, their input states, and the records that measurements leave."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from quasiframe.circuit.checks import checked_level, is_integer, projector
from quasiframe.circuit.operation import Space
from quasiframe.errors import InvalidInputError, UnsupportedError
from quasiframe.runtime.arrays import Complex

MAX_WIRES = 1_000_000
MAX_DIMENSION = 64


@dataclass(frozen=True)
class Digit:
    """One classical digit, as it stood when it was looked up. Later measurements leave it be."""

    wire: int
    dimension: int
    owner: "Wires" = field(repr=False)


def _some(labels: Iterable[object]) -> str:
    names = [str(label) for label in labels]
    return ", ".join(names[:8]) + (", …" if len(names) > 8 else "") if names else "none"


class Wires:
    """Numbers the quantum and classical wires. The engine works with the numbers alone."""

    def __init__(self) -> None:
        self.numbers: dict[Any, int] = {}
        self.names: list[str] = []
        self.spaces: list[Space] = []
        self.states: dict[int, Complex] = {}
        self.records: dict[str, list[list[Digit]]] = {}

    def add(self, label: Hashable, dimension: int) -> None:
        if not is_integer(dimension) or dimension < 1:
            raise InvalidInputError(
                f"wire {label}: the dimension is {dimension!r}; use a positive integer"
            )
        if dimension > MAX_DIMENSION:
            raise UnsupportedError(
                f"wire {label}: dimension {dimension} is over the limit of {MAX_DIMENSION}; "
                "split it into smaller wires"
            )
        check_wire_count(len(self.numbers) + 1)
        try:
            repeated = label in self.numbers
        except TypeError:
            raise InvalidInputError(f"wire {label!r}: use a hashable label") from None
        if repeated:
            raise InvalidInputError(f"wire {label} is repeated; give each wire its own label")
        self.numbers[label] = len(self.spaces)
        self.names.append(str(label))
        self.spaces.append(Space(int(dimension)))

    def add_digit(self, name: str, dimension: int) -> Digit:
        self.names.append(name)
        self.spaces.append(Space(dimension, classical=True))
        return Digit(len(self.spaces) - 1, dimension, self)

    def state(self, wire: int) -> Complex:
        """The wire's input density matrix: level 0 unless it was prepared otherwise."""
        if wire in self.states:
            return self.states[wire]
        return projector(0, self.spaces[wire].dimension)

    def find(self, labels: Sequence[Hashable], place: str) -> tuple[int, ...]:
        found: dict[int, None] = {}
        for label in labels:
            try:
                number = self.numbers[label]
            except (KeyError, TypeError):
                raise InvalidInputError(
                    f"{place}: unknown wire {label!r}; "
                    f"use one of the circuit's wires ({_some(self.numbers)})"
                ) from None
            if number in found:
                raise InvalidInputError(f"{place}: wire {label} is repeated; name each wire once")
            found[number] = None
        return tuple(found)

    def record(self, key: str, index: int, place: str) -> list[Digit]:
        """The record itself, which is overwritten in place so that wide registers stay cheap."""
        if key not in self.records:
            raise InvalidInputError(
                f"{place}: nothing is recorded under the key {key!r}; "
                f"measure into it first, or use a recorded key ({_some(self.records)})"
            )
        history = self.records[key]
        if not is_integer(index) or not -len(history) <= index < len(history):
            raise InvalidInputError(
                f"{place}: the key {key!r} has {len(history)} record(s), so none has index "
                f"{index!r}; use one from {-len(history)} to {len(history) - 1}"
            )
        return history[index]

    def match(self, wanted: Mapping[str, Any], place: str) -> list[tuple[Digit, int]]:
        """Pair the digits of each key's last record with their wanted levels; None skips one."""
        pairs = []
        for key, levels in wanted.items():
            digits = self.record(str(key), -1, place)
            given = tuple(levels) if isinstance(levels, Iterable) else (levels,)
            if len(given) != len(digits):
                raise InvalidInputError(
                    f"{place}: the record {key!r} has {len(digits)} digit(s), not {len(given)}; "
                    "give a level for each, or None to ignore one"
                )
            for index, (digit, level) in enumerate(zip(digits, given, strict=True)):
                if level is not None:
                    where = f"{place}, digit {index} of the record {key!r}"
                    pairs.append((digit, checked_level(level, digit.dimension, where)))
        return pairs

    def owned(self, given: Iterable[Digit], place: str) -> tuple[Digit, ...]:
        if not isinstance(given, Iterable):
            raise InvalidInputError(f"{place}: got {given!r}; pass a sequence of digits")
        digits = tuple(given)
        for digit in digits:
            if not isinstance(digit, Digit) or digit.owner is not self:
                raise InvalidInputError(
                    f"{place}: {digit!r} is not a digit of this circuit; "
                    "take digits from its record() or fold()"
                )
        return digits


def check_wire_count(count: int) -> None:
    if count > MAX_WIRES:
        raise UnsupportedError(f"{count:,} wires or digits are over the limit of {MAX_WIRES:,}")
