"""Circuits in Stim's format."""

from collections.abc import Sequence

import quasiframe as qf
from quasiframe_cli.noise import Noise, composed
from quasiframe_cli.program import Program
from quasiframe_stim import from_stim


def read_stim_text(text: str, name: str, noise: Sequence[Noise], after: Sequence[str]) -> Program:
    # The importer writes measurements and detectors with gates of its own, which get no noise.
    kraus = composed(noise) if noise else None
    try:
        circuit = from_stim(text, noise=kraus, noise_after=list(after) or "gates", name=name)
    except qf.InvalidInputError as error:
        raise qf.InvalidInputError(str(error).replace("noise_after ", "--noise-after ")) from None
    qubits = [wire for wire in circuit.wires if isinstance(wire, int)]
    return Program(circuit, qubits, digit_letters={"D": "detectors", "L": "observables"})
