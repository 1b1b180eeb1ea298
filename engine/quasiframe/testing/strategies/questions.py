"""Strategies for queries, alone and with their circuits."""

from typing import Any

from hypothesis import strategies as st

from quasiframe.circuit.circuit import Circuit
from quasiframe.circuit.query import Outcome, Query
from quasiframe.testing import matrices
from quasiframe.testing.strategies.parts import SEEDS, Call, calls, effect_calls
from quasiframe.testing.strategies.printing import DrawnEffect, DrawnObservable
from quasiframe.testing.strategies.programs import circuits, record_levels

_WEIGHTS = st.sampled_from([1.0, -1.0, 0.3, -2.5])


def queries(circuit: Circuit, *, observables: bool = True) -> st.SearchStrategy[Query]:
    """Outcomes, effects and sums of products for a circuit; without `observables`, probabilities.

    >>> from hypothesis import find
    >>> find(queries(Circuit(["a", "b"])), lambda query: True)
    Outcome({'a': 0})
    """
    return st.one_of(_outcomes(circuit), _effects(circuit), *[_observables(circuit)] * observables)


def problems(
    drawn_from: st.SearchStrategy[Circuit] | None = None, *, observables: bool = True
) -> st.SearchStrategy[tuple[Circuit, Query]]:
    """Pairs of a circuit, by default from `circuits()`, and a query for it.

    >>> from hypothesis import find
    >>> circuit, query = find(problems(circuits([3])), lambda problem: True)
    >>> circuit.wires, query
    ({0: 3}, Outcome({0: 0}))
    """
    return _problems(circuits() if drawn_from is None else drawn_from, observables)


@st.composite
def _problems(
    draw: st.DrawFn, drawn_from: st.SearchStrategy[Circuit], observables: bool
) -> tuple[Circuit, Query]:
    circuit = draw(drawn_from)
    return circuit, draw(queries(circuit, observables=observables))


def _some_wires(draw: st.DrawFn, circuit: Circuit, least: int = 1) -> dict[Any, int]:
    dimensions = circuit.wires
    chosen = draw(st.lists(st.sampled_from(list(dimensions)), min_size=least, unique=True))
    return {wire: dimensions[wire] for wire in chosen}


@st.composite
def _outcomes(draw: st.DrawFn, circuit: Circuit) -> Query:
    keys = [key for key in circuit.keys if draw(st.booleans())]
    records = {key: draw(record_levels(circuit, key)) for key in keys}
    wires = _some_wires(draw, circuit, least=0 if records else 1)
    return Outcome({w: draw(st.integers(0, d - 1)) for w, d in wires.items()}, records=records)


@st.composite
def _effects(draw: st.DrawFn, circuit: Circuit) -> Query:
    return DrawnEffect({w: draw(effect_calls(d)) for w, d in _some_wires(draw, circuit).items()})


@st.composite
def _observables(draw: st.DrawFn, circuit: Circuit) -> Query:
    # Drawn in any case, or the field would take the fewest draws and queries would shrink to it.
    products = draw(st.lists(st.tuples(_WEIGHTS, _factors(circuit)), min_size=1, max_size=3))
    if not draw(st.booleans()):
        return DrawnObservable(products)
    # A field: a diagonal term on each wire, so that the terms' light cones differ.
    return DrawnObservable(
        [
            (draw(_WEIGHTS), {wire: "Z" if levels == 2 else Call(matrices.number, (levels,))})
            for wire, levels in circuit.wires.items()
        ]
    )


@st.composite
def _factors(draw: st.DrawFn, circuit: Circuit) -> dict[Any, Any]:
    wires = _some_wires(draw, circuit)
    if set(wires.values()) == {2} and not draw(st.booleans()):
        return {wire: draw(st.sampled_from("ZXYI")) for wire in wires}
    return {w: draw(calls(matrices.random_hermitian, d, SEEDS)) for w, d in wires.items()}
