import dataclasses

import cirq
import numpy as np
import pytest

import quasiframe as qf
from tests.quasiframe_cli.running import CHANCES, CIRCUIT, MEASURED, QASM, error, fields, near, run

SEVERAL = ["estimate", "-", "--observable", "Z2", "--outcome", "0=1", "--outcome", "x10"]
TRIED = qf.Attempt("propagate", 1000, 0.31, -0.25, 1.0, np.inf, 0.5)
UNPROVED = qf.Estimate(0.31, -0.25, 1.0, False, 0.31, 0.0, "propagate", 0, 7, 0.5, (TRIED,))


def test_several_queries():
    results = fields(*SEVERAL, text=QASM)["results"]
    assert {each["query"]: each["value"] for each in results} == {
        "P(q[0]=1)": near(CHANCES[1].sum()),
        "P(q[1]=1, q[2]=0)": near(CHANCES[:, 1, 0].sum()),
        "<Z(q[2])>": near(1 - 2 * CHANCES[..., 1].sum()),
    }
    lines = run(*SEVERAL, text=QASM).stdout.splitlines()
    assert [line.partition(" = ")[0] for line in lines] == [each["query"] for each in results]


def test_every_query_is_post_selected_on_all_that_is_given():
    kept = CHANCES[1, 0] / CHANCES[1, 0].sum()
    given = ["--given", "c[0]=1", "--given", "x0x", "--relative-epsilon", "1e-6"]
    outcome = ["estimate", "-", "--outcome", "2=1", *given]
    assert fields(*outcome, text=MEASURED)["value"] == near(kept[1])
    _, second = fields(*outcome, "--observable", "Z2", text=MEASURED)["results"]
    assert second["query"] == "<Z(q[2]) | c[0]=1, q[1]=0>"
    assert second["value"] == near(kept[0] - kept[1])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--given", "r=1"], "--given: the circuit has no 'r'"),
        (["--given", "1=0", "--given", "1=1"], "--given: q[1] is given twice"),
        (["--given", "c=1"], "cannot occur"),
        (["--given", "1=0", "--show-attempts"], "--show-attempts is for a single query"),
        (["--outcome", "1=0", "--checkpoint", "kept"], "--checkpoint is for a single query"),
        (["--relative-epsilon", "-1"], "--relative-epsilon is -1"),
    ],
)
def test_refusals(options, message):
    assert message in error("estimate", "-", "--outcome", "0=1", *options, text=QASM)


def interrupted(monkeypatch, call, reports):
    def stopped(*_, progress, **__):
        for report in reports:
            progress(report)
        raise KeyboardInterrupt

    monkeypatch.setattr(qf, call, stopped)


def test_ctrl_c_prints_no_part_of_a_ratio_as_the_ratio(monkeypatch):
    interrupted(monkeypatch, "estimate", [qf.Progress("sampling", 0.5, UNPROVED)])
    result = run("estimate", "-", "--outcome", "0=1", "--given", "1=0", text=QASM)
    assert (result.exit_code, result.stdout) == (130, "")


def test_ctrl_c_prints_the_finished_queries(monkeypatch):
    real = qf.estimate_many

    def stopped(pairs, progress, **options):
        real(pairs[:1], progress=progress, **options)
        progress(qf.Progress("sampling", 0.5, UNPROVED))
        raise KeyboardInterrupt

    monkeypatch.setattr(qf, "estimate_many", stopped)
    result = run(*SEVERAL, text=QASM)
    (line,) = result.stdout.splitlines()
    assert result.exit_code == 130
    assert line.startswith(f"P(q[0]=1) = {CHANCES[1].sum():.8f}"[:-1])


