import math
import warnings

import numpy as np
import pytest
from qiskit import QuantumCircuit, qasm3
from qiskit.circuit import Parameter
from qiskit.circuit.classical import expr, types

import quasiframe as qf
from quasiframe_qiskit import from_qasm, read_qasm
from tests.differential import through_qasm
from tests.quasiframe_qiskit.oracle import exact
from tests.quasiframe_qiskit.qasm import specification as spec

pytestmark = pytest.mark.filterwarnings("error:.*, line:quasiframe.InputWarning")

START = "OPENQASM 3.0;\nqubit[1] q;\n"


def assert_turned(circuit, angle):
    spec.assert_same_up_to_phase(spec.unitary(circuit), spec.turn(spec.Y, angle))


@pytest.mark.parametrize(
    ("statements", "value", "expected"),
    [
        ("int a = 7; a -= 2; a *= a; a %= 7;", "a", 4),
        ("uint[3] a = 6; a += 3;", "a", 1),
        ("uint[3] a = 6;", "a + 3", 9),
        ("int[4] a = 7; a += 1;", "a", -8),
        ("uint[4] a = 9; a[1] = 1; a[2:3] = 1;", "a + 0.1 * a[-2]", 7.1),
        ("uint[4] a = 9;", "(a << 1) + 0.1 * ~a + 0.01 * rotr(a, 1) + 0.001 * popcount(a)", 2.722),
        ("float[32] a = 0.1;", "1e6 * a", 1e6 * float(np.float32(0.1))),
        ("float a = -2.9;", "int(a) + 0.1 * floor(a) + 0.01 * ceiling(a) + mod(7, 4)", 0.68),
        ("angle[3] a = 1.0; a <<= 1; a += a + a;", "a / 2", 3 * math.pi / 4),
        ("angle[4] a = pi / 4; angle[2] b = -a - a;", "float(b) / 5", 0.3 * math.pi),
        ("angle[4] a = 5 * pi / 8; angle[3] b = a;", "b", math.pi / 2),
        ("angle[4] a = 3 * pi / 8; angle[3] b = a;", "b", math.pi / 2),
        ("angle[5] a = 11 * pi / 16; angle[3] b = a; angle[9] c = b;", "c", 3 * math.pi / 4),
        ('angle[4] a = "0011";', "a", 3 * math.pi / 8),
        ("def f(creg c[3], int k) -> int { return uint[3](c) - k; }", 'f("110", 1)', 5),
        ("uint[3] a = 6; uint[3] b = 3 * a - 7; int n = a + a;", "b + 0.1 * n", 4.2),
        ("int a = 2 ** 70 + 1;", "popcount(a)", 2),
        ("angle a = -0.5;", "0.5 * a", math.pi - 0.25),
        ("complex z = 1 + 2im; z *= z;", "real(z) + 0.1 * imag(z)", -2.6),
        ("bool a = 3 > 2 && !(1.5 < 1);", "0.7 * a", 0.7),
        ("array[float, 2, 2] a = {{1, 2}, {3, 4}}; a[0] = a[1]; a[0, 1] /= 8;", "a[0][1]", 0.5),
        ("int s; for int i in [1:9] { if (i == 2) continue; if (i > 4) break; s += i; }", "s", 8),
        ("float s; for float x in {0.5, 0.2} s += x;", "s", 0.7),
        ("int n = 6; int s; while (n != 1) { s += 1; n = int(n / 2); }", "s", 2),
        ("int a = 1; { int a = 5; a += 1; } switch (a) { case 0, 1 { a = 3; } }", "a", 3),
        ("def f(int n) -> int { if (n < 2) return 1; return n * f(n - 1); }", "f(4)", 24),
        ("def f(int n) { n = 0; } int a = 2; f(a);", "a", 2),
        (
            "def f(mutable array[int, #dim=1] r) { r[0] = sizeof(r); } array[int, 3] a; f(a);",
            "a[0]",
            3,
        ),
        ("def f(bit[3] m) -> int { int s; for bit b in m s += b; return s; }", 'f("101")', 2),
        ("def f(float t, qubit[1] r) { ry(t) r; } f(0.3, q); f(0.1) q;", "0.3 - 0.4", 0.3),
        ("duration d = 2 * 10ns; stretch s; delay[d + s] q; box[d] { }", "0.7", 0.7),
        ("const float tau = 0.7; output int o; extern unused(int);", "tau", 0.7),
        ("ry(0.7) q; end;", "2", 0.7),
    ],
)
def test_values_known_at_import(statements, value, expected):
    assert_turned(from_qasm(f"{START}{statements} ry({value}) q;"), expected)


