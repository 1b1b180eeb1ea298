"""Text from files, however an editor saved them."""

import codecs
import re
from pathlib import Path
from typing import Protocol

from quasiframe import InvalidInputError
from quasiframe_qiskit.limits import MAX_BYTES, check_size

# UTF-32 comes first because its little-endian mark begins with that of UTF-16. Without a mark,
# the zero bytes of the first characters tell the encoding.
_ENCODINGS = [
    (codecs.BOM_UTF32_LE, rb"[^\0]\0\0\0", "utf-32-le"),
    (codecs.BOM_UTF32_BE, rb"\0\0\0[^\0]", "utf-32-be"),
    (codecs.BOM_UTF16_LE, rb"[^\0]\0", "utf-16-le"),
    (codecs.BOM_UTF16_BE, rb"\0[^\0]", "utf-16-be"),
]
_UNDECODED = re.compile("[\0\udc80-\udcff]")


class Readable(Protocol):
    def read(self, size: int, /) -> bytes: ...


def read_stream(stream: Readable, name: str) -> bytes:
    """All of a stream, which may be endless, up to the size limit."""
    data = bytearray()
    while chunk := stream.read(1 << 20):
        data += chunk
        check_size(len(data), name)
    return bytes(data)


def read_file(path: Path) -> bytes:
    try:
        check_size(path.stat().st_size, str(path), MAX_BYTES)
        with path.open("rb") as stream:
            return read_stream(stream, str(path))
    except OSError as error:
        raise InvalidInputError(f"{path}: cannot be read: {error.strerror}") from None


def decode(data: bytes | str, name: str) -> str:
    r"""The text, with no byte-order mark and with "\n" ending its lines.

    Bytes that are not UTF-8 are kept as surrogates, since they do no harm in a comment.
    `check_decoded` refuses those that remain.

    >>> decode("x q;\r\n".encode("utf-16"), "example")
    'x q;\n'
    """
    text = data if isinstance(data, str) else _decoded(data, name)
    # DOS tools end a file with Ctrl-Z.
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def _decoded(data: bytes, name: str) -> str:
    for mark, unmarked, encoding in _ENCODINGS:
        if data.startswith(mark) or re.match(unmarked, data):
            try:
                return data.decode(encoding)
            except UnicodeDecodeError as error:
                line = data[: error.start].decode(encoding).count("\n") + 1
                raise InvalidInputError(
                    f"{name}, line {line}: broken {encoding.upper()} text ({error.reason}); "
                    "save the file again as UTF-8"
                ) from None
    return data.decode("utf-8", "surrogateescape")


def check_decoded(text: str, name: str) -> None:
    if found := _UNDECODED.search(text):
        line = text.count("\n", 0, found.start()) + 1
        raise InvalidInputError(
            f"{name}, line {line}: the byte {ord(found[0]) & 0xFF:#04x} is not UTF-8 text; "
            "save the circuit as a UTF-8 text file"
        )
