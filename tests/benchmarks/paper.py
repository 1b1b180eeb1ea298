"""The paper's results, beside this engine's: `python -m tests.benchmarks.paper`."""

import numpy as np

import quasiframe as qf
from quasiframe.circuit.workloads import brickwork, clifford_t
from quasiframe.pictures.paper.setting import paper_plan
from tests.benchmarks import table
from tests.benchmarks.spread import spread

ROBUSTNESS_BOUND = 0.5431
"""Fig. 2's dashed line: log₂ of the sampling cost of a T gate by the robustness of magic."""


def gate_bits(circuit, width):
    """log₂ of the Pauli negativity of the gates, without the states and effects."""
    components = paper_plan(circuit, "pauli", width).terms[0].network.components
    gates = [c for c in components if c.kind not in ("state", "effect")]
    return sum(np.log2(gate.negativity("forward")) for gate in gates)


def single_gates():
    for name, circuit, published in [
        ("T", qf.Circuit(1).gate(qf.gates.T, 0), "√2"),
        ("Toffoli", qf.Circuit(3).gate(qf.gates.TOFFOLI, 0, 1, 2), "2"),
    ]:
        value = 2 ** gate_bits(circuit, None)
        table.row(f"Pauli negativity of {name}", published, f"{value:.10g}")


def figure_2(seeds):
    def exponents(count, width):
        circuits = (clifford_t(count, seed=seed) for seed in seeds(count))
        return np.array([2 * gate_bits(circuit, width) / count for circuit in circuits])

    def error(values):
        return np.std(values) / len(values) ** 0.5

    for count, published in [(12, 71), (13, 81), (14, 89), (15, 95)]:
        widest = exponents(count, 5)
        below = 100 * (widest < ROBUSTNESS_BOUND)
        table.row(
            f"Fig. 2, t = {count}, n = 5: share below {ROBUSTNESS_BOUND}",
            f"{published} %",
            f"{below.mean():.1f} ± {error(below):.1f} % of {len(below)}",
        )
    for width, published in [(3, 0.723), (4, 0.676), (5, 0.419)]:
        values = widest if width == 5 else exponents(15, width)
        table.row(
            f"Fig. 2, t = 15, n = {width}: mean",
            published,
            f"{values.mean():.3f} ± {error(values):.3f}",
        )


def figure_4(seeds):
    def measured(frame, width, optimizer):
        def run(seed):
            circuit = brickwork(6, 15, seed=seed)
            plan, time = table.timed(lambda: paper_plan(circuit, frame, width, optimizer, seed))
            return plan.log2_negativity, time

        return zip(*map(run, seeds), strict=True)

    for frame, published in [("wigner", 27.3), ("pauli", 31.8)]:
        bits, _ = measured(frame, 2, None)
        table.row(
            f"Fig. 4, {frame.title()}, n = 2, unoptimized",
            f"{published} bits",
            f"{spread(bits)} bits",
        )
    for name, frame, width, optimizer, published in [
        ("local, ℓ = 1", "wigner", 2, qf.LocalOptimizer(1), "18.9 bits, 19 s"),
        ("local, ℓ = 5", "wigner", 2, qf.LocalOptimizer(5), "16.8 bits, 316 s"),
        ("joint", "wigner", 2, "joint", "16.8 bits"),
        ("joint", "wigner", 3, "joint", "12.9 bits"),
        ("joint", "wigner", 4, "joint", "8.9 bits, 29,684 s"),
        ("joint", "pauli", 2, "joint", "26.4 bits"),
    ]:
        paper_plan(brickwork(2, 1), frame, width, optimizer)
        bits, times = measured(frame, width, optimizer)
        table.row(
            f"Fig. 4, {frame.title()}, n = {width}, {name}",
            published,
            f"{spread(bits)} bits, at most {table.seconds(max(times))}",
        )


def figure_5(seed):
    plan = paper_plan(brickwork(3, 8, seed=seed), "wigner", 2, "joint", seed)
    _, time = table.timed(lambda: qf.sample(plan, 10**6, seed=seed), repeats=30)
    table.row("Fig. 5, 10⁶ samples", "10 s; their code 2.0 s", table.seconds(time))


def main():
    parser = table.parser(__doc__)
    parser.add_argument("--circuits", type=int, default=10, help="for each row of Fig. 4")
    parser.add_argument("--histogram", type=int, default=1000, help="for each row of Fig. 2")
    options = parser.parse_args()

    def seeds(count, *row):
        return np.random.default_rng([options.seed, *row]).integers(1 << 32, size=count).tolist()

    table.header(options.seed, "result", "the paper", "here: mean (range)")
    single_gates()
    figure_2(lambda t_count: seeds(options.histogram, t_count))
    figure_4(seeds(options.circuits))
    figure_5(options.seed)


if __name__ == "__main__":
    main()
