"""The cofactors of a staged adjustment: each order's own inverse, plus what passes through the junctions."""

import numpy as np

from adjust.columns import Bools, Floats, Ints
from adjust.linalg.cholesky import Cholesky, SelectedInverse
from adjust.model.equations import numbering

_CHUNK = 2_000_000  # numbers gathered at a time


class StagedCofactors:
    """Q as a block for each order, plus products L Rᵀ that are only as wide as the junctions."""

    def __init__(self) -> None:
        self.blocks: list[tuple[Bools, Cholesky]] = []
        self.products: list[tuple[Floats, Floats]] = []
        self._scales: list[float] = []
        self._inverses: list[SelectedInverse] = []

    def add_order(
        self, members: Bools, factor: Cholesky, junctions: Ints, following: Floats, scale: float = 1.0
    ) -> tuple[Floats, Floats]:
        """Fit in an order whose unknowns follow the junctions, and whose own variances are times `scale`.

        Return the junctions' columns of Q before and after.
        """
        picks = np.zeros_like(following)
        picks[junctions, np.arange(len(junctions))] = 1
        before = self.times(picks)
        after = before + following @ before[junctions]
        self.blocks.append((members, factor))
        self._scales.append(scale)
        self.products += [(following, after), (before, following)]
        return before, after

    def emptied(self) -> "StagedCofactors":
        """Return cofactors to which the same orders can be added anew, without inverting them again."""
        other = StagedCofactors()
        other._inverses = self._inverses
        return other

    def times(self, right: Floats) -> Floats:
        """Return Q times a matrix."""
        total = np.zeros(right.shape)
        for (members, factor), scale in zip(self.blocks, self._scales, strict=True):
            total[members] = scale * factor.solve(right[members])
        for left, other in self.products:
            total += left @ (other.T @ right)
        return total

    def blocks_only(self) -> "StagedCofactors":
        """Return the cofactors that each order would have if those above were free of error."""
        own = self.emptied()
        own.blocks, own._scales = self.blocks, self._scales
        return own

    def entries(self, rows: Ints, columns: Ints) -> Floats:
        """Return the entry of each pair that an observation couples; a negative index gives 0."""
        self._inverses += [factor.selected_inverse() for _, factor in self.blocks[len(self._inverses) :]]
        values = np.zeros(len(rows))
        for (members, _), scale, inverse in zip(self.blocks, self._scales, self._inverses, strict=True):
            within = np.append(numbering(members), -1)
            values += scale * inverse.entries(within[rows], within[columns])
        wanted = np.flatnonzero((rows >= 0) & (columns >= 0))
        for left, right in self.products:
            for some in np.array_split(wanted, len(wanted) * left.shape[1] // _CHUNK + 1):
                values[some] += np.einsum("ij,ij->i", left[rows[some]], right[columns[some]])
        return values
