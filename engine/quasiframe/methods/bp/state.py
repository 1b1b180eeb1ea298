"""A state as a tensor network on any graph, updated in the belief-propagation gauge.

Each tensor holds the Schmidt values of all its bonds, and each bond their inverses. Where belief
propagation has converged, the rest of the network then looks like the identity to every tensor
(Tindall and Fishman, arXiv:2306.17837), so a bond is cut from its two tensors alone.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from quasiframe.runtime.arrays import Array, Real

_LEAST_WEIGHT = 1e-10
"""Single precision holds nothing of a Schmidt vector with less than this share of the weight."""

_JITTER = 1e-6
"""Added to a Gram matrix, relative to its mean eigenvalue, to keep it positive after rounding."""


class Coupling(NamedTuple):
    """The map Σ_k left[k] ⊗ right[k] on two sites. Both have axes (rank, output, input)."""

    sites: tuple[int, int]
    left: Array
    right: Array


class GraphState:
    """A tensor's axes are its `neighbors`, then its own level."""

    def __init__(self, kets: Mapping[int, Array]) -> None:
        self.tensors = {site: ket / np.linalg.norm(ket) for site, ket in kets.items()}
        self.neighbors: dict[int, list[int]] = {site: [] for site in kets}
        self.schmidt: dict[frozenset[int], Real] = {}

    def facing(self, site: int, other: int) -> Array:
        """The site's tensor as (other bonds, bond to `other`, level). A new bond has size 1."""
        tensor, neighbors = self.tensors[site], self.neighbors[site]
        if other not in neighbors:
            tensor = tensor[..., None, :]
            self.schmidt.setdefault(frozenset((site, other)), np.ones(1))
        else:
            tensor = np.ascontiguousarray(np.moveaxis(tensor, neighbors.index(other), -2))
            neighbors.remove(other)
        neighbors.append(other)
        self.tensors[site] = tensor
        return np.asarray(tensor.reshape(-1, *tensor.shape[-2:]))

    def apply(self, coupling: Coupling, bond: int) -> float:
        """Apply the map, and keep at most `bond` Schmidt vectors of the bond between its sites.

        Returns −log of the share of the weight that was kept, or 0 if `bond` was enough.
        """
        (a, b), left, right = coupling
        tensors = self.facing(a, b), self.facing(b, a)
        inverse = 1 / self.schmidt[frozenset((a, b))]
        # The pair is Σ_ik A[i, k] · middle[i, k] · B[i, k], for A and B with these Gram matrices.
        gram, other = _gram(tensors[0], inverse, left), _gram(tensors[1], inverse, right)
        middle = np.repeat(1 / inverse, len(left))[:, None]
        root = middle * _root(other).conj()
        weights, vectors = np.linalg.eigh(root.conj().T @ gram @ root)
        total = float(weights.sum())
        # Beyond the rank that the shapes allow, weights are rounding, and no forecast counts them.
        rows = len(tensors[0]) * left.shape[1], len(tensors[1]) * right.shape[1]
        rank = min(*rows, int(np.count_nonzero(weights > _LEAST_WEIGHT * total)))
        kept = min(bond, rank)
        values = np.sqrt(weights[: -kept - 1 : -1])
        norm = float(np.linalg.norm(values))
        first = root @ vectors[:, : -kept - 1 : -1]
        second = middle * (gram @ first).conj() / values
        for site, tensor, factor, columns in zip(
            (a, b), tensors, (left, right), (first, second), strict=True
        ):
            columns = columns.reshape(len(inverse), -1, kept) * (inverse / norm)[:, None, None]
            matrix = np.tensordot(columns, factor, (1, 0)).transpose(0, 3, 1, 2)
            matrix = matrix.reshape(tensor[0].size, -1).astype(tensor.dtype)
            shape = *self.tensors[site].shape[:-2], kept, -1
            self.tensors[site] = (tensor.reshape(len(tensor), -1) @ matrix).reshape(shape)
        self.schmidt[frozenset((a, b))] = values / norm
        return max(math.log(total / norm**2), 0.0) if kept < rank else 0.0


def _gram(tensor: Array, inverse: Real, factor: Array) -> Array:
    """The overlaps of factor[k] · tensor[:, i] · inverse[i], with rows and columns (i, k)."""
    bond, levels = tensor.shape[1:]
    flat = tensor.reshape(len(tensor), -1).view(tensor.real.dtype)
    # A real matrix times its own transpose takes half the time of any other product.
    gram = (flat.T @ flat).astype(np.float64)
    gram = gram[::2, ::2] + gram[1::2, 1::2] + 1j * (gram[::2, 1::2] - gram[1::2, ::2])
    gram = gram.reshape(bond, levels, bond, levels) * np.outer(inverse, inverse)[:, None, :, None]
    overlaps = np.tensordot(factor.conj(), factor, (1, 1))
    size = bond * len(factor)
    return np.tensordot(gram, overlaps, ((1, 3), (1, 3))).transpose(0, 2, 1, 3).reshape(size, size)


def _root(gram: Array) -> Array:
    """L with L L† near the matrix."""
    try:
        jitter = _JITTER * gram.trace().real / len(gram)
        return np.linalg.cholesky(gram + jitter * np.eye(len(gram)))
    except np.linalg.LinAlgError:
        weights, vectors = np.linalg.eigh(gram)
        return np.asarray(vectors * np.sqrt(np.maximum(weights, 0)))