def test_attempts_are_shown_on_request(monkeypatch):
    monkeypatch.setattr(qf, "estimate", lambda *_, **__: UNPROVED)
    asked = ["estimate", "-", "--observable", "Z0"]
    assert list(fields(*asked, text=QASM)) == [f.name for f in dataclasses.fields(UNPROVED)][:10]
    listed = fields(*asked, "--show-attempts", text=QASM)["attempts"]
    assert listed == [TRIED._asdict() | {"error_guess": None}]
    row = run(*asked, "--show-attempts", text=QASM).stdout.splitlines()[-1]
    assert " ".join(row.split()) == "propagate 1,000 0.310 in [-0.250, 1.000] inf 0.5 s"


@pytest.mark.parametrize(
    ("options", "axes", "expected"),
    [
        (["--wires", "2,q[0]"], ["q[2]", "q[0]"], CHANCES.sum(1).T),
        (["--wires", "2..1", "--wires", "0"], ["q[2]", "q[1]", "q[0]"], CHANCES.T),
        (["--records", "c"], ["c[0]", "c[1]", "c[2]"], CHANCES),
        (["--wires", "1..2", "--given", "c[0]=1"], ["q[1]", "q[2]"], CHANCES[1] / CHANCES[1].sum()),
    ],
)
def test_distributions(options, axes, expected):
    found = fields("distribution", "-", *options, text=MEASURED)
    assert found["axes"] == axes
    assert np.array(found["value"]) == near(expected)
    assert (np.array(found["low"]) <= expected).all()
    assert (expected <= np.array(found["high"])).all()


def test_a_distribution_of_names_with_commas_is_a_table():
    grid = CIRCUIT.transform_qubits(lambda qubit: cirq.GridQubit(0, qubit.x))
    circuit = grid + cirq.measure(cirq.GridQubit(0, 1), cirq.GridQubit(0, 2))
    options = ["--records", "q(0, 1),q(0, 2)", "--given", "q(0,0)=1"]
    heading, *rows = run("distribution", "-", *options, text=circuit).stdout.splitlines()
    assert "[1] | q(0, 0)=1) (" in heading
    printed = [float(row.split()[1]) for row in rows]
    assert printed == near(CHANCES[1].ravel() / CHANCES[1].sum())
    wires = fields("distribution", "-", "--wires", "q(0, 0),q(0,2)", text=circuit)
    assert np.array(wires["value"]) == near(CHANCES.sum(1))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ([], "give --wires"),
        (["--wires", "0..7"], "--wires: the circuit has no '7'"),
        (["--records", "m"], "--records: the circuit has no record 'm'; its records are c"),
    ],
)
def test_bad_distributions(options, message):
    assert message in error("distribution", "-", *options, text=MEASURED)


def test_a_distribution_of_a_register_and_of_single_digits():
    whole = fields("distribution", "-", "--wires", "q", text=QASM)
    assert np.array(whole["value"]) == near(CHANCES)
    digits = fields("distribution", "-", "--records", "c[2], c[0]", text=MEASURED)
    assert digits["axes"] == ["c[2]", "c[0]"]
    assert np.array(digits["value"]) == near(CHANCES.sum(1).T)
    assert "repeated" in error("distribution", "-", "--records", "c,c[1]", text=MEASURED)


def test_a_distribution_of_a_few_among_many_detectors():
    text = "REPEAT 30 {\n X_ERROR(0.1) 0 \n M 0 \n DETECTOR rec[-1] \n}\n"
    text += "OBSERVABLE_INCLUDE(0) rec[-28]"
    found = fields("distribution", "-", "--records", "D1,L0", text=text)
    assert found["axes"] == ["detectors[1]", "observables[0]"]
    assert np.array(found["value"]) == near(np.array([[0.738, 0.082], [0.018, 0.162]]))


def test_advice_is_what_the_command_would_accept():
    report = run("plan", "example:noisy-brickwork", "--outcome", "49=0").stdout
    assert "use `quasiframe compare`, --merger sweep or --merge-width none." in report
    two = MEASURED + "creg d[1];"
    assert "counts:" not in error("estimate", "-", "--outcome", "c=010", text=two)
    assert "put counts: before" in error("estimate", "-", "--outcome", "0 010", text=two)