def test_an_adder_whose_inputs_are_variables():
    circuit = from_qasm("""
        const uint n = 3;
        qubit[n] r;
        bit[n] sum;
        def add(qubit[n] t, uint[n] k) {
            for uint i in [0:n - 1] if (bool(k[i])) {
                if (i == 0) ccx t[0], t[1], t[2];
                if (i < 2) cx t[i], t[i + 1];
                x t[i];
            }
        }
        def read(qubit[n] t) -> bit[n] { bit[n] b = measure t; return b; }
        ry(0.7) r[0];
        add(r, 5);
        sum = read(r);
    """)
    assert circuit.keys == ("sum",)
    chance = exact(circuit, qf.Outcome(records={"sum": (0, 1, 1)}))
    assert chance == pytest.approx(math.sin(0.35) ** 2)


def test_records_follow_assignments_and_aliases():
    circuit = from_qasm(
        START + 'bit[3] c = "100"; let top = c[1:2]; bit copy; ry(0.7) q;'
        "c[1] = measure q[0]; copy = c[1]; if (copy) c[2] = 0;"
    )
    for records, chance in [
        ({"c": (0, 1, 0), "top": (1, 0), "copy": 1}, math.sin(0.35) ** 2),
        ({"c": (0, 0, 1), "top": (0, 1), "copy": 0}, math.cos(0.35) ** 2),
    ]:
        assert exact(circuit, qf.Outcome(records=records)) == pytest.approx(chance)
    assert len({digit for key in circuit.keys for digit in circuit.record(key)}) == 6


def test_a_measurement_that_a_subroutine_returns_is_final():
    circuit = from_qasm(
        START + "def f(qubit a) -> bit { return measure a; } ry(0.7) q; bit b = f(q[0]);"
    )
    assert exact(circuit, qf.Outcome(records={"b": 1})) == pytest.approx(math.sin(0.35) ** 2)
    bare = circuit.without_final_measurements()
    assert exact(bare, qf.Observable.pauli({"q[0]": "X"})) == pytest.approx(math.sin(0.7))


@pytest.mark.parametrize("seed", range(12))
def test_random_programs(seed):
    circuit, query, truth = through_qasm.case(seed)
    assert exact(circuit, query) == pytest.approx(truth, abs=1e-11)


@pytest.mark.parametrize("step", ["n += b;", "if (b) n += 1;"])
def test_a_count_of_measured_bits_stays_narrow(step):
    text = "qubit[{0}] q; qubit t; ry(1.1) q; bit[{0}] c = measure q; int n;"
    text += f"for bit b in c {step} if (n >= 2) x t;"
    one = math.sin(0.55) ** 2
    found = exact(from_qasm(text.format(4)), qf.Outcome({"t": 1}))
    assert found == pytest.approx(1 - (1 - one) ** 4 - 4 * one * (1 - one) ** 3)
    assert len(from_qasm(text.format(20)).operations) < 20 * 50


def test_a_count_that_overflows_into_its_sign():
    circuit = from_qasm(
        "qubit q; qubit t; ry(0.7) q; bit b = measure q; int[2] n = b + 1; uint[5] u = n;"
        "if (int(u + 1) == 31) x t;"
    )
    assert exact(circuit, qf.Outcome({"t": 1})) == pytest.approx(math.sin(0.35) ** 2)


