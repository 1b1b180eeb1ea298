"""The call that plans a query."""

from collections.abc import Callable
from typing import Unpack

from quasiframe.circuit.circuit import Circuit
from quasiframe.circuit.query import Query
from quasiframe.circuit.question import ask
from quasiframe.network.light_cone import cut_terms
from quasiframe.planner.baseline import with_baseline
from quasiframe.planner.options import Choices, PlanOptions
from quasiframe.planner.plan import Plan
from quasiframe.planner.planner import Planner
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
    budget = Budget.checked(max_seconds, max_memory, 1, progress)
    question = ask(circuit, query)
    terms = cut_terms(question, choices.light_cone, budget)
    planner = Planner(question, terms, choices, accuracy, checked_seed(seed), budget)
    result = planner.finish()
    if not choices.light_cone:
        return result
    frames = [search.start.frame for search in planner.searches]
    return with_baseline(result, question.terms, frames, budget)
