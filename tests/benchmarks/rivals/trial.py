"""A peer's turn at one row, in a process of its own so that it can be stopped."""

import functools
import importlib
import importlib.metadata
import multiprocessing
import os
import time
from typing import NamedTuple

from tests.benchmarks import table
from tests.benchmarks.rivals.attempt import Answer, Unfit
from tests.benchmarks.rivals.termwise import termwise

PEERS = ("bloqade-ppvm", "pauli-prop", "propaq", "quimb", "clifft")
PROPAGATORS = PEERS[:3]

_CUTOFFS = [10 ** (-half / 2) for half in range(3, 25)]
_SETUP_SECONDS = 60
_REPEATS = 3
_REPEAT_SECONDS = 1.0


class Trial(NamedTuple):
    """The last setting that finished, and a `remark` if that is not a good enough answer."""

    answer: Answer | None = None
    seconds: float | None = None
    setting: str = ""
    remark: str = ""
    with_set_up: "Trial | None" = None


def installed():
    """The version of each peer that is installed."""
    versions = {}
    for peer in PEERS:
        if found := list(importlib.metadata.distributions(name=peer)):
            versions[peer] = found[0].version
    return versions


def trial(peer, case, small_value, reference, limit):
    """The peer's cheapest setting that meets the case's tolerance, sought for `limit` seconds."""
    context = multiprocessing.get_context("spawn")
    receiver, sender = context.Pipe(duplex=False)
    problems = case.small(), case.problem()
    goal = small_value, reference, case.tolerance, case.cutoff, case.far_apart, case.counts_set_up
    process = context.Process(target=_work, args=(sender, peer, problems, goal))
    process.start()
    sender.close()
    last, deadline = Trial(remark=f"setup not done in {_SETUP_SECONDS} s"), None
    try:
        while receiver.poll(_SETUP_SECONDS if deadline is None else deadline - time.monotonic()):
            kind, content = receiver.recv()
            if kind == "ready":
                last, deadline = Trial(remark=f"no answer in {limit:g} s"), time.monotonic() + limit
            elif kind == "poor":
                last = content._replace(remark=f"not within {case.tolerance:g} in {limit:g} s")
            elif kind == "good":
                last = content
            else:
                return last._replace(remark=content)
        return last
    except EOFError:
        return last._replace(remark="**crashed**")
    finally:
        process.kill()
        process.join()


def _work(sender, peer, problems, goal):
    small, problem = problems
    small_value, reference, tolerance, cutoff, far_apart, counts_set_up = goal
    adapter = importlib.import_module(f"{__package__}.{peer.replace('-', '_')}")
    threads = os.cpu_count() if cutoff is None else 1
    ladder = adapter.attempts
    if far_apart and peer in PROPAGATORS:
        ladder = functools.partial(termwise, ladder)

    def is_good(answer):
        if answer is None:
            return False
        # An exact peer's disagreement is a finding for the table, not a reason to try harder.
        if cutoff is not None or answer.bound == 0:
            return True
        return max(abs(answer.value - reference), 2 * answer.standard_error) <= tolerance

    try:
        _check(ladder(small, _CUTOFFS[-1:], threads), small_value)
        attempts = ladder(problem, [cutoff] if cutoff else _CUTOFFS, threads)
        attempt = next(attempts)
        whole = None
        if counts_set_up and attempt.with_set_up:
            whole = Trial(*table.timed(attempt.with_set_up, _REPEATS))
        sender.send(("ready", None))
        while attempt is not None:
            answer, seconds = table.timed(attempt.run)
            if answer is not None:
                first = Trial(answer, seconds, attempt.setting, with_set_up=whole)
                if is_good(answer):
                    for faster in _improvements(first, attempt, is_good):
                        sender.send(("good", faster))
                    return sender.send(("done", ""))
                sender.send(("poor", first))
            attempt = next(attempts, None)
        raise Unfit(f"no setting comes within {tolerance:g}")
    except Unfit as reason:
        sender.send(("done", str(reason)))


def _improvements(best, attempt, is_good):
    """`best`, then each faster run among repeats of the attempt and of its variants."""
    yield best
    repeats = _REPEATS if best.seconds < _REPEAT_SECONDS else 1
    for each in ([attempt, *attempt.variants] * repeats)[1:]:
        answer, seconds = table.timed(each.run)
        if is_good(answer) and seconds < best.seconds:
            best = best._replace(answer=answer, seconds=seconds, setting=each.setting)
            yield best


def _check(attempts, expected):
    """Make sure that the peer is given the same circuit. This also warms it up."""
    answer = next(filter(None, (attempt.run() for attempt in attempts)))
    if abs(answer.value - expected) > 1e-7 + 5 * answer.standard_error:
        raise Unfit(f"**disagrees on a small case**: {answer.value:.8f}, not {expected:.8f}")
