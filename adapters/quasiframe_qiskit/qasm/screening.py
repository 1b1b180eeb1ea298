"""Refusals of text that would overflow the stack or the integers of Qiskit's parsers."""

import re

from quasiframe import UnsupportedError
from quasiframe.circuit.wires import MAX_WIRES
from quasiframe_qiskit import limits
from quasiframe_qiskit.qasm.source import Source

MAX_OPERATORS = 1000
MAX_DIGITS = 1000
MAX_DEFINITIONS = 10_000

# A pragma is one mark, since it has no semicolon and may hold a whole matrix.
_MARKS = re.compile(r"#pragma\b.*|[(\[{}\]);]|[-+*/^%&|!~@<>]|==|\b(?:if|for|while|gate)\b")
_LONG_NUMBER = re.compile(rf"(?<![0-9.])[0-9]{{{MAX_DIGITS + 1}}}")
_INDEX = re.compile(r"\[\s*([0-9]{7,})\s*\]|\$([0-9]{6,})")


def screen(source: Source) -> None:
    text = source.text
    if number := _LONG_NUMBER.search(text):
        raise UnsupportedError(
            f"{source.at(number.start())}: a number is over the limit of {MAX_DIGITS:,} digits; "
            "shorten it"
        )
    for index in _INDEX.finditer(text):
        count = int(index[1]) if index[1] else int(index[2]) + 1
        if count > MAX_WIRES:
            limits.check_wires(count, source.at(index.start()), "qubits or bits")
    depth = unbraced = operators = definitions = 0
    for mark in _MARKS.finditer(text):
        token = mark[0]
        if token in "([{":
            depth += 1
            unbraced = 0 if token == "{" else unbraced
        elif token in ")]}":
            depth = max(0, depth - 1)
        elif token == ";" or token[0] == "#":
            unbraced = operators = 0
        elif token == "gate":
            definitions += 1
        elif token.isalpha():
            unbraced += 1
        else:
            operators += 1
        if max(depth, unbraced) > limits.MAX_NESTING:
            limits.check_nesting(max(depth, unbraced), source.at(mark.start()))
        if operators > MAX_OPERATORS:
            raise UnsupportedError(
                f"{source.at(mark.start())}: the statement is over the limit of "
                f"{MAX_OPERATORS:,} operators; work its value out beforehand"
            )
        # Qiskit's memory grows with the square of their number.
        if definitions > MAX_DEFINITIONS:
            raise UnsupportedError(
                f"{source.at(mark.start())}: the program is over the limit of "
                f"{MAX_DEFINITIONS:,} gate definitions; give similar gates a parameter"
            )
