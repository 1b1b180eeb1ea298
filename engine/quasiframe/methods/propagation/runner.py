"""Propagates the product terms of a query, on several threads when that pays."""

import contextlib
import threading
import time
from collections.abc import Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor, wait

from quasiframe.methods.propagation.term_bounds import TermBounds
from quasiframe.methods.propagation.truncation import Limits, truncate
from quasiframe.runtime.budget import Budget

_STAGE = "propagating"
_USABLE_TIME = 0.95
_UNEVENNESS = 4
"""One term may take this many times its equal share of the time that is left."""


def run_all(jobs: Sequence[tuple[TermBounds, Limits]], budget: Budget, workers: int) -> None:
    """Add a run to each term. The results do not depend on `workers`, unless time runs out."""
    shares = [0.0] * len(jobs)
    stopped = threading.Event()
    end = budget.start + _USABLE_TIME * budget.seconds

    def run(index: int) -> None:
        def pause(share: float) -> None:
            shares[index] = share
            if stopped.is_set():
                raise CancelledError
            if workers == 1:
                budget.report(_STAGE, (index + share) / len(jobs))

        if budget.remaining <= 0:
            return
        term, limits = jobs[index]
        now = time.monotonic()
        deadline = now + (end - now) * min(1, _UNEVENNESS * workers / (len(jobs) - index))
        result = truncate(term.propagator, limits, deadline, pause)
        if result is not None:
            term.add(result)
        shares[index] = 1.0

    if workers == 1:
        for index in range(len(jobs)):
            run(index)
        return
    with contextlib.ExitStack() as stack:
        pool = ThreadPoolExecutor(workers)
        stack.callback(pool.shutdown, cancel_futures=True)
        # This comes before the shutdown, so that an interrupt does not wait for whole runs.
        stack.callback(stopped.set)
        for future in [pool.submit(run, index) for index in range(len(jobs))]:
            while not wait([future], timeout=0.1).done:
                budget.report(_STAGE, sum(shares) / len(jobs))
            future.result()
