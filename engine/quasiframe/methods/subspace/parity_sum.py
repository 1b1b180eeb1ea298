"""A Clifford form as a sum over bits of factors that each read a few parities of them.

Each rotation and effect has a bit that says whether the Pauli string takes its axis. Whether
the string then anticommutes with a given one is a parity of the bits, and its sign is a quadratic
form in them. The string must end without an X, which is a linear constraint. Constraints are
solved, and directions that no factor sees are summed in closed form.

The sign is not a product over factors, but its polarization is: for solutions u and v it is
Σ_k u_k · (c_k(v) + v_k · [k is a rotation]), where c_k says whether the string anticommutes with
axis k. So a move of the bits that only some factors see changes the sign by what those read.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from quasiframe.clifford.binary import dependencies, packed, products, swapped, transposed
from quasiframe.clifford.form import CliffordForm
from quasiframe.clifford.pieces import EFFECT, NOISE, ROTATION
from quasiframe.runtime.arrays import Integers, Real, Words
from quasiframe.runtime.budget import Budget

_MAX_DEDUCTIONS = 8
"""Rounds of constraints deduced from rotations. They only save work, so some may be left."""
_OUTCOME_SIGNS = np.array([1.0, 1.0, 1.0, -1.0])


@dataclass(frozen=True, eq=False)
class ParitySum:
    """scale · 2^exponent · Σ_v (−1)^(vᵀ·quadratic·v) · Π_k tables[k][parities of factor k].

    v holds `bits` free bits and then a 1. Factor k reads the next `sizes[k]` rows of `parities`,
    the first as the lowest bit of its index. Factors are listed backward in time. The rows after
    the last factor's are the open wires' outcomes, which are bits that are not summed over. A
    factor whose kind is ROTATION or EFFECT reads c_k and then v_k.
    """

    scale: float
    exponent: int
    bits: int
    quadratic: Words
    parities: Words
    sizes: Integers
    kinds: list[int]
    tables: list[Real]


def parity_sum(form: CliffordForm, opened: int, budget: Budget) -> ParitySum | None:
    """The form with `opened` open wires as a sum; None if that has no terms."""
    if not form.scale:
        return None
    total, constraints, rotations = _unconstrained(form, opened, budget)
    found = _restricted(total, constraints, budget)
    for _ in range(_MAX_DEDUCTIONS):
        if found is None or not len(constraints := _deduced(found, rotations)):
            break
        found = _restricted(found, constraints, budget)
    return found and _summed(found, budget)


def _unconstrained(
    form: CliffordForm, opened: int, budget: Budget
) -> tuple[ParitySum, Words, Integers]:
    """The sum, the parities that must vanish, and the row at which each rotation's two begin."""
    branching = form.kinds != NOISE
    count, half = int(branching.sum()) + opened, len(form.start) // 2
    own_rows = form.first_strings[:-1][branching]
    # The start is one more axis, which is taken before all others and whose bit is always 1.
    outcomes = np.zeros((opened, 2 * half), np.uint64)
    axes = np.vstack([form.strings[own_rows], outcomes, form.start])
    earlier = np.tri(count + 1, k=-1, dtype=np.uint8)
    earlier[:, -1] = 1
    masks, sizes = packed(earlier), np.diff(form.first_strings)
    crossings = products(form.strings, swapped(axes), budget)
    crossings &= masks[np.repeat(np.cumsum(branching) - branching, sizes)]

    # An effect whose weights have one size is only a constant and a sign.
    kinds, weights = form.kinds[branching], form.weights[branching]
    flat = (kinds == EFFECT) & (np.abs(weights[:, 0]) == np.abs(weights[:, 1]))
    flat &= ~crossings[own_rows].any(axis=1)
    scale, exponent = form.scale, 0
    for weight in weights[flat, 0].tolist():
        scale, shift = math.frexp(scale * weight)
        exponent += shift
    # With strings as i^phase·X^x·Z^z, an axis's Z meets the string's X, and i² makes a sign.
    phases = np.bitwise_count(axes[:, :half] & axes[:, half:]).sum(axis=1, dtype=np.int64)
    phases[: len(kinds)] += (kinds == ROTATION) + 2 * (flat & (weights[:, 0] != weights[:, 1]))
    odd = packed((phases & 1).astype(np.uint8)[None])
    quadratic = products(axes[:, half:], axes[:, :half], budget)
    quadratic[phases & 1 == 1] ^= odd
    quadratic[:-1] &= masks[:-1]
    quadratic[-1] = 0
    units = packed(np.eye(count + 1, dtype=np.uint8))
    quadratic[phases & 2 == 2] ^= units[phases & 2 == 2]

    rows: list[int] = []
    tables: list[Real] = []
    factor_kinds, rotations = [], []
    bit, first_outcome = len(crossings), len(crossings) + len(kinds)
    steps = zip(form.kinds.tolist(), form.first_strings.tolist(), sizes.tolist(), strict=False)
    for step, (kind, row, size) in enumerate(steps):
        if kind == NOISE:
            rows += range(row, row + size)
            tables.append(form.tables[form.first_entries[step] :][: 1 << size])
            factor_kinds.append(NOISE)
            continue
        if step < opened:
            rows += [bit, first_outcome + step]
            tables.append(_OUTCOME_SIGNS)
            factor_kinds.append(NOISE)
        elif not flat[bit - len(crossings)]:
            rotations += [len(rows)] * (kind == ROTATION)
            rows += [row, bit]
            stays, takes = form.weights[step]
            entries = [1, stays, 0, takes] if kind == ROTATION else [stays, stays, takes, takes]
            tables.append(np.array(entries))
            factor_kinds.append(kind)
        bit += 1
    rows += range(first_outcome, first_outcome + opened)
    total = ParitySum(
        scale=scale,
        exponent=exponent,
        bits=count,
        quadratic=quadratic,
        parities=np.vstack([crossings, units])[rows],
        sizes=np.array([len(table).bit_length() - 1 for table in tables], np.int64),
        kinds=factor_kinds,
        tables=tables,
    )
    # The value is real, so the terms with an odd power of i cancel.
    constraints = np.vstack([transposed(axes[:, :half])[: form.qubits], odd])
    return total, constraints, np.array(rotations, np.int64)


