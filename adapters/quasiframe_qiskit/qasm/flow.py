"""OpenQASM 3's control flow. Loops and calls are unrolled, and measured tests become conditions."""

from collections.abc import Callable, Iterable, Sequence

from openqasm3 import ast

from quasiframe import Digit, InvalidInputError, UnsupportedError
from quasiframe_qiskit import channels, limits
from quasiframe_qiskit.qasm.expressions import Expressions, check_count
from quasiframe_qiskit.qasm.logic import Bit
from quasiframe_qiskit.qasm.state import Row, State, Symbol, Variable, leaves
from quasiframe_qiskit.qasm.values import BOOL, INT, Caveat, Value
from quasiframe_qiskit.qasm.variables import Variables

_WRAPPED = "the loop's counter wraps around, since a value does not fit its type; widen the type"


class Jump(Exception):
    """A break, continue, return or end on its way to the statement that it leaves."""

    def __init__(self, word: str) -> None:
        self.word = word


class Flow:
    """`run` reads a list of statements."""

    def __init__(
        self,
        state: State,
        expressions: Expressions,
        variables: Variables,
        run: Callable[[Sequence[ast.Statement]], None],
    ) -> None:
        self._state = state
        self._expressions = expressions
        self._variables = variables
        self._run = run
        self.subroutines: dict[str, ast.SubroutineDefinition] = {}
        self._lengths: dict[str, int] = {}
        self._results: list[Symbol | None] = []
        self._turns = 1

    def branch(self, node: ast.BranchingStatement) -> None:
        test = self._expressions.test(self._expressions.value(node.condition))
        self._cases([(test, node.if_block)], node.else_block)

    def switch(self, node: ast.SwitchStatement) -> None:
        expressions = self._expressions
        target, seen, cases = expressions.value(node.target), set[int](), []
        for labels, body in node.cases:
            among = Value(0, BOOL)
            for label in map(expressions.integer, labels):
                if label in seen:
                    raise InvalidInputError(f"the switch has case {label} twice; keep one")
                seen.add(label)
                same = expressions.binary("==", target, Value(label, INT))
                caveats = among.caveats | same.caveats
                among = Value(self._state.logic.apply("|", among.data, same.data), BOOL, caveats)
            cases.append((expressions.test(among), body.statements))
        self._cases(cases, node.default.statements if node.default else [])

    def _cases(
        self,
        cases: list[tuple[Bit, Sequence[ast.Statement]]],
        otherwise: Sequence[ast.Statement],
    ) -> None:
        """Bodies whose tests exclude each other, and were read before any body changes a bit."""
        state = self._state
        fold, tests = state.circuit.fold, [test for test, _ in cases if test != 0]
        if otherwise and 1 not in tests:
            digits = [test for test in tests if isinstance(test, Digit)]
            none = fold(digits, True, lambda none, _, level: none and not level) if digits else 1
            cases = [*cases, (none, otherwise)]
        for test, body in cases:
            flag = state.flag if test == 1 else test
            if isinstance(test, Digit):
                flag = channels.both(state.circuit, state.condition, test)
            if flag == 0:
                continue
            try:
                with state.block(flag):
                    self._run(body)
            except Jump as jump:
                if flag == state.flag:
                    raise
                raise UnsupportedError(
                    f"{jump.word} under a measured condition is not supported; "
                    "put the statements that it would skip under an if"
                ) from None

    def count(self, node: ast.ForInLoop) -> None:
        state, expressions, variables = self._state, self._expressions, self._variables
        values, turns = self._values(node.set_declaration)
        outer, self._turns = self._turns, self._turns * turns
        steps, operations, line = state.steps, state.operations, state.lines[-1]
        try:
            limits.check_length(self._turns * (1 + len(node.block)), state.place)
            for done, value in enumerate(values, 1):
                state.begin(line)
                with state.block():
                    counter = variables.new(node.type)
                    variables.store(counter, value)
                    kept = expressions.read(counter)
                    if (
                        kept.type.kind in ("int", "uint")
                        and value.known
                        and kept.data != value.data
                    ):
                        state.warnings[Caveat(_WRAPPED, line)] = None
                    state.declare(node.identifier.name, counter)
                    if not self._turn(node.block):
                        break
                if done == 1:
                    state.lines[-1] = line
                    first = max(state.steps - steps, state.operations - operations)
                    limits.check_length(first * self._turns, state.place)
        finally:
            self._turns = outer

    def repeat(self, node: ast.WhileLoop) -> None:
        state, line = self._state, self._state.lines[-1]
        for turns in range(limits.MAX_OPERATIONS + 2):
            state.begin(line)
            limits.check_length(turns, state.place)
            writes = state.writes
            test = self._expressions.test(self._expressions.value(node.while_condition))
            if not isinstance(test, int):
                raise UnsupportedError(
                    "a while loop on a measurement has no fixed length; use a for loop around an if"
                )
            with state.block():
                if not test or not self._turn(node.block):
                    return
            if state.writes == writes:
                state.lines[-1] = line
                raise UnsupportedError("this while loop never ends; use a for loop")

    def _turn(self, body: Sequence[ast.Statement]) -> bool:
        """Run a loop's body, and tell whether the loop goes on."""
        try:
            self._run(body)
        except Jump as jump:
            if jump.word not in ("break", "continue"):
                raise
            return jump.word == "continue"
        return True

    def _values(self, node: ast.QASMNode) -> tuple[Iterable[Value], int]:
        state, expressions = self._state, self._expressions
        if isinstance(node, ast.RangeDefinition):
            numbers = expressions.range(node)
            return (Value(number, INT) for number in numbers), limits.range_length(numbers)
        if isinstance(node, ast.DiscreteSet):
            values = [expressions.value(item) for item in node.values]
        else:
            if not isinstance(row := expressions.symbol(node), Row):
                raise InvalidInputError("a loop cannot run over one value; write [first:last]")
            values = [expressions.read(item) for item in row.items]
        return [value._replace(data=state.logic.stored(value.data)) for value in values], len(
            values
        )

    def define(self, node: ast.SubroutineDefinition) -> None:
        name = node.name.name
        if name in self.subroutines:
            raise InvalidInputError(f"'{name}' is already defined; choose another name")
        # The calls that every run makes give a least length, which shows a blowup at once.
        length = 1
        for statement in node.body:
            call = getattr(statement, "expression", None)
            length += (
                self._lengths.get(call.name.name, 1) if isinstance(call, ast.FunctionCall) else 1
            )
            if isinstance(statement, ast.ReturnStatement):
                break
        self.subroutines[name] = node
        self._lengths[name] = min(length, limits.MAX_OPERATIONS + 1)

    def call(self, name: str, arguments: Sequence[ast.Expression]) -> Value | None:
        state, node = self._state, self.subroutines[name]
        check_count(name, "argument", len(node.arguments), len(arguments))
        limits.check_length(self._lengths[name], state.place)
        given = [self._expressions.symbol(argument) for argument in arguments]
        # Values are fixed in the caller's statement, before the subroutine starts its own.
        for symbol in given:
            if isinstance(symbol, Variable):
                symbol.value = symbol.value._replace(data=state.logic.stored(symbol.value.data))
        with state.call(gate=False):
            qubits: list[int] = []
            for formal, symbol in zip(node.arguments, given, strict=True):
                state.declare(formal.name.name, self._argument(name, formal, symbol))
                qubits += leaves(symbol) if isinstance(formal, ast.QuantumArgument) else []
            if len(set(qubits)) < len(qubits):
                raise InvalidInputError(f"{name} is given a duplicate qubit; name each qubit once")
            result = self._variables.new(node.return_type) if node.return_type else None
            self._results.append(result)
            try:
                self._run(node.body)
                if result is not None:
                    raise InvalidInputError(f"{name} ends without a value; add a return")
            except Jump as jump:
                if jump.word != "return":
                    raise
            self._results.pop()
            return None if result is None else self._expressions.read(result)

    def leave(self, node: ast.ReturnStatement) -> None:
        result = self._results[-1]
        if (result is None) != (node.expression is None):
            raise InvalidInputError("this return does not match the type after -> in the def")
        if result is not None:
            self._variables.fill(result, node.expression)
        raise Jump("return")

    def _argument(self, name: str, formal: ast.QASMNode, given: Symbol) -> Symbol:
        """Qubits and arrays are passed by reference, and all else by value."""
        what = f"the argument '{formal.name.name}' of {name}"
        if isinstance(formal, ast.QuantumArgument):
            size = 1 if formal.size is None else self._expressions.integer(formal.size)
            qubits = leaves(given)
            if len(qubits) != size or not all(isinstance(qubit, int) for qubit in qubits):
                raise InvalidInputError(f"{what} must be {size} qubit(s)")
            return qubits[0] if formal.size is None else Row("qubits", qubits)
        if isinstance(formal.type, ast.ArrayReferenceType):
            if not isinstance(given, Row) or given.kind != "array":
                raise InvalidInputError(f"{what} must be an array")
            wanted, held = self._expressions.type(formal.type.base_type), leaves(given)
            if held and held[0].value.type.kind != wanted.kind:
                raise InvalidInputError(f"{what} must be an array of {wanted}")
            return given
        copy = self._variables.new(formal.type)
        self._variables.store(copy, self._expressions.read(given))
        return copy
