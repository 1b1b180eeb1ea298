"""Where independent pieces of work run."""

import contextlib
import contextvars
import itertools
import math
import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, replace
from typing import Protocol, TypeVar, runtime_checkable

from quasiframe.errors import InvalidInputError

Shared = TypeVar("Shared")
Item = TypeVar("Item")
Result = TypeVar("Result")

_AHEAD_PER_THREAD = 4


@runtime_checkable
class Executor(Protocol):
    """All that the engine asks of a cluster."""

    def map(
        self, function: Callable[[Shared, Item], Result], shared: Shared, items: Iterable[Item]
    ) -> Generator[Result, None, None]:
        """Yield `function(shared, item)` for each item, in order.

        `items` may be endless, so work only a little ahead, and stop when the generator is
        closed. `shared` is large and should reach each worker once. Calls may be repeated.
        """


def until(executor: Executor, deadline: float) -> Executor:
    """The executor, told of a `time.monotonic()` deadline if it has the optional `until` method.

    One whose workers may never answer should have it, and end its maps when that time has passed.
    """
    limit: Callable[[float], Executor] | None = getattr(executor, "until", None)
    return executor if limit is None else limit(deadline)


def check_executor(executor: object) -> None:
    # The pools of the standard library and of Dask have a `map` too, of another meaning.
    if executor is not None and (not isinstance(executor, Executor) or hasattr(executor, "submit")):
        raise InvalidInputError(
            f"executor is a {type(executor).__name__}; pass a quasiframe.Executor, such as "
            "quasiframe_dask.DaskExecutor(client)"
        )


class _Abandoned(Exception):
    """Ends a piece of work whose result is no longer wanted."""


_is_abandoned: contextvars.ContextVar[Callable[[], bool]] = contextvars.ContextVar(
    "is_abandoned", default=lambda: False
)


def check_wanted() -> None:
    """For long pieces of work to call often. It ends them once their `Threads.map` has ended."""
    if _is_abandoned.get()():
        raise _Abandoned


@dataclass(frozen=True)
class Threads:
    """Threads of this process, made anew for each call so that forking is safe."""

    count: int
    deadline: float = math.inf

    def until(self, deadline: float) -> "Threads":
        return replace(self, deadline=deadline)

    def map(
        self, function: Callable[[Shared, Item], Result], shared: Shared, items: Iterable[Item]
    ) -> Generator[Result, None, None]:
        closed = threading.Event()

        def call(item: Item) -> Result:
            token = _is_abandoned.set(lambda: closed.is_set() or time.monotonic() > self.deadline)
            try:
                return function(shared, item)
            finally:
                _is_abandoned.reset(token)

        with contextlib.suppress(_Abandoned):
            if self.count == 1:
                yield from map(call, items)
                return
            waiting, pool = iter(items), ThreadPoolExecutor(self.count)
            running: deque[Future[Result]] = deque()
            try:
                while True:
                    ahead = _AHEAD_PER_THREAD * self.count - len(running)
                    running += (
                        pool.submit(call, each) for each in itertools.islice(waiting, ahead)
                    )
                    if not running:
                        return
                    yield running.popleft().result()
            finally:
                closed.set()
                pool.shutdown(cancel_futures=True)
