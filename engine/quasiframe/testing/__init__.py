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

__all__ = [
    "assert_consistent_frame",
    "assert_samples_within_negativity",
    "assert_submultiplicative",
    "assert_theorem_1",
    "assert_value_within_negativity",
    "matrices",
]
