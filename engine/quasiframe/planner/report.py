"""A plan's cost table, as text, HTML and plain values."""

import heapq
import html
import math
from collections import Counter
from typing import NamedTuple

from quasiframe.network.network import log2
from quasiframe.planner.forecast import CORES, Forecast
from quasiframe.planner.least_norms import canonical_count
from quasiframe.planner.term_plan import Stage, TermPlan
from quasiframe.runtime.budget import format_count, format_roughly, format_seconds

_BLOCKS_SHOWN = 3
_WIRES_SHOWN = 6
_LEAST_BITS_SHOWN = 0.005
_LARGEST_NUMBER = 1 << 1000


class Costs(NamedTuple):
    """The figures of a plan that a report shows."""

    terms: tuple[TermPlan, ...]
    constant: float
    stages: tuple[Stage, ...]
    log2_negativity: float
    epsilon: float
    delta: float
    samples_needed: int
    forecast: Forecast


def _headline(plan: Costs) -> str:
    if not plan.terms:
        return f"The query is the constant {plan.constant:g}"
    ways = Counter(term.description for term in plan.terms)
    if len(plan.terms) == 1:
        return f"Plan: {plan.terms[0].description}"
    listed = "; ".join(f"{count} × {way}" for way, count in ways.most_common())
    return f"Plan for {len(plan.terms)} terms: {listed}"


def _rows(plan: Costs) -> list[tuple[str, ...]]:
    rows: list[tuple[str, ...]] = [("stage", "components", "log2 N", "bits saved")]
    before = None
    for name, components, bits in plan.stages:
        if bits is None:
            rows.append((name, "not counted", "", ""))
        else:
            saved = "" if before is None or before == -math.inf else f"{before - bits:z.2f}"
            rows.append((name, f"{components:,}", f"{bits:z.2f}", saved))
        before = bits
    return rows if plan.terms else []


def _costliest(plan: Costs) -> list[tuple[float, str, list[str]]]:
    """The bits, name and wires of the components that cost most."""
    costs = (
        (cost, component, term.network.segments)
        for term in plan.terms
        for cost, component in zip(
            term.network.costs(term.direction), term.network.components, strict=True
        )
    )
    blocks = []
    for bits, component, segments in heapq.nlargest(_BLOCKS_SHOWN, costs, lambda cost: cost[0]):
        wires = {wire for part in component.node.parts for wire in part.wires}
        names = {segment.wire: segment.name for segment in segments if segment.wire in wires}
        if bits >= _LEAST_BITS_SHOWN:
            blocks.append((bits, component.name, [names[wire] for wire in sorted(wires)]))
    return blocks


def _number(plan: Costs) -> float | None:
    """The query's value, if merging has left no wire segment to sample."""
    components = [component for term in plan.terms for component in term.network.components]
    if not components or any(component.node.legs for component in components):
        return None
    return plan.constant + math.fsum(
        term.coefficient * math.prod([float(c.tensor) for c in term.network.components])
        for term in plan.terms
    )


def canonical_note(count: int) -> str:
    return (
        f"{count:,} component{'s' * (count != 1)} kept a canonical tensor for lack of time or "
        "room; raise max_seconds or lower merge_width"
    )


def _notes(plan: Costs) -> list[str]:
    notes = [
        f"Samples for epsilon={plan.epsilon:g}, delta={plan.delta:g}: "
        f"{format_count(plan.samples_needed)} suffice (Hoeffding)"
    ]
    samples, seconds = plan.forecast
    if 0 < samples < math.inf:
        rough = format_roughly(samples)
        notes.append(f"Expected: about {rough} samples, {format_seconds(seconds)} on {CORES} cores")
    if count := sum(canonical_count(term.network) for term in plan.terms):
        notes.append(canonical_note(count))
    if (number := _number(plan)) is not None:
        notes += [
            f"Merging reduced the network to a single number, {number:z.6g}, so no frame matters.",
            "To see what frames do, use compare_frames, merger='sweep' or merge_width=None.",
        ]
    for bits, name, wires in _costliest(plan):
        shown = ", ".join(wires[:_WIRES_SHOWN]) + ", …" * (len(wires) > _WIRES_SHOWN)
        notes.append(f"Costly: {bits:.2f} bits in {name} on {shown}")
    return notes


def text(plan: Costs) -> str:
    table = [f"  {a:<20}{b:>12}{c:>10}{d:>12}".rstrip() for a, b, c, d in _rows(plan)]
    return "\n".join([_headline(plan), *table, *_notes(plan)])


def page(headline: str, cells: list[tuple[str, ...]], notes: list[str]) -> str:
    """A table in HTML, whose first row is its heading."""
    rows = "".join(
        "<tr>" + "".join(f"<{tag}>{html.escape(cell)}</{tag}>" for cell in row) + "</tr>"
        for index, row in enumerate(cells)
        for tag in ["td" if index else "th"]
    )
    below = "<br>".join(map(html.escape, notes))
    return f"<p><b>{html.escape(headline)}</b></p><table>{rows}</table><p>{below}</p>"


def markup(plan: Costs) -> str:
    return page(_headline(plan), _rows(plan), _notes(plan))


def plain(value: object) -> object:
    """The value, or None for a number that not every reader of JSON can hold."""
    return None if isinstance(value, int | float) and not abs(value) < _LARGEST_NUMBER else value


def summary(plan: Costs) -> dict[str, object]:
    needed = plan.samples_needed
    samples, seconds = plan.forecast
    return {
        "description": _headline(plan),
        "terms": len(plan.terms),
        "log2_negativity": plain(plan.log2_negativity),
        "reduced_to_number": _number(plan) is not None,
        "epsilon": plan.epsilon,
        "delta": plan.delta,
        "samples_needed": plain(needed),
        "log2_samples_needed": plain(log2(needed)),
        "expected_samples": plain(samples),
        "expected_seconds": plain(seconds),
        "stages": [
            {"name": name, "components": components, "log2_negativity": plain(bits)}
            for name, components, bits in plan.stages
        ],
        "costliest": [
            {"name": name, "wires": wires, "log2_negativity": bits}
            for bits, name, wires in _costliest(plan)
        ],
    }
