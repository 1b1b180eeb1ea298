"""The rotations and effects of a Clifford form, in an order that keeps few qubits active.

A fault only negates some of the axes, so each axis carries its sign as a parity of variables.
Projectors commute, and so may be replaced by their products. Those are chosen that can act soonest,
and a rotation waits until a projector needs it.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from quasiframe.clifford.binary import STAGE, integers, products, swapped
from quasiframe.clifford.form import CliffordForm
from quasiframe.clifford.pieces import NOISE, ROTATION, TINY, Pauli
from quasiframe.runtime.arrays import Words
from quasiframe.runtime.budget import Budget

_MAX_MISREADING = 0.2
"""An effect this near to a projector is taken as one that a fault may negate."""

_MAX_SCALE = 1e6
"""Such an effect scales the term by its trace, and with it every error, so that ends here."""


class Axis(NamedTuple):
    """A Hermitian string, negated if an odd number of the variables in `sign` are 1.

    Variable 0 belongs to the form's start, and variable k to its k-th rotation or effect.
    """

    pauli: Pauli
    sign: int

    def times(self, right: "Axis") -> "Axis":
        return Axis(self.pauli.times(right.pauli), self.sign ^ right.sign)


class Operator(NamedTuple):
    """keep + turn · axis, which acts on the state vector; without the numbers, a projector."""

    axis: Axis
    numbers: tuple[float, complex] | None = None


class Ordered(NamedTuple):
    """The term is `scale` times the mean of `observable` after `operators`.

    Each variable in `misreadings` is 1 with the given chance.
    """

    scale: float
    operators: list[Operator]
    observable: Axis
    misreadings: dict[int, float]


def axis_strings(form: CliffordForm) -> Words:
    """The string of each variable."""
    return np.concatenate(
        [form.start[None], form.strings[form.first_strings[:-1][form.kinds != NOISE]]]
    )


def ordered(form: CliffordForm, budget: Budget) -> Ordered:
    strings, acting = axis_strings(form), form.kinds != NOISE
    half = strings.shape[1] // 2
    paulis = zip(integers(strings[:, :half]), integers(strings[:, half:]), strict=True)
    axes = [Axis(Pauli(x, z, (x & z).bit_count() % 4), 1 << k) for k, (x, z) in enumerate(paulis)]
    # Variables are numbered backward in time, so these are the earlier axes that anticommute.
    clashes = integers(products(strings, swapped(strings), budget))
    needs = [row >> k << k for k, row in enumerate(clashes)]

    scale, observable, last_needs = form.scale, axes[0], needs[0]
    turns: dict[int, Operator] = {}
    projectors: list[tuple[Axis, int]] = []
    misreadings: dict[int, float] = {}
    filters = 0
    steps = zip(form.kinds[acting].tolist(), form.weights[acting].tolist(), strict=True)
    for k, (kind, (a, b)) in enumerate(steps, 1):
        if kind == ROTATION:
            angle = math.atan2(b, a) / 2
            turns[k] = Operator(axes[k], (math.cos(angle), -1j * math.sin(angle)))
            continue
        if is_signed := abs(b) > abs(a) + TINY:
            # a + bP = P · (b + aP)
            observable, last_needs, a, b = observable.times(axes[k]), last_needs ^ needs[k], b, a
        ratio = min(max(b / a, -1.0), 1.0)
        chance = (1 - abs(ratio)) / 2
        # A misreading would negate the observable's copy of the axis too.
        if is_signed or chance > _MAX_MISREADING or abs(2 * a * scale) > _MAX_SCALE:
            up, down = (math.sqrt((1 + side * ratio) / (1 + abs(ratio))) for side in (1, -1))
            turns[k] = Operator(axes[k], ((up + down) / 2, (up - down) / 2))
            scale, filters = scale * a * (1 + abs(ratio)), filters | 1 << k
            continue
        scale *= 2 * a
        projectors.append((axes[k].times(Axis(Pauli(0, 0, 2 * (ratio < 0)), 0)), needs[k]))
        if chance > TINY / 2:
            misreadings[k] = chance

    operators: list[Operator] = []
    done = 0
    waiting = [(axis, _closed(wanted, needs)) for axis, wanted in _soonest(projectors)]
    while waiting:
        budget.check_time(STAGE)
        done_before = done
        done |= min((wanted & ~done for _, wanted in waiting), key=int.bit_count)
        operators += [turns[k] for k in _in_time_order(done & ~done_before)]
        operators += [Operator(axis) for axis, wanted in waiting if not wanted & ~done]
        waiting = [(axis, wanted) for axis, wanted in waiting if wanted & ~done]
    rest = _closed(last_needs | filters, needs) & ~done
    return Ordered(
        scale, operators + [turns[k] for k in _in_time_order(rest)], observable, misreadings
    )


def _soonest(projectors: list[tuple[Axis, int]]) -> list[tuple[Axis, int]]:
    """Products of the projectors, no two of which wait for the same last rotation."""
    by_last: dict[int, tuple[Axis, int]] = {}
    free = []
    for axis, wanted in reversed(projectors):
        while (last := wanted & -wanted) in by_last:
            axis, wanted = axis.times(by_last[last][0]), wanted ^ by_last[last][1]
        if wanted:
            by_last[last] = axis, wanted
        else:
            free.append((axis, 0))
    return free + list(by_last.values())


def _closed(wanted: int, needs: list[int]) -> int:
    """The variables in `wanted`, with all that they need."""
    closed = 0
    while wanted:
        last = wanted & -wanted
        closed |= last
        wanted = (wanted | needs[last.bit_length() - 1]) & ~closed
    return closed


def _in_time_order(variables: int) -> Iterator[int]:
    while variables:
        yield (first := variables.bit_length() - 1)
        variables ^= 1 << first
