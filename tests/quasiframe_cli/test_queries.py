import re

import cirq
import numpy as np
import pytest

from tests.quasiframe_cli.running import (
    CHANCES,
    CIRCUIT,
    MEASURED,
    QASM,
    QUBITS,
    STATE,
    error,
    near,
    run,
    value,
)

a, b, c = QUBITS
RECORDED = CIRCUIT + cirq.measure(a, b, c, key="m")


@pytest.mark.parametrize(
    ("text", "outcome", "expected"),
    [
        (CIRCUIT, "q(0)=1,q(2)=0", CHANCES[1, :, 0].sum()),
        (CIRCUIT, " 0 = 1 , 2 = 0, ", CHANCES[1, :, 0].sum()),
        (CIRCUIT, "011", CHANCES[0, 1, 1]),
        (CIRCUIT, "x10", CHANCES[:, 1, 0].sum()),
        (RECORDED, "m=3", CHANCES[0, 1, 1]),
        (RECORDED, "m[0]=1,q(1)=0", CHANCES[1, 0].sum()),
        (CIRCUIT + cirq.measure(a, b), "q(0),q(1)=0b10,q(2)=1", CHANCES[1, 0, 1]),
        (MEASURED, "q[0]=1,c[2]=0", CHANCES[1, :, 0].sum()),
        (MEASURED, "c=3", CHANCES[1, 1, 0]),
        (MEASURED, "c=0b001", CHANCES[1, 0, 0]),
        (MEASURED, "001", CHANCES[0, 0, 1]),
    ],
    ids=lambda given: given if isinstance(given, str) and len(given) < 30 else "",
)
def test_outcomes(text, outcome, expected):
    assert value(text, "--outcome", outcome) == near(expected)


def test_a_wire_and_the_record_that_cirq_names_after_it():
    circuit = CIRCUIT + cirq.measure(a, invert_mask=(True,))
    assert value(circuit, "--outcome", "q(0)=1,q(0)[0]=0") == near(CHANCES[1].sum())


def test_grid_qubits_and_qudits():
    qubit, qutrit = cirq.GridQubit(0, 1), cirq.GridQid(2, 3, dimension=3)
    unitary = cirq.testing.random_unitary(6, random_state=1)
    gate = cirq.MatrixGate(unitary, qid_shape=(2, 3))
    circuit = cirq.Circuit(gate(qubit, qutrit), cirq.measure(qubit, qutrit, key="m"))
    for outcome in ["q(0,1)=1,q(2,3)=2", "q(0, 1)=1, q(2, 3) (d=3)=2", "12", "m=5"]:
        assert value(circuit, "--outcome", outcome) == near(abs(unitary[5, 0]) ** 2)
    assert "not a qubit" in error("estimate", "-", "--observable", "Z(q(2,3))", text=circuit)
    noisy = ["--outcome", "12", "--noise", "depolarize:0.1"]
    assert "for qubits" in error("estimate", "-", *noisy, text=circuit)


def test_a_digit_string_is_echoed_in_declared_order():
    arguments = ["estimate", "-", "--outcome", "01x1"]
    text = "qreg z[2]; qreg a[2]; ry(1) z[1]; x a[1];"
    echo = "P(z[0]=0, z[1]=1, a[1]=1)"
    assert run(*arguments, text=text).stdout.startswith(f"{echo} = {np.sin(0.5) ** 2:.8f}"[:-1])
    assert run(*arguments, "--json", text=text).stderr == echo + "\n"


def test_a_digit_string_leaves_out_the_importers_ancillas():
    *controls, target = cirq.LineQubit.range(6)
    circuit = cirq.Circuit(cirq.X.on_each(controls), cirq.ry(1)(target).controlled_by(*controls))
    assert value(circuit, "--outcome", "111111") == near(np.sin(0.5) ** 2)


SUM = 0.5 * cirq.X(a) * cirq.Y(b) * cirq.X(c) - cirq.Z(c) + 0.02 * cirq.Z(b) - 3


