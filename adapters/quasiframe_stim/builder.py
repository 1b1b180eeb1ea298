"""Appends the operations of each instruction to a circuit."""

import functools
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

import quasiframe as qf
from quasiframe.circuit.operation import Action, Operation
from quasiframe.circuit.wires import MAX_WIRES
from quasiframe_qiskit.limits import check_wires
from quasiframe_stim import actions
from quasiframe_stim.extra import stim
from quasiframe_stim.instructions import DIALECT, NON_CLIFFORD, Instruction
from quasiframe_stim.products import TO_Z, Product, gathering, is_negated, product

ANNOTATIONS = {"TICK", "QUBIT_COORDS", "SHIFT_COORDS", "EXP_VAL", "I_ERROR", "II_ERROR"}
_PRODUCT_TURNS = {"SPP": 0.5, "SPP_DAG": -0.5, "TPP": 0.25, "TPP_DAG": -0.25}
_FEEDBACK = {"CX": ".X", "CY": ".Y", "CZ": "ZZ", "XCZ": "X.", "YCZ": "Y."}
"""The Pauli that each target of a pair gets if the other is a bit."""

_MAX_JOINT_DIGITS = 6


@functools.cache
def is_gate(name: str) -> bool:
    return name in NON_CLIFFORD if name in DIALECT else bool(stim.gate_data(name).is_unitary)


