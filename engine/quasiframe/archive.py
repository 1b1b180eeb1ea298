"""The file format of plans and checkpoints: a ZIP of one JSON document and its arrays' bytes."""

import contextlib
import json
import math
import os
import secrets
import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeAlias, TypeVar

import numpy as np

from quasiframe.arrays import Array
from quasiframe.errors import StorageError

FORMAT, VERSION = "quasiframe", 1

PathLike: TypeAlias = str | os.PathLike[str]
T = TypeVar("T")

_TYPES = ("<f8", "<i8", "<u8")


def encoded(document: object) -> tuple[bytes, list[bytes]]:
    """The document as JSON, in which each array names its type, shape and offset; and the bytes."""
    blobs: list[bytes] = []
    # An array is kept beside its reference, so that its identity stays its own.
    seen: dict[int, tuple[Array, object]] = {}
    offset = 0

    def reference(array: Any) -> object:
        nonlocal offset
        if isinstance(array, np.generic):
            return array.item()
        if id(array) not in seen:
            kind = f"<{array.dtype.kind}8"
            seen[id(array)] = array, {"array": kind, "shape": array.shape, "offset": offset}
            blobs.append(array.astype(kind, casting="safe").tobytes())
            offset += len(blobs[-1])
        return seen[id(array)][1]

    return json.dumps(document, default=reference, separators=(",", ":")).encode(), blobs


def write(path: PathLike, kind: str, content: dict[str, Any]) -> None:
    """Replace the file in one step: a crash or a full disk leaves the old one whole."""
    target = Path(os.path.realpath(path))
    text, blobs = encoded({"format": FORMAT, "version": VERSION, "kind": kind, **content})
    if target.exists() and not target.is_file():
        raise StorageError(f"cannot write the {kind} {path}: it is not a regular file")
    draft = target.with_name(f".{target.name[:100]}.{secrets.token_hex(4)}.tmp")
    try:
        with draft.open("xb") as file:
            with zipfile.ZipFile(file, "w") as archive:
                archive.writestr("document.json", text)
                with archive.open("arrays.bin", "w", force_zip64=True) as member:
                    member.writelines(blobs)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(target)
    except OSError as error:
        raise StorageError(
            f"cannot write the {kind} {path}: {error.strerror or error}; "
            "any earlier file there is unchanged"
        ) from None
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()


def read(path: PathLike, kinds: tuple[str, ...], build: Callable[[dict[str, Any]], T]) -> T:
    """`build` of the document, which must be of one of `kinds`."""
    try:
        with zipfile.ZipFile(path) as archive:
            text = archive.read("document.json")
            _check_header(json.loads(text), path, kinds)
            return build(json.loads(text, object_hook=_arrays_in(archive.read("arrays.bin"))))
    except StorageError:
        raise
    except (FileNotFoundError, PermissionError, IsADirectoryError, NotADirectoryError) as error:
        raise StorageError(f"cannot read the {kinds[0]} {path}: {error.strerror}") from None
    except MemoryError:
        raise
    except Exception as error:
        # zipfile reports damage by whatever its parsing happens to raise.
        raise StorageError(
            f"{path} is truncated, damaged or not a quasiframe {kinds[0]} "
            f"({type(error).__name__}: {error}); restore it, or name another file"
        ) from None


def _check_header(document: dict[str, Any], path: PathLike, kinds: tuple[str, ...]) -> None:
    if document["format"] != FORMAT:
        raise ValueError(f"its format is {document['format']!r}")
    if document["version"] > VERSION:
        raise StorageError(
            f"{path} has format version {document['version']}, newer than this quasiframe "
            f"reads ({VERSION}); upgrade quasiframe"
        )
    if document["kind"] not in kinds:
        raise StorageError(f"{path} is a {document['kind']}, not a {kinds[0]}; name another file")


def _arrays_in(data: bytes) -> Callable[[dict[str, Any]], object]:
    known: dict[object, Array] = {}

    def restored(entry: dict[str, Any]) -> object:
        if "array" not in entry:
            return entry
        kind, shape, offset = key = entry["array"], tuple(entry["shape"]), entry["offset"]
        if kind not in _TYPES:
            raise ValueError(f"an array has type {kind!r}")
        if key not in known:
            flat = np.frombuffer(data, kind, math.prod(shape), offset)
            known[key] = flat.astype(kind[1:]).reshape(shape)
        return known[key]

    return restored
