import math

import pytest
from qiskit import QuantumCircuit, qasm2, qasm3
from qiskit.circuit import library

import quasiframe as qf
from quasiframe_qiskit import from_qasm, read_qasm
from tests.quasiframe_qiskit.oracle import assert_agrees, exact, scrambled

TWO = 'OPENQASM 2.0;\ninclude "qelib1.inc";\n'
THREE = 'OPENQASM 3.0;\ninclude "stdgates.inc";\n'


def one(angle):
    return math.sin(angle / 2) ** 2


def nested(levels):
    gates = [f"gate g{i + 1} a {{ g{i} a; }}" for i in range(levels - 1)]
    return "gate g0 a { ry(0.7) a; }" + "".join(gates) + f"\ng{levels - 1} q;"


FLIPPED = one(0.9) * (1 - one(0.4)) + (1 - one(0.9)) * one(0.4)


def test_idle_qubits_are_kept():
    circuit = from_qasm(TWO + "qreg q[5]; x q[3];")
    assert len(circuit.wires) == 5
    assert exact(circuit, qf.Outcome({"q[0]": 0, "q[3]": 1})) == pytest.approx(1)


@pytest.mark.parametrize("text", [TWO + "qreg z[2]; qreg a[2];", THREE + "qubit[2] z; qubit[2] a;"])
def test_wires_come_in_declared_order(text):
    assert list(from_qasm(text).wires) == ["z[0]", "z[1]", "a[0]", "a[1]"]


def test_cu3_with_a_negative_angle():
    reference = QuantumCircuit(2)
    reference.h(0)
    reference.append(library.CU3Gate(-0.7, 0.2, 0.3), [0, 1])
    assert_agrees(reference, from_qasm(TWO + "qreg q[2]; h q[0]; cu3(-0.7,0.2,0.3) q[0],q[1];"))


@pytest.mark.parametrize("header", [TWO, THREE])
@pytest.mark.parametrize(
    ("body", "expected"),
    [
        ("creg c[1]; measure q[0] -> c[0]; if(c==2) x q[1];", one(0.4)),
        ("creg c[1]; measure q[0] -> c[0]; if(c==3) x q[1];", one(0.4)),
        (
            "creg c[3]; measure q[0] -> c[0]; if(c==1) ry(1.0) q[1];",
            one(0.9) * one(1.4) + (1 - one(0.9)) * one(0.4),
        ),
        (f"creg c[70]; measure q[0] -> c[69]; if(c=={2**69}) x q[1];", FLIPPED),
        (f"creg c[2]; if(c=={2**69}) x q[1];", one(0.4)),
        ("creg c[1]; gate g a { x a; } measure q[0] -> c[0]; if(c==1) g q[1];", FLIPPED),
        ("creg c[1]; if(c==1) x q[1]; measure q[0] -> c[0];", one(0.4)),
        ("creg c[1]; if(c==0) measure q[0] -> c[0]; reset q[1]; if(c==1) x q[1];", one(0.9)),
    ],
)
def test_conditions(header, body, expected):
    circuit = from_qasm(header + "qreg q[2]; ry(0.9) q[0]; ry(0.4) q[1];" + body)
    assert exact(circuit, qf.Outcome({"q[1]": 1})) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("text", "angle"),
    [
        (TWO + "gate sx a { ry(0.7) a; } qreg q[1]; sx q;", 0.7),
        ("gate h a { U(0.7,0,0) a; } qreg q[1]; h q;", 0.7),
        (TWO + "qreg q[1]; qreg p[1]; creg u[1]; ry(asin(0.5)) q; u0(1e12) q;", math.pi / 6),
        (TWO + "opaque delay(t) a; qreg q[1]; delay(0.5) q; ry(0.7) q; barrier;", 0.7),
        (THREE + "gate g(z, a) b { ry(z - 2 * a) b; } qubit[1] q; g(1.1, 0.2) q;", 0.7),
        (THREE + "gate g(t) a { ry(t) a; } qubit[1] q; pow(0.5) @ inv @ g(-1.4) q;", 0.7),
        ("gate x a { U(0.7,0,0) a; } qubit[2] q; negctrl @ x q[1], q[0];", 0.7),
        (THREE + "qubit[1] q; h q; ctrl @ gphase(0.7) q[0]; inv @ gphase(1); h q;", 0.7),
        (
            THREE
            + "const int n = 3; qubit[n] q; for int i in [0:n-1] { ry(0.7+int(i/2)) q[i/2]; }",
            1.4,
        ),
        (THREE + "qubit[3] q; ry(0.3) q[0:-1]; ry(0.4) q[2:-1:0];", 0.7),
        (THREE + "qubit[2] q; bit b; x q[1]; b = measure q[1]; if (b == 1) ry(0.7) q[0];", 0.7),
        (
            THREE + "qubit[2] q; bit[3] c; x q[1]; c[2] = measure q[1];"
            "if (c[1:2] != 2 || c < 4) { x q[0]; } else if (!c[0] && c[2]) { ry(0.7) q[0]; }",
            0.7,
        ),
        (THREE + "qubit[1] q; ry(2 * arcsin(sqrt(0.3))) q;", 2 * math.asin(0.3**0.5)),
        (THREE + "qubit[2] q; for int k in [1:2**2] { ry(pi / 2**k) q[k % 2]; }", 5 * math.pi / 16),
        (THREE + "gate g(t) a { ry(arccos(t)) a; } qubit[1] q; g(0.6) q;", math.acos(0.6)),
        ("OPENQASM 3; qubit[1] q; bit x; const float t = 0.7; ry(t) q;", 0.7),
        (THREE + "qubit[1] q; h q; measure q; ry(0.7) q;", math.pi / 2),
        (THREE + "gate h a { ry(0.7) a; } qubit[1] q; h q;", 0.7),
        (TWO + "gate h a { ry(0.7) a; } gate p u { h u; } qreg q[1]; p q;", 0.7),
        (TWO + "qreg q[1]; ry(" + "(" * 99 + "0.7" + ")" * 99 + ") q;", 0.7),
        (TWO + "qreg q[1]; creg c[1];" + nested(99).replace("\n", "if(c==0) "), 0.7),
        (THREE + "qubit[1] q; bit b;" + "if (!b) {" * 99 + "ry(0.7) q;" + "}" * 99, 0.7),
    ],
    ids=lambda value: str(value).replace(TWO, "").replace(THREE, "")[:40],
)
def test_programs(text, angle):
    assert exact(from_qasm(text), qf.Outcome({"q[0]": 1})) == pytest.approx(one(angle))


