"""Defining and calling the gates of an OpenQASM 3 program."""

import functools
import math
import re
from collections.abc import Callable, Collection, Iterator, Sequence
from typing import NamedTuple

from openqasm3 import ast
from qiskit import circuit as qc
from qiskit.circuit.library import GlobalPhaseGate

from quasiframe import InvalidInputError
from quasiframe_qiskit import limits
from quasiframe_qiskit.builder import add_pieces
from quasiframe_qiskit.pieces import MAX_WIDTH, Piece
from quasiframe_qiskit.qasm import braket, library
from quasiframe_qiskit.qasm.expressions import Expressions, check_count
from quasiframe_qiskit.qasm.library import LibraryGate
from quasiframe_qiskit.qasm.state import State, Variable
from quasiframe_qiskit.qasm.values import FLOAT, Caveat, NotANumberError, Value
from quasiframe_qiskit.unitaries import pieces

# Without a library to include, Qiskit defines CNOT so, and stdgates.inc defines CX so. With the
# phase of U taken literally it would be a controlled iX, which neither of them means.
_CNOT_NAME = re.compile(r"CX|cx(_[0-9]+)?")


class ProgramGate(NamedTuple):
    """A gate that the program defines, with its unrolled length and its levels of nesting."""

    angles: int
    qubits: int
    node: ast.QuantumGateDefinition
    length: int
    depth: int


