"""The call that plans a query."""

import contextlib
import dataclasses
from collections.abc import Callable, Sequence
from typing import Unpack

from quasiframe.circuit.circuit import Circuit
from quasiframe.circuit.query import Query
from quasiframe.circuit.question import Term, ask
from quasiframe.errors import QuasiframeError
from quasiframe.frames.frame import Frame
from quasiframe.network.light_cone import cut_terms, whole_circuit
from quasiframe.network.network import Network
from quasiframe.network.wiring import wire_up
from quasiframe.planner import term_plan
from quasiframe.planner.costs import start_seconds
from quasiframe.planner.least_norms import canonical_count, with_least_norms
from quasiframe.planner.options import Choices, PlanOptions
from quasiframe.planner.plan import Plan
from quasiframe.planner.planner import Planner
from quasiframe.planner.term_plan import Stage
from quasiframe.result import Progress
from quasiframe.runtime.budget import (
    DEFAULT_DELTA,
    DEFAULT_EPSILON,
    DEFAULT_MEMORY,
    DEFAULT_SECONDS,
    Budget,
    checked_number,
    checked_seed,
)

_BASELINE_SECONDS = 0.5


def plan(
    circuit: Circuit,
    query: Query,
    *,
    epsilon: float = DEFAULT_EPSILON,
    delta: float = DEFAULT_DELTA,
    seed: int | None = 0,
    max_seconds: float | None = DEFAULT_SECONDS,
    max_memory: float = DEFAULT_MEMORY,
    progress: Callable[[Progress], object] | None = None,
    **options: Unpack[PlanOptions],
) -> Plan:
    """Cut the circuit to the query's light cone, merge its gates and optimize its frames.

    What the options leave open is chosen for the least predicted time to prove `epsilon`. With
    `frame` and `merge_width` both set, the optimizer is "joint" unless that is set too.

    >>> import quasiframe as qf
    >>> circuit = qf.Circuit(1).prepare(0, [0.6, 0.8]).gate(qf.gates.T, 0)
    >>> plain = dict(frame="pauli", merge_width=None, optimizer=None)
    >>> round(2 ** qf.plan(circuit, qf.Observable.pauli({0: "X"}), **plain).log2_negativity, 6)
    1.414214
    """
    choices = Choices.checked(options)
    accuracy = checked_number("epsilon", epsilon), checked_number("delta", delta, 1)
    budget = Budget.checked(max_seconds, max_memory, None, progress)
    question = ask(circuit, query)
    terms = cut_terms(question, choices.light_cone, budget)
    planner = Planner(question, terms, choices, accuracy, checked_seed(seed), budget)
    result = planner.finish()
    if not choices.light_cone:
        return result
    frames = [search.start.frame for search in planner.searches]
    return _with_baseline(result, question.terms, frames, budget)


def _with_baseline(
    plan: Plan, terms: Sequence[Term], frames: Sequence[Frame], budget: Budget
) -> Plan:
    """The plan with a first stage for the uncut `terms`, which shows what the light cone saved."""
    affordable = (
        bool(terms) and len(terms) * start_seconds(whole_circuit(terms[0])) < _BASELINE_SECONDS
    )
    planned = []
    for old, term, frame in zip(plan.terms, terms, frames, strict=True):
        stage = Stage(term_plan.CIRCUIT, None, None)
        # Outside the cone there may be gates too wide for a tensor, or wires without this frame.
        with contextlib.suppress(QuasiframeError):
            if affordable:
                wiring = wire_up(whole_circuit(term), budget)
                whole = Network.framed(wiring, frame, old.direction, budget)
                whole = with_least_norms(
                    whole, old.direction, budget, _BASELINE_SECONDS / len(terms)
                )
                # Canonical tensors here would be credited to the light cone as a saving.
                if not canonical_count(whole):
                    bits = whole.log2_negativity(old.direction)
                    stage = Stage(term_plan.CIRCUIT, len(whole.components), bits)
        planned.append(dataclasses.replace(old, stages=(stage, *old.stages)))
    return dataclasses.replace(plan, terms=tuple(planned))
