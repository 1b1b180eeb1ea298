"""Compare quasiframe with the installed peers: python -m tests.benchmarks.peers

The peers are: pip install bloqade-ppvm pauli-prop propaq clifft quimb cotengrust

Our time runs from the circuit to the answer. A peer is handed its own gates, already cut to the
light cone, and that set-up is not counted; the plain echo has a second row in which Clifft starts
from the whole circuit's text. A peer that truncates is timed at the coarsest cut that lands near
the reference, which its user could not know. The reference is our narrowest proved interval; the
exact peers check it.
"""

from pathlib import Path

import quasiframe as qf
from tests.benchmarks import cases, chart, table
from tests.benchmarks.rivals.trial import PEERS, PROPAGATORS, installed, trial
from tests.benchmarks.standings import (
    HINDSIGHT,
    OURS,
    PROVED,
    UNPROVED,
    Entry,
    Standings,
    print_table,
)
from tests.benchmarks.warming import timed_estimate, warm_up

_REFERENCE_SECONDS = 20


def _ours(case, seed):
    if case.cutoff is None:
        return timed_estimate(case.problem, epsilon=case.epsilon, seed=seed)
    return timed_estimate(case.problem, method="propagate", cutoff=case.cutoff, threads=1)


def _reference(case, ours, seed):
    """A much narrower estimate than the row asks for, where one can be proved."""
    if case.cutoff is not None or ours.error <= cases.EXACT:
        return ours
    circuit, query, *_ = case.problem()
    epsilon = max(case.tolerance / 50, cases.EXACT)
    finer = qf.estimate(
        circuit, query, epsilon=epsilon, seed=seed + 1, max_seconds=_REFERENCE_SECONDS
    )
    return min(ours, finer, key=lambda result: result.error)


def _entry(run, case, reference):
    if run.remark:
        return Entry(remark=run.remark)
    value, bound, _ = run.answer
    if bound is None or bound > case.epsilon:
        return Entry(run.seconds, UNPROVED if case.cutoff else HINDSIGHT, value, run.setting)
    slack = bound + cases.EXACT
    agrees = bool(reference.low - slack <= value <= reference.high + slack)
    return Entry(run.seconds, PROVED, value, run.setting, agrees)


def _compare(case, peers, seed, limit):
    """The workload's entries by program, under its title."""
    result, seconds = _ours(case, seed)
    ours = Entry(seconds, PROVED if result.converged else UNPROVED, result.value, result.method)
    reference = _reference(case, result, seed)
    small = qf.estimate(*case.small()[:2], method="contract").value
    runs = {
        peer: trial(peer, case, small, reference.value, limit or case.peer_seconds)
        for peer in peers
        if case.cutoff is None or peer in PROPAGATORS
    }
    row = {OURS: ours} | {peer: _entry(run, case, reference) for peer, run in runs.items()}
    rows = {case.title: row}
    for peer, run in runs.items():
        if run.with_set_up:
            again = rows.setdefault(f"{case.title}, set-up counted on both sides", {OURS: ours})
            again[peer] = _entry(run.with_set_up, case, reference)
    return rows


def _measure(options):
    versions = {peer: version for peer, version in installed().items() if peer in options.peers}
    standings = Standings(table.machine(options.seed), versions, {})
    warm_up()
    rows = cases.cases(options.seed, options.angle)
    for name in options.rows:
        standings.rows.update(_compare(rows[name], versions, options.seed, options.max_seconds))
        if options.save:
            standings.save(options.save)
    return standings


def main():
    parser = table.parser(__doc__)
    names = list(cases.cases(0))
    parser.add_argument("--rows", nargs="+", choices=names, default=names, help="default: all")
    cases.add_angle(parser)
    parser.add_argument("--peers", nargs="*", choices=PEERS, default=PEERS, help="default: all")
    parser.add_argument("--max-seconds", type=float, help="for a peer's row; default: 12 or 40")
    parser.add_argument("--chart", type=Path, metavar="PATH", help="draw the rows in this picture")
    files = parser.add_mutually_exclusive_group()
    files.add_argument("--save", type=Path, metavar="JSON", help="keep the figures, row by row")
    files.add_argument("--load", type=Path, metavar="JSON", help="show saved figures; measure none")
    options = parser.parse_args()
    standings = Standings.load(options.load) if options.load else _measure(options)
    print_table(standings)
    if options.chart:
        chart.draw(standings, options.chart)


if __name__ == "__main__":
    main()
