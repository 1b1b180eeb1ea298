"""Gates whose Qiskit definitions are rounded, against the matrices that they are meant to have."""

import numpy as np
import pytest
import scipy.linalg
from qiskit import QuantumCircuit, qasm2
from qiskit import circuit as qc
from qiskit.circuit import library
from qiskit.exceptions import QiskitError
from qiskit.quantum_info import (
    Operator,
    Pauli,
    SparseObservable,
    SparsePauliOp,
    random_hermitian,
    random_statevector,
    random_unitary,
)
from qiskit.synthesis import MatrixExponential

import quasiframe as qf
from quasiframe_qiskit import definitions, from_qiskit, observable_from_qiskit


def converted(operation):
    circuit = QuantumCircuit(operation.num_qubits)
    circuit.append(operation, circuit.qubits)
    return from_qiskit(circuit)


def matrix_of(operation):
    """The imported matrix with its phase, which is read against the idle half of a control."""
    circuit = converted(qc.AnnotatedOperation(operation, qc.ControlModifier(1)))
    assert sum(circuit.errors.values()) < 2e-12
    total = np.eye(2 << operation.num_qubits, dtype=complex)[
        :, [0, *range(1, 2 << operation.num_qubits, 2)]
    ]
    rows = np.arange(len(total))
    for action, wires, _ in circuit.operations:
        assert len(wires) <= 3
        inner = sum((rows >> wire & 1) << place for place, wire in enumerate(wires[::-1]))
        order = np.lexsort((rows, inner))
        total[order] = (action.kraus[0] @ total[order].reshape(1 << len(wires), -1)).reshape(
            total.shape
        )
    return total[1::2, 1:] / total[0, 0]


def close(found, wanted, tolerance=3e-13):
    np.testing.assert_allclose(found, wanted, rtol=0, atol=tolerance)


def near_identity(levels, size, seed=1):
    return scipy.linalg.expm(1j * size * random_hermitian(levels, seed=seed).data)


def evolution(terms, **options):
    operator = SparsePauliOp.from_list(terms)
    matrix = scipy.linalg.expm(-0.7j * operator.to_matrix())
    return library.PauliEvolutionGate(operator, 0.7, **options), matrix


def rotations(axis, angles):
    blocks = [scipy.linalg.expm(-0.5j * angle * Pauli(axis).to_matrix()) for angle in angles]
    return library.UCPauliRotGate(list(angles), axis), scipy.linalg.block_diag(*blocks)


def multiplexer(blocks, **options):
    return library.UCGate(blocks, **options), scipy.linalg.block_diag(*blocks)


TINY = 3e-11 * np.cos(np.arange(16) ** 2)
BLOCKS = [random_unitary(2, seed=seed).data for seed in range(8)]
MEANINGS = {
    "diagonal": lambda: (library.DiagonalGate(np.exp(1j * TINY)), np.diag(np.exp(1j * TINY))),
    "inverse diagonal": lambda: (
        library.DiagonalGate([1j, np.exp(0.4j)]).inverse(annotated=True),
        np.diag([-1j, np.exp(-0.4j)]),
    ),
    "ucrx": lambda: rotations("X", 0.8 + TINY[:8]),
    "ucry": lambda: rotations("Y", TINY[:8]),
    "ucrz": lambda: rotations("Z", TINY[:1]),
    "multiplexer": lambda: multiplexer(
        [BLOCKS[0] @ near_identity(2, 1e-8, seed) for seed in range(8)], mux_simp=False
    ),
    "simplified multiplexer": lambda: multiplexer([BLOCKS[i & 5] for i in range(8)]),
    "unitary": lambda: (library.UnitaryGate(near_identity(16, 1e-11)), near_identity(16, 1e-11)),
    "permutation matrix": lambda: (
        library.UnitaryGate(np.roll(np.eye(16), 3, 0)),
        np.roll(np.eye(16), 3, 0),
    ),
    "hamiltonian": lambda: (
        library.HamiltonianGate(random_hermitian(16, seed=1), -1e-9),
        near_identity(16, 1e-9),
    ),
    "narrow evolution": lambda: evolution([("X", 1), ("Z", 1)]),
    "wide evolution": lambda: evolution([("XYZX", 0.4), ("IIII", 0.9), ("ZZII", 1e-10)]),
    "exact synthesis": lambda: evolution(
        [("XXXX", 0.4), ("ZIII", 1)], synthesis=MatrixExponential()
    ),
    "evolution of a projector": lambda: (
        library.PauliEvolutionGate(SparseObservable("Y1I+"), 0.7),
        evolution([("YIII", 0.25), ("YZII", -0.25), ("YIIX", 0.25), ("YZIX", -0.25)])[1],
    ),
}


@pytest.mark.parametrize("name", MEANINGS)
def test_a_gate_is_built_from_its_parameters(name):
    gate, matrix = MEANINGS[name]()
    close(matrix_of(gate), matrix)


def test_a_multiplexer_leaves_out_the_diagonal_that_qiskit_does():
    gate = library.UCGate(BLOCKS, up_to_diagonal=True)
    close(matrix_of(gate), Operator(gate).data, 1e-10)