def measured():
    """Three bits that are independent, and the chance of each value that they spell."""
    circuit, angles = QuantumCircuit(4, 3), (0.7, 1.3, 2.1)
    for qubit, angle in enumerate(angles):
        circuit.ry(angle, qubit)
        circuit.measure(qubit, qubit)
    ones = np.sin(np.array(angles) / 2) ** 2
    chances = [np.where([v >> i & 1 for i in range(3)], ones, 1 - ones).prod() for v in range(8)]
    return circuit, circuit.cregs[0], np.array(chances)


@pytest.mark.parametrize(
    ("condition", "values"),
    [
        (lambda c: expr.equal(expr.shift_right(c, 1), 2), [4, 5]),
        (lambda c: expr.equal(expr.shift_left(c, 2), 4), [1, 3, 5, 7]),
        (lambda c: expr.less(expr.add(c, 3), 2), [5, 6]),
        (lambda c: expr.greater(expr.sub(c, expr.cast(c[2], types.Uint(3))), 4), [6, 7]),
        (lambda c: expr.equal(expr.cast(c, types.Uint(2)), 3), [3, 7]),
        (lambda c: expr.index(c, expr.bit_and(c, 1)), [3, 7]),
        (lambda c: expr.cast(expr.bit_and(expr.bit_not(c), 5), types.Bool()), [0, 1, 2, 3, 4, 6]),
    ],
)
def test_conditions_that_qiskit_writes(condition, values):
    circuit, register, chances = measured()
    with circuit.if_test(condition(register)):
        circuit.x(3)
    found = exact(from_qasm(qasm3.dumps(circuit)), qf.Outcome({"q[3]": 1}))
    assert found == pytest.approx(chances[values].sum())


def test_a_switch_and_variables_that_qiskit_writes():
    circuit, register, chances = measured()
    odd = circuit.add_var("odd", expr.bit_xor(register[0], register[1]))
    with circuit.switch(register) as case:
        with case(1, 6):
            circuit.measure(3, 0)
        with case(case.DEFAULT), circuit.if_test(odd):
            circuit.x(3)
    found = exact(from_qasm(qasm3.dumps(circuit)), qf.Outcome({"q[3]": 1}))
    assert found == pytest.approx(chances[[2, 5]].sum())


def test_the_classical_logic_of_quantinuum():
    *_, chances = measured()
    circuit = from_qasm("""
        OPENQASM 2.0; include "hqslib1.inc";
        qreg q[3]; creg a[3]; creg b[2]; creg output[4]; creg odd[1];
        ry(0.7) q[0]; ry(1.3) q[1]; ry(2.1) q[2]; measure q -> a;
        b = 3; odd[0] = (a[0] ^ a[1]); if(a>=5) b = a; output = (a + b);
    """)
    found = exact(circuit, qf.Outcome(records={"output": (0, 0, 0, 1), "odd": 1}))
    assert found == pytest.approx(chances[6])


