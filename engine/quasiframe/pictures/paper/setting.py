"""The paper's way of planning, and how much of its work to repeat."""

from collections.abc import Callable
from typing import Literal, NamedTuple, TypeAlias

from quasiframe.circuit.circuit import Circuit
from quasiframe.circuit.query import Outcome
from quasiframe.planner.api import plan
from quasiframe.planner.optimizers.optimizer import Optimizer
from quasiframe.planner.plan import Plan

QUERY = Outcome({0: 0})
DEFAULT_COLOR = "black"

Report: TypeAlias = Callable[[float], object]
"""Hears the share of one figure's work that is done."""


class Size(NamedTuple):
    """The counts and merge widths of each figure. `cycles` is None for the optimizer's own."""

    clifford_circuits: int
    clifford_widths: tuple[int, ...]
    history_widths: tuple[int, ...]
    cycles: int | None
    haar_circuits: int
    samples: int


SIZES = {
    "small": Size(2, (2, 3), (2,), 3, 2, 10**4),
    "medium": Size(60, (3, 4, 5), (2, 3), None, 60, 10**6),
    "full": Size(1000, (3, 4, 5), (2, 3, 4), None, 500, 10**6),
}


def paper_plan(
    circuit: Circuit,
    frame: str,
    width: int | None,
    optimizer: Optimizer | Literal["joint"] | None = None,
    seed: int = 0,
) -> Plan:
    """Forward, with no light cone, and merged by the paper's sweep."""
    return plan(
        circuit,
        QUERY,
        frame=frame,
        direction="forward",
        light_cone=False,
        merge_width=width,
        merger="sweep",
        optimizer=optimizer,
        seed=seed,
        max_seconds=None,
    )
