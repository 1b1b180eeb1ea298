"""How far off unproved values are, on circuits that a state vector checks.

python -m tests.benchmarks.unproved

A limit on memory stands in for a larger circuit. A method's `error_guess` is well calibrated if
its mean is near the mean error, and only the choice among unproved values depends on it.
"""

import collections
import warnings

import numpy as np

import quasiframe as qf
from tests.benchmarks import small_lattices, table

METHODS = "propagate", "mps", "bp"


def last_attempts(circuit, query, memory, seconds):
    results = [
        qf.estimate(circuit, query, method=method, max_memory=memory, max_seconds=seconds)
        for method in METHODS
    ]
    if any(result.converged or not result.attempts for result in results):
        return {}
    return {result.method: result.attempts[-1] for result in results}


def main():
    parser = table.parser(__doc__)
    parser.add_argument("--cases", type=int, default=100)
    parser.add_argument("--max-memory", type=float, default=2e6)
    parser.add_argument("--max-seconds", type=float, default=2)
    options = parser.parse_args()
    warnings.simplefilter("ignore", qf.NotConvergedWarning)
    rows = collections.defaultdict(list)
    for seed in range(options.seed, options.seed + options.cases):
        _, circuit, query = small_lattices.case(seed)
        if attempts := last_attempts(circuit, query, options.max_memory, options.max_seconds):
            truth = qf.estimate(circuit, query, method="contract").value
            chosen = min(attempts.values(), key=lambda attempt: attempt.error_guess)
            best = min(attempts.values(), key=lambda attempt: abs(attempt.value - truth))
            for name, each in (attempts | {"the choice": chosen, "hindsight": best}).items():
                rows[name].append((abs(each.value - truth), each.error_guess))
    table.header(options.seed, "value", "circuits", "mean error", "largest error", "mean guess")
    for name, pairs in rows.items():
        errors, guesses = np.transpose(pairs)
        figures = errors.mean(), errors.max(), guesses.mean()
        table.row(name, len(errors), *(f"{figure:.3f}" for figure in figures))


if __name__ == "__main__":
    main()
