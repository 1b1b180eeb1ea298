"""The text of `--observable`: a sum of weighted Pauli products."""

import re
from collections.abc import Hashable

import quasiframe as qf
from quasiframe.circuit.query import Product
from quasiframe_cli.program import Program

_SIGN = re.compile(r"\s*([-+]?)\s*")
_NUMBER = re.compile(r"((?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)\s*")
_NAMED = re.compile(r"([IXYZ])(?:([0-9]+)|\(((?:[^()]|\([^()]*\))+)\))\s*")
_DENSE = re.compile(r"([IXYZ]+)\s*(?![\w(])")
_TIMES = re.compile(r"\*\s*(?=[^-+\s])")


def parse_observable(text: str, program: Program) -> tuple[qf.Observable, str]:
    """The observable, and how it was read.

    >>> parse_observable("0.5 X0 Z(2) - IYZ + 1", Program(qf.Circuit(3)))
    (<Observable of 3 terms>, '<0.5*X(0)*Z(2) - Y(1)*Z(2) + 1>')
    """
    reader = _Reader(text.replace("\N{MINUS SIGN}", "-"), program)
    terms: list[Product] = []
    echo = ""
    while not echo or not reader.done:
        coefficient, letters = reader.term()
        terms += (coefficient * qf.Observable.pauli(letters)).terms
        factors = [f"{letter}({wire})" for wire, letter in letters.items()]
        if abs(coefficient) != 1 or not factors:
            factors.insert(0, f"{abs(coefficient):.12g}")
        signs = (" + ", " - ") if echo else ("", "-")
        echo += signs[coefficient < 0] + "*".join(factors)
    return qf.Observable(tuple(terms)), f"<{echo}>"


class _Reader:
    def __init__(self, text: str, program: Program) -> None:
        self._text = text
        self._program = program
        self._dimensions = program.circuit.wires
        self._position = 0

    @property
    def done(self) -> bool:
        return self._position == len(self._text)

    def term(self) -> tuple[float, dict[Hashable, str]]:
        sign = self._take(_SIGN)
        coefficient = -1.0 if sign and sign[1] == "-" else 1.0
        letters: dict[Hashable, str] = {}
        # After a factor, a number needs its *: "Z1 2" is more likely a slip than a product.
        number_may_follow = True
        while True:
            if number_may_follow and (number := self._take(_NUMBER)):
                coefficient *= float(number[1])
            elif named := self._take(_NAMED):
                self._add(letters, self._program.known_wire(named[2] or named[3]), named[1])
            elif dense := self._take(_DENSE):
                self._add_dense(letters, dense[1])
            else:
                rest = self._text[self._position :]
                raise qf.InvalidInputError(
                    f"cannot read {repr(rest) if rest else 'the end'}; write a sum such as "
                    "'0.5*X(q[0])*Z(q[1]) - Z2'"
                )
            if self.done or self._text[self._position] in "+-":
                return coefficient, letters
            number_may_follow = self._take(_TIMES) is not None

    def _take(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        if found := pattern.match(self._text, self._position):
            self._position = found.end()
        return found

    def _add_dense(self, letters: dict[Hashable, str], string: str) -> None:
        wires = self._program.wires
        if string == "I":
            return
        if len(string) != len(wires):
            raise qf.InvalidInputError(
                f"{string} has {len(string)} letter(s) for {len(wires)} wire(s); give one for "
                "each wire, or name the wires as in Z(q[0])"
            )
        for wire, letter in zip(wires, string, strict=True):
            self._add(letters, wire, letter)

    def _add(self, letters: dict[Hashable, str], wire: Hashable, letter: str) -> None:
        if letter == "I":
            return
        if wire in letters:
            raise qf.InvalidInputError(f"{wire} is twice in one product; name each wire once")
        if self._dimensions[wire] != 2:
            raise qf.InvalidInputError(f"{wire} is not a qubit; use --outcome for its levels")
        letters[wire] = letter
