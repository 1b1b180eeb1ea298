"""The Gell-Mann frame, in any dimension."""

from quasiframe.frames.basis import hermitian_basis
from quasiframe.frames.frame import Frame
from quasiframe.runtime.arrays import Complex, Real


class GellMannFrame(Frame):
    """The identity and the Gell-Mann matrices: on a qubit, the unrotated Pauli frame.

    It has no parameters. Wires that the query ignores are free backward.
    """

    def operators(self, dimension: int, parameters: Real) -> Complex:
        return hermitian_basis(dimension)

    def duals(self, dimension: int, parameters: Real) -> Complex:
        return hermitian_basis(dimension) / dimension
