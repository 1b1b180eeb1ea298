"""Negativities against published values, and tensors against their defining equations."""

import functools
import math

import numpy as np
import pytest
import scipy.optimize

import quasiframe as qf
from quasiframe.testing import matrices
from quasiframe.testing.random_frames import RandomFrame

ROOT = math.sqrt(2)
PLUS, MAGIC = np.ones(2) / ROOT, qf.gates.T @ np.ones(2) / ROOT
FACE = (np.eye(2) + (qf.gates.X + qf.gates.Y + qf.gates.Z) / math.sqrt(3)) / 2
STRANGE = np.array([0, 1, -1]) / ROOT


def power(factor, count):
    return functools.reduce(np.kron, [factor] * count)


# Howard and Campbell, Phys. Rev. Lett. 118, 090501 (2017).
@pytest.mark.parametrize(
    ("state", "robustness"),
    [
        ([1, 0], 1),
        (MAGIC, ROOT),
        (FACE, math.sqrt(3)),
        (power(MAGIC, 2), (1 + 3 * ROOT) / 3),
        (power(MAGIC, 3), (1 + 4 * ROOT) / 3),
        (power(PLUS, 2) * [1, 1, 1, 1j], 2.2),
        (power(PLUS, 3) * ([1] * 7 + [-1]), 23 / 9),
    ],
    ids=["zero", "T", "face", "two T", "three T", "CS", "CCZ"],
)
def test_the_least_stabilizer_norm_is_the_robustness_of_magic(state, robustness):
    found = qf.negativity(state, "stabilizer", dimension=len(state), optimal=True)
    assert found == pytest.approx(robustness, abs=1e-12)


@pytest.mark.parametrize(
    ("thing", "frame", "options", "wanted"),
    [
        ([1, 0], "stabilizer", {}, 5 / 3),
        (STRANGE, "wigner", {"dimension": 3}, 5 / 3),
        (qf.gates.T, "pauli", {}, ROOT),
        (qf.gates.TOFFOLI, "pauli", {}, 2),
        (qf.gates.amplitude_damp(0.3), "pauli", {}, 1.3),
        (qf.gates.amplitude_damp(0.3), "pauli", {"direction": "backward"}, 1),
        (qf.gates.CZ, "stabilizer", {"optimal": True}, 3),
        (qf.gates.CZ, "stabilizer", {"optimal": True, "dimension": 4}, 1),
        (np.kron(qf.gates.CNOT, qf.gates.H), "stabilizer", {"optimal": True, "dimension": 8}, 1),
        (qf.gates.S @ qf.gates.H, "stabilizer", {"optimal": True, "direction": "backward"}, 1),
        (matrices.fourier(3), "stabilizer", {"optimal": True, "dimension": 3}, 1),
        (np.eye(3)[[0, 2, 1]], "wigner", {"dimension": 3}, 1),  # Hermitian, with trace 1
        (np.kron(FACE, np.diag([1, 0, 0])), {2: "stabilizer", 3: "wigner"},
         {"optimal": True, "dimension": [2, 3]}, math.sqrt(3)),
    ],
)  # fmt: skip
def test_known_negativities(thing, frame, options, wanted):
    assert qf.negativity(thing, frame, **options) == pytest.approx(wanted, abs=1e-12)


def test_mana_is_additive_and_zero_on_cliffords():
    assert qf.mana(np.kron(STRANGE, STRANGE)) == pytest.approx(2 * math.log2(5 / 3))
    assert qf.mana(STRANGE, base=math.e) == pytest.approx(math.log(5 / 3))
    assert qf.mana(matrices.controlled_shift(5, 5), 5) == pytest.approx(0, abs=1e-12)


def product_frame(frame, dimensions, part):
    return functools.reduce(np.kron, [getattr(frame.at(d), part) for d in dimensions])


@pytest.mark.parametrize("optimal", [False, True])
@pytest.mark.parametrize(
    ("frame", "dimensions"), [(qf.StabilizerFrame(), [2, 2]), (RandomFrame(2, 1), [3])], ids=repr
)
@pytest.mark.parametrize("strength", [0.4, 1e-9, 1e-12])
def test_tensors_reproduce_the_channel_to_rounding(frame, dimensions, strength, optimal):
    kraus = matrices.random_mixture(math.prod(dimensions), strength, 3)
    g, f = (product_frame(frame, dimensions, part) for part in ("operators", "duals"))
    forward, backward = (
        qf.quasiprobability(kraus, frame, dimensions, way, optimal).reshape(len(g), -1)
        for way in ("forward", "backward")
    )
    images = np.einsum("kab,lbc,kdc->lad", kraus, g, kraus.conj())
    np.testing.assert_allclose(np.tensordot(forward.T, g, 1), images, rtol=0, atol=2e-14)
    images = np.einsum("kba,lbc,kcd->lad", kraus.conj(), f, kraus)
    np.testing.assert_allclose(np.tensordot(backward, f, 1), images, rtol=0, atol=2e-14)


def test_a_qubits_least_norm_is_its_distance_from_the_octahedron():
    for seed in range(5):
        state = matrices.random_density_matrix(2, seed)
        bloch = sum(abs(np.trace(state @ qf.gates.PAULIS[axis])) for axis in "XYZ")
        assert qf.negativity(state, "stabilizer", optimal=True) == pytest.approx(max(1, bloch))


def test_a_repeated_gate_is_solved_once(monkeypatch):
    gate = matrices.random_unitary(2, 77)
    first = qf.quasiprobability(gate, "stabilizer", optimal=True)
    wanted, first[:] = first.copy(), 0
    monkeypatch.setattr(scipy.optimize, "linprog", None)
    np.testing.assert_array_equal(qf.quasiprobability(gate, "stabilizer", optimal=True), wanted)


@pytest.mark.parametrize(
    ("thing", "options", "message"),
    [
        (power(MAGIC, 5), {"optimal": True}, "7,776 unknowns in one .* limit is 2,048"),
        (qf.gates.TOFFOLI, {"optimal": True, "dimension": 8}, "in all, and the limit is 65,536"),
        (np.eye(16), {"dimension": 16}, "no StabilizerFrame.. in dimension 16"),
        (np.eye(36), {"dimension": [4, 9]}, "466,560,000 entries"),
        (np.eye(128), {}, "128 levels, and the limit is 64"),
        (power(PLUS, 11), {}, "the limit is 1,024"),
        (STRANGE, {}, "pass dimension=3"),
        ([1, 1], {}, "normalize it"),
        ([[1, 1], [0, 1]], {}, "not unitary"),
        (np.diag([1.1, -0.1]), {}, "not a state"),
        ([qf.gates.X, qf.gates.Z], {}, "not trace preserving"),
        (np.ones((2, 3)), {}, "has shape"),
        ("T", {}, "not a rectangular array"),
        (PLUS, {"direction": "auto"}, "direction is 'auto'"),
        (PLUS, {"optimal": "no"}, "optimal is 'no'"),
    ],
)
def test_refusals(thing, options, message):
    with pytest.raises(qf.QuasiframeError, match=message):
        qf.negativity(thing, "stabilizer", **options)


def test_mana_refuses_qubits():
    with pytest.raises(qf.UnsupportedError, match="odd dimensions"):
        qf.mana(MAGIC, 2)