class Builder:
    """`wires` gives the number of each qubit's wire. Detectors and observables are raw parities."""

    def __init__(self, circuit: qf.Circuit, instructions: Sequence[Instruction]) -> None:
        self.circuit = circuit
        self.wires: dict[int, int] = circuit.layout.numbers
        self.measurements: list[qf.Digit] = []
        self.detectors: list[qf.Digit] = []
        self.observables: list[qf.Digit] = []
        self._place = ""
        self._repeatable: dict[Instruction, list[Operation]] = {}
        self._chains = iter(_chains(instructions))
        self._links: list[tuple[int, dict[int, str]]] = []

    def add(self, instruction: Instruction) -> None:
        operations = self.circuit.operations
        if instruction in self._repeatable:
            operations += self._repeatable[instruction]
            return
        name, arguments, groups = instruction.name, instruction.arguments, instruction.groups
        self._place = instruction.place
        first, digits = len(operations), len(self.circuit.layout.spaces)
        if name in ("E", "ELSE_CORRELATED_ERROR"):
            self._correlated_error(name)
            return
        for group in () if name in ANNOTATIONS else groups:
            self._add_group(name, arguments, group)
        reads_records = name in ("OBSERVABLE_INCLUDE", "READOUT_NOISE") or (
            name in _FEEDBACK and not all(t.is_qubit_target for group in groups for t in group)
        )
        if not reads_records and digits == len(self.circuit.layout.spaces):
            self._repeatable[instruction] = operations[first:]

    def apply(self, action: Action, *wires: int) -> None:
        self.circuit.operations.append(Operation(action, wires, wires))

    def finished(self) -> qf.Circuit:
        records = self.circuit.layout.records
        records["measurements"] = [self.measurements]
        records["detectors"] = [self.detectors]
        records["observables"] = [self.observables]
        self.circuit._position = len(self.circuit.operations)
        return self.circuit

    def _add_group(self, name: str, arguments: list[float], group: list[stim.GateTarget]) -> None:
        if name == "DETECTOR":
            self._include(group, self._recorded(self.detectors, "detectors"))
        elif name == "OBSERVABLE_INCLUDE":
            check_wires(int(arguments[0]), self._place, "observables")
            while len(self.observables) <= arguments[0]:
                self._recorded(self.observables, "observables")
            self._include(group, self.observables[int(arguments[0])].wire)
        elif name == "READOUT_NOISE":
            self.apply(actions.misreading(arguments[0], arguments[-1]), self._record(group[0]))
        elif name.startswith("HERALDED"):
            self._heralded(name, arguments, self.wires[group[0].value])
        elif name.startswith("M"):
            self._measurement(name, arguments, group)
        elif name in ("R", "RX", "RY"):
            self._reset(self.wires[group[0].value], name[-1])
        elif name in _PRODUCT_TURNS or name == "R_PAULI":
            self._rotation(product(group, self.wires), *arguments or [_PRODUCT_TURNS[name]])
        elif name in _FEEDBACK and not (group[0].is_qubit_target and group[1].is_qubit_target):
            self._feedback(name, group)
        elif name not in ("I", "II"):
            make = actions.gate if is_gate(name) else actions.pauli_channel
            self.apply(make(name, *arguments), *[self.wires[target.value] for target in group])

    def _digit(self, name: str) -> qf.Digit:
        if len(self.circuit.layout.spaces) >= MAX_WIRES:
            check_wires(MAX_WIRES + 1, self._place, "qubits and bits")
        return self.circuit.layout.add_digit(name, 2)

    def _recorded(self, record: list[qf.Digit], key: str) -> int:
        record.append(self._digit(f"{key}[{len(record)}]"))
        return record[-1].wire

    def _record(self, target: stim.GateTarget) -> int:
        if not 0 < -target.value <= len(self.measurements):
            raise qf.InvalidInputError(
                f"{self._place}: rec[{target.value}] is not among the {len(self.measurements)} "
                "measurement(s) so far; refer to one of them"
            )
        return self.measurements[int(target.value)].wire

    def _include(self, targets: list[stim.GateTarget], total: int) -> None:
        for target in targets:
            if target.is_measurement_record_target:
                self.apply(actions.XOR, self._record(target), total)
        if paulis := [target for target in targets if not target.is_measurement_record_target]:
            digit = self._digit("Pauli targets").wire
            self._measure(product(paulis, self.wires).letters, digit)
            self.apply(actions.XOR, digit, total)

    def _measure(self, letters: Mapping[int, str], digit: int) -> None:
        if letters:
            wire, gates = next(iter(letters)), gathering(letters)
            measured = Operation(actions.MEASURE, (wire,), (wire, digit))
            self.circuit.operations += [*gates, measured, *gates[::-1]]

    def _measurement(self, name: str, arguments: list[float], group: list[stim.GateTarget]) -> None:
        digit = self._recorded(self.measurements, "measurements")
        axis = "" if name == "MPP" else name[-1] if name[-1] in "XY" else "Z"
        found = (
            Product({}, 2 * group[0].value) if name == "MPAD" else product(group, self.wires, axis)
        )
        self._measure(found.letters, digit)
        if name.startswith("MR"):
            self._reset(self.wires[group[0].value], axis)
        if is_negated(found, self._place):
            self.apply(actions.NOT, digit)
        if any(arguments):
            self.apply(actions.misreading(arguments[0], arguments[0]), digit)

    def _reset(self, wire: int, axis: str) -> None:
        self.apply(actions.RESET, wire)
        if axis in TO_Z:
            self.apply(actions.gate(TO_Z[axis]), wire)

    def _rotation(self, axis: Product, half_turns: float) -> None:
        if is_negated(axis, self._place):
            half_turns = -half_turns
        if axis.letters:
            wire, gates = next(iter(axis.letters)), gathering(axis.letters)
            turn = Operation(actions.gate("R_Z", half_turns), (wire,), (wire,))
            self.circuit.operations += [*gates, turn, *gates[::-1]]

    def _feedback(self, name: str, pair: list[stim.GateTarget]) -> None:
        for letter, target, bit in zip(_FEEDBACK[name], pair, pair[::-1], strict=True):
            if letter == "." and not bit.is_qubit_target:
                raise qf.InvalidInputError(
                    f"{self._place}: {name} would change a bit; make the bit its control"
                )
            # Sweep bits read 0, as they do in Stim's samplers.
            if bit.is_measurement_record_target and target.is_qubit_target:
                self._flip(self._record(bit), {self.wires[target.value]: letter})

    def _flip(self, digit: int, letters: Mapping[int, str]) -> None:
        for wire, letter in letters.items():
            self.apply(actions.feedback(letter), digit, wire)

    def _heralded(self, name: str, arguments: list[float], wire: int) -> None:
        quiet, i, x, y, z = actions.completed(
            [arguments[0] / 4] * 4 if name == "HERALDED_ERASE" else arguments
        )
        herald = self._recorded(self.measurements, "measurements")
        flips = [self._digit(name).wire for _ in "XZ"]
        self.apply(actions.bit_flips(name, quiet, 0, 0, 0, i, z, x, y), herald, *flips)
        for digit, letter in zip(flips, "XZ", strict=True):
            self._flip(digit, {wire: letter})

    def _correlated_error(self, name: str) -> None:
        """A chain's first link draws the digits that say which link strikes, for all of them."""
        if name == "E" or not self._links:
            chain = next(self._chains)
            digits = self._drawn([link.arguments[0] for link in chain])
            errors = [product(link.groups[0], self.wires).letters for link in chain]
            self._links = list(zip(digits[::-1], errors[::-1], strict=True))
        self._flip(*self._links.pop())

    def _drawn(self, chances: list[float]) -> list[int]:
        """A digit for each link. Each is set with its chance, unless an earlier one is."""
        digits = [self._digit("E").wire for _ in chances]
        if len(chances) > _MAX_JOINT_DIGITS:
            struck = self._digit("E").wire
            for digit, chance in zip(digits, chances, strict=True):
                self.apply(actions.alternative(chance), struck, digit)
            return digits
        quiet = np.cumprod([1.0] + [1 - chance for chance in chances])
        table = np.zeros(1 << len(chances))
        table[0], table[1 << np.arange(len(chances))[::-1]] = quiet[-1], quiet[:-1] * chances
        self.apply(actions.bit_flips("E", *table.tolist()), *digits)
        return digits


def _chains(instructions: Iterable[Instruction]) -> list[list[Instruction]]:
    chains: list[list[Instruction]] = []
    for instruction in instructions:
        if instruction.name == "E" or (instruction.name == "ELSE_CORRELATED_ERROR" and not chains):
            chains.append([instruction])
        elif instruction.name == "ELSE_CORRELATED_ERROR":
            chains[-1].append(instruction)
    return chains
