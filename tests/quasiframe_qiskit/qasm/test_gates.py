import numpy as np
import pytest
import scipy.linalg
from qiskit import QuantumCircuit, qasm3
from qiskit.circuit import library
from qiskit.quantum_info import Operator

import quasiframe as qf
from quasiframe_qiskit import from_qasm
from tests.quasiframe_qiskit.qasm import specification as spec
from tests.quasiframe_qiskit.qasm.specification import H, X, Y, Z, cis, ctrl, negctrl, power, turn

ANGLES = (2.3, -0.7, 4.1, 0.4)
MODIFIERS = {
    "ctrl @": ctrl,
    "negctrl @": negctrl,
    "ctrl @ inv @": lambda matrix: ctrl(matrix.conj().T),
    "ctrl @ pow(0.3) @": lambda matrix: ctrl(power(matrix, 0.3)),
    "pow(-3) @ negctrl @": lambda matrix: np.linalg.matrix_power(negctrl(matrix), -3),
    "pow(0.5) @ inv @": lambda matrix: power(matrix.conj().T, 0.5),
}


def check(call, expected, start="OPENQASM 3.0;"):
    count = spec.width(expected)
    qubits = ", ".join(f"q[{index}]" for index in range(count))
    circuit = from_qasm(f"{start} qreg q[{count}]; {call} {qubits};")
    spec.assert_same_up_to_phase(spec.unitary(circuit), expected)


@pytest.mark.parametrize("name", spec.STANDARD)
def test_standard_gates_under_modifiers(name):
    count, matrix = spec.STANDARD[name]
    call = f"{name}({', '.join(map(str, ANGLES[:count]))})"
    check(call, matrix(*ANGLES[:count]))
    for words, change in MODIFIERS.items():
        check(f"{words} {call}", change(matrix(*ANGLES[:count])))


@pytest.mark.parametrize(
    ("definition", "call", "expected"),
    [
        ("gate flip a { U(π, 0, π) a; gphase(-π/2); }", "ctrl @ flip", ctrl(X)),
        ("gate bare a, b { ctrl @ U(π, 0, π) a, b; }", "bare", ctrl(1j * X)),
        ("", "negctrl @ ctrl @ gphase(0.4)", np.diag([1, cis(0.4), 1, 1])),
        ("", "ctrl @ pow(0.5) @ gphase(0.4)", spec.p(0.2)),
        ("gate g a { inv @ gphase(0.4); h a; }", "ctrl(3) @ g", ctrl(ctrl(ctrl(H / cis(0.4))))),
        (
            "gate g(t) a, b { for int i in [1:2] { ctrl @ u2(t, i) b, a; } }",
            "negctrl @ inv @ g(0.3)",
            negctrl(
                spec.SWAP
                @ ctrl(spec.u3(np.pi / 2, 0.3, 2) @ spec.u3(np.pi / 2, 0.3, 1)).conj().T
                @ spec.SWAP
            ),
        ),
    ],
)
def test_phases_of_definitions(definition, call, expected):
    check(call, expected, "OPENQASM 3.0;" + definition)


@pytest.mark.parametrize("options", [{}, {"includes": []}], ids=["stdgates", "no library"])
def test_qiskit_exports_read_back(options):
    inner = QuantumCircuit(1, global_phase=0.6)
    inner.u(*ANGLES[:3], 0)
    inner.append(library.U2Gate(0.5, 0.9), [0])
    circuit = QuantumCircuit(3)
    for gate in [
        inner.to_gate(),
        inner.to_gate().control(1, ctrl_state=0, annotated=False),
        library.UGate(*ANGLES[:3]).control(2, annotated=False),
        library.CUGate(*ANGLES),
        library.CU3Gate(*ANGLES[:3]),
        library.U3Gate(*ANGLES[:3]),
        library.GlobalPhaseGate(0.3),
        library.GlobalPhaseGate(0.3).control(1, annotated=False),
        library.CSXGate(),
        library.CCXGate(),
    ]:
        circuit.append(gate, [2, 0, 1][: gate.num_qubits])
    found = spec.unitary(from_qasm(qasm3.dumps(circuit, **options)))
    spec.assert_same_up_to_phase(found, Operator(circuit).reverse_qargs().data)


def planar(angle):
    return np.array([[0, cis(-angle)], [cis(angle), 0]])


