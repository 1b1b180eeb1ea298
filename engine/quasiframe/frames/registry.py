"""Frames by name: built in, registered at run time, or offered by installed packages."""

import warnings
from collections.abc import Mapping
from typing import TypeAlias

from quasiframe.errors import InvalidInputError
from quasiframe.frames import plugins
from quasiframe.frames.by_dimension import FramesByDimension
from quasiframe.frames.frame import Frame
from quasiframe.frames.gell_mann import GellMannFrame
from quasiframe.frames.general import GeneralFrame
from quasiframe.frames.pauli import PauliFrame
from quasiframe.frames.sic import SicFrame
from quasiframe.frames.stabilizer import StabilizerFrame
from quasiframe.frames.wigner import WignerFrame
from quasiframe.runtime.budget import checked_count
from quasiframe.runtime.registry import Registry

FrameLike: TypeAlias = str | Frame | Mapping[int, str | Frame]
"""A frame, its name, or one of those for each dimension."""

_FRAMES: Registry[Frame] = Registry(
    "frame",
    {
        "gell-mann": GellMannFrame(),
        "general": GeneralFrame(),
        "pauli": PauliFrame(),
        "wigner": WignerFrame(),
    },
)
_FALLBACKS: dict[str, Frame] = {"sic": SicFrame(), "stabilizer": StabilizerFrame()}
"""Built-in frames that give way to a program's or a package's own frame of the same name."""

BUILT_IN = (*_FRAMES.names(), *_FALLBACKS)


def register_frame(name: str, frame: Frame, *, replace: bool = False) -> None:
    """Make `frame=name` mean this frame. A name that is taken is refused, unless `replace`.

    >>> register_frame("pauli", WignerFrame())
    Traceback (most recent call last):
    quasiframe.errors.InvalidInputError: a frame named 'pauli' is already registered; choose \
another name, or pass replace=True
    """
    if not isinstance(frame, Frame):
        raise InvalidInputError(f"the frame {name!r} is {frame!r}; pass an instance of a Frame")
    if not isinstance(name, str) or name in ("", "auto"):
        raise InvalidInputError(f"{name!r} cannot name a frame; choose another name")
    if not replace and name not in _FRAMES.names() and (offers := _offers(name)):
        raise InvalidInputError(
            f"a frame named {name!r} is already offered by {offers[0]}; choose another name, "
            "or pass replace=True"
        )
    _FRAMES.add(name, frame, replace=replace)


def frame_names() -> list[str]:
    """The names that `frame=` accepts. Other packages' frames are listed without being imported.

    >>> {"general", "pauli", "wigner"} <= set(frame_names())
    True
    """
    names = set(_FRAMES.names())
    offered = {plugin.name for plugin in plugins.installed(rescan=True)}
    for name in sorted(offered & (names | {"auto"})):
        _warn_of_hidden(name)
    return sorted(names | _FALLBACKS.keys() | offered - {"auto"})


def find_frame(frame: FrameLike) -> Frame:
    if isinstance(frame, Frame):
        return frame
    if isinstance(frame, Mapping):
        return _by_dimension(frame)
    if frame in _FRAMES.names():
        _warn_of_hidden(frame)
        return _FRAMES[frame]
    if isinstance(frame, str) and frame in _FALLBACKS and not _offers(frame):
        return _FALLBACKS[frame]
    # Listing the names looks again, which finds a package that was installed meanwhile.
    if not _offers(frame) and frame not in (names := frame_names()):
        raise InvalidInputError(
            f"unknown frame {frame!r}; choose from {', '.join(map(repr, names))}"
        )
    first, *others = _offers(frame)
    if others:
        raise InvalidInputError(
            f"the frame {frame!r} is offered by {' and by '.join(map(str, [first, *others]))}; "
            "uninstall all but one, or import the frame and pass it instead of its name"
        )
    return plugins.load(first)


def frame_label(frame: FrameLike) -> str:
    """The frame as the user wrote it."""
    if isinstance(frame, Mapping):
        return "{" + ", ".join(f"{d}: {frame_label(each)}" for d, each in frame.items()) + "}"
    return frame if isinstance(frame, str) else repr(frame)


def _by_dimension(frames: Mapping[int, str | Frame]) -> Frame:
    if not frames:
        raise InvalidInputError("frame is an empty mapping; name a frame for each dimension")
    families = {}
    for key, frame in frames.items():
        dimension, family = checked_count("a dimension in frame", key), find_frame(frame)
        if not family.supports(dimension):
            raise InvalidInputError(
                f"frame gives dimension {dimension} the frame {frame!r}, which does not exist "
                "there; choose another, such as 'general'"
            )
        families[dimension] = family
    return FramesByDimension(families)


def _offers(name: str) -> list[plugins.Plugin]:
    return [plugin for plugin in plugins.installed() if plugin.name == name]


def _warn_of_hidden(name: str) -> None:
    # An error here would let any installed package take a built-in frame away.
    for plugin in _offers(name):
        warnings.warn(
            f"the frame {name!r} of {plugin} is ignored, because that name is taken; "
            "rename its entry point, or import the frame and pass it instead of its name",
            stacklevel=3,
        )
