"""Wide channels that pick one of a few gates, written as a classical draw and conditional gates."""

from collections.abc import Iterator, Sequence

import cirq
import numpy as np

import quasiframe as qf

MAX_BRANCHES = 64

Branch = tuple[float, cirq.Gate]


def branches(gate: object) -> list[Branch] | None:
    """The gates that the channel may apply, with their probabilities; the rest does nothing."""
    if isinstance(gate, cirq.RandomGateChannel):
        return [(float(gate.probability), gate.sub_gate)]
    if isinstance(gate, cirq.AsymmetricDepolarizingChannel):
        errors = gate.error_probabilities
        if len(errors) <= MAX_BRANCHES:
            return [(p, cirq.DensePauliString(letters)) for letters, p in errors.items()]
    return None


def drawn(circuit: qf.Circuit, choices: Sequence[Branch]) -> Iterator[tuple[qf.Digit, cirq.Gate]]:
    """Each gate, with a digit that is 1 when that gate is the one drawn."""
    weights = [weight for weight, _ in choices]
    weights.append(max(0.0, 1 - sum(weights)))
    # A digit outside every record, so that the draw adds no measurement key.
    draw = circuit.layout.add_digit("draw", len(weights))
    circuit.confuse(np.tile(weights, (len(weights), 1)), draw)
    for index, (_, gate) in enumerate(choices):
        yield circuit.fold([draw], -index, lambda offset, _, level: offset + level, _is_zero), gate


def _is_zero(difference: int) -> bool:
    return difference == 0
