"""The file format of plans and checkpoints: a ZIP of JSON documents and their arrays' bytes."""

import contextlib
import json
import math
import os
import secrets
import shutil
import zipfile
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias, TypeVar

import numpy as np

from quasiframe.errors import InvalidInputError, StorageError
from quasiframe.runtime.arrays import Array

FORMAT, VERSION = "quasiframe", 2

PathLike: TypeAlias = str | os.PathLike[str]
Sections: TypeAlias = Callable[[str], dict[str, Any]]
"""From a section's name to its document."""

T = TypeVar("T")

_TYPES = ("<f8", "<i8", "<u8")


class Section(NamedTuple):
    """A document as JSON, in which each array gives its type, shape and offset in `data`."""

    text: bytes
    data: bytes

    @classmethod
    def of(cls, document: dict[str, Any]) -> "Section":
        data = bytearray()
        # An array is kept beside its reference, so that its identity stays its own.
        seen: dict[int, tuple[Array, object]] = {}

        def reference(array: Any) -> object:
            if isinstance(array, np.generic):
                return array.item()
            if id(array) not in seen:
                kind = f"<{array.dtype.kind}8"
                seen[id(array)] = array, {"array": kind, "shape": array.shape, "offset": len(data)}
                data.extend(array.astype(kind, casting="safe", copy=False).tobytes())
            return seen[id(array)][1]

        text = json.dumps(document, default=reference, separators=(",", ":"))
        return cls(text.encode(), bytes(data))

    def document(self) -> dict[str, Any]:
        known: dict[object, Array] = {}

        def restored(entry: dict[str, Any]) -> object:
            if "array" not in entry:
                return entry
            kind, shape, offset = key = entry["array"], tuple(entry["shape"]), entry["offset"]
            require(kind in _TYPES and min(shape, default=0) >= 0, "an array's type or shape")
            if key not in known:
                flat = np.frombuffer(self.data, kind, math.prod(shape), offset)
                known[key] = flat.astype(kind[1:]).reshape(shape)
            return known[key]

        return dict(json.loads(self.text, object_hook=restored))


def require(condition: object, part: str) -> None:
    """For use while reading, where it marks the file as damaged."""
    if not condition:
        raise ValueError(f"{part} is not valid")


def checked_path(path: object, kind: str) -> PathLike:
    text = os.fspath(path) if isinstance(path, os.PathLike) else path
    if not isinstance(text, str) or not text or "\0" in text:
        raise InvalidInputError(f"the {kind}'s path is {path!r}; pass the path of a file")
    return text


def check_writable(path: PathLike, kind: str) -> None:
    """Refuse a place that cannot take the file, before any work is spent on its content."""
    target = os.path.realpath(path)
    folder, exists = os.path.dirname(target), os.path.exists(target)
    if exists and not os.path.isfile(target):
        reason = "it is not a regular file"
    elif not os.path.isdir(folder):
        reason = "its folder does not exist"
    elif not os.access(folder, os.W_OK) or (exists and not os.access(target, os.W_OK)):
        reason = "it or its folder is read-only"
    else:
        return
    raise StorageError(f"cannot write the {kind} {path}: {reason}; name another file")


def write(path: PathLike, kind: str, sections: Mapping[str, Section]) -> None:
    """Replace the file in one step: a crash or a full disk leaves the old one whole."""
    check_writable(path, kind)
    header = {"format": FORMAT, "version": VERSION, "kind": kind}
    members = {"header.json": json.dumps(header).encode()}
    for name, section in sections.items():
        members |= {f"{name}.json": section.text, f"{name}.bin": section.data}
    target = Path(os.path.realpath(path))
    temporary = target.with_name(f".{target.name[:50]}.{secrets.token_hex(4)}.tmp")
    try:
        with temporary.open("xb") as file:
            with contextlib.suppress(OSError):
                shutil.copymode(target, temporary)
            with zipfile.ZipFile(file, "w") as archive:
                for name, content in members.items():
                    # A bare ZipInfo has a fixed date, so equal contents give equal files.
                    archive.writestr(zipfile.ZipInfo(name), content)
            file.flush()
            os.fsync(file.fileno())
        temporary.replace(target)
    except OSError as error:
        raise StorageError(
            f"cannot write the {kind} {path}: {error.strerror or error}; "
            "any earlier file there is unchanged"
        ) from None
    finally:
        with contextlib.suppress(OSError):
            temporary.unlink()
    _sync_folder(target.parent)


def _sync_folder(folder: Path) -> None:
    """Make a new name outlast a power cut, where the system allows it."""
    with contextlib.suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def read(path: PathLike, kinds: tuple[str, ...], build: Callable[[Sections], T]) -> T:
    """What `build` makes of the sections of a file, which must be of one of `kinds`."""
    # Opening a pipe would wait for a writer.
    if os.path.exists(path) and not os.path.isfile(path):
        raise StorageError(f"cannot read the {kinds[0]} {path}: it is not a regular file")
    try:
        file = open(path, "rb")  # noqa: SIM115
    except OSError as error:
        raise StorageError(f"cannot read the {kinds[0]} {path}: {error.strerror}") from None
    try:
        with file, zipfile.ZipFile(file) as archive:

            def member(name: str) -> bytes:
                # Without compression, a small file cannot claim a great deal of memory.
                require(archive.getinfo(name).compress_type == zipfile.ZIP_STORED, "compression")
                return archive.read(name)

            _check_header(json.loads(member("header.json")), path, kinds)
            return build(
                lambda name: Section(member(f"{name}.json"), member(f"{name}.bin")).document()
            )
    except (StorageError, MemoryError):
        raise
    except Exception as error:
        # zipfile reports damage by whatever its parsing happens to raise.
        raise StorageError(
            f"{path} is truncated, damaged or not a quasiframe {kinds[0]} "
            f"({type(error).__name__}: {error}); restore it, or name another file"
        ) from None


def _check_header(header: dict[str, Any], path: PathLike, kinds: tuple[str, ...]) -> None:
    require(header["format"] == FORMAT and header["version"] >= 1, "the header")
    if header["version"] > VERSION:
        raise StorageError(
            f"{path} has format version {header['version']}, newer than this quasiframe "
            f"reads ({VERSION}); upgrade quasiframe"
        )
    if header["kind"] not in kinds:
        raise StorageError(f"{path} is a {header['kind']}, not a {kinds[0]}; name another file")
