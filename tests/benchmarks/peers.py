"""Compare quasiframe with the installed peers: python -m tests.benchmarks.peers

The peers are: pip install bloqade-ppvm pauli-prop propaq clifft quimb cotengrust

Our time runs from the circuit to the answer. A peer is handed its own gates, already cut to the
light cone, and that setup is shown but not counted. One that truncates is timed at the coarsest
cut that lands near the reference, which its user could not know. The reference is our narrowest
proved interval; the exact peers check it. A ratio above 1 means that we are faster.
"""

import quasiframe as qf
from tests.benchmarks import cases, table
from tests.benchmarks.rivals.trial import PEERS, PROPAGATORS, installed, trial
from tests.benchmarks.warming import timed_estimate, warm_up

_REFERENCE_SECONDS = 20


def _ours(case, seed):
    if case.cutoff is None:
        return timed_estimate(case.problem, epsilon=case.epsilon, seed=seed)
    return timed_estimate(case.problem, method="propagate", cutoff=case.cutoff, threads=1)


def _reference(case, ours, seed):
    """A much narrower estimate than the row asks for; None where nothing can be proved."""
    if case.cutoff is not None:
        return None
    if cases.radius(ours) <= cases.EXACT:
        return ours
    circuit, query, *_ = case.problem()
    epsilon = max(case.tolerance / 50, cases.EXACT)
    finer = qf.estimate(
        circuit, query, epsilon=epsilon, seed=seed + 1, max_seconds=_REFERENCE_SECONDS
    )
    return min(ours, finer, key=cases.radius)


def _figures(value, bound, reference):
    """The cells for the value, its error and its proof."""
    error = "unknown"
    if reference is not None:
        error = f"{abs(value - reference.value):.0e}"
        if cases.radius(reference) > cases.EXACT:
            error += f" ± {cases.radius(reference):.0e}"
    proof = "no" if bound is None else "exact" if bound <= cases.EXACT else f"to {bound:.2g}"
    return f"{value:.6f}", error, proof


def _target(case, ours, seconds, trials):
    if case.seconds is not None:
        met = cases.radius(ours) <= case.accuracy and seconds <= case.seconds
        return f"{case.goal}: {table.verdict(met)}"
    times = [each.seconds for each in trials if not each.remark]
    verdict = table.verdict(2 * seconds <= min(times)) if times else "no peer to compare"
    return f"twice as fast: {verdict}"


def _compare(case, peers, seed, limit):
    ours, seconds = _ours(case, seed)
    reference = _reference(case, ours, seed)
    small = qf.estimate(*case.small()[:2], method="contract").value
    trials = {
        peer: trial(peer, case, small, reference and reference.value, limit or case.peer_seconds)
        for peer in peers
        if case.cutoff is None or peer in PROPAGATORS
    }
    figures = _figures(ours.value, cases.radius(ours), reference)
    target = _target(case, ours, seconds, trials.values())
    table.row(
        case.title, "quasiframe", ours.method, table.seconds(seconds), "", *figures, "", target
    )
    for peer, each in trials.items():
        if each.answer is None:
            table.row("", peer, *[""] * 7, each.remark)
            continue
        times = table.seconds(each.seconds), table.seconds(each.setup_seconds)
        figures = _figures(each.answer.value, each.answer.bound, reference)
        ratio = "" if each.remark else f"{each.seconds / seconds:.3g}"
        remark = each.remark or ("**faster than us**" if each.seconds < seconds else "")
        table.row("", peer, each.setting, *times, *figures, ratio, remark)


def main():
    parser = table.parser(__doc__)
    names = list(cases.cases(0))
    parser.add_argument("--rows", nargs="+", choices=names, default=names, help="default: all")
    cases.add_angle(parser)
    parser.add_argument("--peers", nargs="*", choices=PEERS, default=PEERS, help="default: all")
    parser.add_argument("--max-seconds", type=float, help="for a peer's row; default: 12 or 40")
    options = parser.parse_args()
    versions = installed()
    peers = [peer for peer in options.peers if peer in versions]
    listed = [f"{peer} {versions.get(peer, 'is not installed')}" for peer in options.peers]
    print(f"Peers: {', '.join(listed) or 'none'}.")
    warm_up()
    columns = "workload", "program", "setting", "time", "setup, not counted", "value", "error"
    table.header(options.seed, *columns, "proved", "time ÷ ours", "target or remark")
    rows = cases.cases(options.seed, options.angle)
    for name in options.rows:
        _compare(rows[name], peers, options.seed, options.max_seconds)


if __name__ == "__main__":
    main()
