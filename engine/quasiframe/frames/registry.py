"""Frames by name."""

from quasiframe.errors import InvalidInputError
from quasiframe.frames.frame import Frame
from quasiframe.frames.gell_mann import GellMannFrame
from quasiframe.frames.general import GeneralFrame
from quasiframe.frames.pauli import PauliFrame
from quasiframe.frames.wigner import WignerFrame
from quasiframe.registry import Registry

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
    """Make `frame=name` mean this frame. A name that is taken is refused."""
    if not isinstance(frame, Frame):
        raise InvalidInputError(f"the frame {name!r} is {frame!r}; pass an instance of a Frame")
    if not isinstance(name, str) or name in ("", "auto"):
        raise InvalidInputError(f"{name!r} cannot name a frame; choose another name")
    _FRAMES.add(name, frame)


def frame_names() -> list[str]:
    """The names that `frame=` accepts."""
    return _FRAMES.names()


def find_frame(frame: str | Frame) -> Frame:
    return frame if isinstance(frame, Frame) else _FRAMES[frame]
