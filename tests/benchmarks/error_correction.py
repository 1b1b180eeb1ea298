"""Time error-correction circuits, beside Stim and Clifft.

    python -m tests.benchmarks.error_correction FOLDER

FOLDER is workloads/circuits of github.com/unitaryfoundation/clifft-bench. Our times run from the
circuit's text to the proved answer, with the default method. A peer compiles the same text and then
samples for a fixed time; its last column is how long it would need for our row's accuracy at two
standard errors, which proves nothing. Of a distribution, the likeliest outcome is shown. The
published values are those of Wan and Zapirain, arXiv:2609.18922. Clifft needs Python 3.12, and is
left out if it is not installed.
"""

import importlib.util
import itertools
import math
import os
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np
import stim

import quasiframe as qf
from quasiframe import workloads
from quasiframe.runtime.budget import format_seconds
from quasiframe_stim import from_stim, no_detector_fires, observable_flips
from tests.benchmarks import table
from tests.benchmarks.warming import timed_estimate

ACCEPTANCE, FAILURE, OUTCOMES = "acceptance", "logical error rate", "outcomes, if accepted"


class Row(NamedTuple):
    """`accuracy` is relative, but for the outcomes. Damping acts on every qubit, each round."""

    file: str
    quantity: str
    accuracy: float
    published: float | None = None
    damping: float = 0.0


ROWS = {
    "d3-acceptance": Row("msc_d3_inject_cultivate_p1e-3", ACCEPTANCE, 0.01, 0.686784748956279),
    "d3-failure": Row("msc_d3_inject_cultivate_p1e-3", FAILURE, 0.03, 8.98279095428240e-7),
    "d5-acceptance": Row("msc_d5_inject_cultivate_p1e-3", ACCEPTANCE, 0.02, 0.143955584095942),
    "d5-failure": Row("msc_d5_inject_cultivate_p1e-3", FAILURE, 0.1, 3.32842537141804e-9),
    "coherent-acceptance": Row("coherent_d3_r3", ACCEPTANCE, 0.01),
    "coherent-failure": Row("coherent_d3_r3", FAILURE, 0.03),
    "distillation-acceptance": Row("distillation", ACCEPTANCE, 0.01),
    "distillation-outcomes": Row("distillation", OUTCOMES, 0.005),
    "d7": Row("pure_surface_d7_r7_p1e-3", ACCEPTANCE, 0.01),
    "d7-damped": Row("pure_surface_d7_r7_p1e-3", ACCEPTANCE, 0.01, damping=0.001),
}


def _ours(row, text, **options):
    noise = {"noise": qf.gates.amplitude_damp(row.damping), "noise_after": "MR"}
    circuit = from_stim(text, **(noise if row.damping else {}))
    accepted = no_detector_fires(circuit)
    if row.quantity == OUTCOMES:
        options |= {"given": accepted, "epsilon": row.accuracy}
        return qf.distribution(circuit, records=["observables"], **options)
    query = accepted if row.quantity == ACCEPTANCE else observable_flips(circuit).given(accepted)
    return qf.estimate(circuit, query, relative_epsilon=row.accuracy, **options)


def _histogram(observables):
    levels = observables @ (1 << np.arange(observables.shape[1]))
    return np.bincount(levels, minlength=1 << observables.shape[1])


def _stim(text, _, seed):
    """A function that counts, among some shots, the accepted ones by their observables."""
    sampler = stim.Circuit(text).compile_detector_sampler(seed=seed)

    def sample(shots, _):
        fired, flips = sampler.sample(shots, separate_observables=True, bit_packed=True)
        return _histogram(np.unpackbits(flips[~fired.any(axis=1)], axis=1, bitorder="little"))

    return sample


def _clifft(text, detectors, seed):
    import clifft

    program = clifft.compile(text, postselection_mask=[1] * detectors)
    seeds = itertools.count(seed)

    def sample(shots, is_joint):
        run = clifft.sample_survivors(program, shots, next(seeds), is_joint, os.cpu_count())
        if is_joint:
            return _histogram(run.observables)
        flipped = int(run.observable_ones[0])
        return np.array([run.passed_shots - flipped, flipped])

    return sample


def _sampled(row, sample, seconds):
    """The shots drawn, the time taken, and the trials and hits of the row's quantity."""
    start, shots, batch, counts = time.perf_counter(), 0, 1024, 0
    while (elapsed := time.perf_counter() - start) < seconds:
        counts += sample(batch, row.quantity == OUTCOMES)
        shots += batch
        batch *= 2 if elapsed < seconds / 8 else 1
    if row.quantity == ACCEPTANCE:
        return shots, elapsed, shots, counts.sum()
    hits = counts[1::2].sum() if row.quantity == FAILURE else counts.max()
    return shots, elapsed, counts.sum(), hits


