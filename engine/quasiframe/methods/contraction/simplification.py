"""Rank simplification: the contractions that make no tensor larger, found in one linear pass.

A deep circuit with few distinct couplings shrinks to a few tensors, which a search can then order.
"""

from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

from quasiframe.network.contraction import Path, Shapes


class Simplified(NamedTuple):
    """The start of a path, and the numbers and shapes of the tensors that it leaves."""

    path: Path
    numbers: list[int]
    shapes: Shapes

    def completed(self, rest: Path) -> Path:
        """The whole path, given one for the tensors that are left."""
        first_new = 2 * len(self.path) + len(self.numbers)
        numbers = [*self.numbers, *range(first_new, first_new + len(rest))]
        return self.path + [(numbers[left], numbers[right]) for left, right in rest]


def simplified(shapes: Shapes, pause: Callable[[], None]) -> Simplified:
    """Each tensor in turn takes in the latest ones on its indices, while that adds no size."""
    users = Counter(index for indices in (*shapes.inputs, shapes.output) for index in indices)
    alive: dict[int, frozenset[int]] = {}
    # The last tensor on an index; and with just these indices, since diagonal gates commute.
    latest: dict[int | frozenset[int], int] = {}
    path: Path = []
    for number, indices in enumerate(shapes.inputs):
        pause()
        legs = frozenset(indices)
        while True:
            neighbors = [latest.get(legs, -1), *[latest.get(index, -1) for index in legs]]
            for other in filter(alive.__contains__, neighbors):
                shared = legs & alive[other]
                result = (legs | alive[other]) - {index for index in shared if users[index] == 2}
                if shapes.size(result) <= max(shapes.size(legs), shapes.size(alive[other])):
                    break
            else:
                break
            users.subtract(shared)
            del alive[other]
            path.append((other, number))
            number, legs = len(shapes.inputs) + len(path) - 1, result
        alive[number] = legs
        latest.update(dict.fromkeys([legs, *legs], number))
    inputs = tuple([tuple(sorted(legs)) for legs in alive.values()])
    return Simplified(path, list(alive), shapes._replace(inputs=inputs))
