"""The engine's executor interface, on a Dask client."""

import copy
import math
from collections.abc import Callable, Generator, Iterable
from typing import TYPE_CHECKING, Self

from quasiframe import InvalidInputError
from quasiframe.runtime.budget import checked_number
from quasiframe.runtime.executor import Item, Result, Shared
from quasiframe_dask.errors import require_dask
from quasiframe_dask.pipeline import Pipeline
from quasiframe_dask.watch import Watch

if TYPE_CHECKING:
    from distributed import Client

DEFAULT_PATIENCE = 300.0


class DaskExecutor:
    """Runs a sampling run's chunks, or a sweep's problems, on the cluster of a Dask client.

    Workers may join and die at any time. If there are none for `patience` seconds, the call
    raises `ClusterError`; with None it waits for as long as a batch queue takes.

    >>> import quasiframe as qf
    >>> from distributed import Client  # doctest: +SKIP
    >>> executor = DaskExecutor(Client("tcp://127.0.0.1:8786"))  # doctest: +SKIP
    >>> qf.sample(qf.load_plan("brickwork.plan"), 10**10, executor=executor)  # doctest: +SKIP
    """

    def __init__(self, client: "Client", *, patience: float | None = DEFAULT_PATIENCE) -> None:
        require_dask()
        from distributed import Client

        if not isinstance(client, Client):
            raise InvalidInputError(
                f"the client is a {type(client).__name__}; pass a distributed.Client, or give "
                "an address to quasiframe_dask.connect"
            )
        if client.asynchronous:
            raise InvalidInputError("the client is asynchronous; pass one that blocks")
        endless = patience is None or patience == math.inf
        self.client = client
        self.patience = math.inf if endless else checked_number("patience", patience)
        self._deadline = math.inf

    def until(self, deadline: float) -> Self:
        """A copy whose maps end, rather than wait, once `time.monotonic()` passes `deadline`."""
        limited = copy.copy(self)
        limited._deadline = deadline
        return limited

    def map(
        self, function: Callable[[Shared, Item], Result], shared: Shared, items: Iterable[Item]
    ) -> Generator[Result, None, None]:
        """Yield `function(shared, item)` for each item, in order. Closing cancels the rest."""
        watch = Watch(self.client, self.patience)
        with watch.explaining():
            pipeline = Pipeline(self.client, watch, items)
            try:
                pipeline.share(function, shared)
                yield from pipeline.results(self._deadline)
            finally:
                pipeline.cancel()