XX, YY, ZZ = (np.kron(axis, axis) for axis in (X, Y, Z))
BRAKET = {
    "i": np.eye(2),
    "si": spec.p(-np.pi / 2),
    "ti": spec.p(-np.pi / 4),
    "v": power(X, 0.5),
    "vi": power(X, -0.5),
    "cv": ctrl(power(X, 0.5)),
    "cnot": ctrl(X),
    "ccnot": ctrl(ctrl(X)),
    "phaseshift(0.7)": spec.p(0.7),
    "cphaseshift(0.7)": np.diag([1, 1, 1, cis(0.7)]),
    "cphaseshift00(0.7)": np.diag([cis(0.7), 1, 1, 1]),
    "cphaseshift01(0.7)": np.diag([1, cis(0.7), 1, 1]),
    "cphaseshift10(0.7)": np.diag([1, 1, cis(0.7), 1]),
    "xx(0.7)": turn(XX, 0.7),
    "yy(0.7)": turn(YY, 0.7),
    "zz(0.7)": turn(ZZ, 0.7),
    "xy(0.7)": scipy.linalg.expm(0.7j * (XX + YY) / 4),
    "ecr": (np.kron(X, np.eye(2)) - np.kron(Y, X)) / 2**0.5,
    "iswap": spec.SWAP * [1, 1j, 1j, 1],
    "pswap(0.7)": spec.SWAP * [1, cis(0.7), cis(0.7), 1],
    "prx(0.7, 0.2)": turn(planar(0.2), 0.7),
    "gpi(0.7)": planar(0.7),
    "gpi2(0.7)": turn(planar(0.7), np.pi / 2),
    "ms(0.7, 0.2, 1.1)": turn(np.kron(planar(0.7), planar(0.2)), 1.1),
}


@pytest.mark.parametrize("call", BRAKET)
def test_braket_gates(call):
    check(call, BRAKET[call])
    check(f"ctrl @ {call}", ctrl(BRAKET[call]))


def test_the_controlled_u_of_braket_is_warned_of():
    start = "OPENQASM 3.0;\nbit[2] b;\nqubit[2] q;\n"
    with pytest.warns(qf.InputWarning, match="line 4: .*Braket.*write u"):
        from_qasm(start + "ctrl @ U(1, 2, 3) q[0], q[1];")
    check("ctrl @ u(1, 2, 3)", ctrl(cis(-0.5) * spec.builtin_u(1, 2, 3)))


QUANTINUUM = {
    "Rz(1/2)": turn(Z, 0.5),
    "U1q(0.7, -2^2)": turn(planar(-4), 0.7),
    "ZZ": turn(ZZ, np.pi / 2),
    "ZZ()": turn(ZZ, np.pi / 2),
    "RZZ(ln(2))": turn(ZZ, np.log(2)),
    "Rxxyyzz(0.7, 0.2, 1.1)": scipy.linalg.expm(-0.5j * (0.7 * XX + 0.2 * YY + 1.1 * ZZ)),
    "cs": ctrl(spec.p(np.pi / 2)),
    "csdg": ctrl(spec.p(-np.pi / 2)),
    "c3sqrtx": ctrl(ctrl(ctrl(power(X, -0.5)))),
    "sleep(3)": np.eye(2),
    "gate angle(in) bit { ry(in/2) bit; } angle(3)": turn(Y, 1.5),
}


@pytest.mark.parametrize("call", QUANTINUUM)
def test_quantinuum_gates(call):
    check(call, QUANTINUUM[call], 'OPENQASM 2.0; include "hqslib1.inc";')


def test_only_a_library_of_the_users_own_replaces_quantinuums(tmp_path):
    text = 'OPENQASM 2.0; include "hqslib1.inc"; qreg q[1]; Rz(0.4) q; x q;'
    (tmp_path / "hqslib1.inc").write_text("opaque Rz(a) q; opaque U1q(a, b) q;")
    spec.assert_same_up_to_phase(spec.unitary(from_qasm(text, folder=tmp_path)), X @ turn(Z, 0.4))
    (tmp_path / "hqslib1.inc").write_text("gate x a { ry(0.7) a; }")
    circuit = from_qasm(text.replace("Rz(0.4) q;", ""), folder=tmp_path)
    spec.assert_same_up_to_phase(spec.unitary(circuit), turn(Y, 0.7))
