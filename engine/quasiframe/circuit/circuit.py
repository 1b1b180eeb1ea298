"""The circuit that users build."""

import math
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from numbers import Real
from typing import Any, Self, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from quasiframe.circuit import checks, classical
from quasiframe.circuit.conditions import folded, matching
from quasiframe.circuit.final_measurements import final_measurements
from quasiframe.circuit.listing import listing
from quasiframe.circuit.operation import Action, Operation
from quasiframe.circuit.wires import Digit, Wires, check_wire_count
from quasiframe.errors import InvalidInputError

Condition: TypeAlias = Digit | Mapping[str, Any] | None


class Circuit:
    """Labeled wires, a product input state, and operations in time order.

    `wires` is a count (the labels are 0, 1, …), some labels, or a mapping from label to
    dimension. Every wire starts in level 0. Matrices are big-endian in the order that their
    wires are named. An operation's `condition` is a mapping from measurement keys to the digits
    that their last records must hold, or a binary `Digit` that must be 1.

    >>> flip = [[0, 1], [1, 0]]
    >>> circuit = Circuit({"a": 2, "b": 2, "c": 3}).prepare("a", [0.6, 0.8])
    >>> circuit.measure("a", key="m").gate(flip, "b", condition={"m": (1,)})
    <Circuit: 3 wires, 2 operations>
    """

    def __init__(
        self, wires: int | Iterable[Hashable] | Mapping[Any, int] = (), dimension: int = 2
    ) -> None:
        self.layout = Wires()
        self.operations: list[Operation] = []
        self._actions: dict[Hashable, Action] = {}
        self.errors: dict[str, float] = {}
        self._position = 0
        self._measured: list[set[int]] = []
        """The digits of each call of `measure` and `confuse`."""
        self._own_conditions: set[int] = set()
        if not isinstance(wires, Iterable):
            if not checks.is_integer(wires) or wires < 0:
                raise InvalidInputError(f"wires is {wires!r}; pass a count, labels or a mapping")
            check_wire_count(wires)
            wires = range(wires)
        for label in wires:
            self.add_wire(label, wires[label] if isinstance(wires, Mapping) else dimension)

    @property
    def wires(self) -> dict[Any, int]:
        """The dimension of each wire, by label, in the order declared."""
        spaces = self.layout.spaces
        return {label: spaces[number].dimension for label, number in self.layout.numbers.items()}

    @property
    def keys(self) -> tuple[str, ...]:
        """The measurement keys, in the order first recorded."""
        return tuple(self.layout.records)

    def __repr__(self) -> str:
        return f"<Circuit: {len(self.layout.numbers)} wires, {self._position} operations>"

    def __str__(self) -> str:
        """The operations in time order, shortened if they are many.

        >>> flip = [[0, 1], [1, 0]]
        >>> print(Circuit("ab").measure("a", key="m").gate(flip, "b", name="X", condition={"m": 0}))
        Circuit: 2 wires, 2 operations
          measure a -> m[0]
          X b if m[0]=0
        """
        return "\n  ".join([repr(self)[1:-1], *listing(self.operations, self.layout)])

    def without_final_measurements(self) -> "Circuit":
        """A new circuit, without the measurements that end this one, or their readout errors.

        A measurement is final if only noise and final measurements follow it on its wire, and no
        condition reads it. That noise goes too. The digits that they wrote, and those computed
        from them, can no longer be asked for.

        >>> circuit = Circuit("ab").measure("a", key="m").reset("a").measure("a", "b", key="n")
        >>> print(circuit.without_final_measurements())
        Circuit: 2 wires, 2 operations
          measure a -> m[0]
          reset a
        """
        final, digits = final_measurements(self.operations)
        twin = Circuit()
        twin.layout, twin.errors = self.layout.copy(), dict(self.errors)
        twin.operations = [step for at, step in enumerate(self.operations) if at not in final]
        twin.layout.dropped.update(digits)
        twin._own_conditions = set(self._own_conditions)
        twin._measured = [call for call in self._measured if not call <= twin.layout.dropped]
        twin._position = self._position - len(self._measured) + len(twin._measured)
        return twin

    def add_wire(self, label: Hashable, dimension: int = 2) -> Self:
        """Declare one more wire."""
        self.layout.add(label, dimension)
        return self

    def add_error(self, distance: float, cause: str) -> Self:
        """State that the circuit is up to `distance` away from the one meant, in diamond norm.

        Every interval widens by the sum of such distances, times the query's scale. `errors` holds
        the sum for each cause. Two unitaries are at most 2‖U − V‖₂ apart, and two states ‖ρ − σ‖₁.

        >>> Circuit(1).add_error(1e-9, "synthesis").errors
        {'synthesis': 1e-09}
        """
        if not isinstance(distance, Real) or not 0 <= float(distance) < math.inf:
            raise InvalidInputError(
                f"{self._place(cause)}: the error is {distance!r}; use a nonnegative number"
            )
        if distance:
            self.errors[cause] = self.errors.get(cause, 0.0) + float(distance)
        return self

    def prepare(self, wire: Hashable, state: ArrayLike) -> Self:
        """Set the state in which a wire starts: a level, a vector or a density matrix."""
        place = f"the input state of wire {wire}"
        (number,) = self.layout.find([wire], place)
        dimension = self.layout.spaces[number].dimension
        self.layout.states[number] = checks.checked_state(state, dimension, place)
        return self

    def gate(
        self, matrix: ArrayLike, *wires: Hashable, name: str = "gate", condition: Condition = None
    ) -> Self:
        """Apply a unitary matrix."""
        action, numbers = self._checked(checks.checked_unitary, matrix, wires, name)
        self._apply(action, numbers, (), self._flag(condition, name))
        return self._counted()

    def channel(
        self,
        kraus: ArrayLike,
        *wires: Hashable,
        name: str = "channel",
        key: str | None = None,
        condition: Condition = None,
    ) -> Self:
        """Apply a channel. With a `key`, record which Kraus operator acted, as one digit."""
        action, numbers = self._checked(checks.checked_kraus, kraus, wires, name)
        flag = self._flag(condition, name)
        if key is None:
            self._apply(action, numbers, (), flag)
        else:
            keyed = classical.recorded(name, action.kraus, action.inputs)
            self._record([(keyed, numbers)], str(key), None, flag)
        return self._counted()

    def reset(self, wire: Hashable, *, condition: Condition = None) -> Self:
        """Put a wire in level 0, whatever it held."""
        (number,) = self.layout.find([wire], self._place("reset"))
        dimension = self.layout.spaces[number].dimension
        kraus = np.zeros((dimension,) * 3)
        kraus[:, 0, :] = np.eye(dimension)
        return self.channel(kraus, wire, name="reset", condition=condition)

    def measure(
        self,
        *wires: Hashable,
        key: str,
        digits: Sequence[int] | None = None,
        condition: Condition = None,
    ) -> Self:
        """Measure wires in the computational basis, and add a record under `key`.

        With `digits`, overwrite those positions of the key's last record instead. When the
        condition fails, overwritten digits keep their levels and new digits read 0.
        """
        numbers = self._find(wires, "measure")
        spaces = self.layout.spaces
        parts = [(classical.measurement(spaces[number].dimension), (number,)) for number in numbers]
        self._record(parts, str(key), digits, self._flag(condition, "measure"))
        self._measured.append({step.outputs[-1] for step in self.operations[-len(parts) :]})
        return self._counted()

    def add_register(self, key: str, size: int, dimension: int = 2) -> Self:
        """Add a record of `size` zeros under `key`, for `measure(digits=...)` to overwrite."""
        self.layout.add_register(str(key), size, dimension)
        return self

    def record(self, key: str, index: int = -1) -> tuple[Digit, ...]:
        """The digits recorded under `key` so far: by default, those of its last record."""
        return tuple(self.layout.record(str(key), index, f"before operation {self._position}"))

    def confuse(self, matrix: ArrayLike, *digits: Digit) -> Self:
        """Misreport digits: `matrix[true, reported]` is a probability, big-endian in `digits`."""
        place = self._place("confuse")
        numbers = tuple(digit.wire for digit in self.layout.owned(digits, place))
        if not self._own_conditions.isdisjoint(numbers):
            raise InvalidInputError(
                f"{place}: fold() has returned one of these digits as a condition, which would "
                "change with it; confuse digits before folding them"
            )
        if not numbers or len(set(numbers)) < len(numbers):
            raise InvalidInputError(f"{place}: name at least one digit, and each once")
        shape = [digit.dimension for digit in digits]
        rows = checks.checked_stochastic(matrix, math.prod(shape), place)
        self._apply(classical.stochastic("confuse", rows.T, shape, shape), numbers, (), None)
        self._measured.append(set(numbers))
        return self._counted()

    def fold(
        self,
        digits: Sequence[Digit],
        start: Hashable,
        step: Callable[[Any, int, int], Hashable],
        accept: Callable[[Any], object] = bool,
    ) -> Digit:
        """A binary digit, for use as a condition, computed from `digits` one at a time.

        Starting from `start`, each digit turns the state into `step(state, position, level)`;
        the result is `accept(state)`. The cost is linear in the number of digits.

        >>> circuit = Circuit(64).measure(*range(64), key="m")
        >>> parity = circuit.fold(circuit.record("m"), 0, lambda odd, _, level: odd ^ level)
        >>> parity.dimension
        2
        """
        digits = self.layout.owned(digits, self._place("condition"))
        result, steps = folded(self.layout, digits, start, step, accept, self._place("condition"))
        self.operations += steps
        if result in digits:
            self._own_conditions.add(result.wire)
        return result

    def _place(self, name: str) -> str:
        return f"operation {self._position} ({name})"

    def _counted(self) -> Self:
        self._position += 1
        return self

    def _find(self, wires: Sequence[Hashable], name: str) -> tuple[int, ...]:
        if not wires:
            raise InvalidInputError(f"{self._place(name)}: no wires; name the wires it acts on")
        return self.layout.find(wires, self._place(name))

    def _checked(
        self,
        check: Callable[[ArrayLike, int, str], Any],
        matrix: ArrayLike,
        wires: Sequence[Hashable],
        name: str,
    ) -> tuple[Action, tuple[int, ...]]:
        """The action of a matrix, checked and analyzed once however often it is applied."""
        numbers, known = self._find(wires, name), self.layout.spaces
        # A wire of one level adds axes but no size, so no limit on size would bound their number.
        numbers = tuple([n for n in numbers if known[n].dimension > 1]) or numbers[:1]
        spaces = tuple([known[number] for number in numbers])
        if type(matrix) is not np.ndarray or matrix.dtype != np.complex128:
            matrix = checks.matrices_on_wires(
                matrix, self._place(name), [s.dimension for s in spaces]
            )
        key = (check, name, spaces, matrix.shape, matrix.tobytes())
        action = self._actions.get(key)
        if action is None:
            place = f"{self._place(name)} on {', '.join(map(str, wires))}"
            kraus = check(matrix, math.prod(space.dimension for space in spaces), place)
            action = self._actions[key] = Action(name, kraus, spaces, spaces)
        return action, numbers

    def _flag(self, condition: Condition, name: str) -> Digit | None:
        if condition is None:
            return None
        place = f"the condition of {self._place(name)}"
        if isinstance(condition, Mapping):
            pairs = self.layout.match(condition, place)
            flag, steps = matching(self.layout, pairs, self._place("condition"))
            self.operations += steps
            return flag
        self.layout.owned([condition], place)
        if condition.dimension != 2:
            raise InvalidInputError(f"{place}: the digit is not binary; pass it through fold()")
        return condition

    def _apply(
        self, action: Action, wires: tuple[int, ...], created: tuple[int, ...], flag: Digit | None
    ) -> None:
        if flag is not None:
            action, wires = classical.controlled(action), (flag.wire, *wires)
        self.operations.append(Operation(action, wires, wires + created))

    def _record(
        self,
        parts: Sequence[tuple[Action, tuple[int, ...]]],
        key: str,
        positions: Sequence[int] | None,
        flag: Digit | None,
    ) -> None:
        """Apply actions that each create a digit, and file the digits under `key`."""
        dimensions = [action.outputs[-1].dimension for action, _ in parts]
        record = []
        if positions is not None:
            record = self.layout.overwritten(key, positions, dimensions, self._place("measure"))
        for position, (action, wires), dimension in zip(
            range(len(parts)) if positions is None else positions, parts, dimensions, strict=True
        ):
            new = self.layout.add_digit(f"{key}[{position}]", dimension)
            self._apply(action, wires, (new.wire,), flag)
            if positions is not None and flag is not None:
                self._keep_unless(flag, record[position], new)
            record[position : position + 1] = [new]
        if positions is None:
            self.layout.records.setdefault(key, []).append(record)

    def _keep_unless(self, flag: Digit, old: Digit, new: Digit) -> None:
        # A digit that is its own condition is 0 when the condition fails, as the new one is.
        if flag != old:
            wires = (flag.wire, old.wire, new.wire)
            self._apply(classical.selection(new.dimension), wires, (), None)
