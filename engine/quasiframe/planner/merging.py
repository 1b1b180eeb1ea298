"""The mergers, as maps from one wiring to another."""

from quasiframe.budget import Budget
from quasiframe.network.blocks import Joiner
from quasiframe.network.wiring import Wiring
from quasiframe.planner.sweep import MAX_BLOCK_SIZE, sweep


def merge_sweep(wiring: Wiring, width: int, budget: Budget) -> Wiring:
    """The paper's merging: gates and channels only, in blocks on at most `width` wires."""
    gates = [node for node in wiring.nodes if node.inputs and node.outputs]
    sizes = {segment.wire: segment.space.size**2 for segment in wiring.segments}
    groups = sweep([node.parts[0].wires for node in gates], width, sizes, MAX_BLOCK_SIZE)
    joiner = Joiner(budget)
    nodes = [node for node in wiring.nodes if not node.inputs]
    nodes += [joiner.join([gates[member] for member in group]) for group in groups]
    nodes += [node for node in wiring.nodes if not node.outputs]
    return Wiring(nodes, wiring.segments)
