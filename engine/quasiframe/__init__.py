"""Outcome probabilities of wide, noisy quantum circuits, with proved error bars."""

from quasiframe.circuit import gates, workloads
from quasiframe.circuit.circuit import Circuit
from quasiframe.circuit.query import Effect, Observable, Outcome, Query
from quasiframe.circuit.wires import Digit
from quasiframe.errors import (
    InvalidInputError,
    MemoryLimitError,
    NotConvergedWarning,
    QuasiframeError,
    StorageError,
    UnsupportedError,
)

__all__ = [
    "Circuit",
    "Digit",
    "Effect",
    "InvalidInputError",
    "MemoryLimitError",
    "NotConvergedWarning",
    "Observable",
    "Outcome",
    "QuasiframeError",
    "Query",
    "StorageError",
    "UnsupportedError",
    "gates",
    "workloads",
]
