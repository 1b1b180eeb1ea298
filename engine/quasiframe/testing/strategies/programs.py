"""The strategy for whole circuits."""

import math
from collections.abc import Sequence

from hypothesis import strategies as st

from quasiframe.circuit.circuit import Circuit
from quasiframe.errors import InvalidInputError
from quasiframe.testing import matrices
from quasiframe.testing.strategies.parts import (
    SEEDS,
    Call,
    calls,
    channel_calls,
    gate_calls,
    state_calls,
)
from quasiframe.testing.strategies.printing import DrawnCircuit

_MAX_LEVELS = 12
"""An operation takes on further wires only up to this many levels, so that examples are quick."""

_RECORDING = ("measure", "keyed")
_MAX_DIGITS = 3
_MAX_RECORDED_LEVELS = 4


def circuits(
    dimensions: Sequence[int] = (2, 3),
    *,
    min_wires: int = 1,
    max_wires: int = 4,
    min_operations: int = 0,
    max_operations: int = 8,
    noise: bool = True,
    feed_forward: bool = False,
) -> st.SearchStrategy[Circuit]:
    """Circuits on wires 0, 1, …, each of one of `dimensions`. They shrink toward the first.

    `noise` allows mixed inputs, channels and resets. `feed_forward` allows measurements, channels
    that leave a record, and operations that depend on records.

    >>> from hypothesis import find
    >>> find(circuits(), lambda circuit: any(len(step.inputs) > 1 for step in circuit.operations))
    (
        qf.Circuit({0: 2, 1: 2})
        .gate(matrices.controlled_shift(2, 2), 0, 1)
    )
    """
    if not dimensions or not 1 <= min_wires <= max_wires:
        raise InvalidInputError("circuits() needs a dimension, and 1 <= min_wires <= max_wires")
    if not 0 <= min_operations <= max_operations:
        raise InvalidInputError("circuits() needs 0 <= min_operations <= max_operations")
    methods = ["gate"] * 4 + ["channel", "channel", "reset"] * noise
    methods += ["measure", "measure", "keyed", "keyed"] * feed_forward
    layouts = st.lists(_wires(dimensions), min_size=min_wires, max_size=max_wires)
    return _circuits(layouts, methods, min_operations, max_operations)


@st.composite
def _wires(draw: st.DrawFn, dimensions: Sequence[int]) -> tuple[int, int | Call]:
    """A dimension and a state, drawn side by side so that the shrinker can delete the two."""
    levels = draw(st.sampled_from(dimensions))
    return levels, draw(st.integers(0, levels - 1) | state_calls(levels))


@st.composite
def _circuits(
    draw: st.DrawFn,
    layouts: st.SearchStrategy[list[tuple[int, int | Call]]],
    methods: list[str],
    least: int,
    most: int,
) -> Circuit:
    wires = draw(layouts)
    circuit = DrawnCircuit({wire: levels for wire, (levels, _) in enumerate(wires)})
    # A state vector serves only pure inputs, which would be rare if each wire chose for itself.
    pure = "channel" not in methods or not draw(st.booleans())
    for wire, (_, state) in enumerate(wires):
        if isinstance(state, Call) and pure:
            state = Call(matrices.random_vector, state.arguments)
        if state:
            circuit.call("prepare", wire, state)
    for count in range(most):
        recording = "measure" in methods and len(circuit.keys) < _MAX_DIGITS
        names = [name for name in methods if recording or name not in _RECORDING]
        # The shrinker deletes few draws at a time, so one both goes on and picks the method.
        ends = [None] * len(names) * (count >= least)
        if (method := draw(st.sampled_from([*ends, *names * most]))) is None:
            break
        if not _add_bystander(draw, circuit):
            _add_operation(draw, circuit, method, recording)
    return circuit


def _add_bystander(draw: st.DrawFn, circuit: DrawnCircuit) -> bool:
    """After a keyed channel, perhaps a gate that is diagonal on its wire and dense on the next.

    The light cone of one term of a sum can then end at the channel, while another's holds the gate.
    """
    dimensions = circuit.wires
    if not circuit.operations or len(dimensions) < 2:
        return False
    action, (wire, *_), outputs = circuit.operations[-1]
    if action.name != "channel" or outputs[-1] in dimensions or not draw(st.integers(0, 3)):
        return False
    pair = wire, (wire + 1) % len(dimensions)
    gates = calls(matrices.phases_beside_unitary, *(dimensions[each] for each in pair), SEEDS)
    circuit.call("gate", draw(gates), *pair)
    return True


def _add_operation(draw: st.DrawFn, circuit: DrawnCircuit, method: str, recording: bool) -> None:
    dimensions = circuit.wires
    digits = len(circuit.keys)
    width = 1 if method in ("reset", *_RECORDING) else draw(st.sampled_from([1, 2, 2, 2, 3]))
    unused, wires = list(dimensions), []
    for _ in range(min(width, len(unused))):
        wires.append(unused.pop(draw(st.integers(0, len(unused) - 1))))
    while len(wires) > 1 and math.prod(dimensions[wire] for wire in wires) > _MAX_LEVELS:
        wires.pop()
    shape = [dimensions[wire] for wire in wires]

    condition = None
    if digits > 0 and draw(st.booleans()):
        keys = draw(st.lists(st.sampled_from(circuit.keys), min_size=1, max_size=2, unique=True))
        condition = {key: draw(record_levels(circuit, key)) for key in keys}
    key = f"m{digits}"
    if method == "gate":
        circuit.call(method, draw(gate_calls(*shape)), *wires, condition=condition)
    elif method == "keyed":
        circuit.call("channel", draw(channel_calls(*shape)), *wires, key=key, condition=condition)
    elif method == "channel":
        kraus = draw(channel_calls(*shape))
        keyed = recording and math.prod(shape) <= _MAX_RECORDED_LEVELS and draw(st.booleans())
        circuit.call(method, kraus, *wires, key=key if keyed else None, condition=condition)
    else:
        circuit.call(method, *wires, key=key if method == "measure" else None, condition=condition)


def record_levels(circuit: Circuit, key: str) -> st.SearchStrategy[tuple[int, ...]]:
    """A level for each digit of the key's last record."""
    return st.tuples(*[st.integers(0, digit.dimension - 1) for digit in circuit.record(key)])
