"""Weak gates on a grid, where only sampling proves anything: `python -m tests.benchmarks.grid`."""

import functools

import numpy as np

import quasiframe as qf
from tests.benchmarks import table
from tests.benchmarks.warming import warm_up


def problem(side, layers, strength, seed):
    """The circuit, and the outcome that two neighbors in the middle read 0."""
    middle = side // 2 * (side + 1)
    circuit = qf.workloads.grid(side, layers, strength, strength, seed=seed)
    return circuit, qf.Outcome({middle - 1: 0, middle: 0})


def main():
    parser = table.parser(__doc__)
    parser.add_argument("--circuits", type=int, default=3, help="for each workload")
    parser.add_argument("--side", type=int, default=10)
    options = parser.parse_args()
    side, generator = options.side, np.random.default_rng(options.seed)
    seeds = generator.integers(1 << 32, size=options.circuits).tolist()
    warm_up()
    qf.estimate(*problem(4, 8, 0.02, 0), method="sample", frame="general", merge_width=2)

    print("Bits at each stage of the default plan, and the default estimate to 0.01.")
    table.header(
        options.seed,
        *("workload", "Pauli frame", "merged", "general frames", "planning"),
        *("estimate", "samples", "time"),
    )
    for layers, strength, is_estimated in [(16, 0.02, True), (12, 0.05, False)]:
        for seed in seeds:
            fresh = functools.partial(problem, side, layers, strength, seed)
            plan, planning = table.timed(functools.partial(qf.plan, *fresh()))
            bits = {stage.name: f"{stage.log2_negativity or 0:.1f}" for stage in plan.stages}
            cells = [bits.get(name, "") for name in ("light cone", "merging", "frame optimization")]
            outcome = ["", "", ""]
            if is_estimated:
                result, time = table.timed(functools.partial(qf.estimate, *fresh(), seed=seed))
                proved = f"{result.value:.3f} ± {result.error:.3f} ({result.method})"
                outcome = [proved, f"{result.samples:,}", table.seconds(time)]
            name = f"grid({side}, {layers}, {strength}, {strength})"
            table.row(name, *cells, table.seconds(planning), *outcome)


if __name__ == "__main__":
    main()
