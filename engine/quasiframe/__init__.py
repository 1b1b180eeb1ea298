"""Outcome probabilities of wide, noisy quantum circuits, with proved error bars."""

from quasiframe.circuit import gates, workloads
from quasiframe.circuit.circuit import Circuit
from quasiframe.circuit.query import Effect, Observable, Outcome, Query
from quasiframe.circuit.wires import Digit
from quasiframe.errors import (
    InputWarning,
    InvalidInputError,
    MemoryLimitError,
    NotConvergedWarning,
    QuasiframeError,
    StorageError,
    TimeLimitError,
    UnsupportedError,
)
from quasiframe.frames.frame import Frame
from quasiframe.frames.gell_mann import GellMannFrame
from quasiframe.frames.general import GeneralFrame
from quasiframe.frames.pauli import PauliFrame
from quasiframe.frames.registry import frame_names, register_frame
from quasiframe.frames.sic import SicFrame
from quasiframe.frames.stabilizer import StabilizerFrame
from quasiframe.frames.wigner import WignerFrame
from quasiframe.methods.registry import method_names
from quasiframe.network.measures import mana, negativity, quasiprobability
from quasiframe.planner.api import plan
from quasiframe.planner.comparison import FrameComparison, compare_frames
from quasiframe.planner.optimizers.joint import JointOptimizer
from quasiframe.planner.optimizers.local import LocalOptimizer
from quasiframe.planner.options import PlanOptions
from quasiframe.planner.plan import Plan
from quasiframe.planner.saving import load_plan, save_plan
from quasiframe.result import Attempt, Estimate, Progress
from quasiframe.runtime.executor import Executor
from quasiframe.solver.api import estimate, estimate_many
from quasiframe.solver.distribution import distribution
from quasiframe.solver.histogram import Distribution
from quasiframe.solver.sample import sample
from quasiframe.solver.settings import EstimateOptions

__all__ = [
    "Attempt",
    "Circuit",
    "Digit",
    "Distribution",
    "Effect",
    "Estimate",
    "EstimateOptions",
    "Executor",
    "Frame",
    "FrameComparison",
    "GellMannFrame",
    "GeneralFrame",
    "InputWarning",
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
    "SicFrame",
    "StabilizerFrame",
    "StorageError",
    "TimeLimitError",
    "UnsupportedError",
    "WignerFrame",
    "compare_frames",
    "distribution",
    "estimate",
    "estimate_many",
    "frame_names",
    "gates",
    "load_plan",
    "mana",
    "method_names",
    "negativity",
    "plan",
    "quasiprobability",
    "register_frame",
    "sample",
    "save_plan",
    "workloads",
]
