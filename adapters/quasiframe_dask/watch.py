"""The state of the cluster, learned without ever blocking on it."""

import asyncio
import contextlib
import logging
import math
import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Future
from typing import Any

from quasiframe_dask.errors import ClusterError

_CENSUS_SECONDS = 0.5
_QUIET_SECONDS = 5.0
_RESUME = "a run with a checkpoint resumes where it stopped"

_log = logging.getLogger("quasiframe_dask")


class Watch:
    """`threads` has each worker's number of threads, as of the last census."""

    def __init__(self, client: Any, patience: float) -> None:
        self.client, self.patience = client, patience
        self.threads: dict[str, int] = {}
        self.census: Future[Any] | None = None
        self._counted = -math.inf
        self._staffed = time.monotonic()
        self._told = False

    def ask(self, method: Callable[..., Any], *arguments: object) -> Future[Any]:
        """Start one of the client's calls on its own loop, so that the caller can poll for it."""

        async def call() -> Any:
            return await method(*arguments, asynchronous=True)

        self._check_open()
        return asyncio.run_coroutine_threadsafe(call(), self.client.loop.asyncio_loop)

    def update(self) -> bool:
        """Whether there is a new census. Raises if the cluster is gone, or empty for too long."""
        self._check_open()
        now = time.monotonic()
        if self.census is None:
            if now - self._counted > _CENSUS_SECONDS:
                self.census = self.ask(self.client.nthreads)
            return False
        if not self.census.done():
            return False
        if self.census.exception() is not None:
            raise self._lost()
        self.threads, self.census, self._counted = self.census.result(), None, now
        if self.threads:
            self._staffed, self._told = now, False
        elif now - self._staffed > self.patience:
            raise ClusterError(
                f"the cluster has had no workers for {self.patience:g} s; start some with "
                "`dask worker`, or raise the executor's patience"
            )
        elif now - self._staffed > _QUIET_SECONDS and not self._told:
            _log.warning("The Dask cluster has no workers; waiting for one to join.")
            self._told = True
        return True

    @contextlib.contextmanager
    def explaining(self) -> Iterator[None]:
        """Turn Dask's ways of failing into `ClusterError`. The work's own errors pass."""
        from distributed import KilledWorker
        from distributed.comm.core import CommClosedError

        self._check_open()
        try:
            yield
        except KilledWorker:
            raise ClusterError(
                "one task was on several workers as they died, perhaps for lack of memory; "
                f"see their logs, and lower max_memory or give them more ({_RESUME})"
            ) from None
        except (CancelledError, CommClosedError):
            raise self._lost() from None

    def _check_open(self) -> None:
        if self.client.status != "running":
            raise self._lost()

    def _lost(self) -> ClusterError:
        return ClusterError(
            "the connection to the Dask scheduler is closed or lost, or the cluster was "
            f"restarted; connect again ({_RESUME})"
        )
