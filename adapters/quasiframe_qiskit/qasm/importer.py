"""Qiskit's OpenQASM 3 importer, held to the limits and corrected where it misreads."""

import math
from typing import Any

import numpy as np
from openqasm3 import ast
from qiskit import circuit as qc
from qiskit.circuit.library import GlobalPhaseGate
from qiskit.exceptions import QiskitError
from qiskit_qasm3_import import types
from qiskit_qasm3_import.converter import ConvertVisitor
from qiskit_qasm3_import.data import Scope, Symbol
from qiskit_qasm3_import.exceptions import ConversionError
from qiskit_qasm3_import.state import GateScope, LocalScope, State

from quasiframe import InvalidInputError, QuasiframeError, UnsupportedError
from quasiframe_qiskit import limits
from quasiframe_qiskit.definitions import ProgramGate
from quasiframe_qiskit.qasm.source import Source
from quasiframe_qiskit.qasm.values import Values

_REFUSALS = {
    ast.WhileLoop: "a while loop has no fixed length; use a for loop around an if",
    ast.BreakStatement: "break is not supported; put the rest of the loop under an if",
    ast.ContinueStatement: "continue is not supported; put the rest of the loop under an if",
    ast.IODeclaration: "input and output are not supported; declare a const or a bit instead",
    ast.SubroutineDefinition: "def is not supported; use a gate, or write its body in place",
    ast.Pragma: "a pragma may change what the program means; remove it",
    ast.SwitchStatement: "switch is not supported in OpenQASM text; use if and else",
    ast.ClassicalAssignment: "assignment is not supported; write the expression into the condition",
}
_UNRECORDED = qc.Instruction("kraus", 1, 0, [np.diag([1.0, 0.0]), np.diag([0.0, 1.0])])
_DECLARED_NAMES = {
    ast.AliasStatement: "target",
    ast.ClassicalDeclaration: "identifier",
    ast.ConstantDeclaration: "identifier",
    ast.QuantumGateDefinition: "name",
    ast.QubitDeclaration: "qubit",
}


