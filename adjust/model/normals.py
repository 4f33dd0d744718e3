"""Normal equations over a chosen set of slots."""

import numpy as np
from scipy import sparse

from adjust.columns import Bools, Floats
from adjust.linalg.cholesky import Cholesky
from adjust.linalg.rows import ShortRows
from adjust.linalg.structure import Structure, pattern_of
from adjust.model.equations import Model, numbering


class Normals:
    """Factorises Aᵀ P A for the `solved` slots, for any weights with the pattern of `coupled`."""

    def __init__(self, model: Model, solved: Bools, coupled: sparse.csr_array) -> None:
        self.solved = solved
        self.column_of_slot = numbering(solved)
        self.size = int(solved.sum())
        couplings = self.matrix(ShortRows(model.columns, np.ones(model.columns.shape, bool)))
        if coupled.nnz > coupled.shape[0]:
            couplings = _first_rows(coupled) @ couplings
        self.structure = Structure(couplings, model.station_of_slot[solved])
        slots = np.flatnonzero(solved)
        is_plan = (slots < model.coordinate_slots) & (slots % 3 < 2)
        self._plan_pair = np.unique(np.where(is_plan, slots - slots % 3, slots), return_inverse=True)[1]

    def matrix(self, design: ShortRows) -> sparse.csr_array:
        """Return the design matrix A of the solved slots."""
        return design.renumbered(self.column_of_slot).to_sparse(self.size)

    def factorise(self, design: sparse.csr_array, weights: sparse.csr_array, tolerance: float) -> Cholesky:
        """Return the factor of Aᵀ P A."""
        normal = (design.T @ (weights @ design)).tocsr()
        return Cholesky(self.structure, normal, self.reference(normal.diagonal()), tolerance)

    def reference(self, diagonal: Floats) -> Floats:
        """Return what to judge pivots against. North and east share it, whichever way they point."""
        shared = np.bincount(self._plan_pair, diagonal)[self._plan_pair]
        return np.where(shared > 0, shared, 1.0)

    def spread(self, solution: Floats) -> Floats:
        """Return a solution by slot, with zero in the slots that are not solved."""
        by_slot = np.zeros((len(self.solved), *solution.shape[1:]))
        by_slot[self.solved] = solution
        return by_slot


def _first_rows(blocks: sparse.csr_array) -> sparse.csr_array:
    """Return one row for each full block of a block-diagonal matrix."""
    first_column = np.minimum.reduceat(blocks.indices, blocks.indptr[:-1])
    return pattern_of(blocks)[np.flatnonzero(first_column == np.arange(blocks.shape[0]))]
