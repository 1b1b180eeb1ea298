"""The sympy expressions of `cirq.SympyCondition`.

A symbol is the big-endian integer of a key's last record, and an indexed symbol is one digit.
"""

from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

import sympy

import quasiframe as qf
from quasiframe_cirq import folds

Expression: TypeAlias = Any

_MAX_MODULUS = 64
_SIGNS = {"==": {0}, "!=": {-1, 1}, "<": {-1}, "<=": {-1, 0}, ">": {1}, ">=": {0, 1}}
_ASSOCIATIVE: dict[type, tuple[bool, Callable[[bool, int, int], bool]]] = {
    sympy.And: (True, lambda so_far, _, level: so_far and level == 1),
    sympy.Or: (False, lambda so_far, _, level: so_far or level == 1),
    sympy.Xor: (False, lambda so_far, _, level: so_far != (level == 1)),
}


class _Linear(NamedTuple):
    """constant + Σ weight · digit."""

    weights: folds.Weights
    constant: int | Fraction = 0


def _combined(parts: Sequence[tuple[int | Fraction, _Linear | None]]) -> _Linear | None:
    weights: dict[qf.Digit, int | Fraction] = {}
    constant: int | Fraction = 0
    for factor, part in parts:
        if part is None:
            return None
        constant += factor * part.constant
        for digit, weight in part.weights.items():
            weights[digit] = weights.get(digit, 0) + factor * weight
    return _Linear(weights, constant)


class Expressions:
    """Turns expressions over these records, by key, into binary digits."""

    def __init__(self, circuit: qf.Circuit, records: Mapping[str, Sequence[qf.Digit]]) -> None:
        self._circuit = circuit
        self._records = records

    def truth(self, expression: Expression) -> qf.Digit:
        """A digit that is 1 when the expression is true, or a number other than 0."""
        if type(expression) in _ASSOCIATIVE:
            flags = [self.truth(argument) for argument in expression.args]
            return self._circuit.fold(flags, *_ASSOCIATIVE[type(expression)])
        if isinstance(expression, sympy.Not):
            flag = self.truth(expression.args[0])
            return self._circuit.fold([flag], True, lambda _, __, level: not level)
        if isinstance(expression, sympy.Implies | sympy.Equivalent | sympy.ITE):
            return self.truth(expression.to_nnf(simplify=False))
        if isinstance(expression, sympy.Rel):
            signs = _SIGNS[expression.rel_op]
            sides = [(1, self._linear(expression.lhs)), (-1, self._linear(expression.rhs))]
            difference = _combined(sides)
        else:
            signs, difference = _SIGNS["!="], self._linear(expression)
        if difference is not None:
            return folds.compare(self._circuit, *difference, signs.__contains__)
        return self._modular(expression) or self._enumerated(expression)

    def _linear(self, expression: Expression) -> _Linear | None:
        if isinstance(expression, sympy.Symbol | sympy.Indexed):
            return _Linear(self._variable(expression))
        if isinstance(expression, sympy.Rational | sympy.Float):
            exact = sympy.Rational(expression)
            return _Linear({}, exact.p if exact.q == 1 else Fraction(exact.p, exact.q))
        if isinstance(expression, sympy.Add):
            return _combined([(1, self._linear(term)) for term in expression.args])
        if isinstance(expression, sympy.Mul) and len(expression.args) == 2:
            factor, rest = map(self._linear, expression.args)
            if factor is not None and not factor.weights:
                return _combined([(factor.constant, rest)])
        return None

    def _variable(self, variable: Expression) -> dict[qf.Digit, int]:
        if isinstance(variable, sympy.Symbol):
            return folds.place_values(self._records[variable.name])
        if len(variable.indices) != 1 or not variable.indices[0].is_Integer:
            raise qf.UnsupportedError(
                f"the condition reads {variable}; index a key with one fixed integer"
            )
        digits, index = self._records[variable.base.name], int(variable.indices[0])
        if not -len(digits) <= index < len(digits):
            raise qf.InvalidInputError(
                f"the condition reads {variable}, but the record has {len(digits)} digit(s); "
                f"use an index from 0 to {len(digits) - 1}"
            )
        return {digits[index]: 1}

    def _modular(self, expression: Expression) -> qf.Digit | None:
        """The test, if it reads the records only through one remainder, as a parity does."""
        for remainder in sympy.ordered(expression.atoms(sympy.Mod)):
            dividend, modulus = self._linear(remainder.args[0]), remainder.args[1]
            if dividend is None or not (modulus.is_Integer and 0 < modulus <= _MAX_MODULUS):
                continue
            unknown = sympy.Dummy()
            rest = expression.xreplace({remainder: unknown})
            if rest.free_symbols == {unknown}:
                break
        else:
            return None
        return folds.residue(
            self._circuit, *dividend, int(modulus), lambda value: _holds(rest, {unknown: value})
        )

    def _enumerated(self, expression: Expression) -> qf.Digit:
        variables = {}
        nodes = sympy.preorder_traversal(expression)
        for node in nodes:
            if isinstance(node, sympy.Symbol | sympy.Indexed):
                variables[node] = self._variable(node)
                nodes.skip()
        digits = {digit for weights in variables.values() for digit in weights}

        def accept(levels: dict[qf.Digit, int]) -> bool:
            values = {
                variable: sum(weight * levels[digit] for digit, weight in weights.items())
                for variable, weights in variables.items()
            }
            return _holds(expression, values)

        return folds.enumerated(self._circuit, sorted(digits, key=lambda d: d.wire), accept)


def _holds(expression: Expression, values: Mapping[Expression, int | Fraction]) -> bool:
    try:
        return bool(expression.xreplace({key: sympy.Rational(v) for key, v in values.items()}))
    except (TypeError, ValueError, ZeroDivisionError) as error:
        raise qf.InvalidInputError(
            f"the condition {expression} is neither true nor false at {dict(values)} ({error}); "
            "make it defined for every record"
        ) from None
