"""The call that gives the probabilities of all outcomes of some wires and records."""

import dataclasses
import functools
import math
from collections.abc import Hashable, Iterable
from typing import Any, NamedTuple, Unpack

import numpy as np

from quasiframe.circuit.checks import projector
from quasiframe.circuit.circuit import Circuit
from quasiframe.circuit.conditional import Joint
from quasiframe.circuit.query import Outcome, Product, Query, checked_condition
from quasiframe.circuit.question import Question, ask
from quasiframe.circuit.simplification import simplified
from quasiframe.circuit.wires import Digit, Wires
from quasiframe.errors import InvalidInputError, UnsupportedError
from quasiframe.solver.entries import DistributionEvidence
from quasiframe.solver.histogram import Distribution
from quasiframe.solver.outcomes import OutcomeByOutcome
from quasiframe.solver.ratio import check_possible
from quasiframe.solver.settings import EstimateOptions, Settings
from quasiframe.solver.solver import Method, Solution, gather, make_task

MAX_OUTCOMES = 1 << 20
_MAX_AXES = 32


class _Axis(NamedTuple):
    """A digit of the outcome. Its `level` is known beforehand if the condition sets it."""

    label: Hashable
    wire: int
    dimension: int
    level: int | None


def distribution(
    circuit: Circuit,
    wires: Iterable[Hashable] = (),
    records: Iterable[str | Digit] = (),
    *,
    given: Outcome | None = None,
    **options: Unpack[EstimateOptions],
) -> Distribution:
    """The probability of every outcome of `wires` and of the digits of `records`, wires first.

    A record is named by its key. One digit, as in `circuit.record("m")[3]`, may stand in its place.
    With `given`, it is post-selected on that outcome. The options are those of `estimate`: ε holds
    for every entry, and `delta` for all of them together. There may be 2²⁰ outcomes at most.

    >>> import quasiframe as qf
    >>> circuit = qf.Circuit(2).gate(qf.gates.rotation("Y", 1.0), 0).gate(qf.gates.CNOT, 0, 1)
    >>> qf.distribution(circuit, wires=[0, 1]).value.round(4).tolist()
    [[0.7702, 0.0], [0.0, 0.2298]]
    """
    settings = Settings.checked(options)
    budget = settings.budget()
    condition = Outcome() if given is None else checked_condition(given)
    ask(circuit, condition)
    axes = _axes(circuit, _listed("wires", wires), _listed("records", records), condition)
    question = _question(circuit, axes, condition, settings.simplifies)
    task = make_task(question, settings, budget, settings.seed)
    evidence = DistributionEvidence(task, settings.accuracy, settings.fallback_name)
    methods: list[Method] = [each for each in settings.methods if each.answers_distributions]
    if others := [each for each in settings.methods if not each.answers_distributions]:
        methods.append(functools.partial(OutcomeByOutcome, others))
    advice = gather(evidence, methods)
    joint, entries = evidence.joint(evidence.found), evidence.entries()
    if evidence.is_conditional:
        check_possible(joint.value.sum(), joint.low.sum(), joint.high.sum(), evidence.is_exact)
        if not joint.low.any():
            advice.append("the condition may be impossible")
    value, low, high = np.zeros((3, *(axis.dimension for axis in axes)))
    possible = tuple(slice(None) if axis.level is None else axis.level for axis in axes)
    value[possible], low[possible], high[possible] = entries.value, entries.low, entries.high
    result = Distribution(
        value,
        low,
        high,
        tuple(axis.label for axis in axes),
        evidence.is_proved,
        entries.source.method,
        0 if evidence.is_exact else sum(finding.samples for finding in evidence.found),
        task.seed,
        budget.elapsed,
    )
    warning = None if result.converged else evidence.warning(result.error, advice)
    return Solution(result, warning).warned()


def _listed(name: str, given: Iterable[Any]) -> list[Any]:
    if isinstance(given, str) or not isinstance(given, Iterable):
        raise InvalidInputError(f"{name} is {given!r}; pass a list, such as [{given!r}]")
    return list(given)


def _axes(
    circuit: Circuit, wires: list[Any], records: list[Any], condition: Outcome
) -> list[_Axis]:
    layout, place = circuit.layout, "the distribution"
    labeled = list(zip(wires, layout.find(wires, place), strict=True))
    for key in records:
        if isinstance(key, Digit):
            labeled += [(layout.names[d.wire], d.wire) for d in layout.owned([key], place)]
        else:
            digits = layout.owned(layout.record(str(key), -1, place), place)
            labeled += [(f"{key}[{at}]", digit.wire) for at, digit in enumerate(digits)]
    if len({wire for _, wire in labeled}) < len(labeled):
        raise InvalidInputError(f"{place}: a record or a digit is repeated; name each once")
    ((_, projectors),) = condition.products(layout)
    known = {wire: int(matrix.diagonal().argmax()) for wire, matrix in projectors.items()}
    axes = [
        _Axis(label, wire, size, known.get(wire, 0 if size == 1 else None))
        for label, wire in labeled
        for size in [layout.spaces[wire].dimension]
    ]
    if all(axis.level is not None for axis in axes):
        raise InvalidInputError(
            f"{place} has no digit that can vary; name wires or records that `given` leaves open"
        )
    size = math.prod(axis.dimension for axis in axes)
    if size > MAX_OUTCOMES or len(axes) > _MAX_AXES:
        raise UnsupportedError(
            f"{place} of {len(axes)} digits has 2^{math.log2(size):.3g} outcomes, and the limit is "
            f"2^20 outcomes of {_MAX_AXES} digits; choose fewer wires or records"
        )
    return axes


def _question(
    circuit: Circuit, axes: list[_Axis], condition: Outcome, simplifies: bool
) -> Question:
    """One outcome's question, with the wires of the axes then left open."""
    opened = tuple(axis.wire for axis in axes if axis.level is None)
    question = ask(circuit, Joint(_Zeros(opened), condition))
    (term,) = question.terms
    if simplifies:
        question = dataclasses.replace(question, stated=term.operations)
        term = term._replace(operations=simplified(term.operations, term.wires))
    effects = {wire: effect for wire, effect in term.effects.items() if wire not in opened}
    return dataclasses.replace(question, terms=(term._replace(effects=effects, open=opened),))


@dataclasses.dataclass(frozen=True)
class _Zeros(Query):
    """The outcome that these wires, by number, all read 0."""

    numbers: tuple[int, ...]

    def products(self, wires: Wires) -> list[Product]:
        return [(1.0, {wire: projector(0, wires.spaces[wire].dimension) for wire in self.numbers})]
