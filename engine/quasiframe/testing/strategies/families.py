"""The strategy for frames."""

from collections.abc import Iterable

from hypothesis import strategies as st

from quasiframe.errors import InvalidInputError
from quasiframe.frames.frame import Frame
from quasiframe.frames.gell_mann import GellMannFrame
from quasiframe.frames.general import GeneralFrame
from quasiframe.frames.pauli import PauliFrame
from quasiframe.frames.sic import SicFrame
from quasiframe.frames.stabilizer import StabilizerFrame
from quasiframe.frames.wigner import WignerFrame
from quasiframe.testing.random_frames import Displaced, RandomFrame
from quasiframe.testing.strategies.parts import SEEDS


def frames(
    dimensions: Iterable[int] = (2, 3), *, family: Frame | None = None
) -> st.SearchStrategy[Frame]:
    """Frames that exist in all of `dimensions`, from their initial parameters or random ones.

    They are the built-in families and random frames, some overcomplete; or only `family`.

    >>> from hypothesis import find
    >>> find(frames([2]), lambda frame: len(frame.at(2).analysis) > 4)
    StabilizerFrame()
    """
    wanted = list(dimensions)
    offered = [PauliFrame(), WignerFrame(), GeneralFrame(), GellMannFrame(), SicFrame()]
    # Beyond qubits, a gate's tensor in the stabilizer frame is too large for a quick example.
    offered = [family] if family else offered + [StabilizerFrame()] * (set(wanted) == {2})
    fitting = [each for each in offered if all(map(each.supports, wanted))]
    if not fitting:
        raise InvalidInputError(f"{family!r} does not exist in all the dimensions {wanted}")
    return _frames(fitting, family is None)


@st.composite
def _frames(draw: st.DrawFn, families: list[Frame], random: bool) -> Frame:
    kind = draw(st.sampled_from(["initial", "displaced", *["random"] * random]))
    if kind == "random":
        return RandomFrame(draw(st.integers(0, 2)), draw(SEEDS))
    family = draw(st.sampled_from(families))
    return family if kind == "initial" else Displaced(family, draw(SEEDS))
