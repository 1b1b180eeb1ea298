"""Expectation values of products of one-wire operators in a state vector."""

import functools
import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from quasiframe.circuit.gates import PAULIS
from quasiframe.network.state_vector.gates import FUSED_LEVELS, Gate, fused
from quasiframe.network.state_vector.vector import StateVector
from quasiframe.runtime.arrays import Complex, Integers, Real
from quasiframe.runtime.bitwise import popcount
from quasiframe.runtime.compiled import reordering_kernel

Product: TypeAlias = Mapping[int, Complex]
"""A Hermitian complex128 matrix for each of some wires."""

LEAST_BATCHED = 32
"""Fewer Pauli strings than this are not worth compiling a kernel for."""

SUMMED_AT_ONCE = 1 << 15
"""No sum of products here runs over more terms in a row."""

_ROW = 128


class _Masks(NamedTuple):
    """The bits that a Pauli string flips, and those that give it a sign."""

    x: int
    z: int


@functools.lru_cache(maxsize=64)
def _letter(matrix: bytes) -> _Masks | None:
    entries = np.frombuffer(matrix, np.complex128)
    for letter in "IXYZ":
        if np.array_equal(entries, PAULIS[letter].ravel()):
            return _Masks(letter in "XY", letter in "YZ")
    return None


def is_pauli(product: Product) -> bool:
    return all(_letter(matrix.tobytes()) for matrix in product.values())


def expectations(state: StateVector, products: Sequence[Product]) -> Real:
    """⟨state|product|state⟩ for each product. Pauli strings on qubits share one pass.

    >>> from quasiframe.runtime.budget import Budget
    >>> state = StateVector({0: np.array([0.6, 0.8])}, Budget())
    >>> expectations(state, [{0: PAULIS["X"]}, {0: PAULIS["Z"]}]).round(2)
    array([ 0.96, -0.28])
    """
    values = np.empty(len(products))
    strings = {}
    if len(products) >= LEAST_BATCHED and len(state.amplitudes) == 1 << len(state.order):
        strings = _pauli_strings(products, state.order)
    if strings:
        values[list(strings)] = _pauli_expectations(state, list(strings.values()))
    for at, product in enumerate(products):
        if at not in strings:
            values[at] = distribution(state, product, ())
    return values


def distribution(state: StateVector, product: Product, wires: Sequence[int]) -> Real:
    """⟨state|product ⊗ outcome|state⟩ for every outcome of `wires`, with an axis for each."""
    batches: list[list[Gate]] = []
    levels = math.inf
    for wire, matrix in sorted(product.items()):
        levels *= len(matrix)
        if levels > FUSED_LEVELS:
            batches.append([])
            levels = len(matrix)
        batches[-1].append(Gate(matrix, (wire,)))
    acted = state.copy() if batches else state
    for batch in batches:
        acted.apply(fused(batch, state.dimensions))
    if wires:
        return state.probabilities(wires, acted)
    ket = acted.arranged(state.order).ravel()
    pieces = [
        np.vdot(state.amplitudes[start:][:SUMMED_AT_ONCE], ket[start:][:SUMMED_AT_ONCE]).real
        for start in range(0, len(ket), SUMMED_AT_ONCE)
    ]
    return np.asarray(math.fsum(pieces))


def _pauli_strings(products: Sequence[Product], order: Sequence[int]) -> dict[int, _Masks]:
    """The products that are Pauli strings, by position."""
    bits = {wire: 1 << place for place, wire in enumerate(reversed(order))}
    strings = {}
    for at, product in enumerate(products):
        x = z = 0
        for wire, matrix in product.items():
            if (letter := _letter(matrix.tobytes())) is None:
                break
            x += letter.x * bits[wire]
            z += letter.z * bits[wire]
        else:
            strings[at] = _Masks(x, z)
    return strings


def _pauli_expectations(state: StateVector, strings: list[_Masks]) -> Real:
    masks = np.array(strings, np.int64)
    order = np.argsort(masks[:, 0], kind="stable")
    x, z = np.ascontiguousarray(masks[order].T)
    signs = np.ones((1, 1))
    while len(signs) < min(_ROW, len(state.amplitudes)):
        signs = np.block([[signs, signs], [signs, -signs]])
    pieces = state.in_pieces(
        lambda start, stop: _pauli_sums(state.amplitudes, x, z, signs, start, stop),
        len(state.amplitudes) // len(signs),
        len(signs) * len(strings),
    )
    values = np.empty(len(strings))
    values[order] = np.stack(pieces, axis=1).sum(axis=1)
    return values


@reordering_kernel
def _pauli_sums(
    state: Complex, x: Integers, z: Integers, signs: Real, start: int, stop: int
) -> Real:
    """Σ i^|x∧z| (−1)^|j∧z| ψ*[j⊕x] ψ[j] over the j of rows start…stop, for each string.

    `signs` is the Hadamard matrix of a row's size. Neighbors with equal x share the products.
    """
    width = len(signs)
    sums = np.zeros(len(x))
    parts = np.empty((2, width))
    for row in range(start, stop):
        base = row * width
        flipped = -1
        for string in range(len(x)):
            partner = base ^ (x[string] & -width)
            # A row and its partner give the same sum.
            if partner < base:
                continue
            if x[string] != flipped:
                flipped = x[string]
                for lane in range(width):
                    index = base + lane
                    product = (
                        state[np.uint64(index ^ flipped)].conjugate() * state[np.uint64(index)]
                    )
                    parts[0, lane], parts[1, lane] = product.real, -product.imag
            turns = popcount(np.uint64(x[string] & z[string]))
            part, pattern = turns & 1, z[string] & (width - 1)
            total = 0.0
            for lane in range(width):
                total += signs[pattern, lane] * parts[part, lane]
            odd = (popcount(np.uint64(base & z[string])) + (turns >> 1)) & 1
            sums[string] += (1 - 2 * odd) * (1 + (partner > base)) * total
    return sums
