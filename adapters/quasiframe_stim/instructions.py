"""One instruction of Stim or of its dialects, as read by Stim's parser."""

import math
import re
from dataclasses import dataclass
from typing import NamedTuple

import quasiframe as qf
from quasiframe_stim.extra import stim


class Shape(NamedTuple):
    """How many arguments an instruction takes, and how many qubits at a time; 0 for products."""

    arguments: tuple[int, ...]
    qubits: int


DIALECT = {
    **dict.fromkeys(["T", "T_DAG"], Shape((0,), 1)),
    **dict.fromkeys(["TPP", "TPP_DAG", "EXP_VAL"], Shape((0,), 0)),
    **dict.fromkeys(["R_X", "R_Y", "R_Z"], Shape((1,), 1)),
    **dict.fromkeys(["R_XX", "R_YY", "R_ZZ"], Shape((1,), 2)),
    **dict.fromkeys(["CCX", "CCZ"], Shape((0,), 3)),
    "CH": Shape((0,), 2),
    "U3": Shape((3,), 1),
    "R_PAULI": Shape((1,), 0),
    "DEPOLARIZE3": Shape((1,), 3),
    "PAULI_CHANNEL_3": Shape((63,), 3),
    "READOUT_NOISE": Shape((1, 2), 1),
}
DIALECT_NOISE = {"DEPOLARIZE3", "PAULI_CHANNEL_3", "READOUT_NOISE"}
NON_CLIFFORD = DIALECT.keys() - DIALECT_NOISE - {"EXP_VAL"}

_LEAKAGE = re.compile(r"(HERALD_)?(LOSS|LEAKAGE)(_EVENT|_INTERACTION)?|LEVEL_TRANSITION")
_HEAD = re.compile(r"(\w+)(\[[^\]]*\])?(\([^)]*\))?(.*)", re.DOTALL)
_T_TAGGED = {"S": "T", "S_DAG": "T_DAG", "SPP": "TPP", "SPP_DAG": "TPP_DAG"}
_TAG = re.compile(r"(R_[XYZ]{1,2}|R_PAULI|U3)\((.*)\)")
_ANGLE = re.compile(r"\s*(\w+)=([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\*pi\s*")
_CARRIERS = {"I": ("R_X", "R_Y", "R_Z", "U3"), "SPP": ("R_PAULI",), "SPP_DAG": ("R_PAULI",)}


@dataclass(frozen=True, eq=False)
class Instruction:
    """`groups` holds the targets of each application: a qubit, a pair, a product's factors."""

    name: str
    arguments: list[float]
    groups: list[list[stim.GateTarget]]
    place: str


def canonical_name(name: str) -> str | None:
    """The main name of an instruction, which may have aliases; None if there is no such one."""
    name = "U3" if name.upper() == "U" else name.upper()
    try:
        return name if name in DIALECT else str(stim.gate_data(name).name)
    except (IndexError, TypeError):
        return None


def parse(line: str, place: str) -> Instruction:
    """A line that holds one instruction."""
    head = _HEAD.fullmatch(line)
    if head and _LEAKAGE.fullmatch(head[1].upper()):
        raise qf.UnsupportedError(
            f"{place}: {head[1]} leaves the qubit's two levels; "
            "build the circuit on wires of more levels with quasiframe.Circuit"
        )
    if head is None or (name := canonical_name(head[1])) not in DIALECT:
        return from_native(_parsed(line, place), place)
    # Stim parses the arguments and the targets, as those of instructions that take the same kind.
    if head[3] and re.search("pi|π", head[3], re.IGNORECASE):
        raise qf.InvalidInputError(
            f"{place}: the arguments of {name} are plain numbers, and angles are half-turns; "
            "write π/4 as 0.25"
        )
    arguments = _parsed(f"DETECTOR{head[3] or ''}", place, name).gate_args_copy()
    size = DIALECT[name].qubits
    carrier = "DETECTOR" if name == "READOUT_NOISE" else "I" if size else "SPP"
    native = _parsed(carrier + head[4], place, name)
    if not size:
        return _checked(Instruction(name, arguments, native.target_groups(), place))
    targets = native.targets_copy()
    groups = [targets[at : at + size] for at in range(0, len(targets), size)]
    return _checked(Instruction(name, arguments, groups, place))


def from_native(native: stim.CircuitInstruction, place: str) -> Instruction:
    """An instruction of Stim, or the one that Tsim's tag makes of it."""
    name, tag, arguments = native.name, native.tag, native.gate_args_copy()
    if name in _T_TAGGED and (tag == "T" or tag.startswith("T:")):
        name = _T_TAGGED[name]
    elif name in _CARRIERS and (tagged := _TAG.fullmatch(tag)):
        wanted = ["theta", "phi", "lambda"] if tagged[1] == "U3" else ["theta"]
        found = [_ANGLE.fullmatch(part) for part in tagged[2].split(",")]
        angles = {match[1]: float(match[2]) for match in found if match}
        if tagged[1] not in _CARRIERS[name] or len(found) > len(angles) or {*angles} != {*wanted}:
            raise qf.InvalidInputError(
                f"{place}: {name}[{tag}] is no rotation of Tsim; write one as in "
                "I[R_Z(theta=0.1*pi)] or SPP[R_PAULI(theta=0.1*pi)]"
            )
        arguments = [-angles[key] if name == "SPP_DAG" else angles[key] for key in wanted]
        name = tagged[1]
    if name in ("DETECTOR", "OBSERVABLE_INCLUDE", "E", "ELSE_CORRELATED_ERROR"):
        groups = [[target for target in native.targets_copy() if not target.is_combiner]]
    else:
        groups = native.target_groups()
    instruction = Instruction(name, arguments, groups, place)
    return _checked(instruction) if name in DIALECT else instruction


def _parsed(line: str, place: str, name: str | None = None) -> stim.CircuitInstruction:
    try:
        (native,) = stim.Circuit(line)
    except (ValueError, IndexError, TypeError) as error:
        reason = " ".join(str(error).split())[:300]
        if name is not None:
            reason = re.sub(r"\b(DETECTOR|SPP|I)\b", name, reason)
        raise qf.InvalidInputError(
            f"{place}: {reason.rstrip('.')}; correct the instruction"
        ) from None
    return native


def _checked(instruction: Instruction) -> Instruction:
    """Stim has checked its own instructions; these are the checks for those of the dialects."""
    name, arguments, place = instruction.name, instruction.arguments, instruction.place
    counts, size = DIALECT[name]
    if len(arguments) not in counts or not all(map(math.isfinite, arguments)):
        raise qf.InvalidInputError(
            f"{place}: {name} has the arguments {arguments}; "
            f"give it {' or '.join(map(str, counts))} finite number(s)"
        )
    if name in DIALECT_NOISE:
        total = max(arguments) if name == "READOUT_NOISE" else math.fsum(arguments)
        if min(arguments) < 0 or total > 1 + 1e-7 * (len(arguments) > 2):
            raise qf.InvalidInputError(
                f"{place}: the arguments of {name} are not probabilities; keep them, and the sum "
                "of those that exclude each other, between 0 and 1"
            )
    if size and any(len({t.value for t in group}) < size for group in instruction.groups):
        raise qf.InvalidInputError(f"{place}: give {name} {size} different qubits at a time")
    return instruction
