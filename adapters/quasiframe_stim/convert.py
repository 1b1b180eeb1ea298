"""The conversion of a whole Stim circuit."""

import itertools
import os
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import Any

import quasiframe as qf
from quasiframe.circuit.checks import checked_kraus
from quasiframe.circuit.operation import Action, Operation
from quasiframe_qiskit.limits import check_length, check_size, check_wires
from quasiframe_qiskit.text import decode, read_file
from quasiframe_stim import actions
from quasiframe_stim.builder import Builder, is_gate
from quasiframe_stim.extra import stim
from quasiframe_stim.instructions import NON_CLIFFORD, Instruction, canonical_name
from quasiframe_stim.program import circuit_instructions, text_instructions
from quasiframe_stim.reference import check_pauli_targets, reference_run

_GATES = "gates"


def from_stim(
    circuit: stim.Circuit | str | bytes,
    *,
    noise: Any = None,
    noise_after: str | Collection[str] = "TICK",
    reference: bool | None = None,
    name: str = "Stim circuit",
) -> qf.Circuit:
    """Convert a Stim circuit, or its text, which may be in the dialect of Clifft or Tsim.

    The wires are Stim's qubit indices. The records are "measurements", "detectors" and
    "observables".

    Args:
        circuit: What cannot be represented raises `qf.UnsupportedError`.
        noise: A one-qubit channel to add: its Kraus operators, or a Cirq channel.
        noise_after: The names of the instructions after which every qubit gets the noise, such as
            "MR" for once a round. With "gates", each gate's own qubits get it.
        reference: Whether detectors and observables are reported against a run without noise and
            non-Clifford gates, or else as raw parities. By default the first holds for a Clifford
            circuit, as in Stim, and the second for any other, as in Clifft.
        name: What errors call the circuit.

    >>> circuit = from_stim("RX 0 \\n T 0 \\n MX(0.01) 0 \\n DETECTOR rec[-1]")
    >>> round(qf.estimate(circuit, qf.Outcome(records={"detectors": 1})).value, 6)
    0.153518
    """
    if isinstance(circuit, stim.Circuit):
        instructions = circuit_instructions(circuit, name)
    elif isinstance(circuit, str | bytes):
        check_size(len(circuit), name)
        instructions = text_instructions(decode(circuit, name), name)
    else:
        raise qf.InvalidInputError(
            f"the circuit is a {type(circuit).__name__}; "
            "pass a stim.Circuit or its text, or a path to read_stim"
        )
    if reference not in (None, True, False):
        raise qf.InvalidInputError(f"reference is {reference!r}; use True, False or None")
    distinct = set(instructions)
    qubits = sorted({qubit for instruction in distinct for qubit in _qubits(instruction)})
    check_wires(len(qubits), name)
    builder = Builder(qf.Circuit(qubits), instructions)
    _build(builder, instructions, _channel(noise), _noisy_names(noise_after))

    if reference is None:
        reference = NON_CLIFFORD.isdisjoint(instruction.name for instruction in distinct)
    if reference and (builder.detectors or builder.observables):
        parities = reference_run(instructions, builder.wires)
        check_pauli_targets(instructions, builder.wires)
        for digit in itertools.compress(builder.detectors + builder.observables, parities):
            builder.apply(actions.NOT, digit.wire)
    return builder.finished()


def read_stim(
    path: str | os.PathLike[str],
    *,
    noise: Any = None,
    noise_after: str | Collection[str] = "TICK",
    reference: bool | None = None,
) -> qf.Circuit:
    """`from_stim` on a file."""
    text = read_file(Path(path))
    return from_stim(
        text, noise=noise, noise_after=noise_after, reference=reference, name=str(path)
    )


def _qubits(instruction: Instruction) -> list[int]:
    if instruction.name in ("MPAD", "DETECTOR"):
        return []
    values = [target.qubit_value for group in instruction.groups for target in group]
    return [value for value in values if value is not None]


def _channel(noise: Any) -> Action | None:
    if noise is None:
        return None
    if hasattr(noise, "_has_kraus_") or hasattr(noise, "_mixture_"):
        import cirq

        noise = cirq.kraus(noise, noise)
    return actions.on_qubits("noise", checked_kraus(noise, 2, "the noise"))


def _noisy_names(given: str | Collection[str]) -> set[str]:
    names = set()
    for name in given if isinstance(given, list | tuple | set | frozenset) else [given]:
        known = (
            None if not isinstance(name, str) else name if name == _GATES else canonical_name(name)
        )
        if known is None:
            raise qf.InvalidInputError(
                f"noise_after holds {name!r}; name instructions, such as 'TICK', or use 'gates'"
            )
        names.add(known)
    return names


def _build(
    builder: Builder, instructions: Sequence[Instruction], noise: Action | None, after: set[str]
) -> None:
    operations = builder.circuit.operations
    wires = builder.wires
    everywhere = [Operation(noise, (w,), (w,)) for w in wires.values()] if noise else []
    names = {instruction.name for instruction in instructions}
    if noise and _GATES not in after and names.isdisjoint(after):
        raise qf.InvalidInputError(
            f"the noise would never act, since the circuit has no {' or '.join(sorted(after))}; "
            "set noise_after to an instruction that it has, or to 'gates'"
        )
    for at, instruction in enumerate(instructions):
        name = instruction.name
        if noise and _GATES in after and is_gate(name):
            for group in instruction.groups:
                single = Instruction(name, instruction.arguments, [group], instruction.place)
                builder.add(single)
                for qubit in dict.fromkeys(_qubits(single)):
                    builder.apply(noise, wires[qubit])
        else:
            builder.add(instruction)
        # Stim joins neighboring lines of one name, so they count once in text too.
        joined = name != "TICK" and [each.name for each in instructions[at + 1 : at + 2]] == [name]
        if name in after and not joined:
            operations += everywhere
        check_length(len(operations), instruction.place)
