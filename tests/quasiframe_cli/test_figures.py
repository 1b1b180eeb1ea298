from tests.quasiframe_cli.running import error, run


def test_the_paper_s_figures_are_written_into_a_new_folder(tmp_path):
    folder = tmp_path / "new" / "figures"
    result = run("figures", folder, "--size", "small")
    paths = [folder / f"figure-{number}.png" for number in (2, 4, 5)]
    assert (result.exit_code, result.stdout.splitlines()) == (0, list(map(str, paths)))
    assert all(path.read_bytes().startswith(b"\x89PNG") for path in paths)


def test_bad_arguments_are_refused_before_the_work(tmp_path):
    (tmp_path / "file").touch()
    (tmp_path / "figure-5.png").mkdir()
    assert "cannot make the folder" in error("figures", tmp_path / "file" / "inside")
    assert "not a regular file" in error("figures", tmp_path)
    assert error("figures", tmp_path, "--seed", -1).startswith("--seed is -1")
