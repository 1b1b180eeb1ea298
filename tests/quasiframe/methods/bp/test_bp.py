import math

import cirq
import numpy as np
import pytest

import quasiframe as qf
from quasiframe import gates, workloads
from quasiframe.methods.bp.evolution import Reading
from quasiframe.methods.bp.extrapolation import extrapolated
from quasiframe.methods.bp.state import Coupling, GraphState

pytestmark = pytest.mark.filterwarnings("ignore::quasiframe.NotConvergedWarning")
P = qf.Observable.pauli
RING = [(k, (k + 1) % 12) for k in range(12)]
TREE = [((k - 1) // 2, k) for k in range(1, 14)]


def both(dimensions, placed):
    """Our circuit, and a function that reads products of matrices off Cirq's final state."""
    circuit = qf.Circuit(dict(enumerate(dimensions)))
    qudits, theirs = cirq.LineQid.for_qid_shape(dimensions), cirq.Circuit()
    for matrix, wires in placed:
        circuit.gate(matrix, *wires)
        gate = cirq.MatrixGate(matrix, qid_shape=[dimensions[wire] for wire in wires])
        theirs.append(gate.on(*[qudits[wire] for wire in wires]))
    state = theirs.final_state_vector(qubit_order=qudits, dtype=np.complex128).reshape(dimensions)

    def truth(factors):
        ket = state
        for wire, matrix in factors.items():
            ket = np.moveaxis(np.tensordot(matrix, ket, (1, wire)), 0, wire)
        return np.vdot(state, ket).real

    return circuit, truth


def kicked(edges, steps, kick=0.7, coupling=1.1):
    count = 1 + max(map(max, edges))
    step = [(gates.rotation("X", kick), (wire,)) for wire in range(count)]
    step += [(gates.rotation("ZZ", coupling), edge) for edge in edges]
    return both([2] * count, step * steps)


@pytest.mark.parametrize("seed", range(6))
def test_a_forest_that_needs_no_cut_is_exact(seed):
    random, dimensions = np.random.default_rng(seed), [2, 3, 2, 2, 2, 3, 2, 2]
    groups = [(0, 1), (2, 1), (1, 3), (3, 4), (0, 1, 2), (4, 3, 1), (5, 6), (7,), (3,)]
    order = [*groups, *[groups[k] for k in random.integers(len(groups), size=12)]]
    sizes = [math.prod(dimensions[wire] for wire in wires) for wires in order]
    placed = [(workloads.haar_unitary(n, random), w) for n, w in zip(sizes, order, strict=True)]
    circuit, truth = both(dimensions, placed)
    factors = {4: gates.Y, 0: gates.X, 6: gates.Z, 7: gates.X}
    query = 0.3 - 2 * P({4: "Y", 0: "X", 6: "Z", 7: "X"}) + P({2: "Z"})
    result = qf.estimate(circuit, query, method="bp")
    assert result.low <= 0.3 - 2 * truth(factors) + truth({2: gates.Z}) <= result.high
    assert result.error < 1e-9


def test_a_loop_proves_nothing_although_nothing_is_cut():
    circuit, truth = kicked(RING, 7, coupling=0.5)
    query = P({3: "Z"}) + 0.5 * P({4: "Y", 7: "Z"})
    with pytest.warns(qf.NotConvergedWarning, match="meets a loop"):
        result = qf.estimate(circuit, query, method="bp")
    assert (result.low, result.high) == (-1.5, 1.5)
    wanted = truth({3: gates.Z}) + 0.5 * truth({4: gates.Y, 7: gates.Z})
    assert result.value == pytest.approx(wanted, abs=2e-3)
    assert all(attempt.is_trivial for attempt in result.attempts)


def test_a_cut_on_a_tree_proves_nothing_until_the_bond_is_large_enough():
    circuit, truth = kicked(TREE, 10)
    result = qf.estimate(circuit, P({1: "Z"}), method="bp")
    *cut, whole = result.attempts
    assert [attempt.effort for attempt in cut][:2] == [16, 32]
    assert all(attempt.is_trivial for attempt in cut)
    assert whole.low <= truth({1: gates.Z}) <= whole.high < whole.low + 1e-8
    errors = [abs(attempt.value - whole.value) for attempt in cut]
    assert errors[-1] < min(errors[0], 0.01)


def test_a_tree_that_fits_only_in_single_precision_gives_a_value():
    star = [(gates.rotation("XY", 0.3), (0, wire)) for wire in range(1, 9)]
    turn = (gates.rotation("X", 0.4), (0,))
    circuit, truth = both([2] * 9, [step for gate in star for step in (gate, turn)])
    result = qf.estimate(circuit, P({0: "Z"}), method="bp", max_memory=6e4)
    assert not result.converged
    assert result.value == pytest.approx(truth({0: gates.Z}), abs=1e-4)


def test_a_term_around_a_loop_is_not_trusted():
    """On a ring's graph state, X on every qubit is a stabilizer that no tree can see."""
    placed = [(gates.rotation("Y", 1.4), (wire,)) for wire in range(12)]
    circuit, truth = both([2] * 12, placed + [(gates.CZ, edge) for edge in RING])
    (attempt,) = qf.estimate(circuit, P(dict.fromkeys(range(12), "X")), method="bp").attempts
    assert abs(attempt.value - truth(dict.fromkeys(range(12), gates.X))) > 0.3
    assert attempt.error_guess > 0.1


def test_terms_behind_final_measurements_are_read():
    circuit, truth = kicked(TREE[:5], 3)
    circuit.measure(0, key="a").measure(3, key="b")
    result = qf.estimate(circuit, P({0: "Z"}) - P({3: "Z", 4: "X"}), method="bp")
    assert result.low <= truth({0: gates.Z}) - truth({3: gates.Z, 4: gates.X}) <= result.high
    assert result.converged


def test_noise_and_a_hub_are_refused():
    noisy = workloads.brickwork(4, 6, 0.1)
    with pytest.raises(qf.UnsupportedError, match=r"unitary gates only.*'depolarize' on wire"):
        qf.estimate(noisy, P({1: "Z"}), method="bp")
    star = qf.Circuit(40)
    for wire in range(1, 40):
        star.gate(gates.rotation("XY", 0.3), 0, wire)
    with pytest.raises(qf.UnsupportedError, match="meets more than 30 others"):
        qf.estimate(star, P({0: "Z"}), method="bp")


def test_a_power_of_the_fidelity_is_extrapolated_away():
    def reading(dropped):
        return Reading(0.25 + 0.17 * math.exp(0.4 * dropped), mixed=0.25, scale=1, dropped=dropped)

    value, guess = extrapolated(reading(1.1), reading(2.3))
    assert value == pytest.approx(0.42)
    assert extrapolated(reading(0.1), reading(0.3))[1] < guess


def test_rounding_never_widens_a_bond_beyond_the_shapes_of_its_tensors():
    random = np.random.default_rng(0)
    state = GraphState({site: np.eye(2, dtype=np.complex64)[0] for site in range(2)})
    for _ in range(5):
        left, right = random.normal(size=(2, 4, 2, 2, 2)) @ [1, 1j]
        state.apply(Coupling((0, 1), left, right), 64)
        assert state.tensors[0].shape == (2, 2)


def test_runs_that_lost_the_state_are_not_trusted_for_agreeing():
    last, before = (Reading(0.3, scale=1, dropped=dropped) for dropped in (6, 9))
    assert extrapolated(last, before)[1] > 0.05
