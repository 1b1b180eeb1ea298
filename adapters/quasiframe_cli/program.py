"""A circuit with the names by which the command line refers to its parts."""

import difflib
import itertools
import re
from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence

import quasiframe as qf

_DIMENSION = re.compile(r"\(d=[0-9]+\)$")
_NUMBERED = re.compile(r"\w+\(([0-9]+)\)|\w+\[([0-9]+)\]|\$([0-9]+)")
_INDEXED = re.compile(r"(.+)\[([0-9]{1,9})\]")
_LETTERED = re.compile(r"([A-Z])([0-9]{1,9})")
_NAMES_SHOWN = 8


class Program:
    """`wires` are those that the file has, without any ancillas that importing it added.

    A record spells an integer. Its first digit is the most significant in Cirq, and the least
    significant elsewhere. `aliases` are further names for wires, and `digit_letters` name records
    whose digits may be written as a letter and an index, like Stim's D3.
    """

    def __init__(
        self,
        circuit: qf.Circuit,
        wires: Iterable[Hashable] | None = None,
        *,
        big_endian: bool = False,
        has_counts_keys: bool = False,
        aliases: Mapping[str, Hashable] | None = None,
        digit_letters: Mapping[str, str] | None = None,
    ) -> None:
        self.circuit = circuit
        self.wires = list(circuit.wires if wires is None else wires)
        self.big_endian = big_endian
        self.has_counts_keys = has_counts_keys
        self._digit_letters = digit_letters or {}
        self._names = list(aliases or map(str, self.wires))
        self._wires: dict[str, list[Hashable]] = defaultdict(list)
        self._numbers: dict[str, list[Hashable]] = defaultdict(list)
        self._keys: dict[str, list[str]] = defaultdict(list)
        for wire in self.wires:
            name = _squeezed(str(wire))
            for spelling in {name, short := _DIMENSION.sub("", name)}:
                self._wires[spelling].append(wire)
            if numbered := _NUMBERED.fullmatch(short):
                self._numbers["".join(numbered.groups(""))].append(wire)
        for alias, wire in (aliases or {}).items():
            self._wires[_squeezed(alias)].append(wire)
        for key in circuit.keys:
            self._keys[_squeezed(key)].append(key)

    def wire(self, name: str) -> Hashable | None:
        """The wire of that name. A bare 3 is short for q(3), q[3] or $3, unless it is a key."""
        name = _squeezed(name)
        found = self._wires.get(name) or (None if name in self._keys else self._numbers.get(name))
        return _only(name, found) if found else None

    def known_wire(self, name: str) -> Hashable:
        if (wire := self.wire(name)) is None:
            raise self.unknown(name, records=False)
        return wire

    def key(self, name: str) -> str | None:
        found = self._keys.get(_squeezed(name))
        return str(_only(name, found)) if found else None

    def digit(self, name: str) -> tuple[str, int] | None:
        """The key and the index of a digit such as c[2] or D3."""
        name = _squeezed(name)
        if not (found := _INDEXED.fullmatch(name) or _LETTERED.fullmatch(name)):
            return None
        key = self.key(found[1]) if found.re is _INDEXED else self._digit_letters.get(found[1])
        if key is None:
            return None
        if (index := int(found[2])) >= (size := len(self.circuit.record(key))):
            raise qf.InvalidInputError(f"there is no {name}; the record {key} has {size} digit(s)")
        return key, index

    def register(self, name: str) -> list[Hashable]:
        """The wires name[0], name[1] and so on."""
        members = (self.wire(f"{name}[{index}]") for index in itertools.count())
        return list(itertools.takewhile(lambda wire: wire is not None, members))

    def unknown(self, name: str, *, records: bool) -> qf.InvalidInputError:
        """The error for a name that is no wire and, if `records` would do, no record."""
        wires, keys = self._names, self.circuit.keys if records else ()
        close = difflib.get_close_matches(name, [*wires[:10_000], *keys[:10_000]], 1)
        hint = f" (did you mean {close[0]}?)" if close else ""
        known = f"its wires are {some(wires)}" + f", and its records {some(keys)}" * bool(keys)
        return qf.InvalidInputError(f"the circuit has no {name!r}{hint}; {known}")

    def unknown_record(self, name: str) -> qf.InvalidInputError:
        return qf.InvalidInputError(
            f"the circuit has no record {name!r}; its records are {some(self.circuit.keys)}"
        )


def _squeezed(name: str) -> str:
    return "".join(name.split())


def _only(name: str, found: Sequence[Hashable]) -> Hashable:
    if len(found) > 1:
        raise qf.InvalidInputError(
            f"{name!r} could mean any of {some(list(map(str, found)))}; use a name that only "
            "one of them has"
        )
    return found[0]


def some(names: Sequence[str]) -> str:
    if len(names) > _NAMES_SHOWN:
        names = [*names[: _NAMES_SHOWN - 2], "...", names[-1]]
    return ", ".join(names) or "none"
