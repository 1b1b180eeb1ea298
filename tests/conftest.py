"""Makes every run of the property tests draw the same examples, however slow the machine."""

import os

from hypothesis import HealthCheck, settings
from hypothesis.internal.conjecture import providers

# The tests already run in parallel, and idle BLAS threads would spin on the same cores.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

# Hypothesis mixes in literals from whichever of our modules are loaded, which would make a test's
# examples depend on the tests that ran before it.
if hasattr(providers, "_local_constants"):
    providers._get_local_constants = lambda: providers._local_constants

settings.register_profile(
    "repeatable",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("repeatable")
