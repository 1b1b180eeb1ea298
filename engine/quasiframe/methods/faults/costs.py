"""The modeled time and memory of listing, drawing and evaluating faults.

To measure the constants again, time `model_of` on a surface code, `advance` at widths of 1, 10 and
22, `Expansion.advance` on a million sets, and `draw_hits` at 2 and 20 hits.
"""

import numpy as np

from quasiframe.methods.faults.amplitudes import Steps
from quasiframe.runtime.arrays import Real

TERM_SECONDS = 5e-4
OPERATION_SECONDS = 3e-6
"""Compiling a term's Clifford form, and tabulating its faults."""

LEVEL_SECONDS = 3e-4
SET_SECONDS = 2e-7
"""Listing the sets of one more hit."""

DRAW_SECONDS = 2e-8
HIT_SECONDS = 2.5e-8
LOOKUP_SECONDS = 2e-8
"""Finding one variant's result among those remembered, and adding it up."""

_STEP_SECONDS = 1.5e-8
_AMPLITUDE_SECONDS = 2e-9
_CACHED_WIDTH = 18
_UNCACHED_FACTOR = 2.0


def evaluation_seconds(steps: Steps) -> Real:
    """Up to and including each step."""
    each = _AMPLITUDE_SECONDS * np.where(steps.widths > _CACHED_WIDTH, _UNCACHED_FACTOR, 1)
    return np.cumsum(_STEP_SECONDS + each * np.exp2(steps.widths))


def vector_bytes(width: int) -> int:
    return 32 << width
