"""From what the methods found to one estimate."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from quasiframe.circuit.question import Question
from quasiframe.methods.estimator import Finding
from quasiframe.methods.registry import METHODS
from quasiframe.result import Estimate, Progress
from quasiframe.runtime.budget import Budget


def conclude(
    question: Question, found: Sequence[Finding], epsilon: float, seed: int, seconds: float
) -> Estimate:
    """The most plausible of the values, in the intersection of all the intervals."""
    low, high = question.low, question.high
    for finding in sorted(found, key=lambda finding: finding.samples):
        margin = question.margin
        ends = max(low, float(finding.low) - margin), min(high, float(finding.high) + margin)
        # Only a sampled interval can miss the certain ones, and then it is the one that is wrong.
        if ends[0] <= ends[1]:
            low, high = ends

    def clipped(finding: Finding) -> float:
        return min(max(float(finding.raw), low), high)

    def proves(finding: Finding) -> bool:
        return max(high - clipped(finding), clipped(finding) - low) <= epsilon

    best = min(reversed(found), key=lambda finding: (not proves(finding), finding.error_guess))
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


@dataclass
class Evidence:
    """The findings of one call so far. `method` is what the call asked for."""

    question: Question
    epsilon: float
    seed: int
    budget: Budget
    method: str
    found: list[Finding] = field(default_factory=list)

    @property
    def is_exact(self) -> bool:
        return any(
            not finding.samples and finding.high - finding.low <= 2 * self.question.margin
            for finding in self.found
        )

    def add(self, finding: Finding) -> None:
        self.preview(finding, None)
        self.found.append(finding)

    def preview(self, finding: Finding, fraction: float | None) -> None:
        """Report the estimate that one more finding would give."""
        if self.budget.progress is not None:
            estimate = self._concluded([*self.found, finding])
            self.budget.progress(Progress(METHODS[finding.method].stage, fraction, estimate))

    def estimate(self) -> Estimate:
        """With no finding at all, the middle of the query's range."""
        low, high = self.question.low, self.question.high
        nothing = Finding(self.method.replace("auto", "none"), (low + high) / 2, low, high)
        return self._concluded(self.found or [nothing])

    def warning(self, advice: Sequence[str]) -> str:
        estimate = self.estimate()
        error = max(estimate.high - estimate.value, estimate.value - estimate.low)
        if self.epsilon <= self.question.margin:
            advice = [f"rounding alone may reach {self.question.margin:.2g} (raise epsilon)"]
        return (
            f"epsilon={self.epsilon:g} was not proved, only an error of at most {error:.3g}: "
            + "; ".join(dict.fromkeys(advice))
        )

    def _concluded(self, found: Sequence[Finding]) -> Estimate:
        return conclude(self.question, found, self.epsilon, self.seed, self.budget.elapsed)
