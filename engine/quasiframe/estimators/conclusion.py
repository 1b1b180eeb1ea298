"""From what the methods found to one estimate."""

from collections.abc import Sequence

from quasiframe.circuit.question import Question
from quasiframe.estimators.estimator import Finding
from quasiframe.result import Estimate


def conclude(
    question: Question, found: Sequence[Finding], epsilon: float, seed: int, seconds: float
) -> Estimate:
    """The most plausible of the values, in the intersection of all the intervals."""
    low, high = question.low, question.high
    for finding in sorted(found, key=lambda finding: finding.samples):
        ends = max(low, finding.low - question.margin), min(high, finding.high + question.margin)
        # Only a sampled interval can miss the certain ones, and then it is the one that is wrong.
        if ends[0] <= ends[1]:
            low, high = ends

    def clipped(finding: Finding) -> float:
        return min(max(finding.raw, low), high)

    def proves(finding: Finding) -> bool:
        return max(high - clipped(finding), clipped(finding) - low) <= epsilon

    best = min(reversed(found), key=lambda finding: (not proves(finding), finding.doubt))
    return Estimate(
        value=float(clipped(best)),
        low=float(low),
        high=float(high),
        converged=bool(proves(best)),
        raw=float(best.raw),
        standard_error=float(best.standard_error),
        method=best.method,
        samples=max(finding.samples for finding in found),
        seed=seed,
        seconds=seconds,
    )
