"""The plan of one product term."""

import functools
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from quasiframe.clifford.form import CliffordForm
from quasiframe.network.network import Direction, Network
from quasiframe.runtime.arrays import Complex, Real
from quasiframe.sampler.clifford_walk import CliffordWalk
from quasiframe.sampler.streams import LANES, PILOT, stream_key
from quasiframe.sampler.table_walk import TableWalk
from quasiframe.sampler.walk import PLAIN_BITS, Walk

CIRCUIT, CONE, MERGING, FRAMES, CLIFFORD = STAGE_NAMES = (
    "whole circuit",
    "light cone",
    "merging",
    "frame optimization",
    "Clifford form",
)
PILOT_SECONDS = 5e-4
_MAX_PILOT_SAMPLES = 16 * LANES
_ENOUGH_HITS = 30


class Stage(NamedTuple):
    """What a stage of planning left: its components (None if not counted) and their log₂ N."""

    name: str
    components: int | None
    log2_negativity: float | None


class SegmentFrame(NamedTuple):
    """The frame of the stretch of `wire` between two of a network's components, given by index.

    `operators` and `duals` are G(λ) and F(λ), each of shape (points, d, d).
    """

    wire: str
    source: int
    target: int
    parameters: Real
    operators: Complex
    duals: Complex


class Pilot(NamedTuple):
    """Guesses from a few samples. They steer the work, and no interval relies on them."""

    mean: float
    variance: float


@dataclass(frozen=True, eq=False, repr=False)
class TermPlan:
    """A term's network and how to sample it: through `form` if there is one.

    `history` is the network's log₂ negativity before the optimizer and after each of its cycles.
    """

    coefficient: float
    network: Network
    direction: Direction
    description: str
    stages: tuple[Stage, ...]
    history: tuple[float, ...] = ()
    form: CliffordForm | None = None
    protects_rare_branches: bool = True

    @functools.cached_property
    def log2_negativity(self) -> float:
        """log₂ N, without the coefficient."""
        if self.form is not None:
            return self.form.log2_negativity
        return self.network.log2_negativity(self.direction)

    @property
    def frames(self) -> list[SegmentFrame]:
        """The frame of each wire segment, in time order, as the optimizer left it.

        >>> import quasiframe as qf
        >>> circuit = qf.Circuit(["a"]).gate(qf.gates.H, "a")
        >>> (term,) = qf.plan(circuit, qf.Outcome({"a": 0}), frame="pauli", merge_width=None).terms
        >>> [(each.wire, each.source, each.target, each.operators.shape) for each in term.frames]
        [('a', 0, 1, (4, 2, 2)), ('a', 1, 2, (4, 2, 2))]
        """
        nodes = [component.node for component in self.network.components]
        targets = {leg: at for at, node in enumerate(nodes) for leg in node.inputs}
        return [
            SegmentFrame(
                self.network.segments[leg].name,
                source,
                targets[leg],
                frame.parameters.copy(),
                frame.operators,
                frame.duals,
            )
            for source, node in enumerate(nodes)
            for leg in node.outputs
            for frame in [self.network.frames[leg]]
        ]

    @functools.cached_property
    def walk(self) -> Walk:
        if self.form is not None:
            return CliffordWalk(self.form, self.protects_rare_branches)
        return TableWalk.of(self.network, self.direction)

    @functools.cached_property
    def pilot(self) -> Pilot:
        if self.walk.log2_bound > PLAIN_BITS:
            return Pilot(0.0, 4.0**PLAIN_BITS)
        if self.form is None and not self.network.frames:
            number = math.prod([component.tensor.item() for component in self.network.components])
            return Pilot(number, 0.0)
        rounds = int(PILOT_SECONDS / (LANES * self.walk.seconds_per_sample)) + 1
        values, _ = self.walk.draw(stream_key(0, PILOT), min(LANES * rounds, _MAX_PILOT_SAMPLES))
        bound = 2.0**self.walk.log2_bound
        variance = float(values.var())
        if np.count_nonzero(values) < _ENOUGH_HITS:
            # The mean may lie in rare samples as large as N, which so few draws can miss.
            variance += min(bound**2 / len(values), bound / 4)
        return Pilot(float(np.clip(values.mean(), -1, 1)), variance)

    def __repr__(self) -> str:
        return f"<TermPlan: {self.description}, {self.log2_negativity:.2f} bits>"
