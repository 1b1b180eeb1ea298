"""The statements of an OpenQASM 3 program, read in order into a circuit."""

import contextlib
import re
from collections.abc import Mapping, Sequence

from openqasm3 import ast

from quasiframe import InvalidInputError, UnsupportedError
from quasiframe_qiskit import limits
from quasiframe_qiskit.qasm import braket
from quasiframe_qiskit.qasm.expressions import Expressions
from quasiframe_qiskit.qasm.flow import Flow, Jump
from quasiframe_qiskit.qasm.functions import CONSTANTS
from quasiframe_qiskit.qasm.gates import Gates
from quasiframe_qiskit.qasm.state import Row, State, Symbol, Variable, leaves
from quasiframe_qiskit.qasm.syntax import declared_name, written_name
from quasiframe_qiskit.qasm.values import BIT, FLOAT, Value
from quasiframe_qiskit.qasm.variables import Variables

_PHYSICAL = re.compile(r"\$([0-9]+)")
_JUMPS = {ast.BreakStatement: "break", ast.ContinueStatement: "continue", ast.EndStatement: "end"}
_PULSES = (ast.CalibrationDefinition, ast.CalibrationGrammarDeclaration, ast.CalibrationStatement)


class Interpreter:
    def __init__(self, program: ast.Program, state: State, inputs: Mapping[str, object]) -> None:
        self._program = program
        self._state = state
        self._inputs = inputs
        self._externs: set[str] = set()
        self._bits = 0
        # What is built in gives way to the program's own names, in the whole program.
        callable_ = (ast.QuantumGateDefinition, ast.SubroutineDefinition)
        gates = {declared_name(s) for s in program.statements if isinstance(s, callable_)}
        names = {declared_name(s) for s in program.statements if not isinstance(s, callable_)}
        for name in CONSTANTS.keys() - names:
            state.declare(name, Variable(Value(CONSTANTS[name], FLOAT), constant=True))
        self._expressions = Expressions(state, self._subroutine)
        self._variables = Variables(state, self._expressions)
        self._gates = Gates(state, self._expressions, self._run, gates)
        self._flow = Flow(state, self._expressions, self._variables, self._run)

    def read(self) -> None:
        state = self._state
        physical = max(map(int, _PHYSICAL.findall(state.source.text)), default=-1) + 1
        limits.check_wires(physical, state.source.name)
        for qubit in state.add_qubits([f"${index}" for index in range(physical)]):
            state.declare(state.labels[qubit], qubit)
        with contextlib.suppress(Jump):
            self._run(self._program.statements)
        state.finish()

    def _run(self, statements: Sequence[ast.Statement]) -> None:
        for statement in statements:
            self._state.begin(statement.span.start_line)
            self._statement(statement)

    def _statement(self, node: ast.Statement) -> None:
        state, expressions, variables = self._state, self._expressions, self._variables
        flow = self._flow
        match node:
            case ast.QuantumGate(name=name, modifiers=[]) if name.name in flow.subroutines:
                flow.call(name.name, [*node.arguments, *node.qubits])
            case ast.QuantumGate() | ast.QuantumPhase():
                self._gates.call(node)
            case ast.QuantumMeasurementStatement(measure=ast.QuantumMeasurement(), target=None):
                variables.measure(node.measure, None)
            case ast.QuantumMeasurementStatement(measure=ast.QuantumMeasurement()):
                variables.assign(node.target, "=", node.measure)
            case ast.QuantumReset():
                self._reset(node)
            case ast.QuantumBarrier() | ast.DelayInstruction():
                for operand in node.qubits:
                    expressions.qubits(operand)
            case ast.ClassicalAssignment():
                variables.assign(node.lvalue, node.op.name, node.rvalue)
            case ast.ExpressionStatement(expression=ast.FunctionCall(name=name) as call) if (
                name.name in flow.subroutines
            ):
                flow.call(name.name, call.arguments)
            case ast.ExpressionStatement():
                self._bare(node.expression)
            case ast.BranchingStatement():
                flow.branch(node)
            case ast.SwitchStatement():
                flow.switch(node)
            case ast.ForInLoop():
                flow.count(node)
            case ast.WhileLoop():
                flow.repeat(node)
            case ast.ReturnStatement():
                flow.leave(node)
            case ast.EndStatement() if state.in_gate:
                raise InvalidInputError("a gate cannot end the program; remove its end")
            case ast.BreakStatement() | ast.ContinueStatement() | ast.EndStatement():
                raise Jump(_JUMPS[type(node)])
            case ast.Box() if node.annotations:
                raise UnsupportedError("an annotation may change what a box means; remove it")
            case ast.Box(body=body) | ast.CompoundStatement(statements=body):
                with state.block():
                    self._run(body)
            case ast.Pragma():
                braket.apply_pragma(node.command, state, expressions)
            case _:
                self._declaration(node)

    def _declaration(self, node: ast.Statement) -> None:
        match node:
            case ast.QuantumGateDefinition():
                self._gates.define(node)
            case ast.SubroutineDefinition():
                self._flow.define(node)
            case ast.ExternDeclaration():
                self._externs.add(node.name.name)
            case ast.QubitDeclaration():
                self._qubits(node)
            case ast.ClassicalDeclaration() | ast.ConstantDeclaration() | ast.IODeclaration():
                self._variable(node)
            case ast.AliasStatement():
                self._name(node.target.name, self._alias(node.value))
            case _ if isinstance(node, _PULSES):
                raise UnsupportedError(
                    "pulses (cal, defcal and defcalgrammar) are not supported; "
                    "define the operation as a gate"
                )
            case _:
                line = self._state.source.text.split("\n")[self._state.lines[-1] - 1].strip()
                raise UnsupportedError(
                    f"the statement in {line[:60]!r} is not supported; remove it"
                )

    def _qubits(self, node: ast.QubitDeclaration) -> None:
        state, label = self._state, written_name(node.qubit.name)
        if "$0" in state.globals:
            raise UnsupportedError("the program also has physical qubits such as $0; use one kind")
        size = 1 if node.size is None else self._expressions.size(node.size, "qubits")
        limits.check_wires(len(state.labels) + size, state.place)
        state.check_free(node.qubit.name)
        if node.size is None:
            state.declare(node.qubit.name, state.add_qubits([label])[0])
        else:
            qubits = state.add_qubits([f"{label}[{index}]" for index in range(size)])
            state.declare(node.qubit.name, Row("qubits", qubits))

    def _variable(self, node: ast.Statement) -> None:
        variables, name = self._variables, node.identifier.name
        symbol = variables.new(node.type)
        is_input = getattr(node, "io_identifier", None) is ast.IOKeyword.input
        start = getattr(node, "init_expression", None)
        if isinstance(start, ast.QuantumMeasurement):
            self._name(name, symbol)
            variables.fill(symbol, start)
            return
        is_constant = isinstance(node, ast.ConstantDeclaration)
        if is_input:
            variables.set_input(symbol, self._inputs[name], name)
        elif is_constant and isinstance(node.type, ast.IntType | ast.UintType):
            variables.set_constant(symbol, self._expressions.value(start), f"the constant '{name}'")
        elif start is not None:
            variables.fill(symbol, start)
        if is_input or is_constant:
            for variable in leaves(symbol):
                variable.constant = True
            self._state.declare(name, symbol)
        else:
            self._name(name, symbol)

    def _name(self, name: str, symbol: Symbol) -> None:
        """Declare a name. Global bits, and global aliases of them, are the circuit's records."""
        state = self._state
        state.declare(name, symbol)
        register = isinstance(symbol, Row) and symbol.kind == "bits"
        bit = isinstance(symbol, Variable) and symbol.value.type == BIT
        if (register or bit) and len(state.scope.maps) == 1:
            self._bits += sum(variable.home is None for variable in leaves(symbol))
            limits.check_wires(self._bits, state.place, "bits")
            state.add_record(written_name(name), leaves(symbol))

    def _alias(self, node: ast.Expression) -> Symbol:
        symbol = self._expressions.symbol(node)
        source = node
        while isinstance(source, ast.IndexExpression):
            source = source.collection
        # Bits of an integer would be a copy, and not follow it.
        whole = self._expressions.symbol(source)
        if isinstance(whole, Variable) and (whole is not symbol or source is not node):
            raise UnsupportedError("let names qubits, bits or arrays; use a variable for this")
        items = leaves(symbol)
        if len(set(items)) < len(items):
            raise InvalidInputError("the alias has a duplicate; name each qubit or bit once")
        self._state.spend(steps=len(items))
        return symbol

    def _reset(self, node: ast.QuantumReset) -> None:
        state, operand = self._state, self._expressions.qubits(node.qubits)
        qubits = [operand] if isinstance(operand, int) else operand
        if state.in_gate:
            raise InvalidInputError("a gate cannot reset; make it a subroutine with def")
        state.spend(operations=len(qubits))
        for qubit in () if state.trial else qubits:
            state.circuit.reset(state.labels[qubit], condition=state.condition)

    def _bare(self, node: ast.Expression) -> None:
        """An expression as a statement. Qiskit writes a gate on no qubits in this form."""
        name = getattr(node, "name", None)
        name = node if isinstance(name, str) else name
        if isinstance(name, ast.Identifier) and name.name in self._gates:
            self._gates.call(ast.QuantumGate([], name, getattr(node, "arguments", []), []))
        else:
            self._expressions.value(node)

    def _subroutine(self, node: ast.FunctionCall) -> Value | None:
        name = node.name.name
        if name in self._externs:
            raise UnsupportedError(
                f"'{name}' is an extern, whose code is not in the program; write it with def"
            )
        if name not in self._flow.subroutines:
            return None
        if (result := self._flow.call(name, node.arguments)) is None:
            raise InvalidInputError(f"{name} returns no value; give its def a type after ->")
        return result
