"""Boolean functions as reduced, ordered binary decision diagrams.

Reading the variables in order walks down a diagram, so its nodes can serve as the states of
`Circuit.fold`. A comparison of wide registers needs only a few nodes for each bit.
"""

from collections.abc import Mapping, Sequence

from quasiframe import Circuit, Digit, UnsupportedError

FALSE, TRUE = 0, 1
_MAX_STEPS = 100_000
_STEPS_PER_VARIABLE = 100

Rank = tuple[int, int]
"""A variable. Those of higher rank are read first."""

_CONSTANT: Rank = (-1, 0)


class Diagram:
    """A store of nodes, each a number that stands for one function.

    >>> diagram = Diagram()
    >>> a, b = diagram.variable((0, 0)), diagram.variable((0, 1))
    >>> diagram.differ(diagram.differ(a, b), b) == a
    True
    """

    def __init__(self) -> None:
        self._nodes = [(_CONSTANT, FALSE, FALSE), (_CONSTANT, TRUE, TRUE)]
        self._numbers: dict[tuple[Rank, int, int], int] = {}
        self._chosen: dict[tuple[int, int, int], int] = {}
        self._budget = _MAX_STEPS

    def variable(self, rank: Rank) -> int:
        self._budget += _STEPS_PER_VARIABLE
        return self._node(rank, FALSE, TRUE)

    def given(self, node: int, rank: Rank, level: int) -> int:
        """The function once its highest variable, or a higher one, is known."""
        top, low, high = self._nodes[node]
        return node if top != rank else high if level else low

    def digit(self, root: int, digits: Mapping[Rank, Digit], circuit: Circuit) -> Digit:
        """The function as a digit of the circuit, given the digit of each variable."""
        ranks = self._variables(root)
        return circuit.fold(
            [digits[rank] for rank in ranks],
            root,
            lambda node, position, level: self.given(node, ranks[position], level),
            lambda node: node == TRUE,
        )

    def _variables(self, node: int) -> list[Rank]:
        """The variables that the function depends on, in reading order."""
        seen, waiting = {FALSE, TRUE}, [node]
        while waiting:
            if (current := waiting.pop()) not in seen:
                seen.add(current)
                waiting += self._nodes[current][1:]
        return sorted({self._nodes[other][0] for other in seen} - {_CONSTANT}, reverse=True)

    def choose(self, test: int, then: int, otherwise: int) -> int:
        """The function `then if test else otherwise`."""
        # An explicit stack, because a register may have more bits than Python has frames.
        waiting = [(test, then, otherwise)]
        while waiting:
            task = waiting[-1]
            if self._settled(*task) is not None:
                waiting.pop()
                continue
            top = max(self._nodes[node][0] for node in task)
            halves = [
                (
                    self.given(task[0], top, i),
                    self.given(task[1], top, i),
                    self.given(task[2], top, i),
                )
                for i in (0, 1)
            ]
            low, high = (self._settled(*half) for half in halves)
            if low is None or high is None:
                waiting += halves
                continue
            self._chosen[task] = self._node(top, low, high)
            if len(self._chosen) > self._budget:
                raise UnsupportedError(
                    "the condition is too intricate to read one bit at a time; "
                    "split it into simpler conditions"
                )
        result = self._settled(test, then, otherwise)
        assert result is not None
        return result

    def negate(self, node: int) -> int:
        return self.choose(node, FALSE, TRUE)

    def both(self, left: int, right: int) -> int:
        return self.choose(left, right, FALSE)

    def either(self, left: int, right: int) -> int:
        return self.choose(left, TRUE, right)

    def differ(self, left: int, right: int) -> int:
        return self.choose(left, self.negate(right), right)

    def any(self, nodes: Sequence[int]) -> int:
        result = FALSE
        for node in nodes:
            result = self.either(node, result)
        return result

    def _settled(self, test: int, then: int, otherwise: int) -> int | None:
        if test == TRUE or then == otherwise:
            return then
        if test == FALSE:
            return otherwise
        if (then, otherwise) == (TRUE, FALSE):
            return test
        return self._chosen.get((test, then, otherwise))

    def _node(self, rank: Rank, low: int, high: int) -> int:
        if low == high:
            return low
        number = self._numbers.setdefault((rank, low, high), len(self._nodes))
        if number == len(self._nodes):
            self._nodes.append((rank, low, high))
        return number
