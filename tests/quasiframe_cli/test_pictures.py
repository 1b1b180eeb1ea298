import pytest

from tests.quasiframe_cli.running import QASM, run

ASKED = ["-", "--outcome", "011", "--seed", "1", "--merge-width", "none"]


def test_pictures_of_a_plan(tmp_path):
    blocks, history = tmp_path / "blocks.svg", tmp_path / "history.PDF"
    result = run("plan", *ASKED, "--plot-blocks", blocks, "--plot-history", history, text=QASM)
    assert result.exit_code == 0
    assert b"<svg" in blocks.read_bytes()
    assert history.read_bytes().startswith(b"%PDF")


def test_the_picture_of_an_estimate(tmp_path):
    path = tmp_path / "convergence.png"
    result = run("estimate", *ASKED, "--method", "sample", "--plot-convergence", path, text=QASM)
    assert result.exit_code == 0
    assert path.read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    "arguments",
    [
        ["distribution", "-", "--wires", "0..2", "--plot"],
        ["compare", *ASKED, "--frame", "pauli", "--optimizer", "none", "--plot"],
        ["estimate", *ASKED, "--plot-attempts"],
    ],
    ids=lambda arguments: arguments[0],
)
def test_the_other_pictures(tmp_path, arguments):
    assert run(*arguments, tmp_path / "picture.svg", text=QASM).exit_code == 0
    assert b"<svg" in (tmp_path / "picture.svg").read_bytes()
