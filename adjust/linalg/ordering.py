"""The order in which stations are eliminated, grouped into fronts."""

import math

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from adjust.columns import Ints

# A front costs tens of microseconds of Python, so merging two is worth this many stored zeros.
MERGE_ALLOWANCE = 1000


def fronts(graph: sparse.csr_array, unknowns_per_node: float) -> Ints:
    """Return each node's front; eliminating the fronts in rising order keeps the fill small."""
    # Minimum degree is quadratic in a hub's degree, and a hub belongs last anyway.
    is_hub = np.diff(graph.indptr) > max(100, 3 * math.sqrt(graph.shape[0]))
    ordinary = np.flatnonzero(~is_hub)
    front = np.full(graph.shape[0], graph.shape[0], np.intp)
    if len(ordinary):
        step, parent, reach = _minimum_degree(graph[ordinary][:, ordinary])
        front[ordinary] = _merged(parent, reach, MERGE_ALLOWANCE / unknowns_per_node**2)[step]
    return front


def _minimum_degree(graph: sparse.csr_array) -> tuple[Ints, list[int], list[int]]:
    """Return each node's step and, by step, the parent (-1 for a root) and count of later neighbours."""
    links = sparse.csr_array((np.ones(graph.nnz), graph.indices, graph.indptr), shape=graph.shape)
    laplacian = sparse.diags_array(links.sum(axis=1) + 1e-6) - links
    factors = splu(
        laplacian.tocsc(), permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True}
    )
    lower = factors.L
    lower.sort_indices()
    reach = np.diff(lower.indptr) - 1
    parent = np.where(reach > 0, lower.indices[lower.indptr[:-1] + (reach > 0)], -1)
    return factors.perm_c, parent.tolist(), reach.tolist()


def _merged(parent: list[int], reach: list[int], allowance: float) -> Ints:
    """Merge steps into their parents while that is cheap. Return each step's front, children first."""
    width = [1] * len(parent)
    joins_parent = [False] * len(parent)
    weight = [1] * len(parent)  # steps in the subtree
    for step, above in enumerate(parent):
        if above >= 0:
            weight[above] += weight[step]
            if width[step] * (width[above] + reach[above] - reach[step]) <= allowance:
                joins_parent[step] = True
                width[above] += width[step]

    # Number each subtree consecutively, so that few update matrices wait at any time.
    front, next_free = [0] * len(parent), [0] * (len(parent) + 1)
    for step in reversed(range(len(parent))):
        above = parent[step]
        next_free[step] = next_free[above]
        next_free[above] += weight[step]
        front[step] = front[above] if joins_parent[step] else next_free[above] - 1
    return np.array(front, np.intp)