class Gates:
    """The library's gates give way to the names `taken` by the program. `run` reads a body."""

    def __init__(
        self,
        state: State,
        expressions: Expressions,
        run: Callable[[Sequence[ast.Statement]], None],
        taken: Collection[str],
    ) -> None:
        self._state = state
        self._expressions = expressions
        self._run = run
        built_in = library.VERSION_2 if state.source.is_version_2 else library.VERSION_3
        self._gates: dict[str, LibraryGate | ProgramGate] = {
            name: gate for name, gate in built_in.items() if name not in taken
        }
        self._is_braket = braket.is_braket(state.source)
        self._depth = self._calls = 0
        self._bodies: list[qc.QuantumCircuit] = []
        """The gates under modifiers that are being built, the innermost last."""

    def __contains__(self, name: str) -> bool:
        return name in self._gates

    def define(self, node: ast.QuantumGateDefinition) -> None:
        state, name = self._state, node.name.name
        if name in self._gates:
            raise InvalidInputError(f"the gate '{name}' is already defined; choose another name")
        if _is_cnot(node):
            self._gates[name] = library.VERSION_3["cx"]
            return
        # A trial finds errors, recursion and the length. NaN is outside no function's domain.
        outer, calls = (state.trial, state.operations, dict(state.warnings)), len(state.lines)
        state.trial, state.operations, self._depth = True, 0, 0
        try:
            self._enter(node, [math.nan] * len(node.arguments), range(len(node.qubits)))
        except NotANumberError:
            del state.lines[calls:]
        length = min(1 + state.operations, limits.MAX_OPERATIONS + 1)
        state.trial, state.operations, state.warnings = outer
        self._gates[name] = ProgramGate(
            len(node.arguments), len(node.qubits), node, length, self._depth + 1
        )

    def call(self, node: ast.QuantumGate | ast.QuantumPhase) -> None:
        state, expressions = self._state, self._expressions
        added = [self._modifier(modifier) for modifier in reversed(node.modifiers)]
        controls = sum(getattr(modifier, "num_ctrl_qubits", 0) for modifier in added)
        operands = [expressions.qubits(operand) for operand in node.qubits]
        if isinstance(node, ast.QuantumPhase):
            name, gate, angles = "gphase", None, [expressions.angle(node.argument)]
            width = max(0, len(operands) - controls)
        else:
            name, gate = node.name.name, self._find(node)
            angles, width = [expressions.angle(angle) for angle in node.arguments], gate.qubits
            check_count(name, "parameter", gate.angles, len(angles))
        check_count(
            f"{name} with its controls" if controls else name,
            "qubit",
            width + controls,
            len(operands),
        )
        if name == "U" and controls and self._is_braket:
            state.warnings[Caveat(braket.CONTROLLED_U, state.lines[-1])] = None
        for qubits in self._broadcast(operands, self._length(gate, added)):
            if state.trial:
                continue
            # The trial misses what a gate does only for some angles.
            self._calls += 1
            if self._calls > limits.MAX_OPERATIONS:
                limits.check_length(self._calls, state.place)
            if not all(map(math.isfinite, angles)):
                raise InvalidInputError(f"an angle of {name} is not a finite number")
            if added:
                base = self._whole(name, gate, angles, width)
                self._add(qc.AnnotatedOperation(base, added), qubits)
            else:
                self._apply(name, gate, angles, qubits)

    def _find(self, node: ast.QuantumGate) -> LibraryGate | ProgramGate:
        name = node.name.name
        if name not in self._gates:
            raise InvalidInputError(
                f"the gate '{name}' is not defined; define it with gate before this line"
            )
        return self._gates[name]

    def _apply(
        self,
        name: str,
        gate: LibraryGate | ProgramGate | None,
        angles: Sequence[float],
        qubits: Sequence[int],
    ) -> None:
        if isinstance(gate, ProgramGate):
            self._enter(gate.node, angles, qubits)
        elif self._bodies:
            if gate is None:
                self._add(GlobalPhaseGate(*angles), [])
                return
            self._add(gate.build(*angles), qubits)
            if gate.phase:
                self._add(GlobalPhaseGate(gate.phase(*angles)), [])
        elif gate is not None:
            state, parts = self._state, _library_pieces(name, gate, tuple(angles))
            add_pieces(state.circuit, parts, [state.labels[q] for q in qubits], state.condition)

    def _add(self, operation: qc.Operation, qubits: Sequence[int]) -> None:
        state = self._state
        if self._bodies:
            self._bodies[-1].append(operation, list(qubits), copy=False)
        else:
            add_pieces(state.circuit, pieces(operation, qubits), state.labels, state.condition)

    def _whole(
        self, name: str, gate: LibraryGate | ProgramGate | None, angles: Sequence[float], width: int
    ) -> qc.Gate:
        """A call as one Qiskit gate, with its phase."""
        if isinstance(gate, LibraryGate) and not gate.phase:
            return gate.build(*angles)
        self._bodies.append(qc.QuantumCircuit([qc.Qubit() for _ in range(width)]))
        self._apply(name, gate, angles, range(width))
        whole = qc.Gate(name, width, [])
        whole.definition = self._bodies.pop()
        return whole

    def _enter(
        self, node: ast.QuantumGateDefinition, angles: Sequence[float], qubits: Sequence[int]
    ) -> None:
        state = self._state
        with state.call(gate=True):
            for name, angle in zip(node.arguments, angles, strict=True):
                state.declare(name.name, Variable(Value(angle, FLOAT), constant=True))
            for name, qubit in zip(node.qubits, qubits, strict=True):
                state.declare(name.name, qubit)
            self._run(node.body)

    def _modifier(self, node: ast.QuantumGateModifier) -> object:
        kind = node.modifier.name
        if kind == "inv":
            return qc.InverseModifier()
        if kind == "pow":
            power = self._expressions.angle(node.argument)
            if not (self._state.trial or math.isfinite(power)):
                raise InvalidInputError(f"pow({power}) needs a finite number")
            return qc.PowerModifier(power)
        count = 1 if node.argument is None else self._expressions.size(node.argument, "controls", 1)
        return qc.ControlModifier(count, 0 if kind == "negctrl" else None)

    def _length(self, gate: LibraryGate | ProgramGate | None, added: Sequence[object]) -> int:
        length = 1
        if isinstance(gate, ProgramGate):
            length, self._depth = gate.length, max(self._depth, gate.depth)
            if gate.depth > limits.MAX_NESTING and not self._state.in_gate:
                limits.check_nesting(gate.depth, self._state.place)
        for modifier in added:
            length *= getattr(modifier, "num_ctrl_qubits", 1)
            if isinstance(modifier, qc.PowerModifier) and gate and gate.qubits > MAX_WIDTH:
                length *= int(min(limits.MAX_OPERATIONS + 1, max(1, abs(modifier.power))))
        return length

    def _broadcast(
        self, operands: Sequence[int | list[int]], length: int
    ) -> Iterator[Sequence[int]]:
        sizes = {len(operand) for operand in operands if isinstance(operand, list)}
        if len(sizes) > 1:
            raise InvalidInputError(
                f"the registers have the sizes {sorted(sizes)}; a gate repeats over equal ones"
            )
        count = sizes.pop() if sizes else 1
        self._state.spend(operations=count * length)
        # The qubits themselves are checked when the gates are applied.
        for index in range(min(count, 1) if self._state.trial else count):
            qubits = [qubit if isinstance(qubit, int) else qubit[index] for qubit in operands]
            if len(set(qubits)) < len(qubits):
                raise InvalidInputError("the gate has a duplicate qubit; name each qubit once")
            yield qubits


@functools.lru_cache(maxsize=1024)
def _library_pieces(name: str, gate: LibraryGate, angles: tuple[float, ...]) -> list[Piece]:
    """The gate on qubits 0, 1, …, up to a phase."""
    parts = pieces(gate.build(*angles), range(gate.qubits))
    return [part._replace(name=name) if part.name == "unitary" else part for part in parts]


def _is_cnot(node: ast.QuantumGateDefinition) -> bool:
    if not _CNOT_NAME.fullmatch(node.name.name) or node.arguments or len(node.qubits) != 2:
        return False
    control, zero = ast.QuantumGateModifier(ast.GateModifierName.ctrl), ast.IntegerLiteral(0)
    return any(
        node.body == [ast.QuantumGate([control], ast.Identifier("U"), [pi, zero, pi], node.qubits)]
        for pi in map(ast.Identifier, ("pi", "π"))
    )
