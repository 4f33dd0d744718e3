"""Baarda's test for any hypothesis C, and the fewest of them that explain the residuals.

With W = P Qvv P, a size is -(CᵀWC)⁻¹ CᵀPv, and its test (CᵀPv)ᵀ (CᵀWC)⁻¹ (CᵀPv). CᵀWC costs a solve for
each column, so only hypotheses that look promising enter the pool.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from adjust.columns import Floats, Ints, grouped
from adjust.linalg.cholesky import Cholesky
from adjust.run.mistakes.hypotheses import CENTRING, OBSERVATION, Family, Hypothesis
from adjust.statistics.distributions import critical_ratio, critical_w, equivalent_w

BY_CHANCE = 0.01  # that a clean job gets a cause; and again that it gets a single observation
MOST_MISTAKES = 12

_PATIENCE = 2
_TESTABLE = 1e-5  # the share of a mistake that must be left in the residuals
_ALIKE = 6.0  # of chi-square: by which another cause may explain less, and still be as likely
_SMALLEST = 0.001  # metres; a cause below this is the crew's ordinary error
_POOL_ENTRIES, _LEAST_POOL, _MOST_POOL = 600_000, 24, 300


@dataclass(frozen=True)
class Equations:
    """A least-squares solution. `redundancy` is each row's, and only guides the search.

    `shared` has a column for each ordinary error that several rows share, though the weights say otherwise.
    """

    design: sparse.csr_array
    weights: sparse.csr_array
    factor: Cholesky
    residuals: Floats
    redundancy: Floats
    shared: sparse.csr_array | None = None

    @property
    def dof(self) -> int:
        """The redundancy of the whole."""
        return int(self.design.shape[0] - self.design.shape[1])


class Found(NamedTuple):
    """A mistake, with its sizes and their covariance, and what it does to the weighted residuals."""

    hypothesis: Hypothesis
    sizes: Floats
    covariance: Floats
    effect: Floats  # on the observations
    pull: Floats
    alike: list[Hypothesis]
    is_partial: bool  # whether only some of its sizes show


class Explanation(NamedTuple):
    """The mistakes, the likeliest first, and the fit without them."""

    found: list[Found]
    chi2: float
    dof: int


class _Tests(NamedTuple):
    gains: Floats  # what each would take off chi-square
    ranks: Ints
    beyond: Floats  # the same test, with the shared errors allowed for


class Pool:
    """Hypotheses with their columns scaled to CᵀPC = 1, and CᵀWC of them all."""

    def __init__(self, equations: Equations, families: list[Family], significance: float) -> None:
        self._equations, self._families, count = equations, families, len(equations.residuals)
        self._weighted = equations.weights @ equations.residuals
        self._chi2 = float(equations.residuals @ self._weighted)
        self._all = [family.columns(count) for family in families]
        shares = equations.weights.diagonal() * np.clip(np.nan_to_num(equations.redundancy, nan=0.5), 0.02, 1)
        self._spreads = [np.maximum(columns.power(2).T @ shares, 1e-300) for columns in self._all]
        singles = sum(family.count for family in families if family.scope == "record")
        others = sum(family.count for family in families) - singles
        self._chances = min(BY_CHANCE / max(singles, 1), significance), BY_CHANCE / max(others, 1)
        self.each: list[Hypothesis] = []
        self._places: list[Ints] = []
        self._columns, self._scales = sparse.csc_array((count, 0)), np.zeros(0)
        self._loads = sparse.csc_array((equations.design.shape[1], 0))
        self._gram, self._moves = np.zeros((0, 0)), np.zeros((equations.design.shape[1], 0))

        self._excess = np.zeros((0, 0))  # what the shared errors add to the covariance of CᵀPv

    def _fill(self, weighted: Floats) -> None:
        """Add those that these weighted residuals point to, as if no residuals were correlated."""
        size = int(np.clip(_POOL_ENTRIES // max(self._moves.shape[0], 1), _LEAST_POOL, _MOST_POOL))
        known, offers = set(self.each), []
        for number, (family, columns) in enumerate(zip(self._families, self._all, strict=True)):
            rough = (
                ((columns.T @ weighted) ** 2 / self._spreads[number]).reshape(-1, family.width).sum(axis=1)
            )
            best = np.argsort(-rough)[:size]
            # Each family's first goes in, whatever the others promise.
            offers += [(-(rough[m] + 1e30 * (m == best[0])), number, int(m)) for m in best if rough[m] > 1]
        new = [(k, m) for _, k, m in sorted(offers)[:size] if Hypothesis(self._families[k], m) not in known]
        if not new:
            return
        equations, first = self._equations, len(self._scales)
        widths = [self._families[k].width for k, _ in new]
        added = sparse.hstack(
            [self._all[k][:, m * w : m * w + w] for (k, m), w in zip(new, widths, strict=True)]
        )
        owner = np.repeat(np.arange(len(new)), widths)
        own = np.asarray(added.multiply(equations.weights @ added).sum(axis=0)).ravel()
        scales = 1 / np.sqrt(np.bincount(owner, own).clip(1e-300))[owner]
        added = (added @ sparse.diags_array(scales)).tocsc()
        loads = (equations.design.T @ (equations.weights @ added)).tocsc()
        moves = equations.factor.solve(loads.toarray())
        self.each += [Hypothesis(self._families[k], m) for k, m in new]
        self._places += np.split(first + np.arange(len(owner)), np.cumsum(widths)[:-1])
        self._columns, self._loads = (
            sparse.hstack([self._columns, added], "csc"),
            sparse.hstack([self._loads, loads], "csc"),
        )
        self._scales, self._moves = np.append(self._scales, scales), np.hstack([self._moves, moves])
        across = (self._columns.T @ (equations.weights @ added)).toarray() - self._loads.T @ moves
        self._gram = np.block([[self._gram, across[:first]], [across.T]])
        if (shared := equations.shared) is not None:
            shown = equations.weights @ (added.toarray() - equations.design @ moves)
            spread = shared @ (shared.T @ shown) - shared.power(2).sum(axis=1)[:, None] * shown
            pulled = equations.weights @ spread
            across = self._columns.T @ pulled - self._moves.T @ (equations.design.T @ pulled)
        else:
            across = np.zeros(across.shape)
        self._excess = np.block([[self._excess, across[:first]], [across.T]])

    def _taken(self, chosen: list[int]) -> tuple[Ints, Floats, Floats]:
        """Return the columns of these, the inverse of their CᵀWC, and their scaled sizes."""
        places = np.concatenate([np.zeros(0, np.intp), *(self._places[k] for k in chosen)])
        sizes, axes = np.linalg.eigh(self._gram[np.ix_(places, places)])
        inverse = (axes / np.where(sizes > _TESTABLE / 100, sizes, np.inf)) @ axes.T
        return places, inverse, -inverse @ (self._columns[:, places].T @ self._weighted)

    def _pull(self, places: Ints, sizes: Floats) -> Floats:
        """Return what mistakes of these sizes add to P v."""
        shown = self._columns[:, places] @ sizes - self._equations.design @ (self._moves[:, places] @ sizes)
        return np.asarray(-(self._equations.weights @ shown))

    def _rest(self, chosen: list[int]) -> tuple[float, int]:
        places, inverse, sizes = self._taken(chosen)
        gram = self._gram[np.ix_(places, places)]
        return max(self._chi2 - float(sizes @ gram @ sizes), 0.0), self._equations.dof - round(
            np.sum(inverse * gram)
        )

    def _tests(self, given: list[int]) -> _Tests:
        """Test every hypothesis, with the `given` ones taken out."""
        places, inverse, sizes = self._taken(given)
        across = self._gram[:, places]
        left, pulls = across @ inverse, self._columns.T @ self._weighted + across @ sizes
        gains, ranks = np.zeros(len(self.each)), np.zeros(len(self.each), np.intp)
        beyond = np.zeros(len(self.each))
        for width, members in grouped(np.array([len(own) for own in self._places])):
            own = np.array([self._places[k] for k in members])
            blocks = self._gram[own[:, :, None], own[:, None, :]] - left[own] @ across[own].transpose(0, 2, 1)
            shares, axes = np.linalg.eigh(blocks)
            shows = shares > _TESTABLE
            along = np.einsum("nij,ni->nj", axes, pulls[own]) / np.where(shows, shares, np.inf)
            gains[members], ranks[members] = np.sum(along**2 * shares, axis=1), shows.sum(axis=1)
            beyond[members] = gains[members]
            if self._equations.shared is not None:
                crossed = left[own] @ self._excess[:, places][own].transpose(0, 2, 1)
                excess = self._excess[own[:, :, None], own[:, None, :]] - crossed - crossed.transpose(0, 2, 1)
                excess += left[own] @ self._excess[np.ix_(places, places)] @ left[own].transpose(0, 2, 1)
                wider = np.linalg.inv(blocks + excess + _TESTABLE / 100 * np.eye(width))
                allowed = np.einsum("ni,nij,nj->n", pulls[own], wider, pulls[own])
                beyond[members] = np.clip(allowed, 0, gains[members])
            for k, size in zip(members, np.linalg.norm(along, axis=1) * self._scales[own[:, 0]], strict=True):
                family = self.each[k].family
                is_slight = family.kind != OBSERVATION and family.scope != "job" and size < _SMALLEST
                if is_slight or (family.kind == CENTRING and ranks[k] < width):
                    gains[k] = ranks[k] = 0
        return _Tests(gains, ranks, beyond)

    def _scores(self, tests: _Tests, unit: float) -> Floats:
        """The degrees differ, so they rank by probability; and a cause is likelier the fewer its kind."""
        rarities = np.log([each.family.rarity for each in self.each])
        return np.where(
            tests.ranks > 0, equivalent_w(tests.gains / unit, tests.ranks) ** 2 - 2 * rarities, -np.inf
        )

    def _margin(self, tests: _Tests, k: int, unit: float = 1, dof: float = math.inf) -> float:
        """Return a test over its limit."""
        chance, rank = self._chances[self.each[k].family.scope != "record"], int(tests.ranks[k])
        if not rank:
            return 0.0
        limit = critical_w(chance) ** 2 if (rank, dof) == (1, math.inf) else critical_ratio(rank, chance, dof)
        return float(tests.beyond[k] / rank / unit / limit)

    def _unit(self, chosen: list[int]) -> tuple[float, float]:
        """Noise that is larger than stated is no mistake. Return its variance factor, and that one's dof."""
        chi2, dof = self._rest(chosen)
        return (chi2 / dof, dof) if dof > 0 and chi2 > dof * critical_ratio(dof, 0.05) else (1.0, math.inf)

    def explain(self) -> Explanation:
        """Take the winner out, and look again."""
        chosen: list[int] = []
        doubtful = 0  # winners in a row that only stand out if the rest is explained too
        for _ in range(2 * MOST_MISTAKES):
            places, _, sizes = self._taken(chosen)
            self._fill(self._weighted - self._pull(places, sizes))
            if not self.each or len(chosen) == MOST_MISTAKES:
                break
            tests = self._tests(chosen)
            ranked = np.argsort(-self._scores(tests, 1), kind="stable")[:5].tolist()
            if not (winners := [k for k in ranked if self._margin(tests, k) > 1]):
                break
            is_clear = self._margin(tests, winners[0], *self._unit([*chosen, winners[0]])) > 1
            if (doubtful := 0 if is_clear else doubtful + 1) > _PATIENCE:
                break
            chosen = self._pruned(self._exchanged([*chosen, winners[0]]), is_final=False)
        chosen = self._pruned(self._exchanged(chosen), is_final=True)
        return Explanation(self._found(chosen), *self._rest(chosen))

    def _exchanged(self, chosen: list[int]) -> list[int]:
        """An early winner may be a compromise between two mistakes, so each must win again."""
        chosen, unit = list(chosen), self._unit(chosen)[0]
        for place in range(len(chosen)):
            tests = self._tests([k for k in chosen if k != chosen[place]])
            scores = self._scores(tests, unit)
            if scores.max() > scores[chosen[place]] + 1e-6 and self._margin(tests, int(scores.argmax())) > 1:
                chosen[place] = int(scores.argmax())
        return chosen

    def _pruned(self, chosen: list[int], *, is_final: bool) -> list[int]:
        while chosen:
            unit = self._unit(chosen) if is_final else (1, math.inf)
            margins = [self._margin(self._tests([j for j in chosen if j != k]), k, *unit) for k in chosen]
            if min(margins) > 1:
                return [chosen[k] for k in np.argsort(margins)[::-1]]
            chosen = [k for k, margin in zip(chosen, margins, strict=True) if margin > min(margins)]
        return chosen

    def _found(self, chosen: list[int]) -> list[Found]:
        (places, inverse, sizes), unit, found = self._taken(chosen), self._unit(chosen)[0], []
        covariance = inverse * unit + inverse @ self._excess[np.ix_(places, places)] @ inverse
        for k in chosen:
            own = np.flatnonzero(np.isin(places, self._places[k]))
            tests, scale = self._tests([j for j in chosen if j != k]), self._scales[places[own[0]]]
            is_alike = (tests.gains > tests.gains[k] - _ALIKE * unit) & (tests.ranks <= tests.ranks[k])
            rivals = [
                j for j in np.argsort(-self._scores(tests, unit), kind="stable") if is_alike[j] and j != k
            ]
            found.append(
                Found(
                    self.each[k],
                    sizes[own] * scale,
                    covariance[np.ix_(own, own)] * scale**2,
                    self._columns[:, places[own]] @ sizes[own],
                    self._pull(places[own], sizes[own]),
                    [self.each[j] for j in rivals],
                    tests.ranks[k] < len(own),
                )
            )
        return found