class Importer(ConvertVisitor):  # type: ignore[misc]
    """The instructions before `ends[i]` come from statements up to the one on `lines[i]`."""

    def __init__(self, source: Source) -> None:
        super().__init__()
        self.ends: list[int] = []
        self.lines: list[int] = []
        self._source = source
        self._length = 0
        self._turns = 1

    def visit(self, node: ast.QASMNode, context: State) -> State:
        if isinstance(node, ast.Program):
            return super().visit(node, context)
        if type(node) in _REFUSALS:
            raise UnsupportedError(f"{self._place(node)}: {_REFUSALS[type(node)]}")
        self._spend(1, node, context)
        try:
            super().visit(node, context)
        except QuasiframeError:
            raise
        except ConversionError as error:
            position, _, rest = error.message.partition(": ")
            cause = rest if position.replace(",", "").isdigit() else error.message
            raise InvalidInputError(f"{self._place(node)}: {cause}") from None
        # The importer assumes a valid program, and fails on any other with whatever comes up.
        except (
            QiskitError,
            ArithmeticError,
            AttributeError,
            LookupError,
            TypeError,
            ValueError,
        ) as error:
            cause = error.message if isinstance(error, QiskitError) else str(error)
            raise InvalidInputError(f"{self._place(node)}: {cause}") from None
        if context.scope is Scope.GLOBAL:
            self.ends.append(len(context.circuit.data))
            self.lines.append(node.span.start_line)
        return context

    def visit_Program(self, node: ast.Program, context: State) -> State:
        # The standard gates need no include, and give way to the names that the program takes.
        taken = {
            getattr(statement, _DECLARED_NAMES[type(statement)]).name
            for statement in node.statements
            if type(statement) in _DECLARED_NAMES
        }
        library = self.visit_Include(ast.Include("stdgates.inc"), State())
        for symbol in library.symbol_table.globals():
            if symbol.scope is Scope.GLOBAL and symbol.name not in taken:
                context.symbol_table.insert(symbol)
        return super().visit_Program(node, context)

    def visit_QubitDeclaration(self, node: ast.QubitDeclaration, context: State) -> State:
        size = 1 if node.size is None else self._resolve_constant_int(node.size, context)
        limits.check_wires(context.circuit.num_qubits + size, self._place(node))
        return super().visit_QubitDeclaration(node, context)

    def visit_ClassicalDeclaration(self, node: ast.ClassicalDeclaration, context: State) -> State:
        if isinstance(node.type, ast.BitType) and node.type.size is not None:
            size = self._resolve_constant_int(node.type.size, context)
            limits.check_wires(context.circuit.num_clbits + size, self._place(node), "bits")
        super().visit_ClassicalDeclaration(node, context)
        if node.init_expression is not None:
            self._check_widths(node.init_expression.qubit, node.identifier, context)
        return context

    def visit_QuantumMeasurementStatement(
        self, node: ast.QuantumMeasurementStatement, context: State
    ) -> State:
        if node.target is not None:
            self._check_widths(node.measure.qubit, node.target, context)
            return super().visit_QuantumMeasurementStatement(node, context)
        for qubits in self._broadcast_gate([self._resolve_qarg(node.measure.qubit, context)], node):
            context.circuit.append(_UNRECORDED, qubits)
        return context

    def visit_ConstantDeclaration(self, node: ast.ConstantDeclaration, context: State) -> State:
        # A sized type rounds or wraps its value; 64 bits are the only size that Python matches.
        size = getattr(node.type, "size", None)
        bits = 64 if size is None else self._resolve_constant_int(size, context)
        value: float
        if isinstance(node.type, ast.FloatType) and bits == 64:
            value = float(self._resolve_constant_float(node.init_expression, context))
            kind = types.Float(const=True)
        elif isinstance(node.type, ast.IntType | ast.UintType):
            value = self._resolve_constant_int(node.init_expression, context)
            kind = types.Int(const=True)
            signed = isinstance(node.type, ast.IntType)
            if value.bit_length() + signed > min(bits, 64) or (value < 0 and not signed):
                raise ConversionError("the constant does not fit its type")
        else:
            raise UnsupportedError(
                f"{self._place(node)}: this type of const is not supported; use int, uint or float"
            )
        context.symbol_table.insert(Symbol(node.identifier.name, value, kind, context.scope, node))
        return context

    def visit_QuantumGateDefinition(self, node: ast.QuantumGateDefinition, context: State) -> State:
        # Qiskit binds arguments in the alphabetical order of the parameters, and copies whole
        # definitions into each other. Here a body is read anew for each call, when it is needed.
        def build(*angles: float) -> qc.QuantumCircuit:
            with GateScope(context) as inner:
                qubits = [qc.Qubit() for _ in node.qubits]
                inner.circuit.add_bits(qubits)
                kinds = [types.Float(const=True)] * len(angles) + [types.Qubit()] * len(qubits)
                names = [*node.arguments, *node.qubits]
                for name, value, kind in zip(names, [*angles, *qubits], kinds, strict=True):
                    inner.symbol_table.insert(Symbol(name.name, value, kind, Scope.GATE, node))
                for statement in node.body:
                    self.visit(statement, inner)
            return inner.circuit

        def call(*angles: float) -> ProgramGate:
            if len(angles) != count:
                raise ConversionError(f"{name} takes {count} parameter(s), not {len(angles)}")
            return ProgramGate(name, len(node.qubits), [float(angle) for angle in angles], build)

        name, count = node.name.name, len(node.arguments)
        # A trial reading finds errors and recursion. NaN is outside no function's domain.
        build(*[math.nan] * count)
        return self._define_gate(name, call, count, len(node.qubits), node, context)

    def visit_QuantumPhase(self, node: ast.QuantumPhase, context: State) -> State:
        gate = GlobalPhaseGate(self._resolve_angle(node.argument, context))
        for modifier in reversed(node.modifiers):
            gate = self._apply_gate_modifier(modifier, gate, context)
        operands = [self._resolve_qarg(operand, context) for operand in node.qubits]
        for qubits in self._broadcast_gate(operands, node) if gate.num_qubits else [()]:
            context.circuit.append(gate, qubits)
        return context

    def visit_ForInLoop(self, node: ast.ForInLoop, context: State) -> State:
        # Unrolled here, the counter is a constant: it can index qubits, and divides as an integer.
        values, kind = Values(context).resolve(node.set_declaration)
        if isinstance(kind, types.Range) and None not in (values.start, values.stop):
            values = range(values.start, values.stop, 1 if values.step is None else values.step)
        if not isinstance(values, range | tuple) or not (
            isinstance(node.type, ast.IntType | ast.UintType)
        ):
            raise UnsupportedError(
                f"{self._place(node)}: this loop is not supported; count an int or a uint over "
                "a range [first:last] or a set"
            )
        turns = limits.range_length(values) if isinstance(values, range) else len(values)
        outer, self._turns = self._turns, self._turns * turns
        limits.check_length(self._turns * (1 + len(node.block)), self._place(node))
        start = self._length
        for done, value in enumerate(values, 1):
            with LocalScope(context) as inner:
                counter = types.Int(const=True)
                inner.symbol_table.insert(
                    Symbol(node.identifier.name, value, counter, Scope.LOCAL, node)
                )
                for statement in node.block:
                    self.visit(statement, inner)
            self._spend(1, node, context)
            if done == 1:
                limits.check_length((self._length - start) * self._turns, self._place(node))
        self._turns = outer
        return context

    def _apply_gate_modifier(
        self, modifier: ast.QuantumGateModifier, gate: qc.Operation, context: State
    ) -> qc.AnnotatedOperation:
        # Qiskit would synthesize the result at once, however wide, and trust the gate's name.
        kind, argument = modifier.modifier.name, modifier.argument
        if kind == "inv":
            added = qc.InverseModifier()
        elif kind == "pow":
            added = qc.PowerModifier(self._resolve_constant_float(argument, context))
        else:
            count = 1 if argument is None else self._resolve_constant_int(argument, context)
            limits.check_wires(count, self._place(modifier))
            if count < 1:
                raise ConversionError(f"{kind}({count}) needs a positive number of controls")
            added = qc.ControlModifier(count, 0 if kind == "negctrl" else None)
        if isinstance(gate, qc.AnnotatedOperation):
            return qc.AnnotatedOperation(gate.base_op, [*gate.modifiers, added])
        return qc.AnnotatedOperation(gate, added)

    def _resolve_generic(self, node: ast.Expression, context: State, strict: bool) -> Any:
        value, kind = Values(context, strict).resolve(node)
        if isinstance(kind, types.QubitArray | types.BitArray):
            self._spend(len(value), node, context)
        return value, kind

    def _resolve_condition(self, node: ast.Expression, context: State) -> Any:
        return Values(context).condition(node)

    def _check_widths(self, qubits: ast.Expression, bits: ast.Expression, context: State) -> None:
        # Qiskit would measure one qubit into every bit of a register.
        kinds = [Values(context).resolve(operand)[1] for operand in (qubits, bits)]
        measured, written = (getattr(kind, "size", 1) for kind in kinds)
        if measured != written:
            raise ConversionError(f"{measured} qubit(s) cannot be measured into {written} bit(s)")

    def _spend(self, count: int, node: ast.QASMNode, context: State) -> None:
        # The converter counts the bodies of gates, once for each call.
        if context.scope is not Scope.GATE:
            self._length += count
            if self._length > limits.MAX_OPERATIONS:
                limits.check_length(self._length, self._place(node))

    def _place(self, node: ast.QASMNode) -> str:
        return self._source.line(node.span.start_line)
