"""What the benchmark commands share: a seed, a stopwatch and a Markdown table."""

import argparse
import functools
import os
import platform
import secrets
import time
from pathlib import Path


def parser(description):
    """A parser with `--seed`, to which a command may add its own options."""
    result = argparse.ArgumentParser(description=description)
    result.add_argument("--seed", type=int, default=secrets.randbits(20), help="default: fresh")
    return result


def timed(function, repeats=1):
    """The function's result, and its shortest time in seconds."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = function()
        times.append(time.perf_counter() - start)
    return result, min(times)


def seconds(value):
    return f"{1000 * value:.3g} ms" if value < 0.1 else f"{value:.3g} s"


def yes_or_no(holds):
    return "yes" if holds else "**no**"


def _processor():
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = [line.partition(":")[2].strip() for line in lines if line.startswith("model name")]
    return names[0] if names else platform.processor()


def machine(seed):
    return (
        f"Seed {seed}; {os.cpu_count()} cores of {_processor()}; "
        f"Python {platform.python_version()}."
    )


@functools.cache
def _say_once(line):
    print(line)


def header(seed, *columns):
    """Start a table. The first of a run says where it was measured."""
    _say_once(machine(seed))
    start(*columns)


def start(*columns):
    print()
    row(*columns)
    row(*["---"] * len(columns))


def row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)
