"""The wires of a circuit, their input states, and the records that measurements leave."""

from collections.abc import Collection, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from quasiframe.circuit.checks import checked_level, is_integer, projector
from quasiframe.circuit.operation import Space
from quasiframe.errors import InvalidInputError, UnsupportedError
from quasiframe.runtime.arrays import Complex

MAX_WIRES = 1_000_000
MAX_DIMENSION = 64
MAX_REGISTER_DIMENSION = 1024


@dataclass(frozen=True)
class Digit:
    """One classical digit, as it stood when it was looked up. Later measurements leave it be."""

    wire: int
    dimension: int
    owner: "Wires" = field(repr=False)


def some(labels: Iterable[object]) -> str:
    """The first few labels, for a message."""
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
        self.dropped: set[int] = set()
        """The digits whose measurements have been removed from the circuit."""

    def copy(self) -> "Wires":
        """Equal wires, with digits of their own."""
        twin = Wires()
        twin.numbers, twin.names, twin.spaces = dict(self.numbers), [*self.names], [*self.spaces]
        twin.states, twin.dropped = dict(self.states), set(self.dropped)
        twin.records = {
            key: [[Digit(d.wire, d.dimension, twin) for d in record] for record in history]
            for key, history in self.records.items()
        }
        return twin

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

    def add_register(self, key: str, size: int, dimension: int) -> None:
        if not (is_integer(size) and is_integer(dimension)) or (size < 0 or dimension < 1):
            raise InvalidInputError(
                f"register {key!r}: {size!r} digits of dimension {dimension!r}; "
                "use positive integers"
            )
        if dimension > MAX_REGISTER_DIMENSION:
            raise UnsupportedError(
                f"register {key!r}: dimension {dimension} is over the limit of "
                f"{MAX_REGISTER_DIMENSION}; use more digits of fewer levels"
            )
        check_wire_count(size)
        digits = [self.add_digit(f"{key}[{i}]", int(dimension)) for i in range(size)]
        self.records.setdefault(key, []).append(digits)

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
                    f"use one of the circuit's wires ({some(self.numbers)})"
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
                f"measure into it first, or use a recorded key ({some(self.records)})"
            )
        history = self.records[key]
        if not is_integer(index) or not -len(history) <= index < len(history):
            raise InvalidInputError(
                f"{place}: the key {key!r} has {len(history)} record(s), so none has index "
                f"{index!r}; use one from {-len(history)} to {len(history) - 1}"
            )
        return history[index]

    def overwritten(
        self, key: str, positions: Sequence[int], dimensions: Sequence[int], place: str
    ) -> list[Digit]:
        """The key's last record, if a measurement can write these positions of it."""
        record = self.record(key, -1, place)
        if not isinstance(positions, Collection) or not all(map(is_integer, positions)):
            raise InvalidInputError(f"{place}: digits is {positions!r}; list integer positions")
        if not len(positions) == len(set(positions)) == len(dimensions):
            raise InvalidInputError(f"{place}: give each wire its own entry in digits")
        for position, dimension in zip(positions, dimensions, strict=True):
            if not 0 <= position < len(record):
                raise InvalidInputError(
                    f"{place}: the record {key!r} has no digit {position!r}; "
                    f"use one from 0 to {len(record) - 1}"
                )
            if record[position].dimension != dimension:
                raise InvalidInputError(
                    f"{place}: digit {position} of {key!r} has {record[position].dimension} "
                    f"levels and the wire has {dimension}; declare the register to match"
                )
        return record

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
                    self._check_measured(digit, where)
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
            self._check_measured(digit, place)
        return digits

    def _check_measured(self, digit: Digit, place: str) -> None:
        if digit.wire in self.dropped:
            raise InvalidInputError(
                f"{place}: the final measurement into {self.names[digit.wire]} was dropped; "
                "ask for the level of the wire that it measured, or keep the final measurements"
            )


def check_wire_count(count: int) -> None:
    if count > MAX_WIRES:
        raise UnsupportedError(f"{count:,} wires or digits are over the limit of {MAX_WIRES:,}")
