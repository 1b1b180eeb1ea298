"""Cirq's classical conditions, as binary digits of the circuit."""

from collections.abc import Hashable, Sequence

import cirq

import quasiframe as qf
from quasiframe_cirq import folds
from quasiframe_cirq.expressions import Expressions
from quasiframe_cirq.scope import Scope


class Conditions:
    """Computes each condition once for the records that it reads."""

    def __init__(self, circuit: qf.Circuit) -> None:
        self._circuit = circuit
        self._flags: dict[Hashable, qf.Digit] = {}

    def within(self, scope: Scope, flags: Sequence[qf.Digit]) -> Scope:
        """The scope whose operations act only if these flags are 1 as well."""
        needed = set(flags) if scope.flag is None else {scope.flag, *flags}
        # Cirq gives conditions as a set; a fixed order keeps seeded results repeatable.
        key = tuple(sorted(needed, key=lambda flag: flag.wire))
        if key not in self._flags:
            self._flags[key] = folds.every(self._circuit, key)
        return scope._replace(flag=self._flags[key])

    def flag(self, condition: cirq.Condition, scope: Scope) -> qf.Digit:
        if not isinstance(
            condition, cirq.KeyCondition | cirq.BitMaskKeyCondition | cirq.SympyCondition
        ):
            raise qf.UnsupportedError(
                f"the condition class {type(condition).__name__} is unknown; "
                "use a KeyCondition, BitMaskKeyCondition or SympyCondition"
            )
        index = -1 if isinstance(condition, cirq.SympyCondition) else condition.index
        records = {
            str(key): self._circuit.record(scope.read_key(key), index)
            for key in sorted(condition.keys)
        }
        key = (condition, *records.values())
        if key not in self._flags:
            if isinstance(condition, cirq.SympyCondition):
                flag = Expressions(self._circuit, records).truth(condition.expr)
            elif isinstance(condition, cirq.KeyCondition):
                flag = self._masked(records[str(condition.key)], None, 0, equal=False)
            else:
                digits, target = records[str(condition.key)], int(condition.target_value)
                mask = None if condition.bitmask is None else int(condition.bitmask)
                flag = self._masked(digits, mask, target, equal=bool(condition.equal_target))
            self._flags[key] = flag
        return self._flags[key]

    def _masked(
        self, digits: Sequence[qf.Digit], mask: int | None, target: int, *, equal: bool
    ) -> qf.Digit:
        """Whether (the digits' integer & mask == target) is `equal`."""
        weights = folds.place_values(digits)
        if mask is None:
            return folds.compare(self._circuit, weights, -target, lambda sign: (not sign) == equal)
        if any(digit.dimension.bit_count() != 1 for digit in digits):
            # Each bit of the integer then depends on many digits.
            return folds.enumerated(
                self._circuit,
                digits,
                lambda read: (sum(weights[d] * read[d] for d in digits) & mask == target) == equal,
            )
        fields = {digit: weights[digit] * (digit.dimension - 1) & mask for digit in digits}
        tested = [digit for digit in digits if fields[digit]]

        def step(same: bool, position: int, level: int) -> bool:
            digit = tested[position]
            return same and not (weights[digit] * level ^ target) & fields[digit]

        reachable = not target & ~sum(fields.values())
        return self._circuit.fold(tested, reachable, step, lambda same: same == equal)
