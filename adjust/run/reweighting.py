"""Variance components: a factor for each group of observations, found from their residuals."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from adjust.columns import Bools, Floats, Ints, Texts
from adjust.model.old_rules import OldRule
from adjust.model.selection import Selection
from adjust.network import NONE, kinds
from adjust.result import Result
from adjust.result.sheets import COUNT, NUMBER, Heading, Sheet, sheet
from adjust.wording import listed

Solver = Callable[[Selection], Result]

_MOST_ROUNDS = 50
_SETTLED = 1e-3
_LEAST_REDUNDANCY = 1.0  # of a group whose variance is estimated
_ROUND_OFF = 1e-6  # in a sum of redundancy numbers, which is often exactly 1
_FACTOR_LIMITS = 1e-3, 1e4


class Components(NamedTuple):
    """The last adjustment, each observation's factor, and what is said of them."""

    result: Result
    factors: Floats
    table: Sheet
    notes: list[str]

    def shown_in(self, result: Result) -> Result:
        """Return a result that used the factors, with their table."""
        return replace(result, warnings=(*self.notes, *result.warnings), sheets=(self.table, *result.sheets))


def with_variance_components(solve: Solver, selection: Selection) -> Result:
    """Adjust with the estimated factors."""
    found = variance_components(solve, selection, selection.used)
    return found.shown_in(found.result)


def groups(selection: Selection) -> tuple[Bools, Texts, Ints]:
    """Return the observations that belong to a group, the groups' names, and each one's group."""
    o, by = selection.observations, selection.settings.variance_components_by
    labels = {
        "kind": kinds.NAMES[o.kind],
        "file": "@" + o.source,
        "epoch": "@" + o.epoch,
        "instrument": "@" + o.instrument,
    }[by]
    own = selection.used & (o.id != NONE)
    names, numbers = np.unique(labels[own], return_inverse=True)
    return own, names, numbers


def variance_components(solve: Solver, selection: Selection, counting: Bools) -> Components:
    """Scale each group by vᵀPv over its redundancy (Förstner), until every group's ratio is one."""
    o, by = selection.observations, selection.settings.variance_components_by
    own, names, numbers = groups(selection)
    factors = np.ones(len(names))
    for _ in range(_MOST_ROUNDS):
        scaled = selection.factors.copy()
        scaled[own] *= factors[numbers]
        result = solve(replace(selection, factors=scaled))
        tested = result.observations.take(own)
        squares, redundancy = (
            np.bincount(numbers, np.nan_to_num(values) * counting[own])
            for values in (tested.chi2, tested.redundancy)
        )
        slack = 0 if OldRule.ROUND_OFF_DECIDES_COMPONENTS in selection.old_rules else _ROUND_OFF
        estimable = redundancy >= _LEAST_REDUNDANCY - slack
        ratios = np.sqrt(np.where(estimable, np.maximum(squares, 0) / np.maximum(redundancy, 1e-9), 1))
        wanted = np.clip(factors * ratios, *_FACTOR_LIMITS)
        if settled := np.abs(wanted / factors - 1).max() < _SETTLED:
            break
        used, factors = factors, wanted
    factors = factors if settled else used
    columns = [
        (Heading("group", by), names),
        (Heading("observations", "obs", COUNT), np.bincount(numbers, ~np.isnan(tested.residual)).astype(int)),
        (Heading("redundancy", "redundancy", NUMBER), redundancy),
        (Heading("variance_factor", "variance ×", NUMBER), factors**2),
        (Heading("sd_factor", "sd ×", NUMBER), factors),
        (Heading("uncertainty", "±", NUMBER), factors / np.sqrt(2 * np.where(estimable, redundancy, np.nan))),
    ]
    table = sheet(
        "variance_components", "Components", columns, "The run uses these factors; a variant can adopt them."
    )
    found = listed(
        f"{name.replace('_', ' ')} {factor:.2f}" for name, factor in zip(names, factors, strict=True)
    )
    notes = [
        f"Standard deviations were multiplied by estimated factors, so the global test says nothing: {found}."
    ]
    notes += [] if estimable.all() else [f"Too little redundancy to estimate: {listed(names[~estimable])}."]
    notes += [] if settled else ["The variance components did not settle; take them as rough."]
    each = np.ones(len(o))
    each[own] = factors[numbers]
    return Components(result, each, table, notes)
