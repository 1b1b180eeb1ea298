"""An interval for a mean that holds after every chunk at once, and by a count known beforehand.

It is the narrowest of several, which share δ. Each comes from Ville's inequality, for one rate λ
that is fixed before sampling. With n independent samples y, of sizes at most b, and ℓ = ln(2/δ):

- Hoeffding: the mean's error is at most ℓ/(λn) + λ·mean(b²)/2.
- Empirical Bernstein: if each y is within r of a fixed center c, and u = λr < 1, it is at most
  r·(ℓ + ψ(u)·Σ(y − c)²/r²)/(un), where ψ(u) = −ln(1 − u) − u. This follows from
  exp(uξ − ψ(u)ξ²) ≤ 1 + uξ for ξ ≥ −1, with ξ = ±(y − c)/r, and from 1 + x ≤ exp(x).
"""

import math
from dataclasses import dataclass

import numpy as np

from quasiframe.runtime.arrays import Real

_ODDS_RATIO = 2.5
_HIGHEST_ODDS = 8.0
_MAX_RATES = 48
_HIGHEST_TUNED_ODDS = 100
_SMALL_RATE = 1e-3
ROUNDING = 1e-12
"""The allowance for rounding in weights and sums, relative to the largest possible sample."""


@dataclass(frozen=True, eq=False)
class Bernstein:
    """`rates` are the values of u, and `logs` their ℓ. Hoeffding's is best at `count` samples."""

    spread: float
    mean_square: float
    count: float
    hoeffding_log: float
    rates: Real
    logs: Real

    @classmethod
    def of(
        cls,
        spread: float,
        mean_square: float,
        count: float,
        log_deltas: tuple[float, float],
        expected: tuple[float, float],
    ) -> "Bernstein":
        """`log_deltas` are ln δ for Hoeffding and for Bernstein.

        `expected` is the (variance, number of samples) that half of Bernstein's δ is tuned for.
        The other half covers every variance, on a grid of the odds u/(1 − u).
        """
        log = math.log(4) - log_deltas[1]
        variance, samples = expected
        lowest = min(math.sqrt(2 * log / count), _HIGHEST_ODDS / _ODDS_RATIO)
        size = min(math.ceil(math.log(_HIGHEST_ODDS / lowest, _ODDS_RATIO)) + 1, _MAX_RATES)
        tuned = spread * math.sqrt(2 * log / samples / variance) if variance else math.inf
        grid = np.geomspace(lowest, _HIGHEST_ODDS, size)
        odds = np.append(grid, np.clip(tuned, lowest, _HIGHEST_TUNED_ODDS))
        logs = np.append(np.full(size, log + math.log(size)), log)
        return cls(spread, mean_square, count, math.log(2) - log_deltas[0], odds / (1 + odds), logs)

    def radius(self, samples: float, squares: float) -> float:
        """The proved error of the mean, given the sum of squared deviations from the centers."""
        if not samples or self.spread == math.inf:
            return math.inf
        best = math.sqrt(2 * self.hoeffding_log / self.count * self.mean_square)
        hoeffding = best * (1 + self.count / samples) / 2
        # For small u the logarithm would cancel; u²/(2(1 − u)) is above ψ and as good there.
        u = self.rates
        psi = np.where(u < _SMALL_RATE, u * u / (2 * (1 - u)), -np.log1p(-u) - u)
        bernstein = float(((self.logs + psi * (squares / self.spread / self.spread)) / u).min())
        return min(hoeffding, bernstein / samples * self.spread) + ROUNDING * self.spread

    def errors(self, samples: float, _: object, squares: float | Real) -> tuple[float, float]:
        """The radius on either side, as `Betting.errors` gives its own."""
        radius = self.radius(samples, float(squares))
        return radius, radius
