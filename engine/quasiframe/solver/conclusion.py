"""Combines the methods' findings: the intersection of their intervals, and the likeliest value."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any

import numpy as np

from quasiframe.circuit.question import Question
from quasiframe.methods.estimator import Finding, Task, Values
from quasiframe.methods.registry import METHODS
from quasiframe.result import Attempt, Estimate, Progress
from quasiframe.solver.accuracy import Accuracy


def margin_of(finding: Finding, question: Question) -> Values:
    """What widens a finding's interval: the error of the input, and rounding."""
    if finding.rounding is None:
        return question.margin
    own: Values = np.minimum(question.input_error + finding.rounding, question.margin)
    return own


def is_exact(finding: Finding, question: Question) -> bool:
    width = finding.high - finding.low
    widest = width if isinstance(width, float) else float(np.max(width))
    return not finding.samples and widest <= 2 * (question.margin - question.input_error)


def conclude(question: Question, found: Sequence[Finding], accuracy: Accuracy) -> Estimate:
    """The estimate from some findings, without the call's seed, time and attempts."""
    if any(is_exact(finding, question) for finding in found):
        found = [finding for finding in found if not finding.samples]
    low, high = question.low, question.high
    for finding in sorted(found, key=lambda finding: finding.samples):
        margin = float(margin_of(finding, question))
        ends = max(low, float(finding.low) - margin), min(high, float(finding.high) + margin)
        # Only a sampled interval can miss the certain ones, and then it is the one that is wrong.
        if ends[0] <= ends[1]:
            low, high = ends

    def clipped(finding: Finding) -> float:
        return min(max(float(finding.raw), low), high)

    def proves(finding: Finding) -> bool:
        return accuracy.is_met(clipped(finding), low, high)

    latest = {finding.method: finding for finding in found}

    def rank(finding: Finding) -> tuple[bool, bool, float]:
        """A method's unproved value gives way to its next, however the two were trusted."""
        is_proved = proves(finding)
        is_outdated = not is_proved and finding is not latest[finding.method]
        return not is_proved, is_outdated, finding.error_guess

    best = min(reversed(found), key=rank)
    return Estimate(
        value=float(clipped(best)),
        low=float(low),
        high=float(high),
        converged=proves(best),
        raw=float(best.raw),
        standard_error=float(best.standard_error),
        method=best.method,
        samples=max(finding.samples for finding in found),
        seed=0,
        seconds=0.0,
    )


class Evidence(ABC):
    """The findings for one task so far. With none, the result's method is `fallback_name`."""

    def __init__(self, task: Task, accuracy: Accuracy, fallback_name: str = "none") -> None:
        self.task, self.accuracy, self.fallback_name = task, accuracy, fallback_name
        self.found: list[Finding] = []
        self.is_proved = False
        task.proves, task.preview = self.proves, self.preview

    @property
    def is_exact(self) -> bool:
        return any(is_exact(finding, self.task.question) for finding in self.found)

    def add(self, finding: Finding) -> None:
        self.preview(finding, None)
        self.is_proved = self.proves(finding)
        self.found.append(finding)
        if self.task.is_relative and not self.is_proved:
            self.task.epsilon = self._next_epsilon() or self.task.epsilon

    def warning(self, error: float, advice: Sequence[str]) -> str:
        margin, accuracy = self.task.question.margin, self.accuracy
        if self.is_exact or (accuracy.epsilon <= margin and not accuracy.is_relative):
            cause = (
                "the input's error" if 2 * self.task.question.input_error > margin else "rounding"
            )
            remedy = (
                "use epsilon for a value so near 0" if accuracy.is_relative else "raise epsilon"
            )
            advice = [f"{cause} alone may reach {margin:.2g} ({remedy})"]
        reasons = "; ".join(dict.fromkeys(advice))
        return f"{accuracy} was not proved, only an error of at most {error:.3g}: {reasons}"

    @abstractmethod
    def proves(self, finding: Finding) -> bool:
        """Whether one more finding would meet the accuracy."""

    @abstractmethod
    def preview(self, finding: Finding, fraction: float | None) -> None:
        """Report the result that one more finding would give."""

    @abstractmethod
    def _next_epsilon(self) -> float:
        """An additive error, below the present one, that is likely to meet the accuracy."""


class ValueEvidence(Evidence):
    """The evidence for one number."""

    def __init__(self, task: Task, accuracy: Accuracy, fallback_name: str = "none") -> None:
        super().__init__(task, accuracy, fallback_name)
        self._attempts: list[Attempt] = []
        self._last: tuple[list[Finding], Estimate] | None = None
        if accuracy.is_relative:
            task.is_relative = True
            task.epsilon = accuracy.epsilon * (max(task.question.high, -task.question.low) or 1)

    def add(self, finding: Finding) -> None:
        question = self.task.question
        margin = margin_of(finding, question)
        value, low, high = (
            min(max(float(end), question.low), question.high)
            for end in (finding.raw, finding.low - margin, finding.high + margin)
        )
        guess, seconds = finding.error_guess, self.task.budget.elapsed
        effort = finding.effort or finding.samples
        trivial = (low, high) == (question.low, question.high)
        attempt = Attempt(finding.method, effort, value, low, high, guess, seconds, trivial)
        self._attempts.append(attempt)
        super().add(finding)

    def proves(self, finding: Finding) -> bool:
        return self._concluded([*self.found, finding]).converged

    def _concluded(self, found: list[Finding]) -> Estimate:
        """The last conclusion is kept, since a finding is first tested and then added."""
        if self._last is None or [*map(id, self._last[0])] != [*map(id, found)]:
            self._last = found, conclude(self.task.question, found, self.accuracy)
        return self._last[1]

    def preview(self, finding: Finding, fraction: float | None) -> None:
        if (progress := self.task.budget.progress) is not None:
            progress(Progress(METHODS[finding.method].stage, fraction, self.estimate(finding)))

    def estimate(self, *more: Finding) -> Estimate:
        """With no finding at all, the middle of the query's range."""
        task = self.task
        low, high = task.question.low, task.question.high
        found = [*self.found, *more] or [Finding(self.fallback_name, (low + high) / 2, low, high)]
        call: dict[str, Any] = {
            "seed": task.seed,
            "seconds": task.budget.elapsed,
            "attempts": tuple(self._attempts),
        }
        return Estimate(**vars(self._concluded(found)) | call)

    def _next_epsilon(self) -> float:
        if not self.accuracy.is_relative:
            return self.accuracy.epsilon
        estimate, share = self.estimate(), self.accuracy.epsilon
        return share * max(0.9 * abs(estimate.value) / (1 + share), estimate.error / 4)