@pytest.mark.parametrize(
    ("statements", "angle", "message"),
    [
        ("for int i in [1:3] {\nry(i/2) q; }", 2, r"line 4: .*remainder.*i/2\.0"),
        ("const float t = 0.1 * (7 / 2);\nry(sin(t)) q;", math.sin(0.3), "line 3: .*remainder"),
        ("gate g a {\nry(3/2) a; }\ng q; ry(1/2) q;", 1, "line 4 and 1 more: .*remainder"),
        ("pow(3/2) @ ry(0.7) q;", 0.7, "line 3: .*remainder"),
        ("for uint[1] i in {3} { ry(i) q; }", 1, "line 3: .*counter wraps"),
        ("for int[2] i in [1:2] { ry(i) q; }", -1, "line 3: .*counter wraps"),
        ("int n = int(-5 / 2); ry(n) q;", -3, "line 3: .*rounded down"),
        ("uint v = 3; if (v - 4 < 0) ry(0.7) q;", 0.7, "line 3: .*wrap"),
        ("uint[2] v = 3; bool b = v + 1 == 4;\nif (b) ry(0.7) q;", 0.7, "line 3: .*wrap"),
        ("uint[2] v = 3; uint[2] w = (v + 2) / 5;\nry(w) q;", 1, "line 3: .*wrap"),
        ("uint[2] v = 3; if ((v + 1 >> 2) & v) ry(0.7) q;", 0.7, "line 3: .*wrap"),
        ("uint[2] v = 3; ry(uint[3](v + 2)) q;", 5, "line 3: .*wrap"),
        ("uint[2] v = 3; if (v + 1 == 4) ry(0.7) q;", 0.7, "line 3: .*Qiskit.*cast"),
    ],
)
def test_surprises_are_warned_of_once(statements, angle, message):
    with pytest.warns(qf.InputWarning, match="^odd.qasm, " + message) as caught:
        circuit = from_qasm(START + statements, name="odd.qasm")
    assert [warning.filename for warning in caught] == [__file__]
    assert_turned(circuit, angle)


def test_a_signed_cast_that_cannot_match_is_warned_of():
    text = "qubit[2] q; bit[2] c; x q; c = measure q; if (int[2](c) == {}) ry(0.7) q[0];"
    with pytest.warns(qf.InputWarning, match=r"uint\[n\]"):
        assert exact(from_qasm(text.format(3)), qf.Outcome({"q[0]": 0})) == pytest.approx(0)
    found = exact(from_qasm(text.format(-1)), qf.Outcome({"q[0]": 0}))
    assert found == pytest.approx(math.sin(0.35) ** 2)


def test_divisions_that_are_meant_pass_in_silence():
    with warnings.catch_warnings(action="error"):
        circuit = from_qasm(START + "ry(4/2) q[1/2]; ry(int(3/2)) q; gate unused a { ry(1/2) a; }")
    assert_turned(circuit, 3)


def test_inputs(tmp_path):
    path = tmp_path / "in.qasm"
    path.write_text(
        START + "input uint[2] n; input bool on; input array[float, 2] w; input angle a;"
        "if (on) for int i in [1:n] { ry(w[1]) q; } ry(a) q;"
    )
    given = {"n": 3.0, "on": True, "w": np.array([9, 0.2]), "a": 0.1}
    assert_turned(read_qasm(path, parameters=given), 0.7)
    for change, message in [
        ({"n": 4}, r"line 3: the parameter 'n' is 4, which does not fit its type, uint\[2\]"),
        ({"n": 1.5}, "'n' is 1.5, which does not fit"),
        ({"a": "pi"}, "'a' is 'pi'; give a finite number"),
        ({"a": math.nan}, "'a' is nan"),
        ({"w": 1}, "'w' is an array; give 2 values"),
        ({"m": 1}, "no input named 'm'; its inputs are n, on, w, a"),
    ]:
        with pytest.raises(qf.InvalidInputError, match=message):
            read_qasm(path, parameters=given | change)
    with pytest.raises(qf.InvalidInputError, match=r"line 3: .*input on, w, a; .*--param on="):
        read_qasm(path, parameters={"n": 1})
    with pytest.raises(qf.InvalidInputError, match="no input named 'n'; it declares none"):
        from_qasm("OPENQASM 2.0; qreg q[1];", parameters={"n": 1})


def test_parameters_that_qiskit_writes():
    circuit, x = QuantumCircuit(1), Parameter("alpha")
    circuit.ry(x.arcsin() + 1 / x + x.abs() ** 2, 0)
    found = from_qasm(qasm3.dumps(circuit), parameters={"alpha": -0.4})
    assert_turned(found, math.asin(-0.4) - 2.5 + 0.16)
