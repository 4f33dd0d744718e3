"""Weights found from the residuals: variance components for groups, and robust weights one by one."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from adjust.columns import Floats
from adjust.model.selection import Selection
from adjust.network import NONE, kinds
from adjust.result import Result
from adjust.result.sheets import COUNT, NUMBER, OWN, Heading, sheet
from adjust.wording import counted, listed

Solver = Callable[[Selection], Result]

HUBER, DANISH = 2.0, 3.0  # standardised residuals beyond which each lowers a weight

_MOST_ROUNDS = 50
_SETTLED = 1e-3
_LEAST_REDUNDANCY = 1.0  # of a group whose variance is estimated
_FACTOR_LIMITS = 1e-3, 1e4


def with_variance_components(solve: Solver, selection: Selection) -> Result:
    """Scale each group by vᵀPv over its redundancy (Förstner), until every group's ratio is one."""
    o, by = selection.observations, selection.settings.variance_components_by
    labels = {"kind": kinds.NAMES[o.kind], "file": "@" + o.source, "epoch": "@" + o.epoch}[by]
    own = selection.used & (o.id != NONE)
    names, numbers = np.unique(labels[own], return_inverse=True)
    factors = np.ones(len(names))
    for _ in range(_MOST_ROUNDS):
        scaled = selection.factors.copy()
        scaled[own] *= factors[numbers]
        result = solve(replace(selection, factors=scaled))
        tested = result.observations.take(own)
        squares, redundancy = (
            np.bincount(numbers, np.nan_to_num(values)) for values in (tested.chi2, tested.redundancy)
        )
        estimable = redundancy >= _LEAST_REDUNDANCY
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
    return replace(result, warnings=(*notes, *result.warnings), sheets=(table, *result.sheets))


def robust(solve: Solver, selection: Selection) -> Result:
    """Lower the weights of large residuals, round by round.

    The Danish method starts from Huber's solution.
    """
    result = solve(selection)
    first = result.observations
    unit = np.where(np.isnan(first.w), np.nan, first.sd * np.sqrt(np.abs(first.redundancy)))
    shares, settled = np.ones(len(first)), True
    for rule in (_huber, _danish)[: 1 + (selection.settings.robust == "danish")]:
        for _ in range(_MOST_ROUNDS):
            wanted = rule(np.nan_to_num(np.abs(result.observations.residual) / unit))
            if settled := np.abs(np.log(wanted / shares)).max() < 10 * _SETTLED:
                break
            shares = wanted
            result = solve(replace(selection, factors=selection.factors / np.sqrt(shares)))
    o = result.observations
    outlying = np.abs(o.residual) / unit > result.summary.critical_w
    rows = np.flatnonzero(shares < 1)[np.argsort(shares[shares < 1], kind="stable")]
    columns = [
        *o.identity(rows),
        (Heading("residual", "v", OWN), o.residual[rows]),
        (Heading("weight", "weight ×", NUMBER), shares[rows]),
    ]
    notes = (
        [
            f"The robust fit lowered the weight of {counted(len(rows), 'observation')}, so precision and "
            "tests are approximate."
        ]
        if len(rows)
        else []
    )
    notes += [] if settled else ["The robust weights did not settle."]
    return replace(
        result,
        observations=replace(o, flagged=outlying, gross_error=np.where(outlying, -o.residual, np.nan)),
        warnings=(*notes, *result.warnings),
        sheets=(sheet("reweighted", "Reweighted", columns), *result.sheets),
    )


def _huber(size: Floats) -> Floats:
    return np.maximum(HUBER / np.maximum(size, HUBER), 1e-8)


def _danish(size: Floats) -> Floats:
    shares: Floats = np.exp(1 - np.clip(size / DANISH, 1, 4.4) ** 2)
    return shares