@pytest.mark.parametrize(
    ("text", "observable"),
    [
        (CIRCUIT, str(SUM)),
        (CIRCUIT, "-3 + .5 X0 Y1 X2 - Z2 + Z1 * 2e-2"),
        (CIRCUIT, "0.5*XYX − IIZ + 0.02 IZI - 3*I"),
        (QASM, "0.5*X(q[0])*Y(q[1])*X2 - Z(2) + 0.01*Z1 + 0.01*Z1 - 3"),
    ],
    ids=range(4),
)
def test_observables(text, observable):
    expected = SUM.expectation_from_state_vector(STATE, {q: q.x for q in QUBITS}).real
    assert value(text, "--observable", observable) == near(expected)


@pytest.mark.parametrize(
    ("flag", "query", "message"),
    [
        ("--outcome", "", "cannot read"),
        ("--outcome", "q[0]=1,q[1]", r"cannot read 'q\[1\]'"),
        ("--outcome", "Q[0]=1", r"did you mean q\[0\].*its records c"),
        ("--outcome", "q[0]=2", "from 0 to 1"),
        ("--outcome", "q[0]=-1", "from 0 to 1"),
        ("--outcome", "q[0]=1,0=0", r"q\[0\] is given twice"),
        ("--outcome", "c=1,c[0]=0", r"c\[0\] is given twice"),
        ("--outcome", "c=011", "write bits as 0b011"),
        ("--outcome", "c=101", "from 0 to 7, or write bits as 0b101"),
        ("--outcome", "c[3]=0", r"3 digit\(s\)"),
        ("--outcome", "01", r"2 digit\(s\) for 3 wire"),
        ("--observable", "", "cannot read the end"),
        ("--observable", "Z0 +", "cannot read the end"),
        ("--observable", "Z0 * -1", "cannot read"),
        ("--observable", "Z1 2", "cannot read '2'"),
        ("--observable", "1j*Z0", "cannot read"),
        ("--observable", "1e999*Z0", "finite"),
        ("--observable", "X0*Z(q[0])", "twice"),
        ("--observable", "Z7", "has no '7'"),
        ("--observable", "ZZ", r"2 letter\(s\) for 3 wire"),
    ],
)
def test_bad_queries(flag, query, message):
    assert re.search(f"^{flag}: .*{message}", error("estimate", "-", flag, query, text=MEASURED))


def test_a_short_name_must_be_unambiguous():
    message = error("estimate", "-", "--outcome", "0=1", text="qreg a[1]; qreg b[1];")
    assert "a[0], b[0]" in message


@pytest.mark.parametrize(
    ("command", "queries"),
    [("estimate", []), ("plan", []), ("plan", ["--outcome", "0=1", "--observable", "Z0"])],
)
def test_the_number_of_queries(command, queries):
    assert "give one --outcome" in error(command, "-", *queries, text=QASM)


@pytest.mark.parametrize(
    ("text", "outcome", "hint"),
    [
        (MEASURED, "c=010", r"0b010, where c\[0\] is the rightmost.*counts:010"),
        (RECORDED, "m=010", r"0b010, where m\[0\] is the leftmost"),
        (RECORDED, "counts:010", "is for OpenQASM and QPY"),
        (MEASURED, "counts:0100", "give 3 bits"),
    ],
    ids=range(4),
)
def test_refused_bits_explain_their_order(text, outcome, hint):
    assert re.search(hint, error("estimate", "-", "--outcome", outcome, text=text))


def test_a_counts_key_is_read_as_qiskit_prints_it():
    text = QASM.replace("creg c[3]", "creg low[2]; creg high[1]")
    text += "measure q[0] -> low[0]; measure q[1] -> low[1]; measure q[2] -> high[0];"
    assert value(text, "--outcome", "counts:1 10") == near(CHANCES[0, 1, 1])
    assert value(text, "--outcome", "counts:0 _1") == near(CHANCES[1, :, 0].sum())
