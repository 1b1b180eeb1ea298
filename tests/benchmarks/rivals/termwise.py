"""A sum of far-apart terms, each propagated through its own light cone."""

import functools

from tests.benchmarks.rivals.attempt import Answer, Attempt


def termwise(attempts, problem, cutoffs, threads):
    """Attempts that go term by term, with those on the whole sum as their variants."""
    ladders = [attempts(problem._replace(strings=[each]), cutoffs, 1) for each in problem.strings]
    for whole, *parts in zip(attempts(problem, cutoffs, threads), *ladders, strict=True):
        run = functools.partial(_summed, parts)
        yield Attempt(f"{parts[0].setting}, term by term", run, (whole, *whole.variants))


def _summed(parts):
    answers = [part.run() for part in parts]
    bounds = [answer.bound for answer in answers]
    return Answer(sum(answer.value for answer in answers), None if None in bounds else sum(bounds))
