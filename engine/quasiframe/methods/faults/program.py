"""Compiles ordered operators to steps on the amplitudes of the active qubits.

Any other qubit is in |0⟩. A rotation that flips such qubits makes one of them active, and a
projector takes one qubit away. A projector that touches no active qubit costs nothing: it either
halves the value, or is a *check*, a parity of the faults that must be even.
"""

import math
from typing import NamedTuple

import numpy as np

from quasiframe.clifford.binary import STAGE
from quasiframe.clifford.pieces import Pauli
from quasiframe.methods.faults.amplitudes import GROW, MEAN, PROJECT, TURN, Steps
from quasiframe.methods.faults.order import Axis, Ordered
from quasiframe.runtime.budget import Budget

MAX_WIDTH = 27
"""A step on more qubits would not return to Python for a second."""


class Program(NamedTuple):
    """The term is `scale` times the result of `steps`, if all `checks` hold, and otherwise 0.

    Checks and `signs`, one to a step, are parities of the variables. A check holds if its parity
    is its entry of `parities`.
    """

    scale: float
    steps: Steps
    signs: list[int]
    checks: list[int]
    parities: list[int]

    @property
    def width(self) -> int:
        return int(self.steps.widths.max())

    @property
    def is_signed(self) -> bool:
        """Whether the result may be negative. It is never larger than 1 in size."""
        return bool(
            self.steps.x[-1] or self.steps.z[-1] or self.signs[-1] or self.steps.turns[-1] != 1
        )


class _Activation(NamedTuple):
    """CNOT gates from `qubit` to the `others`, which are in |0⟩, and a Z that cancels `sign`."""

    qubit: int
    others: int
    sign: int

    def after(self, axis: Axis) -> Axis:
        (x, z, phase), sign = axis
        if x & self.qubit:
            x, sign = x ^ self.others, sign ^ self.sign
        if (z & self.others).bit_count() % 2:
            z ^= self.qubit
        return Axis(Pauli(x, z, phase), sign)


class _Removal(NamedTuple):
    """Where `projector` is 1, `qubit` follows from the others."""

    qubit: int
    projector: Axis

    def after(self, axis: Axis) -> Axis:
        if (axis.pauli.x if self.projector.pauli.x else axis.pauli.z) & self.qubit:
            axis = axis.times(self.projector)
        x, z, phase = axis.pauli
        return Axis(Pauli(x & ~self.qubit, z & ~self.qubit, phase), axis.sign)


class _Compiler:
    """Qubits are named by their bit in a string."""

    def __init__(self) -> None:
        self.active: list[int] = []
        self.history: list[_Activation | _Removal] = []
        self.rows: list[tuple[int, int, int, int, int]] = []
        self.numbers: list[tuple[float, complex]] = []
        self.signs: list[int] = []

    def current(self, axis: Axis) -> tuple[Axis, int]:
        """The axis on the present qubits, and the ones in |0⟩ that it flips."""
        for change in self.history:
            axis = change.after(axis)
        return axis, axis.pauli.x & ~sum(self.active)

    def local(self, qubits: int) -> int:
        return sum(1 << place for place, qubit in enumerate(self.active) if qubits & qubit)

    def emit(self, kind: int, axis: Axis, keep: float, turn: complex, pivot: int = 0) -> None:
        x, z, phase = axis.pauli
        self.rows.append((kind, len(self.active), self.local(x), self.local(z), self.local(pivot)))
        self.numbers.append((keep, turn * (1, 1j, -1, -1j)[phase]))
        self.signs.append(axis.sign)

    def activate(self, axis: Axis, flipped: int) -> Axis:
        qubit = flipped & -flipped
        self.active.append(qubit)
        self.history.append(_Activation(qubit, flipped ^ qubit, axis.sign))
        return self.history[-1].after(axis)

    def project(self, axis: Axis) -> None:
        qubits = (axis.pauli.x or axis.pauli.z) & sum(self.active)
        # The highest leaves the longest runs of amplitudes together.
        pivot = self.active[self.local(qubits).bit_length() - 1]
        self.emit(PROJECT, axis, math.sqrt(0.5), math.sqrt(0.5), pivot)
        self.active.remove(pivot)
        self.history.append(_Removal(pivot, axis))


def compiled(ordered: Ordered, budget: Budget) -> Program | None:
    """None if more than `MAX_WIDTH` qubits are active at once."""
    compiler, scale = _Compiler(), ordered.scale
    checks, parities = [], []
    for original, numbers in ordered.operators:
        budget.check_time(STAGE)
        axis, flipped = compiler.current(original)
        touches = (axis.pauli.x | axis.pauli.z) & sum(compiler.active)
        if numbers is not None:
            if flipped:
                compiler.emit(GROW, compiler.activate(axis, flipped), *numbers)
                if len(compiler.active) > MAX_WIDTH:
                    return None
            elif touches or numbers[1].real:
                compiler.emit(TURN, axis, *numbers)
        elif flipped:
            scale /= 2
            compiler.history.append(_Removal(flipped & -flipped, axis))
        elif touches:
            compiler.project(axis)
        else:
            checks.append(axis.sign)
            parities.append(axis.pauli.phase // 2)
    axis, flipped = compiler.current(ordered.observable)
    is_identity = not ordered.observable.pauli.x | ordered.observable.pauli.z
    compiler.emit(MEAN, axis._replace(sign=0) if is_identity else axis, 0.0, 1.0)
    keeps, turns = zip(*compiler.numbers, strict=True)
    kinds, widths, x, z, pivots = np.array(compiler.rows, np.int64).T.copy()
    steps = Steps(kinds, widths, x, z, pivots, np.array(keeps), np.array(turns, np.complex128))
    return Program(0.0 if flipped else scale, steps, compiler.signs, checks, parities)
