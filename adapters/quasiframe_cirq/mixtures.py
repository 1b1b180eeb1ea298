"""Wide channels that pick one of a few gates, written as a classical draw and conditional gates."""

import math
from collections.abc import Iterator, Sequence

import cirq
import numpy as np

import quasiframe as qf

MAX_BRANCHES = 64

Branch = tuple[float, cirq.Gate]


def branches(gate: object) -> list[Branch] | None:
    """The gates that the channel may apply, with their probabilities."""
    if isinstance(gate, cirq.RandomGateChannel):
        chance, idle = float(gate.probability), cirq.IdentityGate(qid_shape=cirq.qid_shape(gate))
        return [(chance, gate.sub_gate), (1 - chance, idle)]
    if isinstance(gate, cirq.AsymmetricDepolarizingChannel):
        errors = gate.error_probabilities
        if len(errors) <= MAX_BRANCHES:
            return [(p, cirq.DensePauliString(letters)) for letters, p in errors.items()]
    return None


def drawn(circuit: qf.Circuit, choices: Sequence[Branch]) -> Iterator[tuple[qf.Digit, cirq.Gate]]:
    """Each gate, with a digit that is 1 when that gate is the one drawn."""
    total = math.fsum(weight for weight, _ in choices)
    if not total:
        raise qf.InvalidInputError("its probabilities are all 0; make them sum to 1")
    # Cirq lets the probabilities miss 1 by a tolerance of the user's choice.
    circuit.add_error(abs(total - 1), "normalizing a mixture")
    weights = [float(weight) / total for weight, _ in choices]
    # A digit outside every record, so that the draw adds no measurement key.
    draw = circuit.layout.add_digit("draw", len(weights))
    circuit.confuse(np.tile(weights, (len(weights), 1)), draw)
    for index, (_, gate) in enumerate(choices):
        if not isinstance(gate, cirq.IdentityGate):
            yield circuit.fold([draw], -index, lambda sum_, _, level: sum_ + level, _is_zero), gate


def _is_zero(difference: int) -> bool:
    return difference == 0
