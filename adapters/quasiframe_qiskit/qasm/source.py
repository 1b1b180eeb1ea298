"""A program's text, with its comments removed and its includes in place."""

import bisect
import os
import re
from pathlib import Path

from quasiframe import InvalidInputError, UnsupportedError
from quasiframe_qiskit import limits
from quasiframe_qiskit.text import check_decoded, decode, read_file

MAX_INCLUDES = 10_000
_STANDARD_INCLUDES = ("qelib1.inc", "stdgates.inc")
QUANTINUUM_INCLUDES = ("hqslib1.inc", "hqslib1_dev.inc")

_STRING_OR_COMMENT = re.compile(r""""[^"\n]*"|'[^'\n]*'|//[^\n]*|/\*.*?(?:\*/|\Z)""", re.DOTALL)
_HEADER = re.compile(r"\s*OPENQASM\s+([0-9.]+)\s*;")
_INCLUDE = re.compile(r"""\binclude\s*(["'])([^"'\n]*)\1\s*;""")
# Word processors and web pages put these where spaces were meant.
_SPACES = re.compile("[\f\v\xa0\u2000-\u200b\u202f\u3000\ufeff]")


class Source:
    """The joined text of a program, which remembers the file and line of each of its lines.

    The standard `libraries` that it includes are left out, since the parsers have their gates.
    """

    def __init__(self, data: bytes | str, name: str, folder: Path) -> None:
        self.name = name
        self.version: str | None = None
        self.libraries: set[str] = set()
        self._parts: list[str] = []
        self._starts = [1]
        self._origins: list[tuple[str, int]] = []
        self._size = self._includes = 0
        self._add_file(data, name, folder, ())
        self.text = "\n".join(self._parts)
        self._parts.clear()

    @property
    def is_version_2(self) -> bool:
        return self.version in ("2", "2.0")

    def line(self, number: int) -> str:
        """Where a line of the joined text was written."""
        part = max(0, min(bisect.bisect(self._starts, number), len(self._origins)) - 1)
        name, first = self._origins[part]
        return f"{name}, line {first + number - self._starts[part]}"

    def at(self, offset: int) -> str:
        """Where a character of the joined text was written."""
        return self.line(self.text.count("\n", 0, offset) + 1)

    def _add_file(
        self, data: bytes | str, name: str, folder: Path, chain: tuple[Path, ...]
    ) -> None:
        self._size += len(data)
        limits.check_size(self._size, name)
        text = _uncommented(decode(data, name), name)
        check_decoded(text, name)
        if header := _HEADER.match(text):
            self.version = self.version or header[1]
            text = "\n" * header[0].count("\n") + text[header.end() :]
        start, line = 0, 1
        for include in _INCLUDE.finditer(text):
            line = self._add_part(text[start : include.start()], name, line)
            if _is_built_in(include[2], folder):
                self.libraries.add(include[2])
            else:
                self._include(folder / include[2], f"{name}, line {line}", chain)
            start, line = include.end(), line + include[0].count("\n")
        self._add_part(text[start:].rstrip(), name, line)

    def _add_part(self, text: str, name: str, line: int) -> int:
        breaks = text.count("\n")
        self._parts.append(text)
        self._origins.append((name, line))
        self._starts.append(self._starts[-1] + breaks + 1)
        return line + breaks

    def _include(self, path: Path, place: str, chain: tuple[Path, ...]) -> None:
        self._includes += 1
        if self._includes > MAX_INCLUDES:
            raise UnsupportedError(
                f"{place}: the program is over the limit of {MAX_INCLUDES:,} includes; use fewer"
            )
        limits.check_nesting(len(chain) + 1, place)
        try:
            found = path.is_file()
        except OSError:
            found = False
        if not found:
            raise InvalidInputError(
                f"{place}: the included file {path} is missing; put it beside the program"
            )
        if path.resolve() in chain:
            raise InvalidInputError(f"{place}: {path} includes itself; remove the cycle")
        self._add_file(read_file(path), str(path), path.parent, (*chain, path.resolve()))


def _is_built_in(name: str, folder: Path) -> bool:
    if name not in QUANTINUUM_INCLUDES:
        return name in _STANDARD_INCLUDES
    # Quantinuum's own file leaves its gates opaque. Any other file of that name is the user's.
    path = folder / name
    return not os.path.isfile(path) or b"opaque U1q" in read_file(path)


def _uncommented(text: str, name: str) -> str:
    def blank(found: re.Match[str]) -> str:
        token = found[0]
        if token[0] != "/":
            return token
        if token[1] == "*" and not token[2:].endswith("*/"):
            line = text.count("\n", 0, found.start()) + 1
            raise InvalidInputError(
                f"{name}, line {line}: the comment never ends; close it with */"
            )
        return " " + "\n" * token.count("\n")

    return _SPACES.sub(" ", _STRING_OR_COMMENT.sub(blank, text))
