"""Symmetric matrices that fall into many small independent blocks, as correlations do."""

from collections.abc import Iterator

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from adjust.columns import Bools, Floats, Ints, grouped

SMALLEST_EIGENVALUE = 1e-12  # of a correlation matrix


def correlation_matrix(ids: Ints, first: Ints, second: Ints, coefficient: Floats) -> sparse.csr_array:
    """Return the correlation matrix of the observations with these ids; pairs of others drop out."""
    present = np.isin(first, ids) & np.isin(second, ids) & (coefficient != 0)
    order = np.argsort(ids)
    rows, columns = (order[np.searchsorted(ids, side[present], sorter=order)] for side in (first, second))
    upper = sparse.coo_array((coefficient[present], (rows, columns)), shape=(len(ids), len(ids)))
    return (upper + upper.T + sparse.eye_array(len(ids))).tocsr()


def indefinite_rows(matrix: sparse.csr_array) -> Bools:
    """Return which rows lie in a block that is not positive definite."""
    indefinite = np.zeros(matrix.shape[0], bool)
    for rows, _, stack in _stacks(matrix):
        indefinite[rows[np.linalg.eigvalsh(stack)[:, 0] < SMALLEST_EIGENVALUE]] = True
    return indefinite


def inverse(matrix: sparse.csr_array) -> sparse.csr_array:
    """Return the inverse, which stores every entry of every block, zero or not."""
    if matrix.nnz == matrix.shape[0]:
        return sparse.diags_array(1 / matrix.diagonal()).tocsr()
    pieces = [(rows, columns, np.linalg.inv(stack)) for rows, columns, stack in _stacks(matrix)]
    rows, columns, values = (
        np.concatenate([part.ravel() for part in parts]) for parts in zip(*pieces, strict=True)
    )
    return sparse.csr_array((values, (rows, columns)), shape=matrix.shape)


def _stacks(matrix: sparse.csr_array) -> Iterator[tuple[Ints, Ints, Floats]]:
    """Yield the blocks of each size as one stack: row indexes, column indexes and values."""
    block = connected_components(matrix, directed=False)[1]
    for size, rows in grouped(np.bincount(block)[block]):
        members = rows[np.argsort(block[rows], kind="stable")].reshape(-1, size)
        down, across = np.broadcast_arrays(members[:, :, None], members[:, None, :])
        yield down, across, matrix[down.ravel(), across.ravel()].reshape(down.shape)
