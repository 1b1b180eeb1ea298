"""The built-in families against the paper's formulas, and what `Frame.at` refuses."""

import itertools

import numpy as np
import pytest

import quasiframe as qf
from quasiframe.frames.basis import combine, displacements, hermitian_basis, traces
from quasiframe.frames.digit import digit_frame
from quasiframe.testing import assert_consistent_frame, matrices
from quasiframe.testing.random_frames import RandomFrame

PAULIS = np.array([qf.gates.PAULIS[letter] for letter in "IZXY"])


def operators(frame, dimension):
    return np.asarray(frame.operators(dimension, np.array(frame.initial_parameters(dimension))))


@pytest.mark.parametrize(
    ("frame", "dimensions"),
    [
        ("pauli", [2]),
        ("wigner", [1, 2, 3, 5, 9]),
        ("general", [1, 2, 3, 4]),
        ("gell-mann", [1, 2, 3, 6]),
        ("stabilizer", [2, 3, 4]),
        ("sic", [2, 3]),
        ({2: "pauli", 3: "wigner"}, [2, 3]),
        (qf.GeneralFrame(qf.WignerFrame()), [2, 4]),
    ],
    ids=repr,
)
def test_built_in_frames_obey_the_laws(frame, dimensions):
    assert_consistent_frame(frame, dimensions)


@pytest.mark.parametrize("dimension", [1, 2, 3, 6])
def test_the_basis_is_orthogonal_and_starts_with_the_diagonals(dimension):
    basis = hermitian_basis(dimension)
    gram = np.einsum("aij,bji->ab", basis, basis)
    np.testing.assert_allclose(gram, dimension * np.eye(dimension**2), atol=1e-14)
    assert not (basis[:dimension] * (1 - np.eye(dimension))).any()
    matrix = matrices.random_hermitian(dimension, 1)
    np.testing.assert_allclose(combine(traces(matrix).real / dimension, dimension), matrix)


@pytest.mark.parametrize("dimension", [2, 3, 5])
def test_opposite_displacements_are_adjoint(dimension):
    table = displacements(dimension).reshape((dimension,) * 4)
    for q, p in itertools.product(range(dimension), repeat=2):
        np.testing.assert_allclose(table[-q, -p], table[q, p].conj().T, atol=1e-14)


@pytest.mark.parametrize("dimension", [3, 5])
def test_wigner_points_are_displaced_parity_operators(dimension):
    levels = np.arange(dimension)
    parity, shift = np.eye(dimension)[-levels], np.roll(np.eye(dimension), 1, axis=0)
    ours = operators(qf.WignerFrame(), dimension)
    for p, q in itertools.product(levels, repeat=2):
        clock = np.diag(np.exp(2j * np.pi * p * levels / dimension))
        move = clock @ np.linalg.matrix_power(shift, q)
        assert np.abs(ours - move @ parity @ move.conj().T).max(axis=(1, 2)).min() < 1e-13


def test_qubit_wigner_points_form_a_tetrahedron():
    bloch = np.einsum("aij,bji->ab", operators(qf.WignerFrame(), 2), PAULIS).real
    np.testing.assert_allclose(np.abs(bloch), 1)
    np.testing.assert_allclose(bloch @ bloch.T, 4 * np.eye(4), atol=1e-14)


def test_a_quaternion_of_any_length_rotates_the_paulis():
    quaternion = 3 * np.array([np.cos(0.35), 0, np.sin(0.35), 0])
    turn = qf.gates.rotation("Y", 0.7)
    got = qf.PauliFrame().operators(2, quaternion)
    np.testing.assert_allclose(got, turn @ PAULIS @ turn.conj().T, atol=1e-14)


@pytest.mark.parametrize(
    ("start", "dimension", "expected"),
    [
        (None, 2, qf.PauliFrame()),
        (None, 3, qf.WignerFrame()),
        (qf.WignerFrame(), 2, qf.WignerFrame()),
    ],
)
def test_a_general_frame_begins_as_its_start(start, dimension, expected):
    got = operators(qf.GeneralFrame(start), dimension)
    np.testing.assert_allclose(got, operators(expected, dimension), atol=1e-14)


def test_digits_are_projectors_forward_and_begin_with_the_identity_backward():
    forward, backward = (digit_frame(3, back, qf.PauliFrame()) for back in (False, True))
    coordinates = traces(np.diag([0.2, 0.7, 0.1])).real[:3]
    np.testing.assert_allclose(forward.analysis @ coordinates, [0.2, 0.7, 0.1])
    assert np.count_nonzero(backward.synthesis[0]) == 1
    for frame in (forward, backward):
        np.testing.assert_allclose(frame.synthesis @ frame.analysis, np.eye(3), atol=1e-15)