def test_names_are_those_of_the_program():
    circuit = from_qasm(THREE + "qubit A; qubit[2] Q; let r = Q[1:1]; bit[2] M; bit b;")
    assert (list(circuit.wires), circuit.keys) == (["A", "Q[0]", "Q[1]"], ("M", "b"))
    assert list(from_qasm(THREE + "x $1;").wires) == ["$0", "$1"]


@pytest.mark.parametrize("dumps", [qasm2.dumps, qasm3.dumps])
def test_what_qiskit_writes(dumps):
    circuit = scrambled(4, 2)
    circuit.rzx(0.3, 0, 2)
    circuit.ecr(1, 3)
    circuit.mcx([0, 1, 2], 3)
    circuit.measure([3, 0], [0, 1])
    with circuit.if_test((circuit.cregs[0], 2)):
        circuit.cu(0.3, 0.5, 0.7, 0.9, 2, 1)
    try:
        text = dumps(circuit)
    except qasm2.QASM2ExportError:
        pytest.skip("this version of Qiskit writes no conditions in OpenQASM 2")
    assert_agrees(circuit, from_qasm(text))


SAVED = {
    "utf-8 with a mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-be"),
    "utf-32": lambda text: text.encode("utf-32"),
    "windows": lambda text: text.replace("\n", "\r\n").encode("cp1252"),
    "carriage returns": lambda text: text.replace("\n", "\r").encode(),
    "hard spaces": lambda text: text.replace(" ", "\xa0").encode(),
    "no header": lambda text: text.partition("\n")[2].encode(),
}


@pytest.mark.parametrize("save", SAVED)
@pytest.mark.parametrize("start", [TWO + "qreg q[1];", THREE + "qubit[1] q;"], ids=["2", "3"])
def test_files_as_people_save_them(tmp_path, save, start):
    (tmp_path / "lib").mkdir()
    files = {
        "MAIN.QASM": start + ' // café; include "no";\ninclude "lib/turn.inc"; turn q;\n',
        "lib/turn.inc": '\ninclude "half.inc"; // Schrödinger\ngate turn a { half a; half a; }',
        "lib/half.inc": "\ngate half a { ry(0.35) a; } // ½",
    }
    for name, text in files.items():
        (tmp_path / name).write_bytes(SAVED[save](text))
    circuit = read_qasm(tmp_path / "MAIN.QASM")
    assert exact(circuit, qf.Outcome({"q[0]": 1})) == pytest.approx(one(0.7))


def doubling(levels, copies=2):
    gates = [f"gate g{i + 1}(t) a {{ {f'g{i}(t/2) a; ' * copies}}}" for i in range(levels)]
    return "gate g0(t) a { rx(t) a; }" + "".join(gates) + f"\ng{levels}(1) q;"


