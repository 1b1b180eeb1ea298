"""Several frames on one circuit, under equal merging."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from quasiframe.circuit.circuit import Circuit
from quasiframe.circuit.query import Query
from quasiframe.circuit.question import ask
from quasiframe.errors import InvalidInputError, TimeLimitError
from quasiframe.frames.frame import Frame
from quasiframe.frames.registry import BUILT_IN, FrameLike, find_frame, frame_label
from quasiframe.network.light_cone import cut_terms
from quasiframe.planner import report, term_plan
from quasiframe.planner.least_norms import canonical_count
from quasiframe.planner.optimizers.optimizer import Optimizer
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
    format_count,
    is_among,
)


class FrameRow(NamedTuple):
    """One frame's log₂ N after each stage, and Hoeffding's count of samples at the end.

    A stage that was not run repeats the figure before it. `canonical` counts the components that a
    limit kept from their least-norm tensors.
    """

    frame: str
    direction: str
    components: int
    unmerged: float
    merged: float
    optimized: float
    samples_needed: int
    canonical: int


@dataclass(frozen=True, eq=False, repr=False)
class FrameComparison:
    """A plan for each frame, by its label. It prints as a table."""

    plans: Mapping[str, Plan]
    merge_width: int | None

    @property
    def rows(self) -> list[FrameRow]:
        """The figures of each frame, in the order given."""
        return [_row(label, plan) for label, plan in self.plans.items()]

    @property
    def description(self) -> str:
        width = self.merge_width
        return "no merging" if width is None else f"sweep merging to width {width}"

    def summary(self) -> dict[str, object]:
        """The table as JSON-ready values. What is out of range is None."""
        plan = next(iter(self.plans.values()))
        rows = [{k: report.plain(value) for k, value in row._asdict().items()} for row in self.rows]
        accuracy = {"epsilon": plan.epsilon, "delta": plan.delta}
        return {"merge_width": self.merge_width, **accuracy, "frames": rows}

    def _headline(self) -> str:
        plan = next(iter(self.plans.values()))
        return (
            f"log2 N with {self.description}; samples for epsilon={plan.epsilon:g}, "
            f"delta={plan.delta:g}"
        )

    def _cells(self) -> list[tuple[str, ...]]:
        return [(*FrameRow._fields[:-2], "samples")] + [
            (
                row.frame,
                row.direction,
                f"{row.components:,}",
                *[f"{bits:z.2f}" for bits in (row.unmerged, row.merged, row.optimized)],
                format_count(row.samples_needed),
            )
            for row in self.rows
        ]

    def _notes(self) -> list[str]:
        return [
            f"{r.frame}: {report.canonical_note(r.canonical)}" for r in self.rows if r.canonical
        ]

    def __repr__(self) -> str:
        cells = self._cells()
        widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
        lines = ["  ".join(map("{:{}{}}".format, row, "<<>>>>>", widths)).rstrip() for row in cells]
        return "\n".join(["\n  ".join([self._headline(), *lines]), *self._notes()])

    def _repr_html_(self) -> str:
        return report.page(self._headline(), self._cells(), self._notes())


def compare_frames(
    circuit: Circuit,
    query: Query,
    frames: Iterable[FrameLike] | Mapping[str, FrameLike] | None = None,
    *,
    direction: Literal["auto", "forward", "backward"] = "auto",
    merge_width: int | None = 2,
    optimizer: Literal["joint", "local"] | Optimizer | None = "joint",
    light_cone: bool = True,
    epsilon: float = DEFAULT_EPSILON,
    delta: float = DEFAULT_DELTA,
    seed: int | None = 0,
    max_seconds: float | None = DEFAULT_SECONDS,
    max_memory: float = DEFAULT_MEMORY,
    progress: Callable[[Progress], object] | None = None,
) -> FrameComparison:
    """Plan the query in each frame, on the same blocks, and with an equal share of `max_seconds`.

    `frames` is a list, or a mapping from labels to frames; by default, every built-in frame that
    exists on the circuit's wires. The blocks are the sweep's, which depend on no frame and leave
    the states and effects apart. The other options are those of `plan`.

    >>> import quasiframe as qf
    >>> circuit = qf.Circuit(1).prepare(0, [0.6, 0.8]).gate(qf.gates.T, 0)
    >>> query = qf.Observable.pauli({0: "X"})
    >>> compare_frames(circuit, query, ["pauli", "stabilizer"], optimizer=None)
    log2 N with sweep merging to width 2; samples for epsilon=0.01, delta=0.05
      frame       direction  components  unmerged  merged  optimized  samples
      pauli       backward            3      0.50    0.50       0.50  147,556
      stabilizer  forward             3      0.81    0.81       0.81  226,881
    """
    if is_among(merge_width, "auto") or is_among(optimizer, "auto"):
        raise InvalidInputError(
            "merge_width and optimizer cannot be 'auto' in a comparison, which treats all frames "
            "alike; give them values, or None"
        )
    accuracy = checked_number("epsilon", epsilon), checked_number("delta", delta, 1)
    whole, seed = Budget.checked(max_seconds, max_memory, 1, progress), checked_seed(seed)
    question = ask(circuit, query)
    options = PlanOptions(
        direction=direction,
        light_cone=light_cone,
        merge_width=merge_width,
        merger="sweep",
        optimizer=optimizer,
    )
    labeled = _labeled(frames, circuit)
    for frame in labeled.values():
        find_frame(frame)
    choices = {label: Choices.checked({**options, "frame": labeled[label]}) for label in labeled}
    terms = cut_terms(question, light_cone, whole)
    plans, held = {}, 0
    for label, chosen in choices.items():
        budget = Budget(whole.seconds / len(choices), whole.memory, 1, progress, held=held)
        try:
            plans[label] = Planner(question, terms, chosen, accuracy, seed, budget).finish()
        except TimeLimitError:
            raise TimeLimitError(
                f"the frame {label} got no plan in its share of max_seconds={whole.seconds:g}; "
                "raise max_seconds, or compare fewer frames"
            ) from None
        held += sum(term.network.bytes for term in plans[label].terms)
    return FrameComparison(plans, merge_width and int(merge_width))


def _labeled(frames: Any, circuit: Circuit) -> dict[str, FrameLike]:
    if frames is None:
        dimensions = set(circuit.wires.values())
        # On qubits, the Gell-Mann frame is the Pauli frame without its rotations.
        names = [name for name in BUILT_IN if name != "gell-mann" or dimensions != {2}]
        return {name: name for name in names if all(map(find_frame(name).supports, dimensions))}
    labeled: dict[str, FrameLike] = {}
    if isinstance(frames, Mapping) and all(isinstance(label, str) for label in frames):
        labeled = dict(frames)
    elif isinstance(frames, Iterable) and not isinstance(frames, str | Mapping | Frame):
        for place, frame in enumerate(frames, 1):
            label = frame_label(frame)
            labeled[f"{label} #{place}" if label in labeled else label] = frame
    if not labeled:
        raise InvalidInputError(
            f"frames is {frames!r}; pass a list of frames, or a mapping from labels to frames"
        )
    return labeled


def _row(label: str, plan: Plan) -> FrameRow:
    bits = {stage.name: stage.log2_negativity for stage in plan.stages}

    def after(*stages: str) -> float:
        found = [figure for stage in stages if (figure := bits.get(stage)) is not None]
        return found[-1] if found else plan.log2_negativity

    start = term_plan.CIRCUIT, term_plan.CONE
    return FrameRow(
        label,
        " and ".join(sorted({term.direction for term in plan.terms})) or "none",
        sum(len(term.network.components) for term in plan.terms),
        after(*start),
        after(*start, term_plan.MERGING),
        plan.log2_negativity,
        plan.samples_needed(),
        sum(canonical_count(term.network) for term in plan.terms),
    )
