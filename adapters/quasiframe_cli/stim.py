"""Circuits in Stim's format."""

from collections.abc import Sequence

from quasiframe_stim import from_stim

from quasiframe_cli.noise import Noise, composed
from quasiframe_cli.program import Program


def read_stim_text(text: str, name: str, noise: Sequence[Noise]) -> Program:
    # The importer writes measurements and detectors with gates of its own, which get no noise.
    kraus = composed(noise) if noise else None
    circuit = from_stim(text, noise=kraus, noise_after="gates", name=name)
    qubits = [wire for wire in circuit.wires if isinstance(wire, int)]
    return Program(circuit, qubits, digit_letters={"D": "detectors", "L": "observables"})
