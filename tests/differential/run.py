"""Random cases through every method, against independent oracles.

    python -m tests.differential.run --cases 2000 --first 0

Each `through_*.py` beside this file has a `case(seed)` that returns a circuit, a query and the true
value. Seeds take these sources in turn. To see a miss again, pass its source and its seed:
`--source native --first 1234 --cases 1`.
"""

import argparse
import collections
import functools
import importlib
import multiprocessing
import sys
import time
import warnings
from pathlib import Path
from typing import NamedTuple

import numpy as np

import quasiframe as qf
from quasiframe.methods.registry import METHODS

SOURCES = sorted(
    path.stem[len("through_") :] for path in Path(__file__).parent.glob("through_*.py")
)
TOLERANCE = 1e-13
"""The oracle's own error, relative to the larger of 1 and the value, unless its module has one."""

DELTA = 1e-9
TIGHT, LOOSE = 1e-9, 0.1
VERDICTS = PROVED, UNPROVED, REFUSED, MISSED = "proved", "unproved", "refused", "MISSED"


class Trial(NamedTuple):
    source: str
    seed: int
    method: str
    verdict: str
    seconds: float
    details: str = ""


def options_for(method, seed, seconds):
    """Planning costs far more than sampling, so only a few seeds get the planner's whole search."""
    rng = np.random.default_rng(seed)
    options = {"method": method, "seed": seed, "delta": DELTA, "threads": 1, "max_seconds": seconds}
    options["light_cone"] = bool(rng.random() < 0.85)
    options["epsilon"] = LOOSE if method != "auto" and METHODS[method].draws_samples else TIGHT
    if method == "sample" and rng.random() < 0.97:
        options |= {"optimizer": None, "merge_width": 2, "merger": "sweep"}
        options["direction"] = "forward" if rng.random() < 0.2 else "backward"
        if rng.random() < 0.25:
            options |= {"merge_width": "auto", "merger": "auto"}
    return options


def judged(circuit, query, truth, tolerance, options):
    """A verdict and its details. An error that is not a clear refusal is a miss."""
    try:
        result = qf.estimate(circuit, query, **options)
    except qf.UnsupportedError as error:
        return REFUSED, str(error)
    except Exception as error:
        return MISSED, f"{type(error).__name__}: {error}"
    slack = tolerance * max(1.0, abs(truth))
    holds = result.low - slack <= truth <= result.high + slack
    if not holds or not result.low <= result.value <= result.high:
        return MISSED, f"{truth!r} and {result.value!r} against [{result.low!r}, {result.high!r}]"
    return (PROVED if result.converged else UNPROVED), ""


def trials(seed, sources, methods, seconds=2):
    source = sources[seed % len(sources)]
    module = importlib.import_module(f"tests.differential.through_{source}")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", qf.InputWarning)
        warnings.simplefilter("ignore", qf.NotConvergedWarning)
        try:
            case = *module.case(seed), getattr(module, "TOLERANCE", TOLERANCE)
        except Exception as error:
            return [Trial(source, seed, "import", MISSED, 0, f"{type(error).__name__}: {error}")]
        found = []
        for method in methods:
            start = time.process_time()
            verdict, details = judged(*case, options_for(method, seed, seconds))
            found.append(Trial(source, seed, method, verdict, time.process_time() - start, details))
    return found


def table(found):
    counts = collections.Counter((trial.method, trial.verdict) for trial in found)
    lines = [f"{'method':14}" + "".join(f"{name:>10}" for name in (*VERDICTS, "seconds"))]
    for method in dict.fromkeys(trial.method for trial in found):
        seconds = sum(trial.seconds for trial in found if trial.method == method)
        cells = [*(counts[method, verdict] for verdict in VERDICTS), f"{seconds:.1f}"]
        lines.append(f"{method:14}" + "".join(f"{cell:>10}" for cell in cells))
    return "\n".join(lines)


def main(arguments=None):
    everything = [*qf.method_names(), "auto"]
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--cases", type=int, default=200)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--source", action="append", choices=SOURCES, help="all by default")
    parser.add_argument("--method", action="append", choices=everything, help="all by default")
    parser.add_argument("--processes", type=int, default=1)
    chosen = parser.parse_args(arguments)
    sources, methods = chosen.source or SOURCES, chosen.method or everything
    work = functools.partial(trials, sources=sources, methods=methods)
    seeds = range(chosen.first, chosen.first + chosen.cases)
    if chosen.processes == 1:
        found = reported(map(work, seeds))
    else:
        with multiprocessing.Pool(chosen.processes) as pool:
            found = reported(pool.imap(work, seeds, 20))
    print(f"{chosen.cases} cases from {', '.join(sources)}\n{table(found)}")
    return int(any(trial.verdict == MISSED for trial in found))


def reported(cases):
    found = []
    for trial in (trial for case in cases for trial in case):
        if trial.verdict == MISSED:
            place = f"{trial.source}, seed {trial.seed}, {trial.method}"
            print(f"{MISSED} {place}: {trial.details}", flush=True)
        found.append(trial)
    return found


if __name__ == "__main__":
    sys.exit(main())
