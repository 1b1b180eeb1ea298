"""An interval for a mean of samples in a known range, that holds after every chunk at once.

Let z ≥ 0 be a sample's distance from one end of the range, and μ its mean. For a rate t > 0, the
product of (1 + tz)/(1 + tμ) over the samples has mean 1 at most, so by Ville's inequality it ever
exceeds e^ℓ with probability at most e^−ℓ. As ln(1 + tz) has a positive third derivative, it is
above the parabola that meets it at 0 and touches it at a = Σz²/Σz. So after n samples,

    μ ≥ (exp(p · ln(1 + ta) − ℓ/n) − 1)/t,  where p = Σz/(an).

Nothing is lost for samples that are 0 or 1. The rates are a tuned one times every power of 2; the
tuned one has most of δ, and the others less and less. Each end of the range bounds one side.
"""

import math
from dataclasses import dataclass

import numpy as np

from quasiframe.runtime.arrays import Real
from quasiframe.sampler.bernstein import ROUNDING

_TUNED_SHARE = 0.7
_NEIGHBORS = (-2, -1, 0, 1)
_MAX_OCTAVES = 200
_TRIAL_ODDS = np.geomspace(1e-17, 1e3, 300)
_TINY = 1e-30


@dataclass(frozen=True, eq=False)
class Betting:
    """Samples are at most `reach` = (below, above) from their centers. Each side of each entry may
    fail with probability e^−`log`. `rates` are the sides' tuned t, for z in units of the range.
    """

    reach: tuple[float, float]
    log: float
    rates: tuple[float, float]

    @classmethod
    def tuned(
        cls, reach: tuple[float, float], log: float, variance: float, error: float
    ) -> tuple["Betting", float]:
        """The bound that soonest proves `error` at this variance, and the samples that it needs."""
        width = sum(reach)
        if width == math.inf:
            return cls(reach, log, (1.0, 1.0)), math.inf
        rates, samples = [], 1.0
        for side in reach:
            # Samples that vary so much cannot have their mean nearer to an end.
            mean = max(side / width, variance / width / width, _TINY)
            least = max(mean - error / width, mean / 2)
            trials = _TRIAL_ODDS / mean
            growth = _mean_log(trials, mean, variance / width / width) - np.log1p(trials * least)
            rates.append(float(trials[growth.argmax()]))
            if mean * width > error:
                needed = (log - math.log(_TUNED_SHARE)) / max(float(growth.max()), _TINY)
                samples = max(samples, needed)
        return cls(reach, log, (rates[0], rates[1])), samples

    def errors(
        self, samples: float, offset: float | Real, squares: float | Real
    ) -> tuple[float | Real, float | Real]:
        """How far the truth can be below and above the mean.

        `offset` is the mean deviation from the centers, and `squares` the sum of the squared ones.
        """
        (below, above), width = self.reach, sum(self.reach)
        if not samples or width == math.inf:
            return math.inf, math.inf
        variance = np.maximum(squares / samples * (1 + ROUNDING) - offset**2, 0.0) / width / width
        down = self._error(samples, (below + offset) / width, variance, self.rates[0])
        up = self._error(samples, (above - offset) / width, variance, self.rates[1])
        return width * (down + ROUNDING), width * (up + ROUNDING)

    def _error(self, samples: float, distance: float | Real, variance: Real, tuned: float) -> Real:
        mean = np.maximum(distance, _TINY)
        # Every rate's bound holds, so only the tuned one and those near the best are worked out.
        ratio = self.log / samples / np.maximum(variance, _TINY * mean**2)
        best = np.rint(np.log2((np.sqrt(2 * ratio) + ratio * mean) / tuned))
        octaves = np.array([0 * best, *(best + step for step in _NEIGHBORS)])
        octaves = octaves.clip(-_MAX_OCTAVES, _MAX_OCTAVES)
        away = np.maximum(np.abs(octaves), 1)
        shares = np.where(octaves, (1 - _TUNED_SHARE) / 2 / away / (away + 1), _TUNED_SHARE)
        rates = tuned * np.exp2(octaves)
        exponents = _mean_log(rates, mean, variance) - (self.log - np.log(shares)) / samples
        return np.asarray(mean - np.maximum((np.expm1(exponents) / rates).max(axis=0), 0.0))


def _mean_log(rates: Real, mean: float | Real, variance: float | Real) -> Real:
    """The least that the mean of ln(1 + tz) can be, given the mean and variance of z ≥ 0."""
    touch = mean + variance / mean
    return np.asarray(mean / touch * np.log1p(rates * touch))
