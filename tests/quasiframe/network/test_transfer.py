import functools
import itertools

import numpy as np
import pytest

import quasiframe as qf
from quasiframe.circuit.operation import Space
from quasiframe.circuit.rounding import CLEANING, steps_of
from quasiframe.frames.basis import hermitian_basis
from quasiframe.network.transfer import (
    change_legs,
    cleaned,
    effect_transfer,
    is_rounding,
    state_transfer,
    transfer,
)
from quasiframe.testing import matrices


def products(spaces):
    bases = [hermitian_basis(space.dimension)[: space.size] for space in spaces]
    return np.array([functools.reduce(np.kron, each) for each in itertools.product(*bases)])


def mixed():
    circuit = qf.Circuit({"a": 2, "t": 3}).channel(matrices.random_channel(6, 2, 1), "t", "a")
    circuit.channel(matrices.random_channel(3, 2, 2), "t", key="k").measure("t", key="m")
    circuit.channel(matrices.damping(2, 0.3), "a", key="j", condition={"k": 0, "m": 2})
    return circuit.confuse(np.random.default_rng(3).dirichlet([1] * 3, 3), *circuit.record("m"))


@pytest.mark.parametrize("action", [op.action for op in mixed().operations], ids=lambda a: a.name)
def test_a_transfer_tensor_is_its_definition(action):
    kraus, after, before = action.kraus, products(action.outputs), products(action.inputs)
    wanted = np.einsum("aij,kjl,blm,kim->ab", after, kraus, before, kraus.conj(), optimize=True)
    shape = [space.size for space in action.outputs + action.inputs]
    np.testing.assert_allclose(transfer(action), wanted.reshape(shape) / len(before[0]), atol=1e-14)


def test_states_and_effects_pair_to_the_born_rule():
    state, effect = matrices.random_density_matrix(3, 1), matrices.random_effect(3, 2)
    got = effect_transfer(effect, Space(3)) @ state_transfer(state, Space(3))
    assert got == pytest.approx(np.trace(effect @ state).real)


def test_changing_legs_is_the_kronecker_product():
    generator = np.random.default_rng(1)
    tensor = generator.normal(size=(2, 3, 4))
    legs = [generator.normal(size=shape) for shape in [(5, 2), (1, 3), (4, 4)]]
    wanted = functools.reduce(np.kron, legs) @ tensor.ravel()
    np.testing.assert_allclose(change_legs(tensor, legs), wanted.reshape(5, 1, 4))


def test_rounding_is_cleaned_from_cliffords_but_weak_noise_is_kept():
    circuit = qf.Circuit(1).gate(qf.gates.H, 0).channel(qf.gates.depolarize(3e-13), 0)
    hadamard, noise = (transfer(operation.action) for operation in circuit.operations)
    assert set(hadamard.ravel()) == {-1, 0, 1}
    np.testing.assert_allclose(1 - noise.diagonal(), [0, 4e-13, 4e-13, 4e-13], rtol=0.01)


def test_an_operation_too_wide_for_a_tensor_is_refused_by_name():
    (operation,) = qf.Circuit(7).gate(np.eye(128), *range(7), name="oracle").operations
    with pytest.raises(
        qf.UnsupportedError, match=r"'oracle' on 7 wires .* 268,435,456 .* decompose"
    ):
        transfer(operation.action)


def test_many_small_entries_are_kept_where_one_would_be_cleaned():
    one, many = np.eye(64), np.eye(64) + 9e-15
    one[0, 1] = 9e-15
    assert np.array_equal(cleaned(one), np.eye(64))
    assert np.count_nonzero(cleaned(many)) == many.size


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("action", [op.action for op in mixed().operations], ids=lambda a: a.name)
def test_no_change_that_moves_a_state_beyond_the_share_counts_as_rounding(action, seed):
    after, before = products(action.outputs), products(action.inputs)
    change = np.random.default_rng(seed).normal(size=(len(after), len(before)))
    change *= np.random.default_rng(seed).random(change.shape) < (1, 0.1, 0.01)[seed]
    change[0, 0] = 1
    rows, columns = len(after[0]), len(before[0])
    # The image of half of a maximally entangled state is a lower bound on the diamond norm.
    image = np.einsum("ab,aij,bkl->iljk", change, after, before, optimize=True) / rows / columns
    moved = np.abs(np.linalg.eigvalsh(image.reshape(rows * columns, -1))).sum()
    change = change.reshape(transfer(action).shape) * CLEANING * steps_of(rows, columns) / moved
    assert not is_rounding(1.001 * change, action.outputs, action.inputs)
    assert is_rounding(change / 2 / columns**1.5 / rows**0.5, action.outputs, action.inputs)


def test_a_digit_of_many_levels_needs_no_basis_of_matrices():
    circuit = qf.Circuit(1).add_register("c", 1, 1000).gate(qf.gates.X, 0, condition={"c": 999})
    assert transfer(circuit.operations[0].action).shape == (1000, 2, 1000)
