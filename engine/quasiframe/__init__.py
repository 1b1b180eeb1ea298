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
    TimeLimitError,
    UnsupportedError,
)
from quasiframe.estimators.api import EstimateOptions, estimate, estimate_many
from quasiframe.estimators.executor import Executor
from quasiframe.frames.frame import Frame
from quasiframe.frames.general import GeneralFrame
from quasiframe.frames.pauli import PauliFrame
from quasiframe.frames.registry import frame_names, register_frame
from quasiframe.frames.wigner import WignerFrame
from quasiframe.planner.options import PlanOptions
from quasiframe.result import Estimate, Progress

__all__ = [
    "Circuit",
    "Digit",
    "Effect",
    "Estimate",
    "EstimateOptions",
    "Executor",
    "Frame",
    "GeneralFrame",
    "InvalidInputError",
    "MemoryLimitError",
    "NotConvergedWarning",
    "Observable",
    "Outcome",
    "PauliFrame",
    "PlanOptions",
    "Progress",
    "QuasiframeError",
    "Query",
    "StorageError",
    "TimeLimitError",
    "UnsupportedError",
    "WignerFrame",
    "estimate",
    "estimate_many",
    "frame_names",
    "gates",
    "register_frame",
    "workloads",
]
