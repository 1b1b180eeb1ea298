"""The manual's code runs, its links lead somewhere, and it names all that is public."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import quasiframe as qf

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page):
    return re.findall(r"^```(\w*)\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S)


def run(command, folder):
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    environment = os.environ | {"PATH": path, "MPLBACKEND": "Agg"}
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_code_blocks_run(page, tmp_path):
    assert {language for language, _ in blocks(page)} <= {"python", "sh", "text", "toml", "mermaid"}
    python = "\n".join(code for language, code in blocks(page) if language == "python")
    shell = "\n".join(code for language, code in blocks(page) if language == "sh")
    if python:
        (tmp_path / "page.py").write_text(python, encoding="utf-8")
        run([sys.executable, "page.py"], tmp_path)
    if shell:
        # This test is itself part of the README's test command.
        run(["sh", "-ec", re.sub(r"^\./run (pytest.*)?", "", shell, flags=re.M)], tmp_path)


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
