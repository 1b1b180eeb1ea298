"""Circuits that `cirq.to_json` wrote."""

import contextlib
import functools
import json
import re
from collections import Counter
from collections.abc import Callable, Mapping
from typing import Any

import cirq

import quasiframe as qf
from quasiframe_cirq import from_cirq, limits
from quasiframe_cirq.parameters import UnresolvedSymbolError
from quasiframe_cli.parameters import Value, check_complete, check_known
from quasiframe_cli.program import Program
from quasiframe_qiskit.limits import check_wires
from quasiframe_qiskit.text import check_decoded

_MAX_DEPOLARIZED = 8
_TOKEN = re.compile(r'"(?:[^"\\]|\\.)*+"|[{}]')


def read_cirq_json(text: str, name: str, parameters: Mapping[str, Value]) -> Program:
    check_decoded(text, name)
    circuit = _parsed(text, name)
    if not isinstance(circuit, cirq.AbstractCircuit):
        raise qf.InvalidInputError(
            f"{name} holds a {type(circuit).__name__}, not a circuit; "
            "save one cirq.Circuit with cirq.to_json"
        )
    if parameters:
        check_known(parameters, cirq.parameter_names(circuit), name)
    try:
        converted = from_cirq(circuit, resolver=cirq.ParamResolver({**parameters}))
        return Program(converted, sorted(circuit.all_qubits()), big_endian=True)
    except qf.QuasiframeError as error:
        # Only now, since a symbol that stands in a tag needs no value.
        if isinstance(error, UnresolvedSymbolError):
            check_complete(parameters, cirq.parameter_names(circuit), name)
        raise type(error)(f"{name}: {error}") from None
    # Cirq's constructors accept many a malformed field, which fails only when it is used.
    except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError) as error:
        raise qf.InvalidInputError(
            f"{name}: Cirq cannot use the circuit ({error}); save it again with cirq.to_json"
        ) from None


def _parsed(text: str, name: str) -> object:
    built: Counter[str] = Counter()

    def build(kind: str, /, **fields: Any) -> object:
        try:
            _check_sizes(kind, fields)
            result = _constructed(kind, fields)
        except qf.UnsupportedError as error:
            line = _line(text, kind, built[kind])
            raise qf.UnsupportedError(f"{name}, line {line}: {error}") from None
        except RecursionError:
            raise
        # Any constructor of Cirq's may be running, on any arguments.
        except Exception as error:
            raise qf.InvalidInputError(
                f"{name}, line {_line(text, kind, built[kind])}: Cirq cannot build this {kind} "
                f"({type(error).__name__}: {error})"
            ) from None
        built[kind] += 1
        return result

    def resolver(cirq_type: str) -> Callable[..., Any]:
        return functools.partial(build, cirq_type)

    try:
        return cirq.read_json(json_text=text, resolvers=[resolver])
    except json.JSONDecodeError as error:
        raise qf.InvalidInputError(
            f"{name}, line {error.lineno}: not valid JSON at column {error.colno} ({error.msg})"
        ) from None
    except RecursionError:
        raise qf.UnsupportedError(f"{name}: the nesting is too deep; flatten the circuit") from None
    except qf.QuasiframeError:
        raise
    except (LookupError, TypeError):
        raise qf.InvalidInputError(
            f"{name}: a cirq_type, or a reference to a shared subcircuit, is broken; "
            "save the circuit again with cirq.to_json"
        ) from None
    except ValueError:
        raise qf.UnsupportedError(f"{name}: an integer has too many digits; shorten it") from None


def _constructed(kind: str, fields: dict[str, Any]) -> object:
    """The object, built as Cirq's guide to serialization lays down."""
    for resolver in cirq.DEFAULT_RESOLVERS:
        if (factory := resolver(kind)) is not None:
            if from_fields := getattr(factory, "_from_json_dict_", None):
                return from_fields(cirq_type=kind, **fields)
            return factory(**fields)
    raise ValueError(f"could not resolve type {kind!r}")


def _check_sizes(kind: object, fields: dict[str, Any]) -> None:
    """Refuse the numbers for which Cirq's constructors would fill the memory."""

    def size(field: str) -> float:
        value = fields.get(field)
        return abs(value) if isinstance(value, int | float) else 0

    if kind == "CircuitOperation" and size("repetitions") > limits.MAX_OPERATIONS:
        limits.check_length(limits.MAX_OPERATIONS + 1)
    for field in ("num_qubits", "n_qubits", "num_copies"):
        check_wires(int(size(field)), field)
    if kind == "DepolarizingChannel" and size("n_qubits") > _MAX_DEPOLARIZED:
        raise qf.UnsupportedError("the depolarizing channel is too wide; use narrower ones")


def _line(text: str, kind: str, earlier: int) -> int:
    """The line on which an object opens, given how many of its kind close before it does."""
    kinds: list[object] = []
    # The text may be broken further on.
    with contextlib.suppress(ValueError, RecursionError):
        json.loads(text, object_hook=lambda fields: kinds.append(fields.get("cirq_type")))
    matches = [index for index, found in enumerate(kinds) if found == kind]
    closed = matches[earlier] if earlier < len(matches) else 0
    opened = []
    for token in _TOKEN.finditer(text):
        if token[0] == "{":
            opened.append(token.start())
        elif token[0] == "}":
            if not closed:
                break
            closed -= 1
            opened.pop()
    return text.count("\n", 0, opened[-1]) + 1
