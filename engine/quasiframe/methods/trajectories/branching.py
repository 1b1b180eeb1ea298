"""Applies one instruction to a state, drawing its branches with their exact probabilities."""

import functools
import math
from collections.abc import Callable, Collection, Mapping, Sequence

import numpy as np

from quasiframe.methods.trajectories import costs
from quasiframe.methods.trajectories.instruments import Branches
from quasiframe.methods.trajectories.program import Block, Branching, Layer
from quasiframe.methods.trajectories.states import State
from quasiframe.network.state_vector.gates import Gate, fused
from quasiframe.runtime.arrays import Complex, Real
from quasiframe.runtime.executor import check_wanted


def run_without_jump(instruction: Block | Layer, state: State) -> None:
    if isinstance(instruction, Layer):
        state.apply_layer(instruction)
    else:
        state.apply(instruction.gate)


def run_branching(
    branching: Branching, state: State, digits: dict[int, int], generator: np.random.Generator
) -> None:
    instrument, wires, read, written = branching
    branches, levels = instrument.given(tuple(digits.get(wire, 0) for wire in read))
    branch, matrix = _drawn(branches, functools.partial(state.density, wires), generator)
    digits.update(zip(written, levels[branch], strict=True))
    state.seconds += costs.DRAW_SECONDS
    if wires and not np.array_equal(matrix, np.eye(len(matrix))):
        state.apply(Gate(matrix, wires))


def drawn_block(
    block: Block, state: State, candidates: Collection[int], generator: np.random.Generator
) -> tuple[Gate, bool]:
    """The block's gate with a branch drawn at each candidate, and whether any was a jump.

    The probabilities come from the density matrix of the block's wires, which is found once.
    """
    dimensions, wires = state.dimensions, tuple(sorted(block.gate.wires))
    gates = [Gate(np.eye(len(block.gate.matrix), dtype=np.complex128), wires)]
    before = functools.cache(functools.partial(state.density, wires))

    def density(kept: Sequence[int]) -> Complex:
        check_wanted()
        gates[:] = [fused(gates, dimensions)]
        product = gates[0].matrix
        return _reduced(product @ before() @ product.conj().T, wires, kept, dimensions)

    has_jumped = False
    for at, (matrix, on) in enumerate(block.parts):
        if at in candidates:
            branches = block.noise[at].branches
            branch, matrix = _drawn(branches, functools.partial(density, on), generator)
            has_jumped |= branch > 0
        gates.append(Gate(matrix, on))
    state.seconds += costs.FUSING_SECONDS * len(block.parts) + costs.DRAW_SECONDS * len(candidates)
    return fused(gates, dimensions), has_jumped


def _reduced(
    density: Complex, wires: Sequence[int], kept: Sequence[int], dimensions: Mapping[int, int]
) -> Complex:
    order = [wires.index(wire) for wire in (*kept, *(w for w in wires if w not in kept))]
    tensor = density.reshape([dimensions[wire] for wire in wires] * 2)
    tensor = tensor.transpose(order + [len(wires) + axis for axis in order])
    levels = math.prod(dimensions[wire] for wire in kept)
    return np.asarray(tensor.reshape([levels, len(density) // levels] * 2).trace(0, 1, 3))


def _drawn(
    branches: Branches, find_density: Callable[[], Complex], generator: np.random.Generator
) -> tuple[int, Complex]:
    """A branch and its matrix, which also brings the norm back to 1 if it is not unitary."""
    if branches.chances is not None:
        branch = _choice(branches.chances, generator)
        return branch, branches.matrices[branch]
    density = find_density()
    norms = (branches.matrices @ density * branches.matrices.conj()).real.sum(axis=(1, 2))
    chances = (branches.effects * density.T).real.sum(axis=(1, 2))
    branch = _choice(np.where((chances > 0) & (norms > 0), chances, 0.0), generator)
    return branch, branches.matrices[branch] / math.sqrt(norms[branch])


def _choice(weights: Real, generator: np.random.Generator) -> int:
    ends = np.cumsum(weights)
    return int(ends.searchsorted(ends[-1] * (1 - generator.random())))
