import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit import circuit as qc
from qiskit.circuit import library
from qiskit.quantum_info import (
    Kraus,
    Operator,
    Pauli,
    SparsePauliOp,
    Statevector,
    random_clifford,
    random_quantum_channel,
    random_statevector,
    random_unitary,
)

import quasiframe as qf
from quasiframe_qiskit import from_qiskit, observable_from_qiskit
from tests.quasiframe_qiskit.oracle import assert_agrees, exact, scrambled

STANDARD = {
    name: gate
    for name, gate in library.get_standard_gate_name_mapping().items()
    if isinstance(gate, qc.Gate)
}


def applied(operation):
    width = max(operation.num_qubits, 1)
    circuit = scrambled(width)
    circuit.append(operation, np.roll(range(width), 1).tolist()[: operation.num_qubits])
    return circuit


def custom(width, name="custom"):
    body = scrambled(width, seed=5)
    body.global_phase = 0.7
    for qubit in range(1, width):
        body.crx(0.3 * qubit, qubit, qubit - 1)
    gate = qc.Gate(name, width, [])
    gate.definition = body
    return gate


@pytest.mark.parametrize("name", STANDARD)
def test_standard_gates(name):
    gate = STANDARD[name]
    assert_agrees(applied(gate.base_class(*[-0.7, 0.4, 1.9, 0.2][: len(gate.params)])))


OPERATIONS = {
    "open control": lambda: library.CRYGate(0.8, ctrl_state=0),
    "unitary": lambda: library.UnitaryGate(random_unitary(8, seed=1)),
    "wide unitary": lambda: library.UnitaryGate(random_unitary(16, seed=1)),
    "nearly trivial unitary": lambda: library.UnitaryGate(
        Operator(random_unitary(16, seed=2)).power(1e-6)
    ),
    "mcx": lambda: library.MCXGate(4, ctrl_state=5),
    "qft": lambda: library.QFTGate(4),
    "permutation": lambda: library.PermutationGate([2, 0, 3, 1]),
    "diagonal": lambda: library.DiagonalGate(np.exp(1j * np.arange(16) ** 2)),
    "pauli": lambda: library.PauliGate("XYZI"),
    "clifford": lambda: random_clifford(3, seed=1),
    "evolution": lambda: library.PauliEvolutionGate(SparsePauliOp(["XY", "ZZ"]), 0.6),
    "wide evolution": lambda: library.PauliEvolutionGate(SparsePauliOp(["XYZI", "ZZIX"]), 0.6),
    "named h": lambda: custom(1, "h"),
    "named measure": lambda: custom(2, "measure"),
    "named kraus": lambda: custom(2, "kraus"),
    "controlled": lambda: custom(2).control(1, annotated=False),
    "wide controlled": lambda: custom(2).control(2, ctrl_state=1, annotated=False),
    "controlled phase": lambda: qc.AnnotatedOperation(
        library.GlobalPhaseGate(0.9), qc.ControlModifier(4, 6)
    ),
    "annotated": lambda: qc.AnnotatedOperation(
        custom(1),
        [
            qc.ControlModifier(1, 0),
            qc.PowerModifier(0.3),
            qc.InverseModifier(),
            qc.ControlModifier(2),
        ],
    ),
    "wide annotated": lambda: qc.AnnotatedOperation(
        custom(4), [qc.PowerModifier(-2), qc.ControlModifier(1)]
    ),
    "kraus": lambda: Kraus(random_quantum_channel(4, rank=3, seed=1)).to_instruction(),
}


@pytest.mark.filterwarnings("ignore::scipy.sparse.SparseEfficiencyWarning")
@pytest.mark.parametrize("name", OPERATIONS)
def test_other_operations(name):
    operation = OPERATIONS[name]()
    reference = applied(operation)
    if name.startswith("named"):
        reference = applied(custom(operation.num_qubits))
    converted = from_qiskit(applied(operation))
    assert_agrees(reference, converted)
    assert max(len(step.inputs) for step in converted.operations) <= 3


def test_a_controlled_gate_named_like_a_standard_one_keeps_its_meaning():
    converted = from_qiskit(applied(custom(1, "x").control(1, annotated=False)))
    assert_agrees(applied(custom(1).control(1, annotated=False)), converted)


def test_a_controlled_gate_bound_afterward():
    angle = qc.Parameter("angle")
    body = QuantumCircuit(1)
    body.ry(2 * angle, 0)
    circuit = applied(body.to_gate().control(1, annotated=False))
    assert_agrees(circuit.assign_parameters([0.4]))


def test_reset_initialize_and_what_only_passes_time():
    circuit = scrambled(3)
    circuit.cx(0, 1)
    circuit.cx(1, 2)
    circuit.barrier()
    circuit.delay(100, 0)
    circuit.global_phase = 0.3
    circuit.initialize(random_statevector(4, seed=3), [2, 0])
    circuit.cry(0.8, 2, 1)
    circuit.reset(2)
    assert_agrees(circuit.decompose("initialize"), from_qiskit(circuit))


def unbound():
    return library.RXGate(qc.Parameter("theta"))


@pytest.mark.parametrize(
    ("operation", "message"),
    [
        (unbound(), r"instruction 1 \(rx\).*theta is unbound.*assign_parameters"),
        (qc.Gate("h", 1, []), r"instruction 1 \(h\).*opaque"),
        (qc.Instruction("kraus", 1, 0, []), "opaque"),
        (library.PauliEvolutionGate(SparsePauliOp(["XXXX", "ZIII"]), 1), "product formula"),
        (qc.AnnotatedOperation(custom(4), qc.PowerModifier(0.5)), "integer power"),
        (qc.AnnotatedOperation(custom(4), qc.PowerModifier(10**12)), "10,000,000"),
        (qc.AnnotatedOperation(qc.Reset(), qc.InverseModifier()), "reset is not unitary"),
        (library.UnitaryGate(np.eye(1024), check_input=False), "10 qubits"),
    ],
)
def test_refusals(operation, message):
    with pytest.raises(qf.UnsupportedError, match=message):
        from_qiskit(applied(operation))


@pytest.mark.parametrize(("copies", "levels", "message"), [(2, 60, "10,000,000"), (1, 101, "100")])
def test_definitions_past_the_limits(copies, levels, message):
    gate = library.XGate()
    for _ in range(levels):
        body = QuantumCircuit(1)
        for _ in range(copies):
            body.append(gate, [0])
        gate = qc.Gate("layer", 1, [])
        gate.definition = body
    with pytest.raises(qf.UnsupportedError, match=f"limit of {message}"):
        from_qiskit(applied(gate))


@pytest.mark.parametrize(
    "operator",
    [Pauli("-XIY"), SparsePauliOp(["XZY", "III", "IZZ", "IZZ"], [0.5, 2, 1j - 1, -1j])],
)
def test_observables(operator):
    circuit = applied(custom(3))
    expected = Statevector(circuit).expectation_value(operator).real
    assert exact(from_qiskit(circuit), observable_from_qiskit(operator)) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("operator", "message"),
    [
        (Pauli("iXZ"), "not Hermitian: Z0 X1"),
        (SparsePauliOp(["X"], np.array([qc.Parameter("a")])), "unbound"),
        ("XZ", "pass a SparsePauliOp"),
    ],
)
def test_bad_observables(operator, message):
    with pytest.raises(qf.InvalidInputError, match=message):
        observable_from_qiskit(operator)
