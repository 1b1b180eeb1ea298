"""The values that options take. Ranges that the engine checks are left to it."""

import os
import re
from fractions import Fraction
from pathlib import Path

PICTURE_FORMATS = (".png", ".svg", ".pdf")
_SIZE = re.compile(r"([0-9]*\.?[0-9]+(?:e[0-9]{1,2})?)\s*(?:([kmgt])(i?))?(b?)")


def byte_count(text: str) -> int:
    """A size. As in GNU's tools, GiB and G are powers of 1024, and GB is a power of 1000.

    >>> byte_count("2GiB"), byte_count("1.5 kB"), byte_count("1k")
    (2147483648, 1500, 1024)
    """
    found = _SIZE.fullmatch(text.strip().lower())
    if found is None:
        raise ValueError(f"{text!r} is not a size; write it like 2GiB or 500MB")
    number, prefix, binary, unit = found.groups()
    base = 1000 if unit and not binary else 1024
    scale: int = base ** ("kmgt".index(prefix) + 1) if prefix else 1
    return int(Fraction(number) * scale)


def count(text: str) -> int:
    """A whole number, perhaps with an exponent.

    >>> count("2.5e6"), count("1_000")
    (2500000, 1000)
    """
    if re.fullmatch(r"-?[0-9]+(_[0-9]+)*(\.[0-9]+)?([eE]\+?[0-9]{1,2})?", text.strip()):
        number = Fraction(text)
        if number.denominator == 1:
            return int(number)
    raise ValueError(f"{text!r} is not a whole number; write it like 5000 or 1e6")


def seconds(text: str) -> float | str:
    try:
        return text if text == "none" else float(text)
    except ValueError:
        raise ValueError(f"{text!r} is not a time; give a number of seconds, or none") from None


def width(text: str) -> int | str:
    try:
        return text if text in ("auto", "none") else int(text)
    except ValueError:
        raise ValueError(f"{text!r} is not a width; give a number, auto or none") from None


def frame(text: str) -> str | dict[int, str]:
    """A frame's name, or a name for each dimension.

    >>> frame("pauli"), frame("2=pauli, 3=wigner")
    ('pauli', {2: 'pauli', 3: 'wigner'})
    """
    if "=" not in text:
        return text
    pairs = [re.fullmatch(r"\s*([0-9]{1,9})\s*=\s*(\S+)\s*", part) for part in text.split(",")]
    names = {int(pair[1]): pair[2] for pair in pairs if pair}
    if len(names) < len(pairs):
        raise ValueError(f"cannot read {text!r}; name each dimension once, as in 2=pauli,3=wigner")
    return names


def output_path(text: str) -> Path:
    """A file to write, checked before the work so that no result is lost to a slip."""
    path = Path(text)
    if os.path.isdir(path):
        raise ValueError(f"{text!r} is a folder; name a file")
    if not os.path.isdir(path.parent):
        raise ValueError(f"the folder {path.parent} does not exist; create it first")
    if not os.access(path if os.path.exists(path) else path.parent, os.W_OK):
        raise ValueError(f"{text} cannot be written; choose another place")
    return path


def picture_path(text: str) -> Path:
    if not text.lower().endswith(PICTURE_FORMATS):
        raise ValueError(f"{text!r} names no format; end it with {', '.join(PICTURE_FORMATS)}")
    return output_path(text)
