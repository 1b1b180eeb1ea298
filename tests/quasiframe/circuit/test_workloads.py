from collections import Counter

import cirq
import numpy as np
import pytest
from scipy.sparse import coo_array, csgraph

import quasiframe as qf
from quasiframe import workloads
from tests.quasiframe.oracle import value


def listed(circuit):
    return [(op.action.name, op.inputs, op.action.kraus.tobytes()) for op in circuit.operations]


def names(circuit):
    return Counter(operation.action.name for operation in circuit.operations)


@pytest.mark.parametrize(
    "build",
    [
        lambda seed: workloads.brickwork(4, 5, 0.1, seed=seed),
        lambda seed: workloads.clifford_t(3, seed=seed),
        lambda seed: workloads.echo(4, 20, 2, seed=seed),
        lambda seed: workloads.qutrit_echo(3, 10, 2, seed=seed),
    ],
)
def test_the_seed_decides_the_circuit(build):
    assert listed(build(1)) == listed(build(1)) != listed(build(2))


def test_brickwork_alternates_layers_and_depolarizes_after_each_gate():
    circuit = workloads.brickwork(5, 5, 0.02)
    pairs = [(0, 1), (2, 3), (1, 2), (3, 4), (0, 1)]
    wanted = [wires for a, b in pairs for wires in [(a, b), (a,), (b,)]]
    assert [operation.inputs for operation in circuit.operations] == wanted
    np.testing.assert_allclose(
        circuit.operations[1].action.kraus, cirq.kraus(cirq.depolarize(0.02))
    )


def test_haar_unitaries_have_haars_moments():
    generator = np.random.default_rng(0)
    traces = np.array([np.trace(workloads.haar_unitary(4, generator)) for _ in range(2000)])
    # QR without the correction of phases gives a mean of about −1.
    assert abs(traces.mean()) < 0.1
    assert np.mean(np.abs(traces) ** 2) == pytest.approx(1, abs=0.1)


def test_clifford_t_has_its_counts():
    counts = names(workloads.clifford_t(13, seed=3))
    assert (counts["T"], counts.total()) == (13, 113)


def test_the_lattice_is_heavy_hex():
    edges = np.array(workloads.HEAVY_HEX_EDGES)
    degrees = np.bincount(edges.ravel())
    graph = coo_array((np.ones(144), edges.T), shape=(127, 127))
    assert csgraph.connected_components(graph)[0] == 1
    assert Counter(degrees.tolist()) == {1: 2, 2: 89, 3: 36}
    assert degrees[edges].sum(axis=1).max() == 5


def test_one_kick_matches_the_formula():
    # The coupling turns X on qubit 62 into its Y times the Z of each of its three neighbors.
    result = qf.estimate(
        workloads.kicked_ising(0.7, 1), qf.Observable.pauli({62: "X"}), method="contract"
    )
    assert result.value == pytest.approx(np.sin(0.7) * np.cos(0.7) ** 3)


@pytest.mark.parametrize("build", [workloads.echo, workloads.qutrit_echo])
def test_only_the_extra_gates_spoil_an_echo(build):
    home = qf.Outcome(dict.fromkeys(range(3), 0))
    assert value(build(3, 20, 0, seed=2), home) == pytest.approx(1)
    assert value(build(3, 20, 4, seed=2), home) < 0.9


def test_a_noisy_echo_depolarizes_after_each_cnot():
    counts = names(workloads.echo(4, 30, 5, qf.gates.rotation("Z", 0.05), 0.01))
    assert counts["depolarize"] == 2 * counts["CNOT"] > 0
    assert counts.total() - counts["depolarize"] == 65


def test_the_grid_takes_each_edge_once_in_four_layers():
    gates = [op.inputs for op in workloads.grid(3, 4, 0.1, 0.0).operations]
    across = {(site, site + 1) for site in range(9) if site % 3 < 2}
    assert sorted(gates) == sorted(across | {(site, site + 3) for site in range(6)})


def test_the_regular_graph_is_cubic():
    edges = {op.inputs for op in workloads.regular(10, 1).operations if len(op.inputs) == 2}
    assert sorted(wire for edge in edges for wire in edge) == sorted([*range(10)] * 3)


def test_the_chains_match_cirq():
    qubits = cirq.LineQubit.range(4)
    pairs = [qubits[:2], qubits[2:], qubits[1:3]]
    ising = [[cirq.ZZ(*pair) ** (0.4 / np.pi) for pair in pairs], cirq.rx(0.4).on_each(qubits)]
    couplings = [(cirq.XX, 0.05), (cirq.YY, 0.05), (cirq.ZZ, 0.035)]
    xxz = [gate(*pair) ** (angle / np.pi) for pair in pairs for gate, angle in couplings]
    for ours, theirs in [
        (workloads.ising(4, 3, 0.2), ising * 3),
        (workloads.xxz(4, 9), [cirq.X.on_each(qubits[1::2]), *xxz * 9]),
    ]:
        state = cirq.Circuit(theirs).final_state_vector(dtype=np.complex128)
        truth = (np.abs(state.reshape(2, 2, 4)[:, 1]) ** 2).sum()
        assert qf.estimate(ours, qf.Outcome({1: 1})).value == pytest.approx(truth, abs=1e-12)
