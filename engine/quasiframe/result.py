"""What an estimator returns, and what it reports on the way."""

import decimal
import html
import math
from dataclasses import dataclass, field, fields
from typing import Any, NamedTuple


class Attempt(NamedTuple):
    """What one method gave at one effort. `low` and `high` are proved, and nothing else is.

    `effort` is the method's own measure of size, such as terms kept, samples or bond dimension.
    `is_trivial` says that the interval is the query's whole range, so that `value` is unproved.
    """

    method: str
    effort: float
    value: float
    low: float
    high: float
    error_guess: float
    seconds: float
    is_trivial: bool = False


@dataclass(frozen=True)
class Estimate:
    """An answer and its proved interval.

    The truth lies between `low` and `high`: certainly, or with probability 1 − δ if samples
    were drawn. `converged` says that `value` is within ε of both ends. `raw` (the value before
    it was cut to the interval) and `standard_error` are hints, proved by nothing. `attempts` lists
    what each method gave on the way.

    >>> print(Estimate(0.31748, 0.3091, 0.3262, True, 0.31748, 0.003, "sample", 90112, 1, 0.25))
    0.3175 in [0.3091, 0.3262] (sample, 90,112 samples, seed 1, 0.25 s)
    """

    value: float
    low: float
    high: float
    converged: bool
    raw: float
    standard_error: float
    method: str
    samples: int
    seed: int
    seconds: float
    attempts: tuple[Attempt, ...] = field(default=(), repr=False, compare=False)

    @property
    def error(self) -> float:
        """The proved error of `value`: its distance from the farther end of the interval."""
        return max(self.high - self.value, self.value - self.low)

    def __float__(self) -> float:
        return self.value

    def __str__(self) -> str:
        return f"{format_interval(self.value, self.low, self.high)} {format_notes(self)}"

    def _repr_html_(self) -> str:
        rows = "".join(
            f"<tr><th>{each.name}</th><td>{html.escape(str(getattr(self, each.name)))}</td></tr>"
            for each in fields(self)
            if each.repr
        )
        summary = html.escape(str(self))
        return f"<details><summary><code>{summary}</code></summary><table>{rows}</table></details>"


@dataclass(frozen=True)
class Progress:
    """A report on running work: its stage, the share done if known, and the estimate so far."""

    stage: str
    fraction: float | None = None
    estimate: Estimate | None = None


def format_notes(result: Any) -> str:
    """How an estimate or a distribution was obtained."""
    notes = [result.method]
    if result.samples:
        notes += [f"{result.samples:,} samples", f"seed {result.seed}"]
    notes.append(f"{result.seconds:.2g} s" if result.seconds < 10 else f"{result.seconds:.0f} s")
    return f"({', '.join(notes)})" + ("" if result.converged else ", NOT CONVERGED")


def format_interval(value: float, low: float, high: float) -> str:
    width = high - low
    if width <= 1e-8 * max(1.0, abs(value)) and not 0 < low < 1e4 * width:
        # The radius is measured from the printed digits and rounded up, so it is proved too.
        printed = f"{value:z.10g}"
        radius = max(high - float(printed), float(printed) - low)
        ceiling = decimal.Context(prec=1, rounding=decimal.ROUND_CEILING)
        return f"{printed} ± {float(ceiling.create_decimal(repr(float(radius)))):.1g}"
    # The ends are rounded outward, so that the printed interval is proved too.
    last = math.floor(math.log10(width)) - 2
    is_tiny = max(high, -low) < 1e-4
    unit = decimal.Decimal(1).scaleb(last if is_tiny else min(-3, last))
    figures = [
        decimal.Decimal(repr(float(number))).quantize(unit, rounding, decimal.Context(prec=400))
        for number, rounding in [
            (value, decimal.ROUND_HALF_EVEN),
            (low, decimal.ROUND_FLOOR),
            (high, decimal.ROUND_CEILING),
        ]
    ]
    return "{} in [{}, {}]".format(
        *(format(each, "ze" if is_tiny and each else "zf") for each in figures)
    )
