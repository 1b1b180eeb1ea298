"""OpenQASM 2."""

import bisect
import dataclasses
import re

from qiskit import qasm2
from qiskit.circuit.library import IGate

from quasiframe import Circuit, InvalidInputError, UnsupportedError
from quasiframe.circuit.wires import MAX_WIRES
from quasiframe_qiskit import limits
from quasiframe_qiskit.convert import convert
from quasiframe_qiskit.qasm.source import Source

_STATEMENT = re.compile(r"[^\s;{}][^;{}]*(?:\{[^}]*\}?)?")
_DECLARATION = re.compile(r"(qreg|creg|gate|opaque)\b\s*(\w*)\s*(?:\[\s*([0-9]+)|(\(\s*\w))?")
_BARE_CALL = re.compile(r"\b\w+(?=\s+[A-Za-z])")
_CALLED = re.compile(r"(?:^|;)\s*(\w+)")
_CONDITION = re.compile(r"if\s*\(\s*(\w+)[^)]*\)\s*")
_WHOLE_REGISTER = re.compile(r"\b(\w+)\s*(?:,|->|$)")
_POSITION = re.compile(r"<input>:([0-9]+),[0-9]+: (.*)", re.DOTALL)

# These only pass time. Qiskit's own u0(n) unrolls into n gates, and its delay is an integer.
_IDLE = ("u0", "delay")

# Qiskit takes a gate of one of these names for an instruction of its own, and crashes.
_RESERVED = {"pauli_product_measurement", "pauli_product_rotation", "store"}


def parse(source: Source) -> Circuit:
    survey = _Survey(source)
    # The standard gates are supplied in place of their include, less those whose names the program
    # takes. Qiskit would let a supplied gate override the program's own.
    standard = [
        dataclasses.replace(
            gate,
            builtin=True,
            constructor=(lambda _: IGate()) if gate.name in _IDLE else gate.constructor,
        )
        for gate in qasm2.LEGACY_CUSTOM_INSTRUCTIONS
        if gate.name not in survey.names
    ]
    angled = survey.angled | {"U"} | {gate.name for gate in standard if gate.num_params}
    # Qiskit counts a call's parameters only if it has parentheses, and crashes later otherwise.
    text = _BARE_CALL.sub(lambda call: call[0] + "()" * (call[0] in angled), source.text)
    for name in _RESERVED & (survey.names - survey.sizes.keys()):
        free = f"{name}_"
        while free in text:
            free += "_"
        text = re.sub(rf"\b{name}\b", free, text)
    try:
        circuit = qasm2.loads(
            text,
            include_path=(),
            custom_instructions=standard,
            custom_classical=[
                function
                for function in qasm2.LEGACY_CUSTOM_CLASSICAL
                if survey.names.isdisjoint(("asin", "acos", "atan"))
            ],
        )
    except qasm2.QASM2Error as error:
        found = _POSITION.match(error.message)
        place, cause = (source.line(int(found[1])), found[2]) if found else (source.name, error)
        raise InvalidInputError(f"{place}: {cause}") from None
    except RecursionError as error:
        raise UnsupportedError(f"{source.name}: {error}; flatten the expression") from None
    labels = [f"{register.name}[{i}]" for register in circuit.qregs for i in range(register.size)]
    records = {register.name: list(register) for register in circuit.cregs}
    return convert(circuit, labels, records, survey.locate)


class _Survey:
    """A rough reading, before the parser allocates anything. Syntax is left to the parser."""

    def __init__(self, source: Source) -> None:
        self.names: set[str] = set()
        self.angled: set[str] = set()
        self._source = source
        self.sizes: dict[str, int] = {}
        self._lengths: dict[str, int] = {}
        self._depths: dict[str, int] = {}
        self._totals = {"qreg": 0, "creg": 0}
        self._length = 0
        self._offsets: list[int] = []
        self._firsts = [0]
        for statement in _STATEMENT.finditer(source.text):
            if declaration := _DECLARATION.match(statement[0]):
                kind, name, size, angles = declaration.groups()
                if angles:
                    self.angled.add(name)
                if kind == "gate":
                    self._define(name, statement[0].partition("{")[2])
                self._declare(kind, name, int(size or 0), statement.start())
            else:
                self._count(statement[0], statement.start())

    def locate(self, instruction: int) -> str:
        statement = min(bisect.bisect(self._firsts, instruction), len(self._offsets)) - 1
        return self._source.at(self._offsets[statement])

    def _define(self, name: str, body: str) -> None:
        # Under an if, the parser itself unrolls a definition, so it must be measured here.
        calls = _CALLED.findall(body)
        length = 1 + sum(self._lengths.get(called, 1) for called in calls)
        self._lengths[name] = min(length, limits.MAX_OPERATIONS + 1)
        self._depths[name] = 1 + max((self._depths.get(called, 0) for called in calls), default=0)

    def _declare(self, kind: str, name: str, size: int, offset: int) -> None:
        # Qiskit writes its delays as an opaque gate.
        if (kind, name) != ("opaque", "delay"):
            self.names.add(name)
        if kind in self._totals:
            self.sizes[name] = size
            self._totals[kind] += size
            if self._totals[kind] > MAX_WIRES:
                unit = "qubits" if kind == "qreg" else "bits"
                limits.check_wires(self._totals[kind], self._source.at(offset), unit)

    def _count(self, statement: str, offset: int) -> None:
        condition = _CONDITION.match(statement)
        body = statement[condition.end() :] if condition else statement
        names = _WHOLE_REGISTER.findall(body.rpartition(")")[2])
        sizes = [self.sizes[name] for name in names if name in self.sizes]
        if re.match(r"barrier\b", body):
            count, cost = 1, self._totals["qreg"] if body.strip() == "barrier" else sum(sizes)
        else:
            count = cost = max(sizes, default=1)
        if (called := _CALLED.match(body)) and called[1] in self._lengths:
            cost *= self._lengths[called[1]]
            if self._depths[called[1]] > limits.MAX_NESTING:
                limits.check_nesting(self._depths[called[1]], self._source.at(offset))
        if condition:
            cost += count * self.sizes.get(condition[1], 0)
            if count > 1 and condition[1] in names:
                # Qiskit would test the register again after writing each of its bits.
                raise UnsupportedError(
                    f"{self._source.at(offset)}: this if measures into all of the register that "
                    "it tests; measure into another register, or use OpenQASM 3"
                )
        self._length += cost
        if self._length > limits.MAX_OPERATIONS:
            limits.check_length(self._length, self._source.at(offset))
        self._offsets.append(offset)
        self._firsts.append(self._firsts[-1] + count)
