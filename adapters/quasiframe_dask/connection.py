"""From a scheduler's address to an executor."""

import asyncio
import contextlib
import logging
import threading
from collections.abc import Iterator
from concurrent.futures import Future
from typing import Any

from quasiframe import InvalidInputError
from quasiframe.runtime.budget import checked_number
from quasiframe_dask.errors import ClusterError, require_dask
from quasiframe_dask.executor import DEFAULT_PATIENCE, DaskExecutor

_CLOSING_SECONDS = 0.5
_EXAMPLE = "write it like tcp://127.0.0.1:8786"


@contextlib.contextmanager
def connect(
    address: str, *, timeout: float = 5.0, patience: float | None = DEFAULT_PATIENCE
) -> Iterator[DaskExecutor]:
    """An executor on the scheduler at `address`, which has `timeout` seconds to answer.

    Leaving the block closes the connection, and leaves the cluster running.

    >>> import quasiframe as qf
    >>> from quasiframe_dask import connect
    >>> with connect("tcp://127.0.0.1:8786") as executor:  # doctest: +SKIP
    ...     result = qf.sample(qf.load_plan("brickwork.plan"), 10**10, executor=executor)
    """
    require_dask()
    # Given no address, Dask would start a cluster of its own.
    if not isinstance(address, str) or not address.strip():
        raise InvalidInputError(f"the scheduler's address is {address!r}; {_EXAMPLE}")
    timeout = checked_number("timeout", timeout)
    try:
        client = _client(address, timeout)
    except OSError:
        raise ClusterError(
            f"the Dask scheduler at {address} cannot be reached within {timeout:g} s; check the "
            "address, and that `dask scheduler` is running there"
        ) from None
    except (ValueError, TypeError, OverflowError) as error:
        raise InvalidInputError(
            f"{address!r} is not a usable scheduler address ({error}); {_EXAMPLE}"
        ) from None
    try:
        yield DaskExecutor(client, patience=patience)
    finally:
        _close(client)


def _client(address: str, timeout: float) -> Any:
    """Dask's own timeout leaves out the handshake, so it waits forever on a port that is silent."""
    import distributed

    constructor: Any = distributed.Client
    made: Future[Any] = Future()

    def make() -> None:
        try:
            made.set_result(constructor(address, timeout=timeout, set_as_default=False))
        except Exception as error:
            made.set_exception(error)

    def discard(late: Future[Any]) -> None:
        if late.exception() is None:
            _close(late.result())

    threading.Thread(target=make, daemon=True).start()
    try:
        return made.result(timeout)
    except BaseException:
        made.add_done_callback(discard)
        raise


def _close(client: Any) -> None:
    def is_news(record: logging.LogRecord) -> bool:
        """Closing cancels Dask's attempt to reconnect, which it logs with a traceback."""
        return not (record.exc_info and record.exc_info[0] is asyncio.CancelledError)

    log = logging.getLogger("distributed.client")
    log.addFilter(is_news)
    try:
        # A scheduler that has hung must not hold back a result, or Ctrl-C.
        with contextlib.suppress(OSError):
            client.close(timeout=_CLOSING_SECONDS)
    finally:
        log.removeFilter(is_news)
