"""Frames by name: built in, registered at run time, or offered by installed packages."""

import warnings

from quasiframe.errors import InvalidInputError
from quasiframe.frames import plugins
from quasiframe.frames.frame import Frame
from quasiframe.frames.gell_mann import GellMannFrame
from quasiframe.frames.general import GeneralFrame
from quasiframe.frames.pauli import PauliFrame
from quasiframe.frames.wigner import WignerFrame
from quasiframe.runtime.registry import Registry

_FRAMES: Registry[Frame] = Registry(
    "frame",
    {
        "gell-mann": GellMannFrame(),
        "general": GeneralFrame(),
        "pauli": PauliFrame(),
        "wigner": WignerFrame(),
    },
)


def register_frame(name: str, frame: Frame) -> None:
    """Make `frame=name` mean this frame. A name that is taken is refused.

    >>> register_frame("pauli", WignerFrame())
    Traceback (most recent call last):
    quasiframe.errors.InvalidInputError: a frame named 'pauli' is already registered; choose \
another name
    """
    if not isinstance(frame, Frame):
        raise InvalidInputError(f"the frame {name!r} is {frame!r}; pass an instance of a Frame")
    if not isinstance(name, str) or name in ("", "auto"):
        raise InvalidInputError(f"{name!r} cannot name a frame; choose another name")
    if name not in _FRAMES.names() and (offers := _offers(name)):
        raise InvalidInputError(
            f"a frame named {name!r} is already offered by {offers[0]}; choose another name"
        )
    _FRAMES.add(name, frame)


def frame_names() -> list[str]:
    """The names that `frame=` accepts. Other packages' frames are listed without being imported.

    >>> {"general", "pauli", "wigner"} <= set(frame_names())
    True
    """
    names = set(_FRAMES.names())
    offered = {plugin.name for plugin in plugins.installed(rescan=True)}
    for name in sorted(offered & (names | {"auto"})):
        _warn_of_hidden(name)
    return sorted(names | offered - {"auto"})


def find_frame(frame: str | Frame) -> Frame:
    if isinstance(frame, Frame):
        return frame
    if frame in _FRAMES.names():
        _warn_of_hidden(frame)
        return _FRAMES[frame]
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
