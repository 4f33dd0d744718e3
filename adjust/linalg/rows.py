"""Matrices with a few entries in every row, as design matrices are."""

from typing import NamedTuple, Protocol

import numpy as np
from scipy import sparse

from adjust.columns import Floats, Ints


class Inverse(Protocol):
    """Some entries of a cofactor matrix."""

    def entries(self, rows: Ints, columns: Ints) -> Floats:
        """Return the entry of each pair; a negative index gives 0."""


class ShortRows(NamedTuple):
    """Row i has `values[i, k]` in column `columns[i, k]`; a negative column is an unused place."""

    columns: Ints
    values: Floats

    def renumbered(self, numbers: Ints) -> "ShortRows":
        """Return the matrix with column c moved to `numbers[c]`, or dropped if that is negative."""
        return ShortRows(np.append(numbers, -1)[self.columns], self.values)

    def to_sparse(self, width: int) -> sparse.csr_array:
        """Return the matrix in CSR form, keeping entries that happen to be zero."""
        used = self.columns >= 0
        pointers = np.concatenate([[0], np.cumsum(used.sum(axis=1))])
        return sparse.csr_array((self.values[used], self.columns[used], pointers), shape=(len(used), width))

    def propagated(self, inverse: Inverse, pattern: sparse.csr_array) -> sparse.csr_array:
        """Return A Q Aᵀ at the stored positions of a symmetric pattern."""
        places = np.flatnonzero((self.columns >= 0).any(axis=0))
        total = np.zeros(pattern.nnz)
        if pattern.nnz == len(self.columns):  # the diagonal alone: half of the terms suffice
            for k in places:
                for j in places[places <= k]:
                    cofactor = inverse.entries(self.columns[:, k], self.columns[:, j])
                    total += (1 if j == k else 2) * self.values[:, k] * cofactor * self.values[:, j]
        else:
            left, right = np.repeat(np.arange(len(self.columns)), np.diff(pattern.indptr)), pattern.indices
            for k in places:
                for j in places:
                    cofactor = inverse.entries(self.columns[left, k], self.columns[right, j])
                    total += self.values[left, k] * cofactor * self.values[right, j]
        return sparse.csr_array((total, pattern.indices, pattern.indptr), shape=pattern.shape)
