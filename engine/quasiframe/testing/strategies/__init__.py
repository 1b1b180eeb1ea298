"""Hypothesis strategies for circuits, their parts, queries and frames.

Examples shrink toward one qubit and a few named gates, and print as the code that builds them.
"""

import importlib.util

if importlib.util.find_spec("hypothesis") is None:
    raise ModuleNotFoundError(
        "quasiframe.testing.strategies needs Hypothesis; run pip install hypothesis",
        name="hypothesis",
    )

from quasiframe.testing.strategies.families import frames
from quasiframe.testing.strategies.parts import channels, effects, gates, states
from quasiframe.testing.strategies.programs import circuits
from quasiframe.testing.strategies.questions import problems, queries

__all__ = ["channels", "circuits", "effects", "frames", "gates", "problems", "queries", "states"]
