"""The frames of classical wires."""

import numpy as np

from quasiframe.frames.basis import diagonal_basis
from quasiframe.frames.by_dimension import family_in
from quasiframe.frames.frame import Frame, WireFrame
from quasiframe.frames.general import GeneralFrame


def digit_frame(dimension: int, backward: bool, family: Frame) -> WireFrame:
    """The frame of a classical wire among quantum wires of `family`.

    Forward it is the d diagonal projectors. Backward, those would charge a factor d for each
    record that nobody reads, so it is the identity and the diagonal Gell-Mann matrices.
    Only general frames can vary it.
    """
    diagonals = diagonal_basis(dimension)
    synthesis = np.eye(dimension) * dimension if backward else diagonals.copy()
    analysis = np.eye(dimension) / dimension if backward else diagonals.T / dimension
    family = family_in(family, dimension)
    varied = family if type(family) is GeneralFrame else None
    return WireFrame(varied, dimension, analysis.ravel(), analysis, synthesis)
