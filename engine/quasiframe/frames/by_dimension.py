"""A family of frames made of one family for each dimension."""

from collections.abc import Mapping, Sequence

from numpy.typing import ArrayLike

from quasiframe.frames.frame import Chart, Frame, WireFrame
from quasiframe.runtime.arrays import Real


class FramesByDimension(Frame):
    """What `frame={2: ..., 3: ...}` means. Each wire's frame belongs to its own family."""

    def __init__(self, families: Mapping[int, Frame]) -> None:
        self.families = dict(families)

    def __repr__(self) -> str:
        return repr(self.families)

    def supports(self, dimension: int) -> bool:
        return dimension in self.families

    def initial_parameters(self, dimension: int) -> ArrayLike:
        return self.families[dimension].initial_parameters(dimension)

    def operators(self, dimension: int, parameters: Real) -> ArrayLike:
        return self.families[dimension].operators(dimension, parameters)

    def duals(self, dimension: int, parameters: Real) -> ArrayLike:
        return self.families[dimension].duals(dimension, parameters)

    def jacobian(self, dimension: int, parameters: Real) -> tuple[ArrayLike, ArrayLike] | None:
        return self.families[dimension].jacobian(dimension, parameters)

    def chart(self, centers: Sequence[WireFrame]) -> Chart:
        return self.families[centers[0].dimension].chart(centers)

    def at(self, dimension: int, parameters: ArrayLike | None = None) -> WireFrame:
        if not self.supports(dimension):
            return super().at(dimension, parameters)
        return self.families[dimension].at(dimension, parameters)


def family_in(frame: Frame, dimension: int) -> Frame:
    """The family that `frame` uses on wires of this dimension."""
    return frame.families.get(dimension, frame) if isinstance(frame, FramesByDimension) else frame


def remedy(frame: Frame, dimension: int) -> str:
    """What to do about a wire on which `frame` does not exist."""
    if isinstance(frame, FramesByDimension):
        return f"add an entry such as {dimension}: 'general'"
    return (
        f"use frame='general', or choose by dimension, as in frame={{..., {dimension}: 'general'}}"
    )
