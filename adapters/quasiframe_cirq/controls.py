"""Quantum controls, at a cost linear in their number.

Cirq's own decomposition of a gate with many controls is quadratic, omits rotations that it finds
small, and covers neither qudits nor mixtures. Here the controls are combined, two at a time, into
ancillas that are restored afterward.
"""

import contextlib
import functools
from collections.abc import Iterator, Sequence

import cirq
import numpy as np

import quasiframe as qf
from quasiframe.runtime.arrays import Complex
from quasiframe_cirq.matrices import Matrices, is_narrow
from quasiframe_cirq.scope import Control

_ON = frozenset({1})


def controlled(matrices: Matrices, controls: Sequence[Control]) -> Matrices:
    """The matrices on the control wires followed by the gate's own."""
    key = tuple([(control.wire.dimension, control.levels) for control in controls])
    if key not in matrices.variants:
        masks = [np.isin(np.arange(dimension), list(levels)) for dimension, levels in key]
        active = functools.reduce(np.kron, masks).astype(np.complex128)
        if matrices.array.ndim == 2:
            array = _blocks(active, matrices.array)
        elif mixture := cirq.mixture(matrices.source, None):
            array = np.array([np.sqrt(p) * _blocks(active, cirq.unitary(u)) for p, u in mixture])
        else:
            raise qf.UnsupportedError(
                "only a unitary or a mixture of unitaries can have a quantum control; "
                "measure the control and use with_classical_controls"
            )
        matrices.variants[key] = Matrices(None, f"controlled {matrices.name}", array)
    return matrices.variants[key]


def _blocks(active: Complex, unitary: Complex) -> Complex:
    idle = np.kron(np.diag(1 - active), np.eye(len(unitary)))
    return np.asarray(np.kron(np.diag(active), unitary) + idle, np.complex128)


class Ancillas:
    """The wires that a conversion adds to the user's."""

    def __init__(self, circuit: qf.Circuit) -> None:
        self._circuit = circuit
        self._count = 0
        self._restored: list[cirq.Qid] = []
        self._flip = Matrices(cirq.X, "X", qf.gates.X)

    def fresh(self, dimension: int) -> cirq.Qid:
        """A new wire in level 0."""
        wire = cirq.ops.CleanQubit(self._count, dimension, prefix="quasiframe")
        self._count += 1
        self._circuit.add_wire(wire, dimension)
        return wire

    @contextlib.contextmanager
    def narrowed(
        self, controls: Sequence[Control], targets: Sequence[cirq.Qid]
    ) -> Iterator[tuple[Control, ...]]:
        """Equivalent controls: one, or few enough for a dense matrix with the targets."""
        remaining = list(controls)
        steps = []
        while len(remaining) > 1 and not is_narrow([*targets, *(c.wire for c in remaining[:4])]):
            ancilla = self._take()
            group = remaining[:2]
            if not is_narrow([ancilla, *(control.wire for control in group)]):
                group = [max(group, key=lambda control: control.wire.dimension)]
            remaining[:2] = [Control(ancilla, _ON), *(c for c in remaining[:2] if c not in group)]
            steps.append((ancilla, group))
            self._toggle(ancilla, group)
        yield tuple(remaining)
        for ancilla, group in reversed(steps):
            self._toggle(ancilla, group)
            self._restored.append(ancilla)

    @contextlib.contextmanager
    def matching(
        self, wires: Sequence[cirq.Qid], values: cirq.ops.AbstractControlValues
    ) -> Iterator[list[Control]]:
        """Controls that all hold exactly when the wires have one of these values."""
        if isinstance(values, cirq.ProductOfSums):
            yield [Control(wire, frozenset(on)) for wire, on in zip(wires, values, strict=True)]
            return
        ancilla = self._take()
        # Distinct rows exclude each other, so at most one of them flips the ancilla.
        rows = sorted(set(values.expand()))
        self._toggle_rows(ancilla, wires, rows)
        yield [Control(ancilla, _ON)]
        self._toggle_rows(ancilla, wires, rows)
        self._restored.append(ancilla)

    def _take(self) -> cirq.Qid:
        return self._restored.pop() if self._restored else self.fresh(2)

    def _toggle(self, ancilla: cirq.Qid, controls: Sequence[Control]) -> None:
        flip = controlled(self._flip, controls)
        self._circuit.gate(flip.array, *(c.wire for c in controls), ancilla, name=flip.name)

    def _toggle_rows(
        self, ancilla: cirq.Qid, wires: Sequence[cirq.Qid], rows: Sequence[tuple[int, ...]]
    ) -> None:
        for row in rows:
            controls = [Control(w, frozenset({level})) for w, level in zip(wires, row, strict=True)]
            with self.narrowed(controls, [ancilla]) as few:
                self._toggle(ancilla, few)
