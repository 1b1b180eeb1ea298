"""From the FILE argument and its options to a program, within the time limit."""

import contextlib
import functools
import math
import signal
import threading
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import click

import quasiframe as qf
from quasiframe.runtime.budget import DEFAULT_SECONDS, checked_number
from quasiframe_cli import options
from quasiframe_cli.files import converter
from quasiframe_cli.messages import engine_messages
from quasiframe_cli.noise import Noise
from quasiframe_cli.parameters import Value, merged
from quasiframe_cli.program import Program
from quasiframe_cli.watcher import Watcher

_TICK_SECONDS = 0.1
_UNCOUNTED_SHARE = 0.05
"""The solver's choices depend on its limit, so a short import must leave that as it is."""


class Source(NamedTuple):
    """The file, and what the command line does to its circuit."""

    file: str
    parameters: Sequence[Sequence[tuple[str, Value]]]
    noise: Sequence[Noise]
    noise_after: Sequence[str]
    drop_final_measurements: bool

    def read(self, settings: Mapping[str, Any]) -> tuple[Program, dict[str, Any]]:
        """The program, and the engine's keyword arguments with the time that is left.

        The clock starts once the file is read and its toolkit is loaded.
        """
        if self.noise_after and not self.noise:
            raise click.UsageError("--noise-after needs a --noise, such as amplitude-damp:0.001")
        arguments = options.given(settings)
        limit = _limit(arguments.get("max_seconds", DEFAULT_SECONDS))
        convert = converter(self.file, merged(self.parameters), self.noise, self.noise_after)
        start = time.monotonic()
        with _watched(self.file, limit):
            program = convert()
            if self.drop_final_measurements:
                program.circuit = program.circuit.without_final_measurements()
        if (spent := time.monotonic() - start) > _UNCOUNTED_SHARE * limit:
            arguments["max_seconds"] = float(f"{max(limit - spent, _UNCOUNTED_SHARE * limit):.2g}")
        return program, arguments


def with_source(command: Callable[..., None]) -> Callable[..., None]:
    """Give a subcommand the FILE argument and its options, as one `Source`."""

    @functools.wraps(command)
    def gathered(**settings: Any) -> None:
        command(Source(*map(settings.pop, Source._fields)), **settings)

    return options.source(gathered)


def _limit(seconds: float | None) -> float:
    if seconds is None or seconds == math.inf:
        return math.inf
    with engine_messages():
        return checked_number("max_seconds", seconds)


class _Late(BaseException):
    """Not an `Exception`, which a toolkit would report as a fault of the file."""


@contextlib.contextmanager
def _watched(file: str, limit: float) -> Iterator[None]:
    """Show the stage, and stop it at the limit. The toolkits have no hook for either."""
    end = time.monotonic() + limit
    watcher, stage = Watcher(), qf.Progress("importing")

    def tick(*_: object) -> None:
        if time.monotonic() > end:
            raise _Late
        watcher(stage)

    try:
        with watcher, _ticking(tick):
            yield
    except _Late:
        name = "standard input" if file == "-" else file
        raise click.ClickException(
            f"--max-seconds {limit:g} passed while importing {name}; raise --max-seconds"
        ) from None


@contextlib.contextmanager
def _ticking(tick: Callable[..., None]) -> Iterator[None]:
    """Call `tick` regularly in this thread, where there is a timer that nobody else is using."""
    if (
        not hasattr(signal, "setitimer")
        or threading.current_thread() is not threading.main_thread()
        or signal.getitimer(signal.ITIMER_REAL)[0]
    ):
        yield
        return
    previous = signal.signal(signal.SIGALRM, tick)
    try:
        signal.setitimer(signal.ITIMER_REAL, _TICK_SECONDS, _TICK_SECONDS)
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, previous)
