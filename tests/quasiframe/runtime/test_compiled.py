"""The disk cache of kernels, which relies on numba's undocumented `FunctionCache`."""

import errno
import importlib.util
import sys

import numba
import pytest

from quasiframe.runtime import compiled

SOURCE = """
from quasiframe.runtime.compiled import kernel

@kernel
def tripled(number):
    return 3 * number
"""


@pytest.fixture
def fresh(tmp_path, monkeypatch):
    """Makes the kernel anew, as a new process would."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    (tmp_path / "tripling.py").write_text(SOURCE)

    def load():
        spec = importlib.util.spec_from_file_location("tripling", tmp_path / "tripling.py")
        module = importlib.util.module_from_spec(spec)
        monkeypatch.setitem(sys.modules, "tripling", module)
        spec.loader.exec_module(module)
        return module.tripled

    return load


@pytest.mark.parametrize("damaged", ["*.nbi", "*.nbc"])
def test_a_damaged_cache_is_replaced(fresh, tmp_path, damaged):
    assert fresh()(5) == 15
    (file,) = tmp_path.rglob(damaged)
    file.write_bytes(file.read_bytes()[:40])
    for hits in (0, 1):
        tripled = fresh()
        assert tripled(7) == 21
        assert sum(tripled.stats.cache_hits.values()) == hits


def test_a_full_disk_only_loses_the_cache(fresh, tmp_path, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    tripled = fresh()
    monkeypatch.setattr("os.replace", full)
    assert tripled(7) == 21
    assert not list(tmp_path.rglob("*.nbi"))


@pytest.mark.parametrize("watched", [True, False])
def test_compiling_is_announced_once_and_only_to_a_person(fresh, capsys, monkeypatch, watched):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: watched)
    compiled._announce.cache_clear()
    assert (fresh()(1), fresh()(1.5)) == (3, 4.5)
    assert capsys.readouterr().err.count("compiling") == watched
    compiled._announce.cache_clear()
    assert fresh()(2) == 6
    assert not capsys.readouterr().err
