"""The values that `--param` gives to a circuit's symbols."""

import math
import re
from collections.abc import Collection, Iterable, Mapping
from typing import TypeAlias

import quasiframe as qf
from quasiframe_cli.program import some

Value: TypeAlias = bool | int | float

_NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[-+]?[0-9]+)?"
_ANGLE = re.compile(rf"([-+]?)(?:({_NUMBER})\*?)?(?:pi|π)(?:/({_NUMBER}))?")
_TRUTHS = {"true": True, "false": False}


def parse_parameters(text: str) -> list[tuple[str, Value]]:
    """The names and values of one option.

    >>> parse_parameters("n=3, flag=true, θ[0]=-3*pi/4")
    [('n', 3), ('flag', True), ('θ[0]', -2.356194490192345)]
    """
    pairs = [part.partition("=") for part in text.split(",")]
    if not all(name.strip() and equals for name, equals, _ in pairs):
        raise ValueError(f"cannot read {text!r}; write NAME=VALUE, as in theta=0.5")
    return [(name.strip(), _value(value)) for name, _, value in pairs]


def _value(text: str) -> Value:
    word = "".join(text.lower().replace("\N{MINUS SIGN}", "-").split())
    if word in _TRUTHS:
        return _TRUTHS[word]
    if re.fullmatch("[-+]?[0-9]{1,300}", word):
        return int(word)
    try:
        if angle := _ANGLE.fullmatch(word):
            value = float(angle[1] + (angle[2] or "1")) * math.pi / float(angle[3] or 1)
        else:
            value = float(text.replace("\N{MINUS SIGN}", "-"))
    except (ValueError, ZeroDivisionError):
        value = math.nan
    if not math.isfinite(value):
        raise ValueError(f"{text!r} is not a value; write it like 0.5, 3*pi/4, 2 or true")
    return value


def merged(options: Iterable[Iterable[tuple[str, Value]]]) -> dict[str, Value]:
    values: dict[str, Value] = {}
    for option in options:
        for name, value in option:
            if name in values:
                raise qf.InvalidInputError(f"--param: {name} is given twice; give it once")
            values[name] = value
    return values


def check_known(given: Mapping[str, Value], names: Collection[str], file: str) -> None:
    if unknown := [name for name in given if name not in names]:
        known = f"its parameters are {some(sorted(names))}" if names else "it has none"
        raise qf.InvalidInputError(f"--param: {file} has no parameter {unknown[0]}; {known}")


def check_complete(given: Mapping[str, Value], names: Collection[str], file: str) -> None:
    if missing := sorted(set(names).difference(given)):
        raise qf.InvalidInputError(
            f"{file}: there is no value for {some(missing)}; "
            f"give one to each, as in --param '{missing[0]}=0.5'"
        )
