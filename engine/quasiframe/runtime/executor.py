"""Where independent pieces of work run."""

import itertools
from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from typing import Protocol, TypeVar, runtime_checkable

from quasiframe.errors import InvalidInputError

Shared = TypeVar("Shared")
Item = TypeVar("Item")
Result = TypeVar("Result")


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


@dataclass(frozen=True)
class Threads:
    """Threads of this process, made anew for each call so that forking is safe."""

    count: int

    def map(
        self, function: Callable[[Shared, Item], Result], shared: Shared, items: Iterable[Item]
    ) -> Generator[Result, None, None]:
        waiting = iter(items)
        if self.count == 1:
            yield from (function(shared, item) for item in waiting)
            return
        pool = ThreadPoolExecutor(self.count)
        running: deque[Future[Result]] = deque()
        try:
            while True:
                for item in itertools.islice(waiting, 4 * self.count - len(running)):
                    running.append(pool.submit(function, shared, item))
                if not running:
                    return
                yield running.popleft().result()
        finally:
            pool.shutdown(cancel_futures=True)
