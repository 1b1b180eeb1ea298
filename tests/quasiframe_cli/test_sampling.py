import pytest

from tests.quasiframe_cli.running import CHANCES, QASM, error, fields, run

ASKED = ["-", "--outcome", "011", "--seed", "1"]
UNMERGED = ["--merge-width", "none", "--optimizer", "none", "--frame", "pauli"]
SAMPLED = [*ASKED, *UNMERGED, "--method", "sample", "--delta", "1e-4"]
TRUTH = CHANCES[0, 1, 1]


def test_sampling_covers_and_repeats_on_any_number_of_threads():
    one, two = (fields("estimate", *SAMPLED, "--threads", n, text=QASM) for n in (1, 2))
    assert one["converged"]
    assert one["low"] <= TRUTH <= one["high"]
    assert (one["raw"], one["samples"], one["seed"]) == (two["raw"], two["samples"], 1)


def test_an_unproved_epsilon_is_a_warning_that_names_flags():
    result = run("estimate", *SAMPLED, "--epsilon", "1e-9", "--max-seconds", "0.2", text=QASM)
    assert result.exit_code == 0
    assert result.stdout.endswith("NOT CONVERGED\n")
    (warning,) = result.stderr.splitlines()
    assert warning.startswith("Warning: --epsilon 1e-09 ")
    assert "_" not in warning


def test_an_impossible_epsilon():
    assert error("estimate", *ASKED, "--epsilon", "nan", text=QASM).startswith("--epsilon is nan")


def test_the_negativity_of_a_t_gate():
    # Between H gates in the Pauli frame, T turns X into (X − Y)/√2, which has the 1-norm √2.
    arguments = ["plan", "-", "--observable", "X0", *UNMERGED, "--direction", "backward"]
    text = "qreg q[1]; h q; t q;"
    assert fields(*arguments, text=text)["log2_negativity"] == pytest.approx(0.5)
    assert run(*arguments, text=text).stdout.startswith("<X(q[0])>\n")


def test_frames_are_compared():
    arguments = ["compare", "-", "--observable", "X0", "--optimizer", "none"]
    arguments += ["--frame", "pauli", "--frame", "wigner", "--direction", "backward"]
    text = "qreg q[1]; h q; t q;"
    title, *_, pauli, wigner = run(*arguments, text=text).stdout.splitlines()
    assert (title, pauli.split()[0], wigner.split()[0]) == ("<X(q[0])>", "pauli", "wigner")
    assert "0.50" in pauli.split()
    assert "wigner" in str(fields(*arguments, text=text))


def test_a_saved_plan_is_sampled(tmp_path):
    path = tmp_path / "saved.plan"
    assert run("plan", *ASKED, *UNMERGED, "--save", path, text=QASM).exit_code == 0
    found = fields("sample", path, "--samples", "2e5", "--seed", 1, "--delta", 1e-4)
    assert found["samples"] == 200_000
    assert found["low"] <= TRUTH <= found["high"] < found["low"] + 0.1


def test_a_file_that_is_no_plan(tmp_path):
    (tmp_path / "circuit.qasm").write_text(QASM)
    for name in ("circuit.qasm", "absent.plan"):
        assert name in error("sample", tmp_path / name, "--samples", 10)


def test_a_checkpoint_remembers_its_run(tmp_path):
    unseeded = ["estimate", "-", "--outcome", "011", *UNMERGED, "--method", "sample"]
    arguments = [*unseeded, "--checkpoint", tmp_path / "kept"]
    first, second = fields(*arguments, "--seed", 5, text=QASM), fields(*arguments, text=QASM)
    assert (second["seed"], second["raw"]) == (5, first["raw"])
