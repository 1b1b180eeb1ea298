"""A distribution over digits, with bounds on all its entries that hold at once."""

import html
from collections import Counter
from collections.abc import Hashable, Iterable
from dataclasses import dataclass

import numpy as np

from quasiframe.errors import InvalidInputError
from quasiframe.result import format_interval, format_notes
from quasiframe.runtime.arrays import Integers, Real
from quasiframe.runtime.budget import checked_count, checked_seed

_ROWS_SHOWN = 32


@dataclass(frozen=True, eq=False, repr=False)
class Distribution:
    """The probabilities of all outcomes of some digits: arrays with an axis for each of `axes`.

    Every true probability lies between its `low` and `high`: certainly, or, if samples were drawn,
    all together with probability 1 − δ. An axis is named by its wire, or as "key[i]".
    """

    value: Real
    low: Real
    high: Real
    axes: tuple[Hashable, ...]
    converged: bool
    method: str
    samples: int
    seed: int
    seconds: float

    @property
    def error(self) -> float:
        """The largest proved error of an entry of `value`."""
        return float(np.maximum(self.high - self.value, self.value - self.low).max())

    def draw(self, count: int, seed: int | None = None) -> Integers:
        """Outcomes drawn from `value`, as the rows of an array with a column for each axis.

        They follow the true distribution only as closely as the bounds say.
        """
        total = self.value.sum()
        if not total > 0:
            raise InvalidInputError("every value is 0, so nothing can be drawn; lower epsilon")
        generator = np.random.default_rng(checked_seed(seed))
        drawn = generator.choice(
            self.value.size, checked_count("count", count), p=self.value.ravel() / total
        )
        return np.stack(np.unravel_index(drawn, self.value.shape), axis=1).astype(np.int64)

    def counts(self, count: int, seed: int | None = None) -> dict[str, int]:
        """How often `draw` gives each string of digits. The first axis is the first digit."""
        return dict(sorted(Counter(map(self.label, self.draw(count, seed).tolist())).items()))

    def label(self, outcome: Iterable[int]) -> str:
        """An outcome as a string of digits, with commas between them if a digit can exceed 9."""
        return ("," if max(self.value.shape) > 10 else "").join(map(str, outcome))

    def likeliest(self, count: int) -> list[tuple[int, ...]]:
        """The `count` outcomes of largest value, in the order of their digits."""
        places = np.sort(np.argsort(-self.value, axis=None, kind="stable")[:count])
        digits = np.stack(np.unravel_index(places, self.value.shape), axis=1)
        return list(map(tuple, digits.tolist()))

    def __str__(self) -> str:
        heading, rows, notes = self._table()
        width = max(len(label) for label, _ in rows)
        return "\n".join(
            [heading, *(f"  {label:<{width}}  {text}" for label, text in rows), *notes]
        )

    def __repr__(self) -> str:
        return f"<Distribution of {', '.join(map(str, self.axes))}: {self.value.size} outcomes>"

    def _repr_html_(self) -> str:
        heading, rows, notes = self._table()
        body = "".join(f"<tr><th>{label}</th><td>{text}</td></tr>" for label, text in rows)
        return f"<p>{html.escape(heading)}</p><table>{body}</table>{''.join(notes)}"

    def _table(self) -> tuple[str, list[tuple[str, str]], list[str]]:
        shown = self.likeliest(_ROWS_SHOWN)
        rows = [
            (
                self.label(at),
                format_interval(*(float(a[at]) for a in (self.value, self.low, self.high))),
            )
            for at in shown
        ]
        hidden = self.value.size - len(shown)
        notes = [f"  and {hidden:,} less likely outcomes"] if hidden else []
        return f"P({', '.join(map(str, self.axes))}) {format_notes(self)}", rows, notes
