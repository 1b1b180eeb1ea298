import gzip

import pytest

from tests.quasiframe_cli.running import error, fields, near, value

CODE = """# a repetition code; its rates differ
X_ERROR(0.1) 0
X_ERROR[weak; really](0.2) 1
X_ERROR(0.3) 5
M 0 1 5
DETECTOR rec[-3] rec[-2]
DETECTOR rec[-2] rec[-1]
OBSERVABLE_INCLUDE(0) rec[-1]
"""
NONE, ALL = 0.9 * 0.8 * 0.7, 0.1 * 0.2 * 0.3


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        (["--outcome", "detectors=0"], NONE + ALL),
        (["--outcome", "L0=1", "--given", "detectors=0"], ALL / (NONE + ALL)),
        (["--outcome", "D0=1,D1=0,5=0"], 0.1 * 0.8 * 0.7),
        (["--outcome", "measurements=0b001"], 0.1 * 0.8 * 0.7),
    ],
)
def test_queries(options, expected):
    assert value(CODE, *options) == near(expected)


def test_the_name_tells_a_file_in_small_letters(tmp_path):
    path = tmp_path / "CODE.STIM.gz"
    path.write_bytes(gzip.compress(CODE.lower().encode()))
    assert fields("estimate", path, "--outcome", "detectors=0")["value"] == near(NONE + ALL)


def test_noise_follows_the_gates_as_in_other_files():
    noise = [f"--noise={kind}" for kind in ("amplitude-damp:0.3", "depolarize:0.1", "bit-flip:0.2")]
    stim = "H 0\nCX 0 1\nX 1\nM 0 1\nDETECTOR rec[-1] rec[-2]\n"
    qasm = "qreg q[2]; h q[0]; cx q[0], q[1]; x q[1];"
    # Without noise the parity is odd, so an even one fires the detector.
    expected = (1 + value(qasm, "--observable", "ZZ", *noise)) / 2
    assert value(stim, "--outcome", "D0=1", *noise) == near(expected)


def test_noise_after_an_instruction_reaches_idle_qubits():
    noise = ["--noise", "amplitude-damp:0.1", "--noise-after", "TICK"]
    assert value("X 0\nTICK\nH 1\nTICK\n", "--outcome", "0=1", *noise) == near(0.81)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (CODE + "NOPE 1\n", ["--outcome", "D0=0"], "line 9"),
        (CODE, ["--outcome", "D2=0"], "has 2 digit(s)"),
        (CODE, ["--outcome", "D0=0", "--param", "p=1"], "no parameter p"),
        (CODE, ["--outcome", "D0=0", "--noise-after", "M"], "needs a --noise"),
        (CODE, ["--outcome", "0=0", "--noise=bit-flip:1", "--noise-after=MR"], "--noise-after to"),
        ("qreg q[1];", ["--outcome", "0", "--noise=bit-flip:0.1", "--noise-after=M"], "for Stim"),
    ],
    ids=range(6),
)
def test_refusals(text, options, message):
    assert message in error("estimate", "-", *options, text=text)


def test_stim_is_recognized_in_lower_case_and_despite_a_stray_semicolon(tmp_path):
    assert value("# by hand \n x_error(0.3) 0 \n m 0", "--outcome", "0=1") == near(0.3)
    (path := tmp_path / "code.stim").write_text("H 0 \n M 0;")
    assert "correct the instruction" in error("estimate", path, "--outcome", "0=1")


def test_an_angle_in_radians_is_told_to_be_in_half_turns():
    assert "half-turns" in error("estimate", "-", "--outcome", "0=1", text="R_X(pi/4) 0")