def _peer_cells(row, text, peer, value, chosen):
    if row.damping:
        return "cannot express damping", "", "", ""
    detectors = len(no_detector_fires(from_stim(text)).records["detectors"])
    try:
        sample, setup = table.timed(lambda: peer(text, detectors, chosen.seed))
    except ValueError:
        return "cannot read the circuit", "", "", ""
    shots, seconds, trials, hits = _sampled(row, sample, chosen.peer_seconds)
    share = hits / trials
    error = f"{math.sqrt(share * (1 - share) / trials):.1g}, one standard error" if hits else ""
    wanted = row.accuracy * (1 if row.quantity == OUTCOMES else value)
    needed = setup + seconds / trials * 4 * value * (1 - value) / wanted**2
    rate = f"{shots / seconds:,.0f} shots/s"
    shown = f"{share:.4g}" if hits else f"none in {trials:,}"
    return rate, shown, error, f"{format_seconds(needed)}, extrapolated"


def _compare(row, chosen, peers):
    text = (chosen.folder / f"{row.file}.stim").read_text()
    options = {"seed": chosen.seed} | ({"max_seconds": chosen.seconds} if chosen.seconds else {})
    # The first run compiles the kernels that the second needs.
    result, seconds = table.timed(lambda: _ours(row, text, **options), repeats=2)
    value = float(np.max(result.value))
    title = f"`{row.file}`{f', damping {row.damping}' * bool(row.damping)}: {row.quantity}"
    title += f", to {row.accuracy}" + " relative" * (row.quantity != OUTCOMES)
    error = f"{result.error:.1g}, proved" + ", not to the accuracy" * (not result.converged)
    table.row(title, "quasiframe", result.method, f"{value:.9g}", error, table.seconds(seconds))
    if row.published is not None:
        inside = "inside" if result.low <= row.published <= result.high else "**outside**"
        table.row("", "published", "", f"{row.published:.9g}", f"{inside} our interval", "")
    for name, peer in peers.items():
        table.row("", name, *_peer_cells(row, text, peer, value, chosen))


def _echo(seed, peers):
    """We start from a circuit that we have not seen, and Clifft from its text."""
    circuit = workloads.echo(60, 2000, 20, seed=seed)
    qf.estimate(circuit, qf.Outcome({0: 0}))
    result, seconds = timed_estimate(
        lambda: (workloads.echo(60, 2000, 20, seed=seed), qf.Outcome({0: 0}))
    )
    cells = result.method, f"{result.value:.9g}", f"{result.error:.1g}, proved"
    title = "echo(60, 2000, 20, T): one qubit reads 0"
    table.row(title, "quasiframe", *cells, table.seconds(seconds))
    if "Clifft" not in peers:
        return
    import clifft

    matrices = {"H": qf.gates.H, "S": qf.gates.S, "S_DAG": qf.gates.S.conj(), "T": qf.gates.T}
    lines = []
    for action, qubits, _ in circuit.operations:
        names = (name for name, matrix in matrices.items() if np.allclose(action.kraus[0], matrix))
        lines.append(" ".join(["CX" if len(qubits) == 2 else next(names), *map(str, qubits)]))
    text = "\n".join([*lines, "EXP_VAL Z0"])
    run, seconds = table.timed(lambda: clifft.sample(clifft.compile(text), 1), repeats=3)
    value = (1 + run.exp_vals[0, 0]) / 2
    table.row("", "Clifft", "one exact shot", f"{value:.9g}", "exact", table.seconds(seconds))


def main():
    parser = table.parser(__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--row", action="append", choices=[*ROWS, "echo"], help="all by default")
    parser.add_argument("--seconds", type=float, help="our max_seconds, in place of the default")
    parser.add_argument("--peer-seconds", type=float, default=2.0)
    chosen = parser.parse_args()
    peers = {"Stim": _stim} | ({"Clifft": _clifft} if importlib.util.find_spec("clifft") else {})
    table.header(chosen.seed, "work", "tool", "how", "value", "error", "time")
    for name in chosen.row or [*ROWS, "echo"]:
        if name == "echo":
            _echo(chosen.seed, peers)
        else:
            _compare(ROWS[name], chosen, peers)


if __name__ == "__main__":
    main()
