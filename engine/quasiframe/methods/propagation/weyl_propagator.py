"""Propagation of Weyl operators through any term, one operation at a time."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np

from quasiframe.circuit.operation import Operation, Space
from quasiframe.circuit.question import Term
from quasiframe.clifford.binary import word_count
from quasiframe.methods.propagation.operator_sum import OperatorSum, Propagator
from quasiframe.methods.propagation.ordering import STAGE, affordable, closing_order
from quasiframe.methods.propagation.weyl_steps import FIRST_ROW, WeylSteps, take_steps
from quasiframe.methods.propagation.weyl_tables import Table, action_table, field_bits, table
from quasiframe.network.transfer import effect_transfer, state_transfer, transfer_size
from quasiframe.runtime.arrays import Complex, Real, starts
from quasiframe.runtime.budget import Budget

_BYTES_PER_TRANSFER_ENTRY = 96

_Field: TypeAlias = tuple[int, int]
"""The position of a wire's first bit in a key, and the number of its bits."""


class WeylPropagator(Propagator):
    """Each effect enters as late, and each state as early, as it can.

    A wire has a field in the keys only between the two, and its field is then used again.
    """

    headroom = 3

    def __init__(self, term: Term, budget: Budget) -> None:
        actions = {operation.action for operation in term.operations}
        needed = _BYTES_PER_TRANSFER_ENTRY * sum(map(transfer_size, actions))
        budget.check_memory(needed, "propagation", "use narrower operations")
        builder = _Builder(term)
        operations = _backward(term.operations, budget)
        last = {
            wire: at for at, step in enumerate(operations) for wire in step.inputs + step.outputs
        }
        for wire in sorted(term.effects.keys() - last.keys()):
            builder.close(wire)
        for at, (action, inputs, outputs) in enumerate(operations):
            if not at % 64 or action.kraus.size > 256:
                budget.check_time(STAGE)
            builder.add(action_table(action), outputs, inputs)
            for wire in inputs:
                if last[wire] == at:
                    builder.close(wire)

        tables = builder.tables
        first_rows = starts([len(part.lengths) for part in tables])
        plain = np.array([part.alone.all() for part in tables])
        steps = np.array(builder.steps, np.int64).reshape(-1, 4)
        used = steps[:, FIRST_ROW]
        columns = [first_rows[used], steps[:, FIRST_ROW + 1 :], plain[used]]
        self._program = WeylSteps(
            np.column_stack(columns).astype(np.int64),
            np.array(builder.fields, np.int64).reshape(-1, 2),
            starts(np.concatenate([part.lengths for part in tables])),
            np.concatenate([part.alone for part in tables]),
            np.concatenate([part.columns for part in tables]),
            np.concatenate([part.entries for part in tables]),
        )
        self._words = word_count(builder.bits)
        self._columns = 1 + int(self._program.columns.max(initial=0))
        self.steps = len(steps)
        branches = np.array([len(part.entries) / len(part.lengths) for part in tables])
        self.branching = max(1.0, float(branches[used].mean()))
        self.bytes = sum(array.nbytes for array in self._program)

    def start(self) -> OperatorSum:
        return OperatorSum(np.zeros(self._words, np.uint64), np.array(1, np.complex128))

    def advance(
        self, operator: OperatorSum, step: int, limit: int, work: float
    ) -> tuple[int, bool]:
        step, operator.count, overflowed = take_steps(
            self._program,
            operator.buffers,
            self._columns,
            step,
            operator.count,
            limit,
            work,
        )
        return step, overflowed


class _Builder:
    """Collects steps as (table, first field read, first field written, end of the fields)."""

    def __init__(self, term: Term) -> None:
        self.term = term
        self.tables: list[Table] = []
        self.steps: list[tuple[int, int, int, int]] = []
        self.fields: list[_Field] = []
        self.bits = 0
        self._effects = dict(term.effects)
        self._open: dict[int, _Field] = {}
        self._free: dict[int, list[_Field]] = defaultdict(list)
        self._places: dict[int, int] = {}
        self._ends: dict[object, Table] = {}

    def add(self, part: Table, outputs: Sequence[int], inputs: Sequence[int]) -> None:
        for wire in outputs:
            if wire in self._effects:
                self.add(self._end(effect_transfer, self._effects.pop(wire), wire), (), (wire,))
        if self._places.setdefault(id(part), len(self.tables)) == len(self.tables):
            self.tables.append(part)
        first = len(self.fields)
        self.fields += map(self._field, [*outputs, *inputs])
        self.steps.append((self._places[id(part)], first, first + len(outputs), len(self.fields)))
        for wire in outputs:
            if wire not in inputs:
                field = self._open.pop(wire)
                self._free[field[1]].append(field)

    def close(self, wire: int) -> None:
        self.add(self._end(state_transfer, self.term.wires.state(wire), wire), (wire,), ())

    def _end(self, convert: Callable[[Complex, Space], Real], matrix: Complex, wire: int) -> Table:
        space = self.term.wires.spaces[wire]
        key = convert, space, matrix.tobytes()
        if key not in self._ends:
            sides = ([space], []) if convert is state_transfer else ([], [space])
            self._ends[key] = table(convert(matrix, space), *sides)
        return self._ends[key]

    def _field(self, wire: int) -> _Field:
        if wire not in self._open:
            bits = field_bits(self.term.wires.spaces[wire])
            self._open[wire] = self._free[bits].pop() if self._free[bits] else self._new(bits)
        return self._open[wire]

    def _new(self, bits: int) -> _Field:
        if not bits:
            return 0, 0
        if self.bits % 64 + bits > 64:
            self.bits += -self.bits % 64
        self.bits += bits
        return self.bits - bits, bits


def _backward(operations: Sequence[Operation], budget: Budget) -> list[Operation]:
    backward = list(reversed(operations))
    wires = {wire for _, inputs, outputs in backward for wire in inputs + outputs}
    if not affordable(len(wires), len(backward), budget):
        return backward
    needs = dict.fromkeys(sorted(wires), 0)
    for at, (_, inputs, outputs) in enumerate(backward):
        need = 1 << at
        for wire in inputs + outputs:
            need |= needs[wire]
        for wire in inputs + outputs:
            needs[wire] = need
    return [backward[at] for at in closing_order(list(needs.values()), len(backward), budget)]
