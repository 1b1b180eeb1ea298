import functools
import itertools

import numpy as np
import pytest

import quasiframe as qf
from quasiframe.circuit.operation import Space
from quasiframe.frames.basis import hermitian_basis
from quasiframe.network.transfer import change_legs, effect_transfer, state_transfer, transfer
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
