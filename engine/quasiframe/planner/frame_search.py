"""The optimizers that the planner chooses for a term, and the frames that they start from."""

from typing import NamedTuple

from quasiframe.frames.frame import WireFrame
from quasiframe.planner.least_norms import LeastNormNetwork, optimized
from quasiframe.planner.optimizers.joint import (
    AnchoredOptimizer,
    JointOptimizer,
    WarmAnchoredOptimizer,
    WarmOptimizer,
)
from quasiframe.planner.optimizers.objective import has_identity
from quasiframe.planner.optimizers.optimizer import Optimized, Optimizer
from quasiframe.planner.term_plan import TermPlan
from quasiframe.runtime.budget import Budget

FIRST_EFFORT, _FIRST_WARM_EFFORT, _LONGER_EFFORTS = 0.25, 0.4, (1.0, 4.0)
_SETTLED_BITS = 0.3
"""A warm search that gains less is not followed by a longer one."""
_LEAST_GAIN = 1e-9
_ANCHORED_SHARE = 0.25
"""Keeping the identity pays among many weak gates, and not among mostly Clifford ones."""
_ANCHORED_BITS = 12
"""Frames that kept the identity go on keeping it below this many bits."""


class _Found(NamedTuple):
    bits: float
    frames: dict[int, WireFrame]
    is_anchored: bool


class FrameSearch:
    """Frames that were found for one merge are the start for any merge that only hides segments."""

    def __init__(self, seed: int) -> None:
        self.seed = seed
        self.found: list[_Found] = []
        self._is_settled = False

    def first(self, base: TermPlan, costly_share: float) -> JointOptimizer:
        """`costly_share` is the share of the unmerged components that add negativity."""
        if self._start(base):
            return WarmOptimizer(_FIRST_WARM_EFFORT)
        frames = set(base.network.frames.values())
        if costly_share > _ANCHORED_SHARE and any(has_identity(f, base.direction) for f in frames):
            return AnchoredOptimizer(FIRST_EFFORT)
        return JointOptimizer(FIRST_EFFORT)

    def longer(self, base: TermPlan, last: JointOptimizer) -> JointOptimizer | None:
        """What could follow the run of `last` that has just ended."""
        effort = next((each for each in _LONGER_EFFORTS if each > last.effort), None)
        if effort is None or self._is_settled:
            return None
        return WarmOptimizer(effort) if self._start(base) else JointOptimizer(effort)

    @property
    def needs_free_search(self) -> bool:
        """Whether giving up the identity is untried, or has done better than keeping it."""
        free = [each.bits for each in self.found[:2] if not each.is_anchored]
        return not free or free[0] <= self.found[0].bits

    def run(self, base: TermPlan, optimizer: Optimizer, budget: Budget) -> Optimized:
        network = base.network
        before: tuple[float, ...] = ()
        start = self._start(base)
        if start and isinstance(optimizer, WarmOptimizer | AnchoredOptimizer):
            anchored = start.is_anchored and start.bits < _ANCHORED_BITS
            optimizer = (WarmAnchoredOptimizer if anchored else WarmOptimizer)(optimizer.effort)
            budget.check_memory(network.bytes, "the plan", "lower merge_width")
            network = network.with_frames(start.frames)
            before, budget = (base.log2_negativity,), budget.holding(network.bytes // 2)
        network, history = optimized(network, optimizer, base.direction, self.seed, budget)
        self._is_settled = bool(before) and history[0] - history[-1] < _SETTLED_BITS
        # New frames would lose a network its least-norm tensors.
        if not isinstance(network, LeastNormNetwork):
            anchored = isinstance(optimizer, AnchoredOptimizer | WarmAnchoredOptimizer)
            self.found.append(_Found(history[-1], network.frames, anchored))
        return Optimized(network, before + history)

    def _start(self, base: TermPlan) -> _Found | None:
        """The best frames that cover the network. Merging cannot have made them worse."""
        segments = base.network.frames.keys()
        covering = [each for each in self.found if segments <= each.frames.keys()]
        best = min(covering, key=lambda each: each.bits, default=None)
        return best if best and best.bits < base.log2_negativity - _LEAST_GAIN else None
