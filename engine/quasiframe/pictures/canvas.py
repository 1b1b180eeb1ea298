"""The figures that pictures are drawn on."""

import io

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from quasiframe.errors import InvalidInputError

BITS = "log₂ negativity (bits)"


class Picture(Figure):
    """A figure that a notebook can show although pyplot has set up no backend."""

    def __init__(self, width: float, height: float) -> None:
        super().__init__(figsize=(width, height), layout="constrained")

    def _repr_png_(self) -> bytes:
        image = io.BytesIO()
        self.savefig(image, format="png")
        return image.getvalue()


def canvas(ax: Axes | None, width: float = 6.4, height: float = 3.8) -> tuple[Figure, Axes]:
    """The caller's axes and their figure, or new ones of this size in inches."""
    if ax is None:
        figure = Picture(width, height)
        return figure, figure.add_subplot()
    if not isinstance(ax, Axes):
        raise InvalidInputError(f"ax is a {type(ax).__name__}; pass one matplotlib Axes")
    return ax.figure.figure, ax


def literal(text: object) -> str:
    """A user's name for something, kept from being read as mathematics."""
    return str(text).replace("$", r"\$")


def shortened(text: object, most: int = 24) -> str:
    """A `literal` name on one line. A long one loses its middle, since names differ at the ends."""
    line = " ".join(str(text).split())
    return literal(line if len(line) <= most else f"{line[: most // 2 - 1]}…{line[-(most // 2) :]}")


def note(ax: Axes, text: str) -> None:
    ax.text(0.5, 0.5, text, transform=ax.transAxes, ha="center", va="center")
