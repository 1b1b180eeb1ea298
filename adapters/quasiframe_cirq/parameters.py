"""Symbols, and the resolvers that give them values."""

from collections.abc import Mapping
from typing import TypeAlias, TypeVar

import cirq
import sympy

import quasiframe as qf

T = TypeVar("T")

Resolvers: TypeAlias = tuple[tuple[cirq.ParamResolver, bool], ...]
"""Innermost first, each with whether it is recursive: the user's is, a subcircuit's is not."""


class UnresolvedSymbolError(qf.UnsupportedError):
    """An operation has a symbol to which no resolver gives a value."""


def resolved(value: T, resolvers: Resolvers) -> T:
    try:
        for resolver, recursive in resolvers:
            value = cirq.resolve_parameters(value, resolver, recursive)
    except (TypeError, ValueError, RecursionError) as error:
        raise qf.InvalidInputError(
            f"Cirq refuses the resolver's values ({error}); correct them"
        ) from None
    return value


def fully_resolved(value: T, resolvers: Resolvers) -> T:
    value = resolved(value, resolvers)
    if names := cirq.parameter_names(value):
        raise UnresolvedSymbolError(
            f"unresolved symbol {', '.join(sorted(names))}; "
            f"give it a value, as in resolver={{{min(names)!r}: 1}}"
        )
    if cirq.is_parameterized(value) and not isinstance(value, sympy.Basic):
        # A constant such as sympy.pi / 3 has no symbol, and becomes a float only when resolved.
        value = resolved(value, ((cirq.ParamResolver({sympy.Dummy(): 0}), True),))
    return value


def outermost_resolvers(given: cirq.ParamResolverOrSimilarType) -> Resolvers:
    if not isinstance(given, cirq.ParamResolver | Mapping | None):
        raise qf.InvalidInputError(
            f"the resolver is a {type(given).__name__}; pass a mapping from symbols to values"
        )
    return ((cirq.ParamResolver(given), True),) if given else ()


def inner_resolvers(subcircuit: cirq.CircuitOperation, outer: Resolvers) -> Resolvers:
    own = subcircuit.param_resolver
    return ((own, False), *outer) if own else outer


def repetitions(subcircuit: cirq.CircuitOperation, outer: Resolvers) -> int:
    """How often the subcircuit runs; negative for its inverse."""
    if subcircuit.repeat_until is not None:
        raise qf.UnsupportedError(
            "repeat_until has no fixed length; write out a fixed number of classically "
            "controlled attempts, or use repetitions"
        )
    if not isinstance(subcircuit.repetitions, sympy.Basic):
        return int(subcircuit.repetitions)
    count = complex(fully_resolved(subcircuit.repetitions, outer))
    if not abs(count) < float("inf") or abs(count - round(count.real)) > 1e-9:
        raise qf.InvalidInputError(
            f"repetitions={subcircuit.repetitions} is not a whole number; resolve it to an integer"
        )
    return round(count.real)
