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
from quasiframe.estimators.api import estimate, estimate_many, sample
from quasiframe.estimators.executor import Executor
from quasiframe.estimators.settings import EstimateOptions
from quasiframe.frames.frame import Frame
from quasiframe.frames.general import GeneralFrame
from quasiframe.frames.pauli import PauliFrame
from quasiframe.frames.registry import frame_names, register_frame
from quasiframe.frames.wigner import WignerFrame
from quasiframe.planner.api import plan
from quasiframe.planner.optimizers.joint import JointOptimizer
from quasiframe.planner.optimizers.local import LocalOptimizer
from quasiframe.planner.options import PlanOptions
from quasiframe.planner.plan import Plan
from quasiframe.planner.saving import load_plan, save_plan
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
    "JointOptimizer",
    "LocalOptimizer",
    "MemoryLimitError",
    "NotConvergedWarning",
    "Observable",
    "Outcome",
    "PauliFrame",
    "Plan",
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
    "load_plan",
    "plan",
    "register_frame",
    "sample",
    "save_plan",
    "workloads",
]