def _restricted(total: ParitySum, constraints: Words, budget: Budget) -> ParitySum | None:
    """The sum over the solutions alone, in coordinates of their own."""
    solutions = dependencies(transposed(constraints)[: total.bits + 1], budget)
    if not len(solutions) or not solutions[-1, -1]:
        return None
    basis = packed(solutions)
    # This transposes the quadratic form's matrix, which leaves the form as it is.
    halfway = transposed(products(total.quadratic, basis, budget))[: len(basis)]
    return replace(
        total,
        bits=len(basis) - 1,
        quadratic=products(halfway, basis, budget),
        parities=products(total.parities, basis, budget),
    )


def _deduced(total: ParitySum, rotations: Integers) -> Words:
    """What follows from the rule that a rotation's axis is taken only if it anticommutes."""
    crossing, taken = total.parities[rotations], total.parities[rotations + 1]
    one = packed(np.arange(total.bits + 1)[None] == total.bits)
    never = ~crossing.any(axis=1) | (crossing ^ taken == one).all(axis=1)
    found = np.vstack([taken[never], crossing[(taken == one).all(axis=1)] ^ one])
    return found[found.any(axis=1)]


def _summed(total: ParitySum, budget: Budget) -> ParitySum | None:
    """Along a direction that no factor sees, the sum is 2 if the sign stays, and else 0."""
    unseen = dependencies(transposed(total.parities)[: total.bits], budget)
    if not len(unseen):
        return total
    points = packed(np.pad(np.pad(unseen, ((1, 0), (0, 0))), ((0, 0), (0, 1)), constant_values=1))
    signs = np.bitwise_count(products(points, total.quadratic, budget) & points).sum(axis=1) % 2
    if (signs != signs[0]).any():
        return None
    # Each direction's last bit is its own, so setting that to 0 picks one point of each line.
    lasts = total.bits - 1 - unseen[:, ::-1].argmax(axis=1)
    fixed = packed(np.arange(total.bits + 1) == lasts[:, None])
    return _restricted(replace(total, exponent=total.exponent + len(unseen)), fixed, budget)
