"""The text of `--outcome` and `--given`."""

import math
import re
from collections.abc import Hashable, Sequence

import quasiframe as qf
from quasiframe_cli.program import Program
from quasiframe_qiskit.counts import outcome_from_counts_key

# A name may hold commas and equals signs, as in `q(0, 1) (d=3)=2`.
_ASSIGNMENT = re.compile(r"\s*(\S.*?)\s*=\s*([-\w]+)\s*(?:,\s*|$)", re.DOTALL)
_IGNORED = "x"
_COUNTS = "counts:"


def parse_outcome(texts: Sequence[str], program: Program) -> tuple[qf.Outcome, str]:
    """The outcome that all of the texts hold, and how it was read.

    >>> parse_outcome(["1xx", "c=0"], Program(qf.Circuit("abc")))
    (Outcome({'a': 1, 'c': 0}), 'P(a=1, c=0)')
    """
    reading = _Reading(program)
    for text in texts:
        if re.fullmatch(rf"[0-9{_IGNORED}]+", digits := "".join(text.split())):
            reading.add_digits(digits)
        elif text.lstrip().startswith(_COUNTS) and "=" not in text:
            reading.add_counts_key(text.lstrip().removeprefix(_COUNTS).strip())
        else:
            reading.add_assignments(text)
    return qf.Outcome(reading.levels, records=reading.records), f"P({', '.join(reading.echo)})"


class _Reading:
    def __init__(self, program: Program) -> None:
        self.levels: dict[Hashable, int] = {}
        self.records: dict[str, list[int | None]] = {}
        self.echo: list[str] = []
        self._program = program
        self._dimensions = program.circuit.wires

    def add_digits(self, digits: str) -> None:
        wires = self._program.wires
        if len(digits) != len(wires):
            counts = f", or put {_COUNTS} before a counts key" * self._program.has_counts_keys
            raise qf.InvalidInputError(
                f"{len(digits)} digit(s) for {len(wires)} wire(s); give one for each wire, with "
                f"{_IGNORED} to ignore it, or write NAME=LEVEL{counts}"
            )
        for wire, digit in zip(wires, digits, strict=True):
            if digit != _IGNORED:
                self._add_wire(wire, digit)

    def add_counts_key(self, text: str) -> None:
        if not self._program.has_counts_keys:
            raise qf.InvalidInputError(
                f"{_COUNTS} is for OpenQASM and QPY files; write NAME=LEVEL, with commas between"
            )
        for key, levels in outcome_from_counts_key(self._program.circuit, text).records.items():
            if levels and None not in levels:
                self._add_record(key, f"0b{''.join(map(str, reversed(levels)))}")
                continue
            for index, level in enumerate(levels):
                if level is not None:
                    self._add_digit(key, index, str(level))

    def add_assignments(self, text: str) -> None:
        position = 0
        while not position or position < len(text):
            found = _ASSIGNMENT.match(text, position)
            if found is None:
                raise qf.InvalidInputError(
                    f"cannot read {text[position:]!r}; write NAME=LEVEL, with commas between, "
                    "or one digit for each wire"
                )
            self._add(found[1], found[2])
            position = found.end()

    def _add(self, name: str, value: str) -> None:
        program = self._program
        if (wire := program.wire(name)) is not None:
            self._add_wire(wire, value)
        elif (key := program.key(name)) is not None:
            self._add_record(key, value)
        elif digit := program.digit(name):
            self._add_digit(*digit, value)
        else:
            raise program.unknown(name, records=True)

    def _add_digit(self, key: str, index: int, value: str) -> None:
        name = f"{key}[{index}]"
        level = _integer(name, value, self._program.circuit.record(key)[index].dimension)
        self._set_digit(key, index, level)
        self.echo.append(f"{name}={level}")

    def _add_wire(self, wire: Hashable, value: str) -> None:
        if wire in self.levels:
            raise qf.InvalidInputError(f"{wire} is given twice; name each wire once")
        self.levels[wire] = _integer(str(wire), value, self._dimensions[wire])
        self.echo.append(f"{wire}={self.levels[wire]}")

    def _add_record(self, key: str, value: str) -> None:
        dimensions = [digit.dimension for digit in self._program.circuit.record(key)]
        hint = self._bit_order(key, value) if set(dimensions) == {2} else ""
        rest = _integer(key, value, math.prod(dimensions), hint)
        order = range(len(dimensions))
        for index in reversed(order) if self._program.big_endian else order:
            rest, level = divmod(rest, dimensions[index])
            self._set_digit(key, index, level)
        self.echo.append(f"{key}={value}")

    def _bit_order(self, key: str, text: str) -> str:
        """How to write `text` if it was meant as the bits of a record."""
        if len(text) < 2 or not re.fullmatch("[01]+", text):
            return ""
        if self._program.big_endian:
            return f", or write bits as 0b{text}, where {key}[0] is the leftmost, as in Cirq"
        hint = f", or write bits as 0b{text}, where {key}[0] is the rightmost"
        if self._program.has_counts_keys:
            hint += ", as in Qiskit's counts"
            circuit = self._program.circuit
            if len(text) == sum(len(circuit.record(each)) for each in circuit.keys):
                hint += f"; a whole counts key is written {_COUNTS}{text}"
        return hint

    def _set_digit(self, key: str, index: int, level: int) -> None:
        if key not in self.records:
            self.records[key] = [None] * len(self._program.circuit.record(key))
        if self.records[key][index] is not None:
            raise qf.InvalidInputError(f"{key}[{index}] is given twice; name each digit once")
        self.records[key][index] = level


def _integer(name: str, text: str, count: int, hint: str = "") -> int:
    """A number below `count`. Python's syntax refuses 011, which may be meant as bits."""
    try:
        value = int(text, 0)
    except ValueError:
        value = -1
    if not 0 <= value < count:
        top = count - 1 if count <= 1 << 64 else "the largest that it can hold"
        raise qf.InvalidInputError(f"{name} cannot be {text}; use an integer from 0 to {top}{hint}")
    return value
