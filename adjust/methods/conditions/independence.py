"""Which conditions add something to those before them, at the values of an exact figure."""

from collections.abc import Iterable
from itertools import islice

import numpy as np
from scipy import sparse
from scipy.linalg import solve_triangular

from adjust.columns import Floats
from adjust.methods.conditions.condition import Condition
from adjust.methods.conditions.correlates import linearised

_CLEARLY_NEW = 0.02  # the part of a condition that those before it must leave unsaid
_BATCH = 256
_ROUND_OFF = 1e-9


class Independent:
    """Gathers conditions. With B their unit rows, it keeps the Cholesky factor of B Bᵀ.

    `metres` says how far a unit of each observation moves a point, so that angles and lengths compare.
    """

    def __init__(self, values: Floats, metres: Floats, wanted: int) -> None:
        self.conditions: list[Condition] = []
        self._values, self._metres = values, metres
        self._rows, self._factor = sparse.csr_array((0, len(values))), np.zeros((wanted, wanted))

    @property
    def lacking(self) -> int:
        """How many are still wanted."""
        return len(self._factor) - len(self.conditions)

    def take(self, candidates: Iterable[Condition], together: int = 1) -> None:
        """Add each candidate that is new, in order; or each group of so many, if all of it is."""
        candidates = iter(candidates)
        while self.lacking and (batch := list(islice(candidates, _BATCH))):
            self._take(batch, together)

    def _take(self, batch: list[Condition], together: int) -> None:
        rows = linearised(batch, self._values)[1] @ sparse.diags_array(1 / self._metres)
        # A triangle's own angles, computed from its sides, leave coefficients of mere round-off.
        sizes = np.sqrt(rows.power(2).sum(axis=1))
        rows = (sparse.diags_array(1 / np.where(sizes > _ROUND_OFF, sizes, np.inf)) @ rows).tocsr()
        count = len(self.conditions)
        old = solve_triangular(
            self._factor[:count, :count], (self._rows @ rows.T).toarray(), lower=True, check_finite=False
        )
        rest = (rows @ rows.T).toarray() - old.T @ old
        new, taken = np.zeros((len(batch), len(batch))), list[int]()
        for first in range(0, len(batch), together):
            before = len(taken)
            for k in range(first, min(first + together, len(batch))):
                done = new[: len(taken)]
                if (
                    len(taken) < self.lacking
                    and (left := rest[k, k] - done[:, k] @ done[:, k]) > _CLEARLY_NEW**2
                ):
                    new[len(taken)] = (rest[k] - done[:, k] @ done) / np.sqrt(left)
                    taken.append(k)
            if len(taken) - before < together:
                del taken[before:]
        end = count + len(taken)
        self._factor[count:end, :count] = old[:, taken].T
        self._factor[count:end, count:end] = np.tril(new[: len(taken), taken].T)
        self._rows = sparse.vstack([self._rows, rows[taken]], format="csr")
        self.conditions += [batch[k] for k in taken]

    def unsaid(self, rows: Floats) -> Floats:
        """Return what the conditions leave of these rows of coefficients, which are per metre."""
        factor = self._factor[: len(self.conditions), : len(self.conditions)]
        rest = rows.T
        for _ in range(2):  # once more, for what the normal equations lose
            half = solve_triangular(factor, self._rows @ rest, lower=True, check_finite=False)
            rest = rest - self._rows.T @ solve_triangular(
                factor, half, lower=True, trans="T", check_finite=False
            )
        return np.asarray(rest.T)
