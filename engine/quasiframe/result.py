"""What an estimator returns, and what it reports on the way."""

import decimal
import html
import math
from dataclasses import dataclass, field, fields
from typing import NamedTuple


class Attempt(NamedTuple):
    """What one method gave at one effort. `low` and `high` are proved, and nothing else is.

    `effort` is the method's own measure of size, such as terms kept, samples or bond dimension.
    """

    method: str
    effort: float
    value: float
    low: float
    high: float
    error_guess: float
    seconds: float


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

    def __float__(self) -> float:
        return self.value

    def __str__(self) -> str:
        notes = [self.method]
        if self.samples:
            notes += [f"{self.samples:,} samples", f"seed {self.seed}"]
        notes.append(f"{self.seconds:.2g} s" if self.seconds < 10 else f"{self.seconds:.0f} s")
        verdict = "" if self.converged else ", NOT CONVERGED"
        return f"{self._figures()} ({', '.join(notes)}){verdict}"

    def _figures(self) -> str:
        width = self.high - self.low
        if width <= 1e-8 * max(1.0, abs(self.value)):
            # The radius is measured from the printed digits and rounded up, so it is proved too.
            printed = f"{self.value:z.10g}"
            radius = max(self.high - float(printed), float(printed) - self.low)
            ceiling = decimal.Context(prec=1, rounding=decimal.ROUND_CEILING)
            return f"{printed} ± {float(ceiling.create_decimal(repr(float(radius)))):.1g}"
        places = max(3, 2 - math.floor(math.log10(width)))
        # The ends are rounded outward, so that the printed interval is proved too.
        low, high = round(self.low, places), round(self.high, places)
        low -= 10.0**-places * (low > self.low)
        high += 10.0**-places * (high < self.high)
        return f"{self.value:z.{places}f} in [{low:z.{places}f}, {high:z.{places}f}]"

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
