"""The time and peak memory of one call, in a fresh process. Memory is read from Linux's /proc."""

import gc
import multiprocessing
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import NamedTuple

from tests.benchmarks import table


class Footprint(NamedTuple):
    """`peak` is the whole process's, in bytes, and `added` is the part that the call added."""

    seconds: float
    peak: int
    added: int


def footprint(prepare, *arguments):
    """Measure the call that `prepare(*arguments)` returns, but not `prepare` itself."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_measured, prepare, arguments).result()


def megabytes(count):
    return f"{count / 1e6:,.0f} MB"


def _measured(prepare, arguments):
    call = prepare(*arguments)
    gc.collect()
    # This resets the process's high-water mark, which preparing may have left above the call's.
    Path("/proc/self/clear_refs").write_text("5")
    before = _status("VmRSS")
    _, seconds = table.timed(call)
    peak = _status("VmHWM")
    return Footprint(seconds, peak, peak - before)


def _status(field):
    lines = Path("/proc/self/status").read_text().splitlines()
    return next(1024 * int(line.split()[1]) for line in lines if line.startswith(f"{field}:"))