def test_a_controlled_cu_keeps_all_four_angles():
    base = library.CUGate(1, 0.2, 0.3, 0.4)
    gate = base.control(1, ctrl_state=0, annotated=False)
    close(matrix_of(gate), np.kron(base.to_matrix(), np.diag([1, 0])) + np.diag([0, 1] * 4))


def test_a_controlled_library_gate_is_built_from_its_base():
    gate = library.DiagonalGate(np.exp(1j * TINY[:2])).control(1, annotated=False)
    close(matrix_of(gate), np.diag(np.exp(1j * np.array([0, TINY[0], 0, TINY[1]]))))


STATES = [[-1, 0], [0, 0, 1j, 0], [1, 1, 1, 1 + 1e-5], random_statevector(8, seed=2).data]


@pytest.mark.parametrize("amplitudes", STATES)
def test_a_preparation_has_its_state_and_otherwise_stays_qiskits(amplitudes):
    state = amplitudes / np.linalg.norm(amplitudes)
    gate = library.StatePreparation(state)
    found, theirs = matrix_of(gate), Operator(gate).data
    close(found[:, 0], state)
    close(found, theirs * np.vdot(theirs[:, 0], state), 1e-4)
    close(matrix_of(gate.inverse().copy("renamed")), found.conj().T)


def test_an_isometry_has_its_columns():
    columns = near_identity(8, 1e-6)[:, :2]
    close(matrix_of(library.Isometry(columns, 1, 0))[:8, :2], columns)


@pytest.mark.parametrize("count", [1, 2])
def test_columns_that_qiskit_cannot_synthesize(count, monkeypatch):
    def fail(_):
        raise QiskitError("not unitary")

    monkeypatch.setattr(library.Isometry, "_define", fail)
    columns = random_unitary(8, seed=3).data[:, :count]
    close(matrix_of(library.Isometry(columns, 0, 0))[:, :count], columns)


@pytest.mark.parametrize("kind", [library.Initialize, library.StatePreparation])
def test_a_bell_curve_on_eight_qubits(kind):
    state = np.exp(-3 * np.linspace(-1, 1, 256) ** 2)
    state /= np.linalg.norm(state)
    outcome = qf.Outcome({qubit: 77 >> qubit & 1 for qubit in range(8)})
    result = qf.estimate(converted(kind(state)), outcome, method="contract")
    assert result.value == pytest.approx(state[77] ** 2, abs=1e-14)
    assert result.low <= state[77] ** 2 <= result.high


@pytest.mark.parametrize(
    ("gate", "truth"),
    [
        (library.SXGate().power(1.0 * 4**10 + 0.5, annotated=True), np.cos(np.pi / 4)),
        (library.HamiltonianGate(Pauli("X"), 1e7), np.cos(2e7)),
        (library.PauliEvolutionGate(Pauli("X"), 1e7), np.cos(2e7)),
    ],
)
def test_amplified_rounding_is_charged(gate, truth):
    result = qf.estimate(converted(gate), qf.Observable.pauli({0: "Z"}))
    assert result.low <= truth <= result.high < result.low + 1e-6


def test_a_root_is_charged_for_eigenvalues_on_both_sides_of_the_cut():
    basis = random_unitary(2, seed=4).data
    angles = (np.pi - 1e-7) * np.array([1, -1])
    gate, root = (basis * np.exp(1j * power * angles) @ basis.conj().T for power in (1, 0.5))
    circuit = converted(library.UnitaryGate(gate).power(0.5, annotated=True))
    result = qf.estimate(circuit, qf.Outcome({0: 0}))
    assert result.low <= abs(root[0, 0]) ** 2 <= result.high < result.low + 1e-6


def test_a_wide_matrix_must_be_unitary():
    with pytest.raises(qf.InvalidInputError, match=r"instruction 0 \(unitary\).*not unitary"):
        converted(library.UnitaryGate(1.01 * np.eye(16), check_input=False))


def test_coefficients_that_cancel_are_summed_exactly():
    operator = SparsePauliOp(["Z"] * 3, [1e8, 0.1, -1e8])
    assert [weight for weight, _ in observable_from_qiskit(operator).terms] == [0.1]
    close(matrix_of(library.PauliEvolutionGate(operator, 1)), np.diag(np.exp([-0.1j, 0.1j])))


def test_a_sparse_observable_keeps_its_projectors():
    observable = SparseObservable.from_list([("0+r", 0.5), ("l-1", -2), ("XIZ", 0.3)])
    state = random_statevector(8, seed=5)
    truth = state.expectation_value(SparsePauliOp.from_sparse_observable(observable)).real
    query = observable_from_qiskit(observable)
    assert len(query.terms) == 3
    assert qf.estimate(converted(library.Initialize(state)), query).value == pytest.approx(truth)


def test_the_private_table_that_marks_an_openqasm_2_definition_is_still_there():
    program = qasm2.loads("gate e a { } gate g(t) a { U(t,0,0) a; } qreg q[1]; g(1) q; g(2) q;")
    first, second = (instruction.operation for instruction in program.data)
    assert definitions.template(first) is definitions.template(second) is not None
    assert not definitions.has_matrix(first.copy())