class Listed(qf.Frame):
    def __init__(self, operators, duals=None):
        self.listed = operators, duals

    def operators(self, dimension, parameters):
        return self.listed[0]

    def duals(self, dimension, parameters):
        return super().duals(dimension, parameters) if self.listed[1] is None else self.listed[1]


def test_rounded_duals_are_made_exact():
    frame = Listed(PAULIS / 3, (PAULIS * 1.5 * (1 + 1e-7)).astype(np.complex64)).at(2)
    np.testing.assert_allclose(frame.synthesis @ frame.analysis, np.eye(4), atol=1e-15, rtol=0)


@pytest.mark.parametrize(
    ("frame", "dimension", "message"),
    [
        (qf.PauliFrame(), 3, "no PauliFrame.. in dimension 3; use frame='general'"),
        (qf.WignerFrame(), 4, "no WignerFrame.. in dimension 4; use frame='general'"),
        (qf.GeneralFrame(RandomFrame(1, 0)), 2, "overcomplete"),
        (Listed(PAULIS), 3, "return at least 9 matrices"),
        (Listed([*PAULIS[:3], [1, 0]]), 2, "operators: not a rectangular array"),
        (Listed(PAULIS * np.nan), 2, "NaN"),
        (Listed(PAULIS * 1j), 2, "break Hermiticity"),
        (Listed(PAULIS[[0, 1, 2, 2]]), 2, "breaks duality"),
        (Listed(PAULIS, PAULIS), 2, "breaks duality"),
        (Listed(PAULIS, PAULIS[[0, 1, 2, 3, 3]]), 2, "4 operators and 5 duals"),
    ],
)
def test_what_is_not_a_frame_is_refused(frame, dimension, message):
    with pytest.raises(qf.QuasiframeError, match=message):
        frame.at(dimension)


def test_a_general_frame_starts_from_a_frame_not_a_name():
    with pytest.raises(qf.InvalidInputError, match="start is 'pauli'; pass an instance of a Frame"):
        qf.GeneralFrame("pauli")


@pytest.mark.parametrize(
    ("frame", "arguments", "message"),
    [
        (qf.PauliFrame(), (2, [0.1, 0.2, 0.3]), "takes 4 parameters, not 3"),
        (qf.WignerFrame(), (3, [0.1] * 3), "takes 8 parameters, not 3"),
        (qf.GeneralFrame(), (2, [1.0] * 20), "takes 16 parameters, not 20"),
        (qf.GellMannFrame(), (2, [1.0]), "takes 0 parameters, not 1"),
        (qf.PauliFrame(), (2, [1, 0, 0, np.nan]), "finite real numbers"),
        (qf.PauliFrame(), (2, [1, 0, 0, 1j]), "finite real numbers"),
        (qf.PauliFrame(), (2, "tilted"), "finite real numbers"),
        (qf.PauliFrame(), (2, [0, 0, 0, 0]), "choose other parameters"),
        (qf.WignerFrame(), (2, [1e4, 0, 0]), "choose other parameters"),
        (qf.GeneralFrame(), (2, [1.0] * 16), "these parameters give no frame"),
        (qf.PauliFrame(), (np.ones(4),), "a frame's dimension is"),
        (qf.GeneralFrame(), (0,), "a frame's dimension is 0"),
        (qf.GeneralFrame(), (1000,), "limited to 128 levels"),
    ],
)
def test_wrong_arguments_of_at_are_named(frame, arguments, message):
    with pytest.raises(qf.QuasiframeError, match=message):
        frame.at(*arguments)


@pytest.mark.parametrize(
    ("dimension", "count"), [(2, 6), (4, 60), (8, 1080), (3, 12), (9, 360), (5, 30), (7, 56)]
)
def test_stabilizer_states_are_all_there_and_form_a_2_design(dimension, count):
    flat = qf.StabilizerFrame().at(dimension).operators.reshape(count, dimension**2)
    overlaps = (flat @ flat.conj().T).real
    np.testing.assert_allclose(overlaps.diagonal(), 1)
    assert np.count_nonzero(overlaps > 0.51) == count
    assert np.mean(overlaps**2) == pytest.approx(2 / (dimension * (dimension + 1)))


@pytest.mark.parametrize("dimension", [2, 3, 4, 8])
def test_sic_states_are_equiangular_however_they_are_turned(dimension):
    parameters = np.random.default_rng(1).normal(size=dimension**2 - 1)
    flat = qf.SicFrame().at(dimension, parameters).operators.reshape(dimension**2, -1)
    wanted = (1 + dimension * np.eye(dimension**2)) / (1 + dimension)
    np.testing.assert_allclose(flat @ flat.conj().T, wanted, atol=1e-13)
