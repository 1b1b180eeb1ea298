"""The keys of Qiskit's counts as outcomes. Nothing here needs Qiskit itself."""

import re
from collections.abc import Hashable, Mapping, Sequence
from typing import TYPE_CHECKING, TypeAlias

from quasiframe import Circuit, InvalidInputError, Outcome
from quasiframe.circuit.checks import is_integer

if TYPE_CHECKING:
    from qiskit import QuantumCircuit

_Records: TypeAlias = Mapping[str, Sequence[Hashable]]


def outcome_from_counts_key(
    circuit: "Circuit | QuantumCircuit", key: str | int, register: str | None = None
) -> Outcome:
    """The outcome that a key of Qiskit's counts stands for, on a circuit or its conversion.

    As Qiskit prints it, a key has the last register first, and each register's last bit first.
    Spaces between registers may be left out, and "_" ignores a bit. An integer or a hexadecimal
    string will do too. A sampler's counts are those of one `register`: name it.

    >>> circuit = Circuit(3).measure(0, 1, key="a").measure(2, key="b")
    >>> outcome_from_counts_key(circuit, "1 01")
    Outcome({}, records={'a': (1, 0), 'b': (1,)})
    >>> outcome_from_counts_key(circuit, "1_", register="a")
    Outcome({}, records={'a': (None, 1)})
    """
    records: _Records
    bits: list[Hashable]
    if isinstance(circuit, Circuit):
        records = {name: circuit.record(name) for name in circuit.keys}
        bits = []
        for name, record in records.items():
            # A bit in no register is filed last, under a name that says where it was.
            loose = re.fullmatch("clbit([0-9]+)_*", name) if len(record) == 1 else None
            place = int(loose[1]) if loose else len(bits)
            bits[place:place] = record
    elif hasattr(circuit, "cregs"):
        records, bits = records_of(circuit), list(circuit.clbits)
    else:
        raise InvalidInputError(
            f"the circuit is a {type(circuit).__name__}; pass a Qiskit circuit or its conversion"
        )
    if register is not None:
        if register not in records:
            raise InvalidInputError(
                f"the circuit has no register {register!r}; use one of {list(records)}"
            )
        records, bits = {register: records[register]}, list(records[register])
    if not bits:
        raise InvalidInputError("the circuit has no classical bits; measure it, or name wires")
    levels = dict(zip(bits, _levels(key, records, len(bits)), strict=True))
    return Outcome(records={name: [levels[bit] for bit in held] for name, held in records.items()})


def records_of(circuit: "QuantumCircuit") -> _Records:
    """The bits under each key: a register's name, or "clbit" and the index of a bit in none."""
    records = {register.name: list(register) for register in circuit.cregs}
    registered = {bit for bits in records.values() for bit in bits}
    for index, bit in enumerate(circuit.clbits):
        if bit not in registered:
            key = f"clbit{index}"
            while key in records:
                key += "_"
            records[key] = [bit]
    return records


def _levels(key: str | int, records: _Records, count: int) -> list[int | None]:
    """The key's bits, the lowest first."""
    text = key
    if isinstance(key, str) and re.fullmatch("0x[0-9a-fA-F]+", key):
        text = f"{int(key, 16):0{count}b}"
    elif is_integer(key):
        text = f"{int(key):0{count}b}"
    sizes = {name: len(bits) for name, bits in reversed(list(records.items())) if bits}
    groups = text.split() if isinstance(text, str) and re.fullmatch("[01_ ]*", text) else []
    if [len(group) for group in groups] not in ([count], list(sizes.values())):
        layout = ", ".join(f"{size} for {name}" for name, size in sizes.items())
        raise InvalidInputError(
            f"the counts key {key!r} does not fit the circuit; give {count} bits ({layout})"
            + ", or name one register" * (len(sizes) > 1)
        )
    return [None if letter == "_" else int(letter) for letter in reversed("".join(groups))]
