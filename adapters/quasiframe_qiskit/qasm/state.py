"""The state of an OpenQASM 3 program as it is read: its names, its variables and its circuit."""

import contextlib
import dataclasses
import re
from collections import ChainMap
from collections.abc import Iterator
from typing import Any, NamedTuple, TypeAlias

from quasiframe import Circuit, Digit, InvalidInputError, UnsupportedError
from quasiframe_qiskit import limits
from quasiframe_qiskit.qasm.logic import Bit, Logic, joined
from quasiframe_qiskit.qasm.source import Source
from quasiframe_qiskit.qasm.values import BIT, Caveat, Value

_LOCAL_RECORD = "(local bit)"
_ASSIGNED = re.compile(
    r"\b(\w+)\s*(?:\[[^=;\n]*\]\s*)?(?:[-+*/%&|^]|<<|>>|\*\*)?=(?!=|\s*measure\b)"
)


@dataclasses.dataclass(eq=False, slots=True)
class Variable:
    """One classical value. `flag` is the condition under which it was declared.

    A global bit has a `home` in a record, which holds its value unless it is `stale`.
    """

    value: Value
    flag: Bit = 1
    constant: bool = False
    home: tuple[str, int] | None = None
    stale: bool = False

    @property
    def bit(self) -> Bit:
        """The value of a variable that holds one bit."""
        bit: Bit = self.value.data if self.value.known else self.value.data[0]
        return bit


class Row(NamedTuple):
    """A register of "qubits" or of "bits", or an "array"."""

    kind: str
    items: list[Any]


Symbol: TypeAlias = int | Variable | Row
"""What a name stands for. An integer is the number of a qubit."""


def bit_value(bit: Bit) -> Value:
    return Value(joined([bit]), BIT)


