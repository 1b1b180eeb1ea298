"""The manual's code runs, its links lead somewhere, and it names all that is public."""

import importlib
import inspect
import os
import re
import runpy
import subprocess
import sys
import warnings
from pathlib import Path

import matplotlib
import pytest

import quasiframe as qf
from tests.quasiframe.processes import in_fork

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
RELEASED = sorted(ROOT.glob("tests/fixtures/manual-*/*.txt"))
"""The code blocks of each release's manual, which are never edited."""
MODULES = [
    *(f"quasiframe.{name}" for name in ["testing", "testing.strategies", "pictures"]),
    *(f"quasiframe_{name}" for name in ["cirq", "qiskit", "stim", "dask"]),
]


def blocks(page):
    return re.findall(r"^```(\w*)\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S)


def program(page, language):
    return "\n".join(code for each, code in blocks(page) if each == language)


def run_python(code, folder):
    """In a fork, where the libraries are loaded already, unless it starts processes itself.

    The transpiler's threads do not survive a fork either.
    """
    (folder / "page.py").write_text(code, encoding="utf-8")
    if any(word in code for word in ["__main__", "Client(", "transpile", "qiskit_aer"]):
        return run_shell("python page.py", folder)

    def run():
        os.chdir(folder)
        matplotlib.use("Agg")
        warnings.resetwarnings()
        runpy.run_path("page.py", run_name="__main__")

    return in_fork(run)


def run_shell(code, folder):
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    # This test is itself part of the README's test command.
    command = ["sh", "-ec", re.sub(r"^\./run (pytest.*)?", "", code, flags=re.M)]
    environment = os.environ | {"PATH": path, "MPLBACKEND": "Agg"}
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_code_blocks_run(page, tmp_path):
    assert {language for language, _ in blocks(page)} <= {"python", "sh", "text", "toml", "mermaid"}
    if python := program(page, "python"):
        run_python(python, tmp_path)
    if shell := program(page, "sh"):
        run_shell(shell, tmp_path)


@pytest.mark.parametrize("page", RELEASED, ids=lambda page: f"{page.parent.name}-{page.stem}")
def test_the_programs_of_released_manuals_still_run(page, tmp_path):
    for language, run in [("python", run_python), ("sh", run_shell)]:
        code = program(page, language)
        # A program that today's manual begins with has been run already.
        if not any(program(each, language).startswith(code) for each in PAGES):
            run(code, tmp_path)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    text = re.sub(r"```.*?```|`[^`\n]*`", "", page.read_text(encoding="utf-8"), flags=re.S)
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_the_reference_names_all_that_is_public():
    reference = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    assert set(re.findall(r"\bqf\.(\w+)", reference)) == set(qf.__all__)
    for option in qf.EstimateOptions.__annotations__:
        assert f"`{option}`" in reference
    for module in MODULES:
        for name in importlib.import_module(module).__all__:
            assert f"`{name}`" in reference
    for kind in qf.Circuit, qf.Attempt, qf.Distribution:
        for name in [*vars(kind), *getattr(kind, "__annotations__", [])]:
            assert name.startswith("_") or f"`{name}`" in reference
    for module in qf.gates, qf.workloads:
        for name, value in vars(module).items():
            if inspect.isfunction(value) and value.__module__ == module.__name__ and name[0] != "_":
                (listed,) = re.findall(rf"`{name}\((.*?)\)`", reference)
                arguments = [each.partition("=")[0] for each in listed.split(", ")]
                assert arguments == list(inspect.signature(value).parameters)
            elif name.isupper() and name[0] != "_":
                assert f"`{name}`" in reference


def test_every_method_is_described():
    page = (ROOT / "docs" / "methods.md").read_text(encoding="utf-8")
    assert set(re.findall(r'^\| \[`"(\w+)"`', page, re.M)) == set(qf.method_names())
