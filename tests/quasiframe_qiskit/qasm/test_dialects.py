import math

import antlr4
import cirq
import numpy as np
import pytest
from openqasm3 import parser

import quasiframe as qf
from quasiframe_qiskit import from_qasm
from quasiframe_qiskit.qasm import syntax
from tests.quasiframe_qiskit.oracle import exact
from tests.quasiframe_qiskit.qasm import specification as spec

A, B, C = cirq.LineQubit.range(3)


@pytest.mark.parametrize("version", ["2.0", "3.0"])
def test_what_cirq_writes(version):
    circuit = cirq.Circuit(
        [cirq.X(A) ** -0.5, cirq.H(B) ** 0.3, cirq.ISWAP(A, B), cirq.CZ(B, C) ** 0.3, cirq.I(C)],
        [cirq.PhasedXPowGate(phase_exponent=0.2, exponent=0.5)(C), cirq.CSWAP(C, A, B)],
    )
    found = spec.unitary(from_qasm(circuit.to_qasm(version=version, precision=15)))
    spec.assert_same_up_to_phase(found, circuit.unitary())


PHASED_CYCLE = np.array([[0, 1j, 0, 0], [0, 0, 1, 0], [0.6 + 0.8j, 0, 0, 0], [0, 0, 0, -1]])
PRAGMAS = {
    "noise bit_flip(0.1) q[1]": cirq.bit_flip(0.1)(B),
    "noise phase_flip(0.1) q[1]": cirq.phase_flip(0.1)(B),
    "noise depolarizing(0.1) q[1]": cirq.depolarize(0.1)(B),
    "noise pauli_channel(0.1, 0.2, 0.3) q[1]": cirq.asymmetric_depolarize(0.1, 0.2, 0.3)(B),
    "noise amplitude_damping(0.1) q[1]": cirq.amplitude_damp(0.1)(B),
    "noise phase_damping(0.1) q[1]": cirq.phase_damp(0.1)(B),
    "noise generalized_amplitude_damping(0.1, 0.3) q[1]": cirq.generalized_amplitude_damp(
        p=0.3, gamma=0.1
    )(B),
    "noise two_qubit_depolarizing(0.1) q[1], q[0]": cirq.depolarize(0.1, 2)(A, B),
    "noise two_qubit_dephasing(0.3) q[1], q[0]": cirq.asymmetric_depolarize(
        error_probabilities={"II": 0.7, "IZ": 0.1, "ZI": 0.1, "ZZ": 0.1}
    )(A, B),
    "noise kraus([[0.6, 0], [0, 0.6]], [[0, 0.8im], [-0.8, 0]]) q[0]": cirq.KrausChannel(
        [0.6 * np.eye(2), np.array([[0, 0.8j], [-0.8, 0]])]
    )(A),
    "unitary([[0, 1.0im, 0, 0], [0, 0, 1.0, 0], [0.6 + 0.8im, 0, 0, 0], [0, 0, 0, -1.0]]) "
    "q[1], q[0]": cirq.MatrixGate(PHASED_CYCLE)(B, A),
    "result expectation z(q[0]) @ x(q[1])": cirq.I(A),
    "verbatim\nbox{\nx q[0];\n}": cirq.X(A),
}


@pytest.mark.parametrize("pragma", PRAGMAS, ids=lambda text: text[:30])
def test_the_pragmas_of_braket(pragma):
    start = "OPENQASM 3.0;\nqubit[2] q;\nry(0.7) q[0];\nry(1.9) q[1];\ncnot q[0], q[1];\n"
    circuit = cirq.Circuit(cirq.ry(0.7)(A), cirq.ry(1.9)(B), cirq.CNOT(A, B), PRAGMAS[pragma])
    state = cirq.DensityMatrixSimulator(dtype=np.complex128).simulate(circuit).final_density_matrix
    first, second = (spec.u3(*angles)[:, :1] for angles in [(1, 2, 3), (2, 1, 0.5)])
    effects = {"q[0]": first @ first.conj().T, "q[1]": second @ second.conj().T}
    found = exact(from_qasm(f"{start}#pragma braket {pragma}\n"), qf.Effect(effects))
    assert found == pytest.approx(np.trace(np.kron(*effects.values()) @ state).real)


