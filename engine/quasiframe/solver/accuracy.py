"""The error that a call asks to have proved: additive, or relative to the true value."""

from typing import NamedTuple

import numpy as np

from quasiframe.methods.estimator import Values


class Accuracy(NamedTuple):
    """A value is good enough if it is within `epsilon`, or `epsilon` · |truth|, of the truth."""

    epsilon: float
    is_relative: bool = False

    def __str__(self) -> str:
        return f"{self.option}={self.epsilon:g}"

    @property
    def option(self) -> str:
        return "relative_epsilon" if self.is_relative else "epsilon"

    def allowed(self, low: Values, high: Values) -> Values:
        """The error that is allowed wherever in the interval the truth lies."""
        if not self.is_relative:
            return self.epsilon
        nearest_zero: Values = np.maximum(np.maximum(low, -high), 0.0)
        return self.epsilon * nearest_zero

    def is_met(self, value: float, low: float, high: float) -> bool:
        return bool(max(high - value, value - low) <= self.allowed(low, high))
