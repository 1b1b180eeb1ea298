"""The negativity of the whole circuit, which shows what the light cone saved."""

import contextlib
import dataclasses
from collections.abc import Sequence

from quasiframe.circuit.question import Term
from quasiframe.errors import QuasiframeError
from quasiframe.frames.frame import Frame
from quasiframe.network.light_cone import whole_circuit
from quasiframe.network.network import Network
from quasiframe.network.wiring import wire_up
from quasiframe.planner import term_plan
from quasiframe.planner.least_norms import canonical_count, with_least_norms
from quasiframe.planner.plan import Plan
from quasiframe.planner.start import start_seconds
from quasiframe.planner.term_plan import Stage
from quasiframe.runtime.budget import Budget

_MAX_SECONDS = 0.5


def with_baseline(
    plan: Plan, terms: Sequence[Term], frames: Sequence[Frame], budget: Budget
) -> Plan:
    """The plan with a first stage for the uncut `terms`, left uncounted where that is costly."""
    affordable = bool(terms) and len(terms) * start_seconds(whole_circuit(terms[0])) < _MAX_SECONDS
    planned = []
    for old, term, frame in zip(plan.terms, terms, frames, strict=True):
        stage = Stage(term_plan.CIRCUIT, None, None)
        # Outside the cone there may be gates too wide for a tensor, or wires without this frame.
        with contextlib.suppress(QuasiframeError):
            if affordable:
                wiring = wire_up(whole_circuit(term), budget)
                whole = Network.framed(wiring, frame, old.direction, budget)
                whole = with_least_norms(whole, old.direction, budget, _MAX_SECONDS / len(terms))
                # Canonical tensors here would be credited to the light cone as a saving.
                if not canonical_count(whole):
                    bits = whole.log2_negativity(old.direction)
                    stage = Stage(term_plan.CIRCUIT, len(whole.components), bits)
        planned.append(dataclasses.replace(old, stages=(stage, *old.stages)))
    return dataclasses.replace(plan, terms=tuple(planned))
