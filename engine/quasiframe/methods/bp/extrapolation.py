"""The value at no dropped weight, from two runs, and a guess of its error. Nothing here is proved.

What a cut drops is mostly scrambled, and worth what the maximally mixed state is worth. Normalizing
the rest therefore inflates the value's distance from that state's by a power of the fidelity, so
the logarithm of that distance is extrapolated linearly in the logarithm of the fidelity.

The form and the numbers were fitted on the circuits of tests/benchmarks/small_lattices.py, and
tests/benchmarks/unproved.py checks them.
"""

import math

from quasiframe.methods.bp.evolution import Reading

_ERROR_PER_CHANGE = 0.2
_ERROR_PER_NORM = 0.007
_ERROR_PER_NORM_OF_ONE_RUN = 0.12
_ERROR_PER_LOOP, _LOOP_POWER = 0.085, 0.7
_ERROR_ON_LOOP = 0.2
_SINGLE_PRECISION = 1e-5


def extrapolated(last: Reading, before: Reading | None) -> tuple[float, float]:
    lost = math.sqrt(-math.expm1(-last.dropped))
    floor = last.scale * (_SINGLE_PRECISION + _ERROR_PER_LOOP * last.loop_strength**_LOOP_POWER)
    floor += _ERROR_ON_LOOP * last.scale_on_loops
    if before is None or before.dropped <= last.dropped:
        return last.value, floor + _ERROR_PER_NORM_OF_ONE_RUN * last.scale * lost
    now, then = last.value - last.mixed, before.value - last.mixed
    reach = last.dropped / (before.dropped - last.dropped)
    if 0 < now / (then or math.inf) < 1:
        value = last.mixed + now * (now / then) ** reach
        change = abs(value - last.value)
    else:
        # Two runs that each lost most of the state may agree by chance.
        value, change = last.value, max(abs(now - then) * min(reach, 1.0), abs(now) * lost**2)
    return value, floor + _ERROR_PER_CHANGE * change + _ERROR_PER_NORM * last.scale * lost
