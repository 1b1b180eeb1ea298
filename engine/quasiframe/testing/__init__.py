"""Checks for authors of frames, and assertions for the bounds that negativity obeys.

`quasiframe.testing.strategies` draws their arguments. It alone needs Hypothesis.
"""

from quasiframe.testing import matrices
from quasiframe.testing.bounds import (
    assert_samples_within_negativity,
    assert_submultiplicative,
    assert_theorem_1,
    assert_value_within_negativity,
)
from quasiframe.testing.laws import assert_consistent_frame
from quasiframe.testing.least_norms import (
    assert_least_norm_convex,
    assert_least_norm_submultiplicative,
    assert_least_norm_within_canonical,
)
from quasiframe.testing.random_frames import Displaced, RandomFrame

__all__ = [
    "Displaced",
    "RandomFrame",
    "assert_consistent_frame",
    "assert_least_norm_convex",
    "assert_least_norm_submultiplicative",
    "assert_least_norm_within_canonical",
    "assert_samples_within_negativity",
    "assert_submultiplicative",
    "assert_theorem_1",
    "assert_value_within_negativity",
    "matrices",
]