class State:
    """Statements act when `flag` is 1. In a `trial`, gates are counted but not applied."""

    def __init__(self, source: Source, circuit: Circuit, trial: bool) -> None:
        self.source = source
        self.circuit = circuit
        self.trial = trial
        self.labels: list[str] = []
        self.records: dict[str, list[Variable]] = {}
        self.globals: dict[str, Symbol] = {}
        self.scope: ChainMap[str, Symbol] = ChainMap(self.globals)
        self.flag: Bit = 1
        self.in_gate = False
        self.lines = [1]
        """The line of the statement being read, then that of each call within it."""
        self.steps = self.operations = self.writes = 0
        self.warnings: dict[Caveat, None] = {}
        self._assigned = set(_ASSIGNED.findall(source.text))
        self._logic: Logic | None = None

    @property
    def place(self) -> str:
        return self.source.line(self.lines[0])

    @property
    def logic(self) -> Logic:
        if self._logic is None:
            self._logic = Logic(self.circuit)
        return self._logic

    @property
    def condition(self) -> Digit | None:
        return self.flag if isinstance(self.flag, Digit) else None

    def begin(self, line: int) -> None:
        """Start a statement."""
        self.lines[-1], self._logic = line, None
        self.spend(steps=1)

    def spend(self, steps: int = 0, operations: int = 0) -> None:
        # A gate's body is paid for at once, where the gate is called.
        self.steps += 0 if self.in_gate else steps
        self.operations += operations if self.trial else 0
        if max(self.steps, self.operations) > limits.MAX_OPERATIONS and not self.in_gate:
            limits.check_length(max(self.steps, self.operations), self.place)

    def warn(self, value: Value, *messages: str) -> None:
        self.warnings.update((c, None) for c in value.caveats if c.message in messages)

    def check_free(self, name: str) -> None:
        if name in self.scope.maps[0]:
            raise InvalidInputError(f"'{name}' is already defined; choose another name")

    def declare(self, name: str, symbol: Symbol) -> None:
        self.check_free(name)
        self.scope[name] = symbol

    def find(self, name: str) -> Symbol:
        if name not in self.scope:
            raise InvalidInputError(f"'{name}' is not defined; declare it before this line")
        symbol = self.scope[name]
        if self.in_gate and not (
            any(name in names for names in self.scope.maps[:-1]) or _is_constant(symbol)
        ):
            raise InvalidInputError(f"a gate cannot use '{name}'; pass it as an argument")
        return symbol

    @contextlib.contextmanager
    def block(self, flag: Bit | None = None) -> Iterator[None]:
        """A local scope, by default under the present flag."""
        outer = self.scope, self.flag
        self.scope, self.flag = self.scope.new_child(), self.flag if flag is None else flag
        try:
            yield
        finally:
            self.scope, self.flag = outer

    @contextlib.contextmanager
    def call(self, gate: bool) -> Iterator[None]:
        """The scope of a gate or a subroutine. An error leaves `lines` as they were at it."""
        outer = self.scope, self.in_gate, self._logic
        self.scope, self.in_gate = ChainMap({}, self.globals), gate or self.in_gate
        self.lines.append(self.lines[-1])
        if len(self.lines) > limits.MAX_NESTING + 1:
            limits.check_nesting(len(self.lines) - 1, self.place)
        try:
            yield
        finally:
            self.scope, self.in_gate, self._logic = outer
        self.lines.pop()

    def add_qubits(self, labels: list[str]) -> list[int]:
        if self.trial:
            for label in labels:
                self.circuit.add_wire(label)
        self.labels += labels
        return list(range(len(self.labels) - len(labels), len(self.labels)))

    def add_record(self, key: str, bits: list[Variable]) -> None:
        self.circuit.add_register(key, len(bits))
        self.records[key] = bits
        for position, (bit, digit) in enumerate(zip(bits, self.circuit.record(key), strict=True)):
            # A register that only measurements write is read from the record even while it is 0.
            # Checkpoints name a circuit by its operations, so those of conditions must not change.
            if bit.home is None and not bit.stale and key not in self._assigned:
                bit.value = bit_value(digit)
            bit.home = bit.home or (key, position)

    def write(self, variable: Variable, value: Value) -> None:
        """Assign a value of the variable's own type, where the flag holds."""
        _check_mutable(variable)
        old, data = variable.value, value.data
        if variable.flag != self.flag and data != old.data:
            if old.type.kind in ("float", "complex"):
                raise UnsupportedError(
                    f"a {old.type} cannot be assigned under a measured condition; "
                    "move the gates that use it into the branches"
                )
            data = self.logic.choose(self.flag, data, old.data)
            bound = None if value.most is None or old.most is None else max(value.most, old.most)
            value = value._replace(bound=bound)
        variable.value, variable.stale = value._replace(data=self.logic.stored(data)), True
        self.writes += variable.value.data != old.data

    def measure(self, qubit: int, variable: Variable) -> None:
        _check_mutable(variable)
        circuit, wire = self.circuit, self.labels[qubit]
        if variable.home is None:
            circuit.measure(wire, key=_LOCAL_RECORD, condition=self.condition)
            self.write(variable, bit_value(circuit.layout.records.pop(_LOCAL_RECORD)[0][0]))
            return
        key, position = variable.home
        if variable.stale and self.condition:
            self._file(variable, key, position)
        circuit.measure(wire, key=key, digits=[position], condition=self.condition)
        variable.value = bit_value(circuit.layout.records[key][-1][position])
        variable.stale = False
        self.writes += 1

    def finish(self) -> None:
        """Bring the records up to date with assignments, and with the bits that they alias."""
        filed = {digit for key in self.records for digit in self.circuit.record(key)}
        for key, bits in self.records.items():
            for position, variable in enumerate(bits):
                if not variable.stale and variable.home == (key, position):
                    continue
                if isinstance(bit := variable.bit, Digit) and bit not in filed:
                    # A copy would read the digit, and its measurement would no longer be final.
                    filed.add(bit)
                    self.circuit.layout.records[key][-1][position] = bit
                else:
                    self._file(variable, key, position)

    def _file(self, variable: Variable, key: str, position: int) -> None:
        fold, bit = self.circuit.fold, variable.bit
        if isinstance(bit, int):
            copy = fold([], bit, lambda state, *_: state)
        else:
            # Negated twice, so that each place in a record has a digit of its own.
            copy = bit
            for _ in range(2):
                copy = fold([copy], 0, lambda _, __, level: 1 - level)
        self.circuit.layout.records[key][-1][position] = copy


def _is_constant(symbol: Symbol) -> bool:
    if isinstance(symbol, Row):
        return all(map(_is_constant, symbol.items))
    return isinstance(symbol, Variable) and symbol.constant


def _check_mutable(variable: Variable) -> None:
    if variable.constant:
        raise InvalidInputError("a const or an input cannot change; copy it into a variable")


def leaves(symbol: Symbol) -> list[Any]:
    """The qubits or the variables that a symbol holds."""
    if not isinstance(symbol, Row):
        return [symbol]
    if symbol.kind == "array":
        return [leaf for item in symbol.items for leaf in leaves(item)]
    return symbol.items
