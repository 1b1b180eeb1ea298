"""A peer's turn at one row, in a process of its own so that it can be stopped."""

import importlib
import importlib.metadata
import multiprocessing
import os
import time
from typing import NamedTuple

from tests.benchmarks import table
from tests.benchmarks.rivals.attempt import Answer, Unfit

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
    setup_seconds: float | None = None
    setting: str = ""
    remark: str = ""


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
    goal = small_value, reference, case.tolerance, case.cutoff
    process = context.Process(target=_work, args=(sender, peer, problems, goal))
    process.start()
    sender.close()
    last, deadline = Trial(), None
    try:
        while receiver.poll(_SETUP_SECONDS if deadline is None else deadline - time.monotonic()):
            kind, content = receiver.recv()
            if kind == "ready":
                deadline = time.monotonic() + limit
            elif kind == "unfit":
                return last._replace(remark=content)
            elif kind == "good":
                return content
            else:
                last = content
        if deadline is None:
            return Trial(remark=f"conversion not done in {_SETUP_SECONDS} s")
        goal = f"not within {case.tolerance:g}" if last.answer else "no answer"
        return last._replace(remark=f"{goal} in {limit:g} s")
    except EOFError:
        return last._replace(remark="**crashed**")
    finally:
        process.kill()
        process.join()


def _work(sender, peer, problems, goal):
    small, problem = problems
    small_value, reference, tolerance, cutoff = goal
    adapter = importlib.import_module(f"{__package__}.{peer.replace('-', '_')}")
    threads = os.cpu_count() if cutoff is None else 1
    try:
        _check(adapter.attempts(small, _CUTOFFS[-1:], threads), small_value)
        attempts = adapter.attempts(problem, [cutoff] if cutoff else _CUTOFFS, threads)
        attempt, setup = table.timed(lambda: next(attempts))
        sender.send(("ready", None))
        while attempt is not None:
            answer, seconds = table.timed(attempt.run)
            if answer is not None:
                if cutoff or _is_good(answer, reference, tolerance):
                    if seconds < _REPEAT_SECONDS:
                        seconds = min(seconds, table.timed(attempt.run, _REPEATS - 1)[1])
                    return sender.send(("good", Trial(answer, seconds, setup, attempt.setting)))
                sender.send(("poor", Trial(answer, seconds, setup, attempt.setting)))
            attempt = next(attempts, None)
        raise Unfit(f"no setting comes within {tolerance:g}")
    except Unfit as reason:
        sender.send(("unfit", str(reason)))


def _is_good(answer, reference, tolerance):
    # An exact peer's disagreement is a finding for the table, not a reason to try harder.
    error = max(abs(answer.value - reference), 2 * answer.standard_error)
    return answer.bound == 0 or error <= tolerance


def _check(attempts, expected):
    """Make sure that the peer is given the same circuit. This also warms it up."""
    answer = next(filter(None, (attempt.run() for attempt in attempts)))
    if abs(answer.value - expected) > 1e-7 + 5 * answer.standard_error:
        raise Unfit(f"**disagrees on a small case**: {answer.value:.8f}, not {expected:.8f}")
