"""A circuit's operations as lines of text."""

from collections.abc import Mapping, Sequence

import numpy as np

from quasiframe.circuit.operation import Operation
from quasiframe.circuit.wires import Wires, some

_MAX_LINES = 40
_LINES_AT_AN_END = 15


def listing(operations: Sequence[Operation], layout: Wires) -> list[str]:
    """A line for each operation, and for each wire measured. A long list loses its middle."""
    shown, folds = [], {}
    for step in operations:
        is_classical = all(space.classical for space in step.action.inputs)
        if is_classical and step.action.name == "condition":
            folds[step.outputs[1]] = step
        elif not is_classical or step.action.name != "select":
            shown.append(step)
    if len(shown) <= _MAX_LINES:
        return [_line(step, folds, layout) for step in shown]
    ends = shown[:_LINES_AT_AN_END] + shown[-_LINES_AT_AN_END:]
    lines = [_line(step, folds, layout) for step in ends]
    lines.insert(_LINES_AT_AN_END, f"… {len(shown) - len(ends):,} more …")
    return lines


def _line(step: Operation, folds: Mapping[int, Operation], layout: Wires) -> str:
    action, inputs, outputs = step
    name, wires, condition = action.name, inputs, ""
    if action.inputs[0].classical and not action.inputs[-1].classical:
        name, wires = name.removeprefix("if "), inputs[1:]
        condition = f" if {_condition(inputs[0], folds, layout)}"
    written = "".join(f" -> {layout.names[wire]}" for wire in outputs[len(inputs) :])
    return f"{name} {', '.join(layout.names[wire] for wire in wires)}{written}{condition}"


def _condition(flag: int, folds: Mapping[int, Operation], layout: Wires) -> str:
    """The levels that make the flag 1 if only one choice does; else the digits that it reads."""
    names, levels = [], []
    state, wanted = [flag], [1]
    while state and state[0] in folds:
        action, (digit, *state), _ = folds[state[0]]
        shape = [space.dimension for space in action.outputs]
        ways = np.argwhere(action.kraus.reshape(*shape, shape[0], -1)[:, wanted].any(axis=(0, 1)))
        names.append(layout.names[digit])
        levels.append(ways[0, 0] if len(ways) == 1 else None)
        wanted = ways[:, 1].tolist()
    if not names:
        return f"{layout.names[flag]}=1"
    if None in levels:
        return f"f({some(names[::-1])})"
    return some(f"{name}={level}" for name, level in zip(names[::-1], levels[::-1], strict=True))
