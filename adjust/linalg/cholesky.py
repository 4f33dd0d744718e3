"""Multifrontal Cholesky factorisation, and the selected inverse by Takahashi's recurrence."""

import numpy as np
from scipy import sparse
from scipy.linalg import blas, lapack

from adjust.columns import Floats, Ints
from adjust.linalg.structure import Front, Structure


class Cholesky:
    """The factor L of a symmetric matrix N = L Lᵀ.

    Each pivot is judged against its `reference`, the size that it had before elimination. One that
    falls below `tolerance` times that is propped up and listed in `propped`: the factor then belongs
    to a stiffer matrix, whose solutions for those unknowns span the null space of N.
    """

    def __init__(self, structure: Structure, matrix: sparse.csr_array, reference: Floats, tolerance: float):
        self.structure = structure
        self.propped: list[int] = []
        self._reference = reference[structure.order]
        self._tolerance = tolerance
        self._panels: list[tuple[Floats, Floats]] = []  # L on each front's diagonal, and below it
        self._factorise(sparse.tril(matrix[structure.order][:, structure.order], format="csc"))
        diagonal = np.concatenate([np.zeros(0), *(corner.diagonal() for corner, _ in self._panels)])
        self.relative_pivots: Floats = (diagonal**2 / self._reference)[structure.step]

    def _factorise(self, lower: sparse.csc_array) -> None:
        locate = _Locator(lower)
        updates: dict[int, Floats] = {}
        for number, front in enumerate(self.structure.fronts):
            width = front.stop - front.first
            dense = np.zeros((width + len(front.border),) * 2, order="F")
            entries, places = locate(front)
            flat = dense.reshape(-1, order="F")
            flat[places] = lower.data[entries]
            for child, rows in front.children:
                flat[(rows * len(dense))[:, None] + rows] += updates.pop(child).T
            corner = self._corner(dense[:width, :width], front)
            below = dense[width:, :width].copy(order="F")
            if len(below):
                below = blas.dtrsm(1.0, corner, below, side=1, lower=1, trans_a=1, overwrite_b=1)
                updates[number] = blas.dsyrk(-1.0, below, beta=1.0, c=dense[width:, width:], lower=1)
            self._panels.append((corner, below))

    def _corner(self, block: Floats, front: Front) -> Floats:
        reference = self._reference[front.first : front.stop]
        while True:
            corner: Floats
            corner, failed_at = lapack.dpotrf(block, lower=1)
            # dpotrf accepts a pivot that is only round-off, so its word is not enough.
            weak = corner.diagonal() ** 2 < self._tolerance * reference
            if failed_at:
                weak[failed_at - 1 :] = True
            if not weak.any():
                return corner
            column = int(weak.argmax())
            if not np.isfinite(block).all():
                raise FloatingPointError("The normal equations overflowed.")
            block[column, column] += reference[column] + abs(block[column, column])
            self.propped.append(int(self.structure.order[front.first + column]))

    def solve(self, right: Floats) -> Floats:
        """Return N⁻¹ times a vector, or times each column of a matrix."""
        if not right.size:
            return right.copy()
        x = right[self.structure.order].reshape(len(right), -1)
        steps = list(zip(self.structure.fronts, self._panels, strict=True))
        for (first, stop, border, _), (corner, below) in steps:
            x[first:stop] = blas.dtrsm(1.0, corner, x[first:stop], lower=1)
            x[border] -= below @ x[first:stop]
        for (first, stop, border, _), (corner, below) in reversed(steps):
            x[first:stop] = blas.dtrsm(1.0, corner, x[first:stop] - below.T @ x[border], lower=1, trans_a=1)
        return x[self.structure.step].reshape(right.shape)

    def selected_inverse(self) -> "SelectedInverse":
        """Return N⁻¹ on the pattern of the structure."""
        pattern = self.structure.pattern
        locate = _Locator(pattern)
        values = np.empty(pattern.nnz)
        inherited: dict[int, Floats] = {}
        for number, front in reversed(list(enumerate(self.structure.fronts))):
            corner, below = self._panels[number]
            width = len(corner)
            corner_inverse = lapack.dtrtri(corner, lower=1)[0]
            multipliers = below @ corner_inverse
            dense = np.empty((width + len(below),) * 2)
            dense[width:, width:] = on_border = inherited.pop(number, np.zeros((0, 0)))
            dense[width:, :width] = across = -on_border @ multipliers
            dense[:width, width:] = across.T
            own = corner_inverse.T @ corner_inverse - multipliers.T @ across
            dense[:width, :width] = (own + own.T) / 2
            entries, places = locate(front)
            values[entries] = dense.reshape(-1)[places]
            for child, rows in front.children:
                inherited[child] = dense[rows][:, rows]
        # Rows of the transpose, since scipy looks entries up fastest in CSR.
        upper = sparse.csr_array((values, pattern.indices, pattern.indptr), shape=pattern.shape)
        return SelectedInverse(upper, self.structure.step)


class SelectedInverse:
    """The entries of N⁻¹ between unknowns whose blocks are coupled. Others need `Cholesky.solve`."""

    def __init__(self, upper: sparse.csr_array, step: Ints) -> None:
        self._upper, self._step = upper, step.astype(upper.indices.dtype)

    def entries(self, rows: Ints, columns: Ints) -> Floats:
        """Return the entry of each pair; a negative index stands for a held unknown, and gives 0."""
        values = np.zeros(len(rows))
        both = (rows >= 0) & (columns >= 0)
        if both.any():
            one, other = self._step[rows[both]], self._step[columns[both]]
            values[both] = self._upper[np.minimum(one, other), np.maximum(one, other)]
        return values

    def matrix(self) -> sparse.csr_array:
        """Return all the selected entries as a symmetric matrix."""
        whole = (self._upper + sparse.triu(self._upper, 1).T).tocsr()
        return whole[self._step][:, self._step]


class _Locator:
    """Finds where a lower triangle's entries lie in a front's dense, column-major matrix."""

    def __init__(self, lower: sparse.csc_array) -> None:
        self._pointers, self._rows = lower.indptr.tolist(), lower.indices
        self._columns = np.repeat(np.arange(lower.shape[1]), np.diff(lower.indptr))
        self._place = np.zeros(lower.shape[0], np.intp)

    def __call__(self, front: Front) -> tuple[slice, Ints]:
        width = front.stop - front.first
        size = width + len(front.border)
        self._place[front.first : front.stop] = np.arange(width)
        self._place[front.border] = np.arange(width, size)
        entries = slice(self._pointers[front.first], self._pointers[front.stop])
        return entries, (self._columns[entries] - front.first) * size + self._place[self._rows[entries]]
