"""A contraction tree, and the figures from which its cost follows."""

from typing import NamedTuple

from quasiframe.runtime.arrays import Integers


class Tree(NamedTuple):
    """Nodes are numbered leaves first, and then merges in the order in which they are run."""

    children: Integers
    """(merges, 2)"""
    width: int
    """The most axes of any array."""
    products: float
    entries: float
    """Of all the merges' arrays together."""
    peak: float
    """The most entries that are held at once."""