@pytest.mark.parametrize(
    ("text", "angle"),
    [
        ("gate turn(α) a { U(α, 0, 0) a; } qreg q[1]; turn(π / 5) q;", math.pi / 5),
        ("qreg q[1]; for int i in [1:2] ry(0.35) q;", 0.7),
        ("qreg q[1]; inv @ ry(-0.7) q;", 0.7),
        ("qreg q[1]; creg input[1]; ry(1/2) q;", 0.5),
    ],
)
def test_the_version_of_a_program_without_a_header(text, angle):
    assert exact(from_qasm(text), qf.Outcome({"q[0]": 1})) == pytest.approx(
        math.sin(angle / 2) ** 2
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("bit b = measure q; while (b) { }", "a while loop on a measurement"),
        ("while (true) { x q; }", "never ends"),
        ("bit b = measure q; for int i in {1} { if (b) break; }", "break under a measured"),
        ("def f(bit b) { if (b) return; } bit b = measure q; f(b);", "return under a measured"),
        ("bit b = measure q; rx(b) q;", "depends on a measurement"),
        ("bit b = measure q; float t; if (b) t = 1;", "float cannot be assigned under"),
        ("def f() -> bool { return true; } bit b = measure q; b && f();", "use a nested if"),
        ("bit[2] c; c[0] = measure q; if (c[c]) x q;", "measured index may be out of range"),
        ("extern vote(int) -> int; rx(vote(1)) q;", "'vote' is an extern"),
        ('defcalgrammar "openpulse";', "pulses"),
        ("bit b; b ^= measure q;", "measure into a bit first"),
        ("array[int, 2] a; rx(sizeof(a, 1)) q;", "one of its dimensions"),
        ("cal { }", "pulses"),
        ("nop q;", "'nop q;' is not supported"),
        ("#pragma other noise", "this pragma may change"),
        ("#pragma braket noise bit_flip(1.5) q", "from 0 to 1"),
        ("#pragma braket noise bit_flip(0.1,,) q", "syntax error in the pragma"),
        ("#pragma braket unitary([[1, 1], [0, 1]]) q", "not unitary"),
        ("@noisy\nbox { }", "annotation"),
        ("gphase(1, 2);", "takes exactly one argument$"),
        ("float[8] t = 1;", r"float\[8\] is not supported"),
        ("const uint[1] n = 3;", r"does not fit its type, uint\[1\]"),
        ("const int n = 3; n = 4;", "cannot change"),
        ("int n; gate g a { rx(n) a; }", "a gate cannot use 'n'"),
        ("int n; bit n;", "'n' is already defined"),
        ("rx(2.0 ^ 2) q;", r"write a power as \*\*"),
        ("rx(1im) q;", "complex"),
        ("rx(10ns) q;", "a duration"),
        ("rx(q) q;", "a qubit has no classical value"),
        ("rx(sinh(1)) q;", "'sinh' is not defined"),
        ("rx(10.0 ** 400) q;", "no finite, real value"),
        ("qubit[4] r; x r[3:0];", "the slice is empty"),
        ('bit[2] c = "0101";', r"bit\[4\] does not fit in bit\[2\]"),
        ("bit[4] c; angle[2] a = c;", "the same width"),
        ("angle[4] a; bit[2] c = bit[2](a);", "the same width"),
        ("bit[2] c; int n = c[0] + (c[1] << 1);", "off the end"),
        ("uint[4] a = 15; a = rotl(a + 3, 1);", "rotl needs to know this number's width"),
        ("for int i in 3 { x q; }", "cannot run over one value"),
        ("for i in [0:3] { x q; }", "write for int i in"),
        ("rx(pow(2, 3)) q;", r"a \*\* b"),
        ("gate g a { end; } x q;", "a gate cannot end"),
        ("measure q -> pi;", "cannot hold a measurement"),
        ("array[int, 1] a; def f(readonly array[float, 1] z) { } f(a);", "an array of float"),
        ("int n; x n;", "where qubits are needed"),
        ("bit[2] c; bit b; b = c;", r"bit\[2\] does not fit in bit"),
        ("array[int, 2] a = {1, 2, 3};", "needs 2 elements"),
        ("switch (1) { case 1 { } case 1 { } }", "case 1 twice"),
        ("def f(qubit[2] r) { } f(q);", "'r' of f must be 2 qubit"),
        ("def f(qubit a, qubit b) { } f(q, q);", "duplicate"),
        ("def f() { } rx(f()) q;", "returns no value"),
        ("def f() -> int { } f();", "ends without a value"),
        ("def f() { f(); } f();", "100 levels"),
        (
            "def f0() { }"
            + "".join(f"def f{n + 1}() {{ f{n}(); f{n}(); }}" for n in range(30))
            + "f30();",
            "10,000,000",
        ),
        ("int n = 2 ** 10000000000;", "limit of 1,048,576 bits"),
        ("int n = 1 << 10000000000;", "limit of 1,048,576 bits"),
        ("array[int, 100000, 100000] a;", "1,000,000 elements"),
    ],
    ids=lambda value: value[:30],
)
def test_refusals_are_in_the_users_words(text, message):
    with pytest.raises(qf.QuasiframeError, match=f"^no.qasm, line 2: .*{message}"):
        from_qasm("OPENQASM 3; qubit q;\n" + text, name="no.qasm")


@pytest.mark.parametrize("name", ["store", "pauli_product_rotation", "unitary", "if_else", "delay"])
def test_a_gate_with_the_name_of_one_of_qiskits_instructions(name):
    circuit = from_qasm(
        f"qreg q[1]; creg store_[1]; gate {name}(t) a {{ ry(t) a; }} {name}(0.7) q;"
    )
    spec.assert_same_up_to_phase(spec.unitary(circuit), spec.turn(spec.Y, 0.7))


def test_an_error_in_a_body_names_the_call_too():
    text = "qubit q;\ndef f(float t) {\nrx(sqrt(t)) q; }\nf(1);\nf(-1);"
    with pytest.raises(qf.InvalidInputError, match=r"^a, line 5: sqrt\(-1.0\).*\(at a, line 3\)$"):
        from_qasm(text, name="a")


def test_the_private_settings_of_antlr_still_serve():
    """The quick parser must stop at an error, and agree with the public one on what it reads."""
    rules = parser.qasm3Parser(antlr4.CommonTokenStream(parser.qasm3Lexer(antlr4.InputStream(""))))
    assert isinstance(rules._errHandler, antlr4.error.ErrorStrategy.DefaultErrorStrategy)
    assert rules._interp.predictionMode is antlr4.PredictionMode.LL
    assert syntax.parsed_quickly("qubit q x q;") is None
    text = "qubit[2] q; gate g(t) a { rx(-t ** 2 / 3) a; } ctrl @ g(pi) q[0], q[1];"
    assert syntax.parsed_quickly(text) == parser.parse(text)
