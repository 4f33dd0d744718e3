"""Symbolic analysis: which unknowns meet in each front of the Cholesky factor."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from adjust.columns import Ints
from adjust.linalg import ordering


class Front(NamedTuple):
    """Unknowns `first` to `stop`, eliminated together, and the later ones that they are coupled with."""

    first: int
    stop: int
    border: Ints
    children: list[tuple[int, Ints]]  # each child front, and where its border lies in this front


class Structure:
    """The elimination order and fronts of a normal matrix, in which unknowns come in blocks.

    `couplings` has a row for each set of unknowns that may meet in the matrix. Only its stored
    positions count, so an entry that happens to be zero keeps its place.
    """

    def __init__(self, couplings: sparse.csr_array, block: Ints) -> None:
        size = len(block)
        labels, block = np.unique(block, return_inverse=True)
        membership = sparse.csr_array(
            (np.ones(size, bool), (np.arange(size), block)), shape=(size, len(labels))
        )
        incidence = pattern_of(couplings) @ membership
        graph = (incidence.T @ incidence + sparse.eye_array(len(labels), dtype=bool)).tocsr()
        front = ordering.fronts(graph, size / len(labels))[block] if size else block

        self.order: Ints = np.lexsort((block, front))  # step -> unknown
        self.step: Ints = np.argsort(self.order)  # unknown -> step
        ordered = membership[self.order]
        self.pattern = sparse.tril(ordered @ graph @ ordered.T, format="csc")
        self.pattern.sort_indices()
        self.fronts = self._analyse(np.flatnonzero(np.diff(front[self.order], prepend=-1)))

    def _analyse(self, firsts: Ints) -> list[Front]:
        pointers, rows = self.pattern.indptr, self.pattern.indices
        bounds = [*firsts.tolist(), len(self.order)]
        waiting: list[list[int]] = [[] for _ in firsts]
        fronts: list[Front] = []
        for number, children in enumerate(waiting):
            first, stop = bounds[number], bounds[number + 1]
            own = (np.arange(first, stop), rows[pointers[first] : pointers[stop]])
            members = np.sort(np.concatenate([*own, *(fronts[child].border for child in children)]))
            members = members[np.concatenate([[True], members[1:] != members[:-1]])]
            places = [(child, members.searchsorted(fronts[child].border)) for child in children]
            border = members[stop - first :]
            fronts.append(Front(first, stop, border, places))
            if len(border):
                waiting[firsts.searchsorted(border[0], side="right") - 1].append(number)
        return fronts


def pattern_of(matrix: sparse.csr_array) -> sparse.csr_array:
    """Return True at every stored position, zeros included."""
    return sparse.csr_array((np.ones(matrix.nnz, bool), matrix.indices, matrix.indptr), shape=matrix.shape)
