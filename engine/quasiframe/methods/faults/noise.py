"""The Pauli noise of a Clifford form, as a Poisson process of hits.

A weak channel is usually exp(Σ rate · (F − 1)): each of its faults F hits at its own rate, and two
hits cancel. Such faults are merged across the circuit if they have the same signature. Any other
channel is a *site*: if it spares the state with probability p, it is hit at the rate −ln p, its
first hit is a fault, and further hits do nothing. Faults that the program cannot see are left out,
and a channel's likeliest fault is taken as its normal state.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from quasiframe.circuit.rounding import UNIT
from quasiframe.clifford.binary import packed, products, swapped, word_count
from quasiframe.clifford.form import CliffordForm
from quasiframe.clifford.pieces import NOISE
from quasiframe.methods.faults.order import axis_strings
from quasiframe.methods.faults.signatures import Signatures, hashed
from quasiframe.runtime.arrays import Array, Integers, Real, Words
from quasiframe.runtime.budget import Budget

_LEAST_RATE = 2 * UNIT
"""A rate below this is what rounding has left of 0 in a table of noise."""

_LEAST_EIGENVALUE = 0.5
_COPIES = 4


class Noise(NamedTuple):
    """Fault k adds a row of `signatures` to the `base`. Its site is 0 if it has none.

    `error` bounds the total variation by which rounding has moved the process.
    """

    base: Words
    error: float
    sites: Integers
    rates: Real
    signatures: Words

    def select(self, which: Integers) -> "Noise":
        return Noise(
            self.base, self.error, self.sites[which], self.rates[which], self.signatures[which]
        )


def noise(
    form: CliffordForm, misreadings: dict[int, float], signatures: Signatures, budget: Budget
) -> Noise:
    sizes = np.diff(form.first_strings)[form.kinds == NOISE]
    words, variables = len(signatures.base), signatures.parities.shape[1]
    needed = 8 * _COPIES * ((words + 4) * int((1 << sizes).sum()) + variables * int(sizes.sum()))
    budget.check_memory(needed, "the table of faults")
    base, error, count = signatures.base.copy(), 0.0, 1
    parts = [(np.zeros(0, np.int64), np.zeros(0), np.zeros((0, words), np.uint64))]
    for table, generators in _channels(form, misreadings, signatures, budget):
        faults = np.zeros((len(generators), 1, words), np.uint64)
        for index in range(generators.shape[1]):
            faults = np.concatenate([faults, faults ^ generators[:, index, None]], axis=1)
        entries = np.arange(len(table))
        walsh = 1.0 - 2.0 * (np.bitwise_count(entries[:, None] & entries) & 1)
        normal = (walsh @ table).argmax()
        base ^= np.bitwise_xor.reduce(faults[:, normal])
        rates, is_site, rounding = _rates(
            table * walsh[normal], walsh, np.asarray(faults.any(axis=2))
        )
        channels, which = np.nonzero(rates)
        parts.append(
            ((count + channels) * is_site, rates[channels, which], faults[channels, which])
        )
        count, error = count + len(faults) * is_site, error + rounding
    whole = Noise(base, error, *map(np.concatenate, zip(*parts, strict=True)))
    return _merged(whole) if len(whole.rates) else whole


def _rates(table: Real, walsh: Real, is_seen: Array) -> tuple[Real, bool, float]:
    """For channels with one table: their faults' rates, whether they are sites, and the error."""
    # The tables of weak noise are near 1, and their differences from it are exact.
    terms = -np.log1p(np.maximum(table, _LEAST_EIGENVALUE) - 1)
    rates = -(walsh @ terms) / len(walsh)
    is_site = bool(table.min() < _LEAST_EIGENVALUE or rates[1:].min() < -_LEAST_RATE)
    if is_site:
        terms = 1 - table
        rates = -(walsh @ terms) / len(walsh)
    kept = np.where(rates > _LEAST_RATE, rates, 0.0)
    error = float((is_seen @ (abs(kept - rates) + 4 * UNIT * np.abs(terms).sum())).sum())
    rates = is_seen * kept
    if is_site:
        chances = np.maximum(rates.sum(axis=1, keepdims=True), _LEAST_RATE)
        rates *= -np.log1p(-chances) / chances
    return rates, is_site, error


def _merged(noise: Noise) -> Noise:
    noise = noise.select(np.lexsort((hashed(noise.signatures), noise.sites)))
    is_new = (noise.signatures[1:] != noise.signatures[:-1]).any(axis=1) | (
        np.diff(noise.sites) > 0
    )
    firsts = np.flatnonzero(np.append(True, is_new))
    rates = np.add.reduceat(noise.rates, firsts)
    error = noise.error + UNIT * float(np.diff(firsts, append=len(noise.rates)) @ rates)
    return noise.select(firsts)._replace(rates=rates, error=error)


def _channels(
    form: CliffordForm, misreadings: dict[int, float], signatures: Signatures, budget: Budget
) -> Iterator[tuple[Real, Words]]:
    """Each table of eigenvalues, with the signatures of the strings of its channels."""
    for variable, chance in misreadings.items():
        bits = np.arange(64 * signatures.parities.shape[1]) == variable
        yield np.array([1, 1 - 2 * chance]), signatures.of(packed(bits[None]), budget)[None]
    is_noise, sizes = form.kinds == NOISE, np.diff(form.first_strings)
    if not is_noise.any():
        return
    axes = axis_strings(form)
    # A fault negates the axes that come after it and anticommute with it.
    firsts = 64 * np.arange(word_count(len(axes)))
    later = np.repeat(1 + np.cumsum(~is_noise), sizes)[:, None] - firsts
    masks = ~(~np.uint64(0) << later.clip(0, 64).astype(np.uint64))
    generators = signatures.of(products(form.strings, swapped(axes), budget) & masks, budget)
    steps = np.flatnonzero(is_noise)
    steps = steps[np.argsort(form.first_entries[steps], kind="stable")]
    for alike in np.split(steps, 1 + np.flatnonzero(np.diff(form.first_entries[steps]))):
        budget.check_time("the tabulation of faults")
        first, size = form.first_entries[alike[0]], sizes[alike[0]]
        strings = form.first_strings[alike, None] + np.arange(size)
        yield form.tables[first : first + (1 << size)], generators[strings]
