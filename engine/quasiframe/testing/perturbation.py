"""Networks in which no two wire segments have the same frame."""

import numpy as np

from quasiframe.circuit.question import Term
from quasiframe.frames.frame import Chart, Frame
from quasiframe.network.network import Direction, Network
from quasiframe.network.wiring import wire_up
from quasiframe.runtime.arrays import Real
from quasiframe.runtime.budget import Budget

_STEP_LENGTH = 0.6
"""Below 1, so that a general frame's step (1 + X)A stays invertible."""


def stepped(chart: Chart, generator: np.random.Generator) -> Real:
    """The parameters one step from each of the chart's centers, in a random direction."""
    steps = generator.normal(size=(len(chart.origin), chart.size))
    lengths = np.linalg.norm(steps, axis=1, keepdims=True)
    return chart.moved(chart.origin, _STEP_LENGTH * steps / lengths)


def perturbed_network(term: Term, family: Frame, direction: Direction, seed: int) -> Network:
    """The term's network, each frame moved along its chart as an optimizer would move it."""
    generator = np.random.default_rng(seed)
    network = Network.framed(wire_up(term, Budget()), family, direction, Budget())
    moved = {}
    for segment, frame in network.frames.items():
        if frame.family is not None and frame.parameters.size:
            chart = frame.family.chart([frame])
            (moved[segment],) = chart.frames(stepped(chart, generator))
    return network.with_frames(moved)
