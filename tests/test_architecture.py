"""Imports point one way, no method imports another, and only the registry names them."""

import ast
import graphlib
import importlib.util
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
ENGINE = ROOT / "engine" / "quasiframe"
ORDER = [
    "runtime",
    "circuit",
    "frames",
    "network",
    "clifford",
    "sampler",
    "planner",
    "methods",
    "solver",
]
BELOW = {layer: set(ORDER[:at]) for at, layer in enumerate(ORDER)}
BELOW |= {"testing": set(ORDER), "pictures": set(ORDER)}
METHOD_FOLDERS = sorted(path.parent.name for path in ENGINE.glob("methods/*/__init__.py"))
SHARED = {path.stem for path in ENGINE.glob("*.py")} - {"__init__"}
"""The modules beside the layers, which any layer may import."""

LIBRARIES = {"llvmlite", "matplotlib", "numba", "numpy", "opt_einsum", "scipy"}


def imported(path):
    """The dotted name of everything that a file imports, inside functions too."""
    package = ".".join(path.relative_to(ENGINE.parent).parts[:-1])
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{alias.name}" for alias in node.names)


def strays(paths, allowed):
    assert paths
    return [
        f"{path.relative_to(ENGINE)} imports {name}"
        for path in paths
        for name in imported(path)
        if f"{name}.".startswith("quasiframe.") and f"{name}.".split(".")[1] not in allowed
    ]


def test_every_folder_of_the_engine_has_a_place_in_the_order():
    assert {path.relative_to(ENGINE).parts[0] for path in ENGINE.glob("*/**/*.py")} == set(BELOW)


@pytest.mark.parametrize("layer", BELOW)
def test_a_layer_imports_only_those_below(layer):
    assert strays(list((ENGINE / layer).rglob("*.py")), {layer} | BELOW[layer] | SHARED) == []


def test_only_the_registry_imports_a_method():
    importers = {
        (path.relative_to(ENGINE).as_posix(), folder)
        for path in ENGINE.rglob("*.py")
        for folder in METHOD_FOLDERS
        if ENGINE / "methods" / folder not in path.parents
        for name in imported(path)
        if name.startswith(f"quasiframe.methods.{folder}.")
    }
    # `qf.sample` takes a plan, and so is one method by definition.
    assert importers == {("solver/sample.py", "sampling")} | {
        ("methods/registry.py", folder) for folder in METHOD_FOLDERS
    }


def test_no_modules_import_each_other_in_a_cycle():
    paths = {
        ".".join(path.relative_to(ENGINE.parent).with_suffix("").parts): path
        for path in ENGINE.rglob("*.py")
    }
    graph = {
        module: {part for name in imported(path) for part in (name, name.rpartition(".")[0])}
        & paths.keys()
        for module, path in paths.items()
    }
    assert len(list(graphlib.TopologicalSorter(graph).static_order())) == len(paths)


def test_shared_modules_import_no_layer():
    assert strays([ENGINE / f"{name}.py" for name in SHARED], SHARED) == []


def test_the_engine_imports_no_circuit_toolkit_and_no_adapter():
    known = LIBRARIES | sys.stdlib_module_names | {"quasiframe"}
    foreign = {
        (path.parent.relative_to(ENGINE).as_posix(), name.split(".")[0])
        for path in ENGINE.rglob("*.py")
        for name in imported(path)
        if name.split(".")[0] not in known
    }
    assert foreign == {("testing/strategies", "hypothesis")}


def test_importing_quasiframe_loads_no_heavy_library():
    script = "import sys, quasiframe; print(*sys.modules)"
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    )
    loaded = {name.split(".")[0] for name in done.stdout.split()}
    assert "quasiframe" in loaded
    assert not loaded & {"cirq", "matplotlib", "hypothesis", "qiskit", "dask"}