@pytest.mark.parametrize("header", [TWO, THREE], ids=["2", "3"])
@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("\nfoo q[0];", "line 4: .*foo"),
        ("\nx q[2];", "line 4: .*range"),
        ("\ncx q[0];", "line 4: "),
        ("\ncx q[0], q[0];", "line 4: .*duplicate"),
        ("\nrx q[0];", "line 4: "),
        ("\ngate g a { U a; }\ng q;", "line 4: "),
        ("gate g(t) a { rx(t) a; }\ng q;", "line 4: .*1 parameter"),
        ("gate g(t) a { rx(sqrt(t)) a; }\ng(-1) q;", "line 4"),
        ("creg c[2];\nmeasure q[0] -> c;", "line 4: "),
        ("\nx `q;", "line 4: "),
        ("\nx q[0:2];", "line 4: "),
        ("\ngate g a { g a; }", "line 4: "),
        ("\nx q[0]\nx q[1];", "line [45]: "),
        ("\n\nx q[0]", "line 5: "),
        ("\nx “q”;", "line 4: "),
        ("\nx q\udce9;", "line 4: the byte 0xe9"),
        ("\n/* x q;", "line 4: the comment never ends"),
        ("h q; barrier q;\nrx(1e999) q[0];\nh q;", "line 4[ :]"),
        ("gate g(t) a { rx(1/t) a; }\ng(0) q;", "line 4.*zero"),
        ('\ninclude "absent.inc";', "line 4: .*absent.inc is missing"),
        ("\nqreg r[1000000000];", "line 4: .*limit of 1,000,000"),
        ("\ncreg r[1000000000];", "line 4: .*limit of 1,000,000"),
        ("\nqreg r[999999];", "line 4: .*limit of 1,000,000"),
        ("\nx q[" + "9" * 30 + "];", "line 4: .*limit of 1,000,000"),
        ("\nrx(" + "9" * 5000 + ") q;", "line 4: .*limit of 1,000 digits"),
        ("\nrx(" + "(" * 10**5 + "1" + ")" * 10**5 + ") q;", "line 4: .*limit of 100 levels"),
        ("\nrx(" + "-" * 10**5 + "1) q;", "line 4: .*limit of 1,000 operators"),
        (doubling(60), "line 4.*limit of 10,000,000"),
        ("creg c[1];" + doubling(60).replace("\n", "\nif(c==0) "), "line 4.*10,000,000"),
        ("creg c[1];" + doubling(150, 1).replace("\n", "\nif(c==0) "), "line 4.*100 levels"),
        (doubling(150, 1), "line 4.*limit of 100 levels"),
    ],
    ids=lambda value: ascii(value[:24]),
)
def test_broken_programs(header, body, message, capfd):
    with pytest.raises(qf.QuasiframeError, match="^bad.qasm, " + message):
        from_qasm(header + "qreg q[2];" + body, name="bad.qasm")
    assert capfd.readouterr().err == ""


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TWO + "qreg q[1]; opaque magic a;\nmagic q;", r"line 4 \(magic\).*opaque"),
        (
            TWO + "qreg q[2]; creg c[2]; if(c==0) measure q -> c;",
            "line 3: .*register that it tests",
        ),
        (TWO + "qreg q[1000000];" + "h q;" * 11, "line 3: .*10,000,000"),
        (THREE + "qubit[1000 * 1000 * 1000] q;", "line 3: .*1,000,000"),
        (THREE + "x $1000000000;", "line 3: .*1,000,000"),
        (THREE + "for int i in [1:1000000000000] { }", "line 3: .*10,000,000"),
        (THREE + "for int i in [1:100000] { for int j in [1:100000] { } }", "10,000,000"),
        (THREE + "qubit[999] q; for int i in [1:100000] { h q; }", "10,000,000"),
        (THREE + "bit b;" + "if (b) " * 200 + "x $0;", "100 levels"),
        ("OPENQASM 4.0; qubit q;", "OpenQASM 4.0"),
    ],
    ids=lambda value: value[-30:],
)
def test_refusals(text, message):
    with pytest.raises(qf.UnsupportedError, match=message):
        from_qasm(text)


def test_errors_among_includes_name_the_right_file(tmp_path):
    main, part = tmp_path / "main.qasm", tmp_path / "part.inc"
    main.write_text(TWO + 'qreg q[1]; include\n"part.inc";\nnonsense q;')
    for text, message in [
        ("x q;\n\nx q;\n", r"main.qasm, line 5: .*nonsense"),
        ("x q;\nwrong q;", r"part.inc, line 2: .*wrong"),
        ('\ninclude "part.inc";', r"part.inc, line 2: .*includes itself"),
    ]:
        part.write_text(text)
        with pytest.raises(qf.InvalidInputError, match=message):
            read_qasm(main)


def test_an_oversized_file_is_not_read(tmp_path):
    with (tmp_path / "huge.qasm").open("wb") as file:
        file.truncate(300 << 20)
    with pytest.raises(qf.UnsupportedError, match="256 MiB"):
        read_qasm(tmp_path / "huge.qasm")
