"""The frame and direction that a term's planning starts from."""

from typing import NamedTuple

from quasiframe.frames.frame import Frame
from quasiframe.frames.gell_mann import GellMannFrame
from quasiframe.frames.general import GeneralFrame
from quasiframe.frames.registry import find_frame, frame_label
from quasiframe.frames.wigner import WignerFrame
from quasiframe.network.network import Direction, Network
from quasiframe.network.wiring import Wiring
from quasiframe.planner.least_norms import with_least_norms
from quasiframe.planner.options import Choices
from quasiframe.runtime.budget import Budget


class Start(NamedTuple):
    """An unmerged network. Its frames are `name`; optimized, they are `varied_name`."""

    network: Network
    direction: Direction
    frame: Frame
    name: str
    varied_name: str


def best_start(wiring: Wiring, choices: Choices, budget: Budget) -> Start:
    """Of the starts that the options leave open, the one of least negativity."""
    dimensions = {s.space.dimension for s in wiring.segments if not s.space.classical}
    directions: list[Direction] = ["backward", "forward"]
    if choices.direction != "auto":
        directions = [choices.direction]
    elif choices.frame == "auto" and not any(dimension % 2 for dimension in dimensions):
        directions = ["backward"]
    starts = []
    for direction in directions:
        if choices.frame != "auto":
            frame = find_frame(choices.frame)
            name = varied_name = frame_label(choices.frame)
        elif direction == "forward":
            frame, name, varied_name = GeneralFrame(WignerFrame()), "wigner", "general"
        else:
            name = "pauli" if dimensions <= {2} else "gell-mann"
            frame, varied_name = GeneralFrame(GellMannFrame()), "general"
        network = Network.framed(wiring, frame, direction, budget)
        network = with_least_norms(network, direction, budget)
        starts.append(Start(network, direction, frame, name, varied_name))
    return min(starts, key=lambda start: start.network.log2_negativity(start.direction))
