"""Combines the findings for a distribution entry by entry, and normalizes a post-selected one."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from quasiframe.methods.estimator import Finding, Task
from quasiframe.methods.registry import METHODS
from quasiframe.runtime.arrays import Real
from quasiframe.solver.accuracy import Accuracy
from quasiframe.solver.conclusion import Evidence, is_exact, margin_of

_LARGEST_LEAP = 100.0
"""After a finding that falls short, the next is asked to be at most this much more accurate."""


class Entries(NamedTuple):
    """Values and their bounds, and the finding that the values come from."""

    value: Real
    low: Real
    high: Real
    source: Finding

    @property
    def errors(self) -> Real:
        return np.maximum(self.high - self.value, self.value - self.low)


class DistributionEvidence(Evidence):
    """If the task's term has effects, they are a condition, and its entries are normalized."""

    def __init__(self, task: Task, accuracy: Accuracy, fallback_name: str = "none") -> None:
        super().__init__(task, accuracy, fallback_name)
        (term,) = task.question.terms
        self.shape = term.shape
        self.is_conditional = bool(term.effects)
        task.is_relative = accuracy.is_relative or self.is_conditional
        if accuracy.is_relative:
            task.epsilon = accuracy.epsilon / math.prod(self.shape)

    def proves(self, finding: Finding) -> bool:
        return self._shortfall(self.entries(finding)) <= 1

    def preview(self, finding: Finding, fraction: float | None) -> None:
        self.task.budget.report(METHODS[finding.method].stage, fraction)

    def entries(self, *more: Finding) -> Entries:
        """With no finding at all, the uniform distribution."""
        joint = self.joint([*self.found, *more])
        return _normalized(joint) if self.is_conditional else joint

    def joint(self, found: Sequence[Finding]) -> Entries:
        """The probabilities of each outcome together with the condition."""
        question = self.task.question
        if any(is_exact(finding, question) for finding in found):
            found = [finding for finding in found if not finding.samples]
        low, high = np.zeros(self.shape), np.ones(self.shape)
        for finding in sorted(found, key=lambda finding: finding.samples):
            margin = margin_of(finding, question)
            ends = np.maximum(low, finding.low - margin), np.minimum(high, finding.high + margin)
            if (ends[0] <= ends[1]).all():
                low, high = ends
        nothing = Finding(self.fallback_name, 1 / low.size, 0.0, 1.0, math.inf)
        best = min([*reversed(found), nothing], key=lambda finding: finding.error_guess)
        return Entries(np.clip(best.raw, low, high), low, high, best)

    def _shortfall(self, entries: Entries) -> float:
        """The largest ratio of an entry's error to the error that it is allowed."""
        errors = entries.errors
        allowed = self.accuracy.allowed(entries.low, entries.high)
        with np.errstate(divide="ignore", over="ignore"):
            return float(
                np.divide(errors, allowed, out=np.zeros(self.shape), where=errors > 0).max()
            )

    def _next_epsilon(self) -> float:
        leap = min(1.2 * self._shortfall(self.entries()), _LARGEST_LEAP)
        return float(self.joint(self.found).errors.max()) / leap


def _normalized(joint: Entries) -> Entries:
    """An entry's share is least when it is at its lowest and all the others at their highest."""
    value, low, high, source = joint
    # The others' sum is found by a subtraction, whose error scales with the whole sum.
    rounding = (8 + math.log2(value.size)) * 16 * math.ulp(1.0)
    most = low + (high.sum() * (1 + rounding) - high)
    least = high + np.maximum(low.sum() * (1 - rounding) - low, 0)
    low = np.divide(low, most, out=np.zeros_like(low), where=most > 0) * (1 - rounding)
    high = np.divide(high, least, out=np.ones_like(high), where=least > 0) * (1 + rounding)
    high = np.minimum(high, 1)
    shares = value / value.sum() if value.any() else np.full_like(value, 1 / value.size)
    return Entries(np.clip(shares, low, high), low, high, source)
