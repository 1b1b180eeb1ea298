"""What a peer's adapter provides: `attempts(problem, cutoffs, threads)`, which yields `Attempt`s.

They come cheapest first. Work done before a yield is conversion or compilation, and is not counted.
"""

from collections.abc import Callable
from typing import NamedTuple


class Answer(NamedTuple):
    """A value, with the bound on its error that the peer proves, if any."""

    value: float
    bound: float | None = None
    standard_error: float = 0.0


class Attempt(NamedTuple):
    """One setting of a peer. `run` gives None if a costlier setting should be quicker in all.

    `variants` are about as accurate, and the fastest that is good enough is the one reported.
    `with_set_up` does all the peer's work, from the whole circuit in its own format.
    """

    setting: str
    run: Callable[[], Answer | None]
    variants: tuple["Attempt", ...] = ()
    with_set_up: Callable[[], Answer] | None = None


class Unfit(Exception):
    """The peer cannot hold this problem."""
