"""Frames by name, with real packages installed in a folder on the import path."""

import sys

import pytest

import quasiframe as qf
from quasiframe.frames import plugins, registry
from quasiframe.frames.registry import find_frame
from quasiframe.runtime.registry import Registry

SOURCE = """
import quasiframe as qf

class Tilted(qf.PauliFrame):
    def initial_parameters(self, dimension):
        return [0.9, 0.1, 0.2, 0.3]

TILTED = Tilted()
NUMBER = 3
"""


@pytest.fixture(autouse=True)
def _own_registry(monkeypatch):
    built_in = {name: registry._FRAMES[name] for name in registry._FRAMES.names()}
    monkeypatch.setattr(registry, "_FRAMES", Registry("frame", built_in))
    yield
    plugins.load.cache_clear()


@pytest.fixture
def install(tmp_path, monkeypatch):
    names = []

    def install(package, *entries, source=SOURCE, folder="site"):
        info = tmp_path / folder / f"{package}-1.0.dist-info"
        info.mkdir(parents=True)
        (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {package}\nVersion: 1.0\n")
        (info / "entry_points.txt").write_text("\n".join(["[quasiframe.frames]", *entries]))
        (info.parent / f"{package}.py").write_text(source)
        if str(info.parent) not in sys.path:
            monkeypatch.syspath_prepend(info.parent)
        names.append(package)

    yield install
    for name in names:
        sys.modules.pop(name, None)


def test_a_registered_frame_is_listed_and_found():
    frame = qf.GeneralFrame(qf.WignerFrame())
    qf.register_frame("mine", frame)
    assert "mine" in qf.frame_names()
    assert find_frame("mine") is frame


@pytest.mark.parametrize(
    ("name", "frame", "message"),
    [
        ("pauli", qf.WignerFrame(), "'pauli' is already registered"),
        ("auto", qf.WignerFrame(), "cannot name a frame"),
        ("mine", qf.WignerFrame, "pass an instance"),
    ],
)
def test_bad_registrations_are_refused(name, frame, message):
    with pytest.raises(qf.InvalidInputError, match=message):
        qf.register_frame(name, frame)
    assert type(find_frame("pauli")) is qf.PauliFrame


@pytest.mark.parametrize("unknown", ["paul", 3, None, ["pauli"]])
def test_an_unknown_name_lists_the_known(install, unknown):
    install("tilt", "tilted = tilt:Tilted")
    with pytest.raises(qf.InvalidInputError, match=r"unknown frame .* 'pauli', .*'tilted', 'wig"):
        find_frame(unknown)


@pytest.mark.parametrize("target", ["tilt:Tilted", "tilt:TILTED"])
def test_a_plugin_is_listed_at_once_and_imported_on_first_use(install, target):
    install("tilt", f"tilted = {target}")
    assert "tilted" in qf.frame_names()
    find_frame("pauli")
    assert "tilt" not in sys.modules
    assert isinstance(find_frame("tilted"), sys.modules["tilt"].Tilted)
    assert find_frame("tilted") is find_frame("tilted")


def test_a_plugin_plans_by_name(install):
    install("tilt", "tilted = tilt:Tilted")
    problem = qf.workloads.brickwork(3, 2), qf.Outcome({1: 0})
    (term,) = qf.plan(*problem, frame="tilted", merge_width=None, optimizer=None).terms
    assert {type(frame.family).__name__ for frame in term.network.frames.values()} == {"Tilted"}


def test_a_package_installed_meanwhile_is_found(install):
    install("tilt", "tilted = tilt:Tilted")
    find_frame("tilted")
    install("later", "late = later:Tilted")
    assert type(find_frame("late")).__module__ == "later"


@pytest.mark.parametrize(
    ("target", "source", "cause"),
    [
        ("faulty:Tilted", "raise RuntimeError('no license')", "RuntimeError: no license"),
        ("faulty:Tilted", "def (", "SyntaxError"),
        ("faulty:Missing", SOURCE, "AttributeError"),
        ("faulty.absent:Tilted", SOURCE, "ModuleNotFoundError"),
        ("faulty:qf.Frame", SOURCE, "abstract"),
        ("faulty:NUMBER", SOURCE, "is 3; point the entry point at a Frame"),
    ],
)
def test_a_broken_plugin_is_named_and_harms_no_other(install, target, source, cause):
    install("faulty", f"broken = {target}", source=source)
    install("tilt", "tilted = tilt:Tilted")
    with pytest.raises(qf.InvalidInputError) as caught:
        find_frame("broken")
    assert f"the frame 'broken' of the package faulty ({target})" in str(caught.value)
    assert cause in str(caught.value)
    assert type(find_frame("tilted")).__name__ == "Tilted"


def test_malformed_metadata_is_named_and_harms_no_other(install):
    install("faulty", "a line without a target")
    install("tilt", "tilted = tilt:Tilted")
    with pytest.warns(UserWarning, match="the package faulty are malformed"):
        assert type(find_frame("tilted")).__name__ == "Tilted"


def test_two_packages_that_offer_one_name_are_both_named(install):
    install("tilt", "tilted = tilt:Tilted", "other = tilt:TILTED")
    install("rival", "tilted = rival:Tilted")
    with pytest.raises(qf.InvalidInputError, match="uninstall all but one") as caught:
        find_frame("tilted")
    assert "the package tilt " in str(caught.value)
    assert "the package rival " in str(caught.value)
    assert find_frame("other") is sys.modules["tilt"].TILTED


def test_two_copies_of_one_package_do_not_clash(install):
    install("tilt", "tilted = tilt:NUMBER", folder="system")
    install("tilt", "tilted = tilt:TILTED", folder="user")
    assert find_frame("tilted") is sys.modules["tilt"].TILTED


def test_a_plugin_cannot_take_a_built_in_name(install):
    install("rival", "pauli = rival:Tilted")
    with pytest.warns(UserWarning, match="'pauli' of the package rival .* is ignored"):
        assert type(find_frame("pauli")) is qf.PauliFrame
    with pytest.warns(UserWarning, match="'pauli' of the package rival .* is ignored"):
        assert qf.frame_names().count("pauli") == 1


def test_a_plugins_name_cannot_be_registered(install):
    install("tilt", "tilted = tilt:Tilted")
    with pytest.raises(qf.InvalidInputError, match="already offered by the package tilt"):
        qf.register_frame("tilted", qf.PauliFrame())


def test_a_name_is_replaced_only_on_request():
    first, second = qf.PauliFrame(), qf.PauliFrame()
    qf.register_frame("mine", first)
    with pytest.raises(qf.InvalidInputError, match="pass replace=True"):
        qf.register_frame("mine", second)
    assert find_frame("mine") is first
    qf.register_frame("mine", second, replace=True)
    assert find_frame("mine") is second


def test_programs_and_packages_may_have_their_own_stabilizer_and_sic_frames(install):
    assert type(find_frame("stabilizer")) is qf.StabilizerFrame
    assert type(find_frame("sic")) is qf.SicFrame
    qf.register_frame("stabilizer", mine := qf.PauliFrame())
    install("tilt", "sic = tilt:TILTED")
    assert find_frame("stabilizer") is mine
    assert find_frame("sic") is sys.modules["tilt"].TILTED


@pytest.mark.parametrize(
    ("frames", "message"),
    [
        ({}, "empty mapping"),
        ({"2": "pauli"}, "a dimension in frame is '2'"),
        ({3: "pauli"}, "gives dimension 3 the frame 'pauli'"),
        ({2: "paul"}, "unknown frame 'paul'"),
    ],
)
def test_bad_choices_by_dimension_are_refused(frames, message):
    with pytest.raises(qf.InvalidInputError, match=message):
        find_frame(frames)
