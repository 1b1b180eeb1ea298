"""Qiskit's classical bits as digits of a circuit's records: written, misreported and tested."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import Any

import numpy as np
import scipy.linalg
from qiskit import circuit as qc
from qiskit.circuit import Clbit, Operation, QuantumCircuit

from quasiframe import Circuit, Digit, InvalidInputError
from quasiframe.circuit.checks import checked_stochastic
from quasiframe.runtime.arrays import Real
from quasiframe_qiskit.conditions import Target


class Registers:
    """A bit has a digit of its own in each record that holds it."""

    def __init__(self, circuit: Circuit, records: Mapping[str, Sequence[Clbit]]) -> None:
        self._circuit = circuit
        self._homes: dict[Clbit, list[tuple[str, int]]] = {}
        self._tests: set[Digit] = set()
        for key, bits in records.items():
            circuit.add_register(key, len(bits))
            for position, bit in enumerate(bits):
                self._homes.setdefault(bit, []).append((key, position))

    def measure(self, wire: Hashable, bit: Clbit, flag: Digit | None, readout: Real | None) -> None:
        """`readout[true, reported]` is a probability."""
        # A repeated measurement repeats its result, which serves registers that share a bit.
        for key, position in self._homes[bit]:
            self._circuit.measure(wire, key=key, digits=[position], condition=flag)
        if readout is not None:
            self.confuse(readout, [bit], flag)

    def confuse(self, matrix: Real, bits: Sequence[Clbit], flag: Digit | None) -> None:
        """Misreport the bits by `matrix[true, reported]`, which is little-endian in them."""
        rows = checked_stochastic(matrix, 1 << len(bits), "the readout error")
        digits = [self._digit(bit) for bit in bits]
        is_shared = any(len(self._homes[bit]) > 1 for bit in bits)
        if flag is None and not is_shared and self._tests.isdisjoint(digits):
            self._circuit.confuse(rows, *reversed(digits))
            return
        # Conditions may still read the old digits, so negated copies are confused instead.
        copies = list(map(self._negated, digits))
        if flag is None:
            self._circuit.confuse(rows[::-1], *reversed(copies))
        else:
            either = scipy.linalg.block_diag(rows[::-1], np.eye(len(rows))[::-1])
            self._circuit.confuse(either, self._negated(flag), *reversed(copies))
        for bit, copy in zip(bits, copies, strict=True):
            for index, (key, position) in enumerate(self._homes[bit]):
                own = self._negated(self._negated(copy)) if index else copy
                self._circuit.layout.records[key][-1][position] = own

    def branches(
        self, operation: Operation, outer: Callable[[Clbit], Clbit], counters: Mapping[Any, int]
    ) -> list[tuple[QuantumCircuit, Digit]]:
        """Each body with its condition, all read before any body can overwrite a bit."""
        if isinstance(operation, qc.SwitchCaseOp):
            subject, cases = operation.target, list(operation.cases_specifier())
        else:
            condition = operation.condition
            subject, value = condition if isinstance(condition, tuple) else (condition, 1)
            value = bool(value) if isinstance(subject, Clbit) else value
            cases = list(zip([(value,), (qc.CASE_DEFAULT,)], operation.blocks, strict=False))
        target = Target(subject, lambda bit: self._digit(outer(bit)), counters)
        branches: list[tuple[QuantumCircuit, Digit]] = []
        for values, body in cases:
            if any(value is qc.CASE_DEFAULT for value in values):
                earlier = [test for _, test in branches]
                test = self._circuit.fold(earlier, True, lambda none, _, level: none and not level)
            else:
                test = target.among(values, self._circuit)
            branches.append((body, test))
            self._tests.add(test)
        return branches

    def _digit(self, bit: Clbit) -> Digit:
        if bit not in self._homes:
            raise InvalidInputError(f"the condition reads {bit}; add it to the circuit")
        key, position = self._homes[bit][0]
        return self._circuit.layout.records[key][-1][position]

    def _negated(self, digit: Digit) -> Digit:
        return self._circuit.fold([digit], 0, lambda _, __, level: not level)
