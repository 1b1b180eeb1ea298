import errno
import os
import zipfile

import numpy as np
import pytest

import quasiframe as qf
from quasiframe.runtime import archive
from tests.quasiframe.stored import edit

NUMBERS = np.arange(6.0).reshape(2, 3).T / 7


def write(path, numbers=NUMBERS):
    archive.write(path, "plan", {"main": archive.Section.of({"numbers": numbers, "third": 1 / 3})})


def read(path):
    document = archive.read(path, ("plan",), lambda sections: sections("main"))
    return document["numbers"].tolist(), document["third"]


@pytest.fixture
def path(tmp_path):
    write(tmp_path / "file")
    return tmp_path / "file"


def test_the_layout_is_as_documented(path):
    with zipfile.ZipFile(path) as file:
        assert file.read("header.json") == b'{"format": "quasiframe", "version": 2, "kind": "plan"}'
        assert b'{"array":"<f8","shape":[3,2],"offset":0}' in file.read("main.json")
        assert file.read("main.bin") == NUMBERS.astype("<f8").tobytes("C")


def test_every_truncation_is_refused(path):
    whole = path.read_bytes()
    for length in range(len(whole)):
        path.write_bytes(whole[:length])
        with pytest.raises(qf.StorageError, match="truncated"):
            read(path)


def test_every_flipped_bit_is_refused_or_changes_nothing(path):
    whole, refused = path.read_bytes(), 0
    with path.open("r+b", buffering=0) as file:
        for bit in range(8 * len(whole)):
            damaged = bytearray(whole)
            damaged[bit // 8] ^= 1 << bit % 8
            file.seek(0)
            file.write(damaged)
            try:
                assert read(path) == (NUMBERS.tolist(), 1 / 3)
            except qf.StorageError:
                refused += 1
    assert refused > 8 * NUMBERS.nbytes


def test_a_newer_format_asks_for_an_upgrade(path):
    edit(path, "header.json", lambda header: header.update(version=3, kind="unheard of"))
    with pytest.raises(qf.StorageError, match=r"version 3.*upgrade"):
        read(path)


def test_another_program_s_archive(tmp_path):
    np.savez(tmp_path / "other.npz", NUMBERS)
    with pytest.raises(qf.StorageError, match="not a quasiframe plan"):
        read(tmp_path / "other.npz")


@pytest.mark.parametrize("step", ["fsync", "replace"])
@pytest.mark.parametrize("error", [OSError(errno.ENOSPC, "No space left"), KeyboardInterrupt()])
def test_a_failed_write_leaves_the_old_file_and_no_other(path, monkeypatch, step, error):
    def fail(*_):
        raise error

    monkeypatch.setattr(os, step, fail)
    with pytest.raises(qf.StorageError if isinstance(error, OSError) else KeyboardInterrupt):
        write(path, 2 * NUMBERS)
    assert read(path)[0] == NUMBERS.tolist()
    assert list(path.parent.iterdir()) == [path]


def test_a_link_is_followed_and_permissions_are_kept(path):
    path.chmod(0o640)
    link = path.with_name("link")
    link.symlink_to(path)
    write(link, 2 * NUMBERS)
    assert link.is_symlink()
    assert read(path)[0] == (2 * NUMBERS).tolist()
    assert path.stat().st_mode & 0o777 == 0o640


def test_the_longest_name(tmp_path):
    write(tmp_path / ("量" * 85))
    assert read(tmp_path / ("量" * 85))[1] == 1 / 3


def test_places_that_are_no_file(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    for place in (tmp_path, tmp_path / "pipe", tmp_path / "absent" / "file"):
        with pytest.raises(qf.StorageError, match="cannot write"):
            write(place)
        with pytest.raises(qf.StorageError, match="cannot read"):
            read(place)
